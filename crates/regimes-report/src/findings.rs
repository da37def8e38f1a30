//! What a model finds in a series, which both the page and the picture show.

use regimes::catalogue::Support;
use regimes::{Model, Options, Posterior, Result, Segmentation};

use crate::reading;
use crate::source::Source;
use crate::wording::clipped;

/// Beyond this many, a regime gets no portrait, and no column or chart of its own.
pub const MOST_REGIMES: usize = 24;

pub struct Findings<'a> {
    pub model: &'a Model,
    pub source: &'a Source<'a>,
    pub options: &'a Options,
    pub smoothed: Posterior,
    pub decoded: Segmentation,
    /// Each row's regime by the series' labels, if it has any. They play no part in the rest.
    pub known: Option<Vec<Option<usize>>>,
    /// The expected share of the rows that each regime holds.
    pub shares: Vec<f64>,
    /// Where each of the model's columns stands in the series.
    pub columns: Vec<usize>,
}

impl<'a> Findings<'a> {
    pub fn new(model: &'a Model, source: &'a Source<'a>, options: &'a Options) -> Result<Self> {
        if source.series.labels().is_some() {
            // This refuses a label that names no regime.
            model.score(source.series, options)?;
        }
        let series = reading::first_rows(source.series, source.rows())?;
        let smoothed = model.smooth(&series, options)?;
        let decoded = model.segment(&series, options)?;
        let mut shares = vec![0.0; model.regimes()];
        for row in smoothed.probabilities.chunks(model.regimes()) {
            for (share, probability) in shares.iter_mut().zip(row) {
                *share += probability;
            }
        }
        for share in &mut shares {
            *share /= source.rows() as f64;
        }
        let columns = reading::places(source.series, model.names().columns.as_deref());
        let known = reading::known_regimes(model, source.series);
        Ok(Self { model, source, options, smoothed, decoded, known, shares, columns })
    }

    pub fn regimes_shown(&self) -> usize {
        self.model.regimes().min(MOST_REGIMES)
    }

    pub fn probabilities(&self, row: usize) -> &[f64] {
        self.smoothed.row(row)
    }

    /// As in `regime 1` or `regime 1 (boom)`.
    pub fn regime_name(&self, regime: usize) -> String {
        clipped(&format!("regime {}", crate::wording::title(self.model, regime)))
    }

    /// For each of the model's columns, whether it holds counts.
    pub fn are_counts(&self) -> Vec<bool> {
        self.model.description().supports.iter().map(|&support| support == Support::Count).collect()
    }

    /// Whether the column at this place in the series holds directions.
    pub fn is_angle(&self, column: usize) -> bool {
        self.columns.iter().zip(self.model.description().supports).any(|own| own == (&column, Support::Angle))
    }

    /// The model's symbols for the column at this place in the series, if it has any, and which of them each row holds.
    pub fn symbols(&self, column: usize) -> Option<(&[String], impl Fn(usize) -> Option<usize>)> {
        let known =
            self.model.family().column_symbols(self.columns.iter().position(|&own| own == column)?)?;
        Some((known, reading::codes(self.source.series, column, known)))
    }

    /// How many rows have a label, and how many of those the most likely history agrees with.
    pub fn agreement(&self) -> Option<(usize, usize)> {
        let known = self.known.as_ref()?;
        let path = self.decoded.path();
        let agreed = known.iter().zip(path).filter(|(known, found)| **known == Some(*found)).count();
        Some((known.iter().flatten().count(), agreed))
    }
}
