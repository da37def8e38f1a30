//! What a model finds in a series, which both the page and the picture show.

use regimes::{Model, Options, Posterior, Result, Segmentation};

use crate::Source;
use crate::portrait::{self, Portrait};
use crate::wording::clipped;

pub struct Findings<'a> {
    pub model: &'a Model,
    pub source: &'a Source<'a>,
    #[expect(dead_code)]
    pub options: &'a Options,
    pub smoothed: Posterior,
    pub decoded: Segmentation,
    /// The expected share of the rows that each regime holds.
    pub shares: Vec<f64>,
    /// Where each of the model's columns stands in the series.
    pub columns: Vec<usize>,
    /// Those of the first regimes.
    pub portraits: Vec<Portrait>,
}

impl<'a> Findings<'a> {
    pub fn new(model: &'a Model, source: &'a Source<'a>, options: &'a Options) -> Result<Self> {
        let smoothed = model.smooth(source.series, options)?;
        let decoded = model.segment(source.series, options)?;
        let mut shares = vec![0.0; model.regimes()];
        for row in smoothed.probabilities.chunks(model.regimes()) {
            shares.iter_mut().zip(row).for_each(|(share, probability)| *share += probability);
        }
        shares.iter_mut().for_each(|share| *share /= source.rows() as f64);
        let columns = match (&model.names().columns, source.series.names()) {
            (Some(wanted), Some(names)) => {
                wanted.iter().filter_map(|name| names.iter().position(|other| other == name)).collect()
            }
            _ => (0..source.series.columns()).collect(),
        };
        let found =
            Self { model, source, options, smoothed, decoded, shares, columns, portraits: Vec::new() };
        Ok(Self { portraits: portrait::of(&found), ..found })
    }

    pub fn probabilities(&self, row: usize) -> &[f64] {
        &self.smoothed.probabilities[row * self.model.regimes()..][..self.model.regimes()]
    }

    /// As in `regime 1` or `regime 1 (boom)`.
    pub fn regime_name(&self, regime: usize) -> String {
        clipped(&format!("regime {}", crate::wording::title(self.model, regime)))
    }

    /// The model's symbols, if it reads symbols, and which of them each row of a column holds.
    pub fn symbols(&self, column: usize) -> Option<(&[String], impl Fn(usize) -> Option<usize>)> {
        let known = self.model.family().symbols()?;
        // Symbols match by their text or, failing that, as numbers.
        let numbers: Vec<Option<f64>> = known.iter().map(|symbol| symbol.parse().ok()).collect();
        let by_number = move |value: f64| numbers.iter().position(|&number| number == Some(value));
        let find = |text: &String| {
            known.iter().position(|symbol| symbol == text).or_else(|| by_number(text.parse().ok()?))
        };
        let codes: Option<Vec<_>> = self.source.series.symbols().map(|own| own.iter().map(find).collect());
        let symbol = move |row: usize| match (self.source.value(row, column), &codes) {
            (value, _) if value.is_nan() => None,
            (value, Some(codes)) => codes[value as usize],
            (value, None) => by_number(value),
        };
        Some((known, symbol))
    }
}
