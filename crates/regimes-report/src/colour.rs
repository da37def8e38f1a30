//! The colours.

use std::fmt;

use serde::{Serialize, Serializer};

/// Red, green, blue and opacity. It prints as in CSS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(pub [u8; 4]);

/// Okabe and Ito's seven, which stay apart under the common kinds of colour blindness, and then five of
/// Paul Tol's.
const REGIMES: [u32; Colour::DISTINCT] = [
    0x0072b2, 0xe69f00, 0xcc79a7, 0x009e73, 0x56b4e9, 0xd55e00, 0xf0e442, 0x332288, 0x999933, 0x882255,
    0x44aa99, 0xbbbbbb,
];

impl Colour {
    pub const DISTINCT: usize = 12;
    /// How much of its colour a shaded background has.
    pub const TINT: f64 = 0.3;

    pub const PAPER: Self = Self::hex(0xffffff);
    pub const INK: Self = Self::hex(0x1c2430);
    pub const MUTED: Self = Self::hex(0x5a6472);
    pub const RULE: Self = Self::hex(0xc5cbd3);
    pub const GRID: Self = Self([0x1c, 0x24, 0x30, 0x17]);
    pub const BAND: Self = Self([0x1c, 0x24, 0x30, 0x38]);
    pub const READING: Self = Self::hex(0x667080);
    pub const BAR: Self = Self::hex(0xa9b2be);
    pub const LANE: Self = Self::hex(0x39434f);
    pub const FITTED: Self = Self::hex(REGIMES[0]);
    pub const DOUBT: Self = Self::hex(REGIMES[1]);
    pub const CHANGE: Self = Self::hex(REGIMES[5]);
    pub const SEASON: Self = Self::hex(REGIMES[3]);
    pub const OUTLIER: Self = Self::hex(REGIMES[9]);
    pub const MARK: Self = Self([0xd5, 0x5e, 0x00, 0xa0]);

    const fn hex(code: u32) -> Self {
        Self((code << 8 | 0xff).to_be_bytes())
    }

    pub fn of_regime(regime: usize) -> Self {
        Self::hex(REGIMES[regime % Self::DISTINCT])
    }

    pub fn tint(self) -> Self {
        Self::on_paper([(self, Self::TINT)])
    }

    /// Paper with these amounts of these colours on it.
    pub fn on_paper(inks: impl IntoIterator<Item = (Self, f64)>) -> Self {
        let mut channels = [255.0; 4];
        for (colour, amount) in inks {
            for (channel, own) in channels.iter_mut().zip(colour.0).take(3) {
                *channel -= amount * f64::from(255 - own);
            }
        }
        Self(channels.map(|channel| channel.round() as u8))
    }

    pub fn opaque(self) -> Self {
        Self([self.0[0], self.0[1], self.0[2], u8::MAX])
    }

    /// From 0 to 1, unless it is opaque.
    pub fn opacity(self) -> Option<f64> {
        (self.0[3] < u8::MAX).then(|| (f64::from(self.0[3]) / 2.55).round() / 100.0)
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let channels = if self.opacity().is_some() { &self.0[..] } else { &self.0[..3] };
        formatter.write_str("#")?;
        channels.iter().try_for_each(|channel| write!(formatter, "{channel:02x}"))
    }
}

impl Serialize for Colour {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
