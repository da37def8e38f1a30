//! Numbering the different texts of a column.

use std::collections::HashMap;

use crate::error::quote;

/// Texts, numbered in order of first appearance.
#[derive(Default)]
pub(super) struct Symbols {
    codes: HashMap<String, u32>,
    pub texts: Vec<String>,
    latest: usize,
}

impl Symbols {
    #[inline]
    pub fn code(&mut self, text: &str) -> u32 {
        if self.texts.get(self.latest).is_none_or(|latest| latest != text) {
            self.latest = self.codes.get(text).map_or(self.texts.len(), |&code| code as usize);
        }
        if self.latest == self.texts.len() {
            self.codes.insert(text.into(), self.latest as u32);
            self.texts.push(text.into());
        }
        self.latest as u32
    }

    /// The texts sorted, with the codes in `values` changed to match.
    pub fn sorted<'a>(self, values: impl Iterator<Item = &'a mut f64>) -> Vec<String> {
        let mut texts = self.texts;
        texts.sort();
        let mut ranks = vec![0.0; texts.len()];
        texts.iter().enumerate().for_each(|(rank, text)| ranks[self.codes[text] as usize] = rank as f64);
        values.filter(|value| !value.is_nan()).for_each(|value| *value = ranks[*value as usize]);
        texts
    }

    /// Tells of two texts that may be one, typed in two ways.
    pub fn slip_notice(&self, column: &str) -> Option<String> {
        let mut seen = HashMap::new();
        let (one, other) = self
            .texts
            .iter()
            .find_map(|text| Some((seen.insert(text.trim_end_matches('.').to_lowercase(), text)?, text)))?;
        Some(format!(
            "{} and {} in column {} are kept apart; if they are the same, spell them alike",
            quote(one),
            quote(other),
            quote(column)
        ))
    }
}
