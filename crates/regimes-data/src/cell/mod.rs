//! The meaning of one cell, shared by whole tables and streams.

mod clock;
mod date;
pub(crate) mod formula;
pub(crate) mod missing;
pub(crate) mod number;
mod ornament;
pub(crate) mod spelling;
pub(crate) mod time;
pub(crate) mod values;

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

/// What a cell looks like when nothing is known of its column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Missing,
    Number,
    Time,
    Word,
}

impl Content {
    pub fn of(cell: &str) -> Self {
        if number::is_number(cell) {
            Self::Number
        } else if missing::is_usual(cell) {
            Self::Missing
        } else if time::parse(cell).is_some() {
            Self::Time
        } else {
            Self::Word
        }
    }

    pub fn is_value(self) -> bool {
        matches!(self, Self::Number | Self::Time)
    }
}

/// How a time that falls on a midnight ends, where this crate has written it.
pub(crate) const MIDNIGHT: &str = " 00:00:00";

/// Text with its accents composed, so that equal words are equal bytes.
pub(crate) fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() { text.into() } else { text.nfc().collect::<String>().into() }
}
