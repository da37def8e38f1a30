//! The font that is built in, by which text is measured and painted.

use std::sync::LazyLock;

use ttf_parser::Face;

use super::scene::Type;

static FACE: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans_condensed::regular(), 0).expect("the built-in font is sound"));

/// Bold text is set wider, and its outline is stroked, by this share of its size.
pub const BOLDNESS: f64 = 0.04;

impl Type {
    pub fn width(self, text: &str) -> f64 {
        text.chars().map(|letter| self.advance(letter)).sum()
    }

    /// The text, or as much of it as fits before an ellipsis.
    pub fn fitted(self, text: &str, room: f64) -> String {
        if self.width(text) <= room {
            return text.into();
        }
        let mut left = room - self.advance('…');
        let fits = |&letter: &char| {
            left -= self.advance(letter);
            left >= 0.0
        };
        text.chars().take_while(fits).chain(['…']).collect()
    }

    /// A letter that the font lacks is most likely as wide as it is high, in the font of whoever sees an SVG.
    pub fn advance(self, letter: char) -> f64 {
        let units = FACE.glyph_index(letter).and_then(|glyph| FACE.glyph_hor_advance(glyph));
        units.map_or(self.size, |units| f64::from(units) * self.unit())
            + if self.is_bold { BOLDNESS * self.size } else { 0.0 }
    }

    /// The pixels in one unit of an outline.
    pub fn unit(self) -> f64 {
        self.size / f64::from(FACE.units_per_em())
    }
}

/// Traces a letter, with heights rising from its baseline. One that the font lacks is a box.
#[cfg(feature = "png")]
pub fn trace(letter: char, pen: &mut dyn ttf_parser::OutlineBuilder) {
    FACE.outline_glyph(FACE.glyph_index(letter).unwrap_or(ttf_parser::GlyphId(0)), pen);
}
