//! Values that stand for symbols.

use std::collections::{HashMap, HashSet};

use super::Series;
use crate::error::{Error, Result};

impl Series<'_> {
    /// Declares each value to be an index into `symbols`, for the categorical family. Without this, that
    /// family takes the numbers themselves as its symbols.
    ///
    /// # Errors
    /// If a value is not such an index, or a symbol is repeated.
    pub fn with_symbols(self, symbols: impl IntoIterator<Item = impl Into<String>>) -> Result<Self> {
        let symbols: Vec<String> = symbols.into_iter().map(Into::into).collect();
        crate::json::validate::distinct("the list of symbols", &symbols).map_err(Error::data)?;
        let is_index = |value: f64| (value as usize) < symbols.len() && value as usize as f64 == value;
        self.check_cells(is_index, &format!("is not an index into the {} symbols", symbols.len()))?;
        Ok(Self { symbols: Some(symbols), ..self })
    }

    /// The symbols that the values index, if they do.
    pub fn symbols(&self) -> Option<&[String]> {
        self.symbols.as_deref()
    }

    /// The symbols, or else the numbers that occur, in rising order.
    pub(crate) fn alphabet(&self) -> Vec<String> {
        if let Some(symbols) = &self.symbols {
            return symbols.clone();
        }
        let present = self.values.iter().filter(|value| !value.is_nan());
        let bits: HashSet<u64> = present.map(|value| (value + 0.0).to_bits()).collect();
        let mut numbers: Vec<f64> = bits.into_iter().map(f64::from_bits).collect();
        numbers.sort_by(f64::total_cmp);
        numbers.iter().map(f64::to_string).collect()
    }

    /// The same rows with each present value replaced by an index into `wanted`. Symbols match by their
    /// text or, failing that, as numbers. The `complaint` is for one that is not wanted.
    pub(crate) fn coded_by(self, wanted: &[String], complaint: &str) -> Result<Self> {
        if self.symbols() == Some(wanted) {
            return Ok(self);
        }
        let key = |number: f64| (number + 0.0).to_bits();
        let by_text: HashMap<&str, usize> = wanted.iter().map(String::as_str).zip(0..).collect();
        let by_number: HashMap<u64, usize> =
            wanted.iter().zip(0..).filter_map(|(text, code)| Some((key(text.parse().ok()?), code))).collect();
        let find =
            |text: &String| by_text.get(text.as_str()).or_else(|| by_number.get(&key(text.parse().ok()?)));
        let codes: Option<Vec<_>> = self.symbols().map(|symbols| symbols.iter().map(find).collect());
        let code = |(cell, &value): (usize, &f64)| {
            if value.is_nan() {
                return Ok(value);
            }
            let found =
                codes.as_ref().map_or_else(|| by_number.get(&key(value)), |codes| codes[value as usize]);
            found.map(|&code| code as f64).ok_or_else(|| {
                let text =
                    self.symbols().map_or(value.to_string(), |symbols| symbols[value as usize].clone());

                self.error_at(cell / self.columns, cell % self.columns, format!("{text:?} {complaint}"))
            })
        };
        let values = self.values.iter().enumerate().map(code).collect::<Result<Vec<_>>>()?;
        Ok(Self { values: values.into(), symbols: Some(wanted.to_vec()), ..self })
    }
}
