//! One value of a result.

use std::fmt;

use serde::{Serialize, Serializer};

#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Count(usize),
    Number(f64),
    /// The user's own text.
    Text(&'a str),
    /// One of the library's terms.
    Word(&'a dyn fmt::Display),
    /// Empty in CSV, and null in JSON.
    Missing,
}

impl Cell<'_> {
    /// For a number that is NaN where there is none.
    pub fn unless_nan(number: f64) -> Self {
        if number.is_nan() { Self::Missing } else { Self::Number(number) }
    }
}

/// A number has the fewest digits that read back as the same bits.
impl fmt::Display for Cell<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Count(count) => count.fmt(formatter),
            Self::Number(number) => {
                let mut buffer = zmij::Buffer::new();
                let text = buffer.format(number);
                formatter.write_str(text.strip_suffix(".0").unwrap_or(text))
            }
            Self::Text(text) => formatter.write_str(text),
            Self::Word(word) => word.fmt(formatter),
            Self::Missing => Ok(()),
        }
    }
}

/// JSON has no infinities, so they become strings.
impl Serialize for Cell<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Count(count) => count.serialize(serializer),
            Self::Number(number) if number.is_finite() => number.serialize(serializer),
            Self::Missing => serializer.serialize_none(),
            _ => serializer.collect_str(self),
        }
    }
}
