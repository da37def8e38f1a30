//! The periodogram, and the lines that stand out of it.

use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftDirection};

use crate::changepoints::statistics::{mean, median};

/// A season must be seen this many times.
pub(super) const FEWEST_CYCLES: f64 = 3.0;
/// The background at a frequency is read from up to this many Fourier frequencies on either side.
const NEIGHBOURS: usize = 24;
/// The peaks that are measured against their background.
const PEAKS: usize = 12;
/// Up to this length, the transform is padded to twice it or more, so that no line falls between its frequencies.
const SHORT: usize = 16_384;

pub(super) struct Spectrum {
    /// From frequency 0 to 1/2. That of independent noise has the noise's variance as its mean.
    powers: Vec<f64>,
    /// The rows from the first cell to the last.
    span: f64,
}

/// A frequency, and how far it stands out.
#[derive(Clone, Copy)]
pub(super) struct Peak {
    pub frequency: f64,
    /// The mean power of the noise there.
    pub background: f64,
    /// Minus the log probability that noise reaches its power.
    pub surprise: f64,
}

impl Spectrum {
    /// Of the values less `carried` times their previous cell; there are at least two.
    pub fn new(rows: &[usize], values: &[f64], carried: f64) -> Self {
        let span = rows[rows.len() - 1] - rows[0] + 1;
        let length = (if span <= SHORT { 2 * span } else { span }).next_power_of_two();
        let centre = mean(&values[1..]) - carried * mean(&values[..values.len() - 1]);
        // Even and odd rows go through one transform of half the length, as its real and imaginary parts.
        let half = length / 2;
        let mut packed = vec![Complex::new(0.0, 0.0); half];
        for (row, pair) in rows[1..].iter().zip(values.windows(2)) {
            let place = row - rows[0];
            let cell = &mut packed[place / 2];
            *(if place.is_multiple_of(2) { &mut cell.re } else { &mut cell.im }) =
                pair[1] - carried * pair[0] - centre;
        }
        Radix4::new(half, FftDirection::Forward).process(&mut packed);
        let turn = Complex::from_polar(1.0, -std::f64::consts::TAU / length as f64);
        let mut twiddle = Complex::new(0.0, -1.0);
        let scale = 0.25 / values.len() as f64;
        let power = |index: usize| {
            let own = packed[index & (half - 1)];
            let mirrored = packed[(half - index) & (half - 1)].conj();
            let power = (own + mirrored + twiddle * (own - mirrored)).norm_sqr() * scale;
            twiddle *= turn;
            power
        };
        Self { powers: (0..=half).map(power).collect(), span: span as f64 }
    }

    /// The places of the transform between one Fourier frequency of the data and the next.
    fn stride(&self) -> f64 {
        2.0 * (self.powers.len() - 1) as f64 / self.span
    }

    pub fn at(&self, frequency: f64) -> Peak {
        let last = self.powers.len() - 1;
        let place = frequency * 2.0 * last as f64;
        // As many on either side, so that a sloping spectrum does not bias their median.
        let reach = NEIGHBOURS.min(((frequency * self.span) as usize).max(3) - 1);
        let mut around = Vec::new();
        for step in if reach > 4 { 2 } else { 1 }..=reach {
            for side in [-1.0, 1.0] {
                let other = (place + side * step as f64 * self.stride()).round().abs() as usize;
                around.push(self.powers[last.abs_diff(last.abs_diff(other)).min(last)]);
            }
        }
        // The median of exponentials is ln 2 of their mean, and is worth about half as many of them.
        let background = median(&mut around) / std::f64::consts::LN_2 + f64::MIN_POSITIVE;
        let worth = 0.5 * around.len() as f64;
        let power = self.powers[(place.round() as usize).min(last)];
        Peak { frequency, background, surprise: worth * (power / background / worth).min(1e300).ln_1p() }
    }

    /// The peaks that noise would seldom give, with low frequencies held the likelier beforehand.
    pub fn peaks(&self) -> Vec<Peak> {
        let last = self.powers.len() - 1;
        let first = (FEWEST_CYCLES * self.stride()).ceil() as usize;
        // Each block of frequencies offers its highest, ranked against the block before it.
        let mut offers = Vec::new();
        let mut start = first;
        while start <= last {
            let width = (start / 4).clamp(1, (NEIGHBOURS as f64 * self.stride()) as usize);
            let block = &self.powers[start..(start + width).min(last + 1)];
            let (at, power) = crate::math::largest(block.iter().copied());
            let place = start + at;
            if power >= self.powers[place - 1] && power >= self.powers[(place + 1).min(last)] {
                let before = &self.powers[start.saturating_sub(2 * width).max(1).min(start - 1)..start];
                let after = &self.powers[(start + width).min(last)..(start + 3 * width).min(last + 1)];
                offers.push((power / (mean(before) + mean(after) + f64::MIN_POSITIVE), place));
            }
            start += width;
        }
        offers.sort_by(|a, b| b.0.total_cmp(&a.0));
        let highest = offers.iter().enumerate().filter(|(rank, offer)| *rank < PEAKS || offer.1 < 32 * first);
        let peaks = highest.map(|(_, offer)| self.at(offer.1 as f64 / (2 * last) as f64));
        peaks
            .filter(|peak| peak.surprise > (peak.frequency * self.span).ln() + 0.4 * self.span.ln())
            .collect()
    }
}
