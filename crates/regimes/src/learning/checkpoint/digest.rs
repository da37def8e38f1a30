//! Digests that tell data and runs apart. They are SipHash-1-3 of bytes that are spelled out here, so they are the same
//! with any compiler and on any processor.

use std::hash::Hasher;

use siphasher::sip::SipHasher13;

use crate::series::Series;

pub(crate) struct Digest(SipHasher13);

impl Digest {
    pub fn new() -> Self {
        Self(SipHasher13::new())
    }

    pub fn number(&mut self, number: u64) -> &mut Self {
        self.0.write(&number.to_le_bytes());
        self
    }

    pub fn counts(&mut self, counts: &[usize]) -> &mut Self {
        for &count in counts {
            self.number(count as u64);
        }
        self
    }

    /// It ends with a byte that no text has.
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.0.write(text.as_bytes());
        self.0.write(&[0xff]);
        self
    }

    /// Whether there is an `item`, and then what `add` takes from it.
    pub fn optional<T>(&mut self, item: Option<T>, add: impl FnOnce(&mut Self, T) -> &mut Self) -> &mut Self {
        self.number(u64::from(item.is_some()));
        match item {
            Some(item) => add(self, item),
            None => self,
        }
    }

    fn texts(&mut self, texts: &[String]) -> &mut Self {
        self.counts(&[texts.len()]);
        for text in texts {
            self.text(text);
        }
        self
    }

    pub fn finish(&self) -> u64 {
        self.0.finish()
    }
}

/// Of all that a fit can see in a series.
pub(crate) fn of_series(series: &Series) -> u64 {
    let mut digest = Digest::new();
    for rows in series.sequences() {
        digest.counts(&[rows.start, rows.end]);
    }
    digest.optional(series.transform(), |digest, transform| digest.text(&transform.to_string()));
    for part in [Some(series), series.inputs(), series.transition_inputs(), series.labels()] {
        digest.optional(part, |digest, part| {
            digest.counts(&[part.columns()]).optional(part.names(), Digest::texts);
            (0..part.columns())
                .fold(digest, |digest, column| digest.optional(part.column_symbols(column), Digest::texts))
        });
        for cell in part.into_iter().flat_map(Series::values) {
            digest.number(if cell.is_nan() { u64::MAX } else { cell.to_bits() });
        }
    }
    digest.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The value is that in a checkpoint which release 0.1.0 wrote for these rows.
    #[test]
    fn a_series_keeps_its_digest() {
        let series = Series::new(vec![1.0, f64::NAN, 2.5, 7.0, 4.0], 1).unwrap().with_names(["x"]).unwrap();
        assert_eq!(of_series(&series), 2051098305107909525);
    }
}
