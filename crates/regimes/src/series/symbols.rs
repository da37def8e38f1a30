//! Values that stand for symbols.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::Series;
use crate::error::{Error, Result};

impl Series<'_> {
    /// Declares each value to be an index into `symbols`, for the categorical family. Without this, that
    /// family takes the numbers themselves as its symbols.
    ///
    /// # Errors
    /// If a value is not such an index, or a symbol is repeated.
    pub fn with_symbols(self, symbols: impl IntoIterator<Item = impl Into<String>>) -> Result<Self> {
        let symbols: Arc<[String]> = symbols.into_iter().map(Into::into).collect();
        (0..self.columns).try_fold(self, |series, column| series.with_alphabet(column, symbols.clone()))
    }

    /// The same for one column, beside others that hold numbers or other symbols.
    ///
    /// ```
    /// use regimes::{FitOptions, Series};
    ///
    /// let rows = Series::new(vec![0.2, 0.0, 0.3, 0.0, 4.0, 1.0, 5.0, 1.0], 2)?.with_names(["speed", "posture"])?;
    /// let rows = rows.with_column_symbols(1, ["lying", "standing"])?;
    /// let options = FitOptions::default().with_regimes(1).with_family("speed=gamma,posture=categorical");
    /// assert_eq!(regimes::fit(&rows, &options)?.model.describe(0)[2], ("p(lying) posture".into(), 0.5));
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// Likewise, and if there is no such column.
    pub fn with_column_symbols(
        self,
        column: usize,
        symbols: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self> {
        if column >= self.columns {
            return Err(Error::data(format!("there is no column {column} to have symbols")));
        }
        self.with_alphabet(column, symbols.into_iter().map(Into::into).collect())
    }

    fn with_alphabet(mut self, column: usize, symbols: Arc<[String]>) -> Result<Self> {
        crate::json::validate::distinct("the list of symbols", &symbols).map_err(Error::data)?;
        let is_index = |value: f64| (value as usize) < symbols.len() && value as usize as f64 == value;
        if let Some((row, value)) =
            self.column(column).enumerate().find(|own| !own.1.is_nan() && !is_index(own.1))
        {
            return Err(self.error_at(
                row,
                column,
                format!("{value:?} is not an index into the {} symbols", symbols.len()),
            ));
        }
        self.symbols.resize(self.columns, None);
        self.symbols[column] = Some(symbols);
        Ok(self)
    }

    /// The symbols that the values index, if all columns have the same ones.
    pub fn symbols(&self) -> Option<&[String]> {
        self.column_symbols(0).filter(|_| self.symbols.iter().all(|own| *own == self.symbols[0]))
    }

    /// The symbols that one column's values index, if they do.
    pub fn column_symbols(&self, column: usize) -> Option<&[String]> {
        self.symbols.get(column)?.as_deref()
    }

    /// The first column that holds symbols.
    pub(crate) fn symbolic_column(&self) -> Option<usize> {
        self.symbols.iter().position(Option::is_some)
    }

    pub(crate) fn column(&self, column: usize) -> impl Iterator<Item = f64> {
        self.values.iter().skip(column).step_by(self.columns).copied()
    }

    /// That of the first column.
    pub(crate) fn alphabet(&self) -> Vec<String> {
        self.column_alphabet(0)
    }

    /// A column's symbols, or else the numbers that occur in it, in rising order.
    pub(crate) fn column_alphabet(&self, column: usize) -> Vec<String> {
        if let Some(symbols) = self.column_symbols(column) {
            return symbols.to_vec();
        }
        let present = self.column(column).filter(|value| !value.is_nan());
        let bits: HashSet<u64> = present.map(|value| (value + 0.0).to_bits()).collect();
        let mut numbers: Vec<f64> = bits.into_iter().map(f64::from_bits).collect();
        numbers.sort_by(f64::total_cmp);
        numbers.iter().map(f64::to_string).collect()
    }

    /// The same rows with each present value of a `column` replaced by an index into `wanted`. Symbols match by their
    /// text or, failing that, as numbers. The `complaint` is for one that is not wanted.
    pub(crate) fn coded_by(mut self, column: usize, wanted: &[String], complaint: &str) -> Result<Self> {
        let own = self.column_symbols(column);
        if own == Some(wanted) {
            return Ok(self);
        }
        let key = |number: f64| (number + 0.0).to_bits();
        let by_text: HashMap<&str, usize> = wanted.iter().map(String::as_str).zip(0..).collect();
        let by_number: HashMap<u64, usize> =
            wanted.iter().zip(0..).filter_map(|(text, code)| Some((key(text.parse().ok()?), code))).collect();
        let find =
            |text: &String| by_text.get(text.as_str()).or_else(|| by_number.get(&key(text.parse().ok()?)));
        let codes: Option<Vec<_>> = own.map(|symbols| symbols.iter().map(find).collect());
        let code = |(row, value): (usize, f64)| {
            if value.is_nan() {
                return Ok(value);
            }
            let found =
                codes.as_ref().map_or_else(|| by_number.get(&key(value)), |codes| codes[value as usize]);
            found.map(|&code| code as f64).ok_or_else(|| {
                let text = own.map_or(value.to_string(), |symbols| symbols[value as usize].clone());
                self.error_at(row, column, format!("{text:?} {complaint}"))
            })
        };
        let codes = self.column(column).enumerate().map(code).collect::<Result<Vec<_>>>()?;
        for (cell, code) in self.values.to_mut().iter_mut().skip(column).step_by(self.columns).zip(codes) {
            *cell = code;
        }
        self.with_alphabet(column, wanted.into())
    }
}
