//! The engine, and its passes over a whole sequence.

use std::borrow::Cow;
use std::ops::Range;

use super::records::{Frontier, Record, blocks};
use super::scorer::{Form, Layers, Scorer};
use crate::chain::Chain;
use crate::error::{Error, Result};
use crate::inference::choice::SegmentForm;
use crate::inference::densities::Densities;
use crate::inference::impossible::{cannot_end, impossible};
use crate::inference::options::Counts;
use crate::inference::row_factors::RowFactors;
use crate::inference::task::Task;
use crate::inference::traits::LogEngine;
use crate::math::logs::{Semiring, padded};
use crate::math::{largest, normalise};
use crate::observations::LinearGaussian;
use crate::series::Series;

pub(in crate::inference) struct Segments<'a> {
    pub(super) scorer: Scorer<'a>,
    pub(super) state_size: usize,
    /// The model, if the answers include a hidden state.
    hidden: Option<&'a LinearGaussian>,
    /// The log switching matrix by columns, padded.
    arrivals: Vec<Vec<f64>>,
    pub(super) candidates: Option<usize>,
    /// Ages below this are never merged.
    pub(super) exact_ages: usize,
    pub(super) semiring: Semiring,
    pub(super) merged: f64,
}

impl<'a> Segments<'a> {
    /// See [`Options::candidates`](crate::Options::candidates).
    pub fn new(
        chain: &'a Chain,
        series: &'a Series<'a>,
        form: SegmentForm<'a>,
        candidates: Option<usize>,
    ) -> Self {
        let (form, hidden) = match form {
            SegmentForm::Positions(rows, count) => {
                let densities = Densities::new(rows, chain, count, series);
                (Form::Positions(Box::new(Layers { densities, count, logs: Vec::new() })), None)
            }
            SegmentForm::Whole(likelihood) => (Form::Segments(likelihood), None),
            SegmentForm::State(model) => (Form::Segments(model), Some(model)),
        };
        let scorer =
            Scorer { chain, series, form, sequence: 0..0, factors: Vec::new(), first: 0, ending_rows: None };
        let switches = chain.switches();
        let arrivals =
            (0..chain.regimes()).map(|to| padded(switches.iter().map(|row| row[to].ln()))).collect();
        Self {
            state_size: scorer.state_size(),
            scorer,
            arrivals,
            hidden,
            candidates,
            exact_ages: 0,
            semiring: Semiring::SumProduct,
            merged: 0.0,
        }
    }

    /// The log weights of the switches into `row`, by columns.
    pub(super) fn arrivals(&self, row: usize) -> Cow<'_, [Vec<f64>]> {
        let Some(tilts) = RowFactors::switches_into(self.scorer.chain, self.scorer.series, row) else {
            return Cow::Borrowed(&self.arrivals);
        };
        let mut arrivals = self.arrivals.clone();
        let regimes = self.arrivals.len();
        for (at, tilt) in tilts.iter().enumerate() {
            arrivals[at % regimes][at / regimes] += tilt;
        }
        Cow::Owned(arrivals)
    }

    /// The log weight with which each candidate of the last block closes the sequence.
    pub(super) fn closing(&self, record: &Record) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
        let open = self.scorer.chain.open_end();
        let last = record.rows.len() - 1;
        record.regimes.iter().enumerate().flat_map(move |(regime, entry)| {
            (0..entry.alive.len()).map(move |index| {
                (regime, index, if open { entry.alive[index] } else { entry.closed[index][last] })
            })
        })
    }

    pub(super) fn total(&self, record: &Record) -> f64 {
        self.closing(record).fold(f64::NEG_INFINITY, |total, closing| self.semiring.add(total, closing.2))
    }

    /// Hands the frontier before each block to `visit`, and the block's record to `keep`.
    pub(super) fn forward(
        &mut self,
        mut visit: impl FnMut(usize, &Frontier),
        mut keep: impl FnMut(Record),
    ) -> Result<f64> {
        let mut frontier = Frontier::new(self.arrivals.len());
        let mut total = 0.0;
        for (index, block) in blocks(self.scorer.sequence.clone()).enumerate() {
            visit(index, &frontier);
            let record = self.advance(&mut frontier, block.clone(), false)?;
            if block.end == self.scorer.sequence.end {
                total = self.total(&record) + frontier.log_scale;
            }
            keep(record);
        }
        if total > f64::MIN { Ok(total) } else { Err(self.failure()) }
    }

    /// Why the model rules the sequence out.
    fn failure(&mut self) -> Error {
        self.filter(None)
            .err()
            .unwrap_or_else(|| cannot_end(self.scorer.series, self.scorer.sequence.end - 1))
    }

    fn filter(&mut self, mut out: Option<&mut [f64]>) -> Result<f64> {
        let mut frontier = Frontier::new(self.arrivals.len());
        let mut log_likelihood = 0.0;
        let mut weights = vec![0.0; self.scorer.chain.regimes()];
        for block in blocks(self.scorer.sequence.clone()) {
            let mut record = self.advance(&mut frontier, block.clone(), true)?;
            for (at, row) in block.enumerate() {
                let top = largest(record.regimes.iter().map(|entry| entry.covered[at])).1;
                if top == f64::NEG_INFINITY {
                    return Err(impossible(self.scorer.series, row));
                }
                for (weight, entry) in weights.iter_mut().zip(&record.regimes) {
                    *weight = (entry.covered[at] - top).exp();
                }
                if row + 1 == self.scorer.sequence.end {
                    log_likelihood = frontier.log_scale + top + weights.iter().sum::<f64>().ln();
                }
                normalise(&mut weights);
                if let (Some(out), None) = (&mut out, self.hidden) {
                    out[(row - self.scorer.sequence.start) * weights.len()..][..weights.len()]
                        .copy_from_slice(&weights);
                }
            }
            if let (Some(out), Some(model)) = (&mut out, self.hidden) {
                self.collapse_filtered(model, &mut record, out);
            }
        }
        Ok(log_likelihood)
    }

    pub(super) fn restart(&mut self, rows: Range<usize>, semiring: Semiring, exact_ages: usize) {
        self.scorer.sequence = rows;
        self.semiring = semiring;
        self.exact_ages = exact_ages;
    }
}

impl LogEngine for Segments<'_> {
    fn run(&mut self, rows: Range<usize>, task: Task) -> Result<f64> {
        self.restart(rows, Semiring::SumProduct, 0);
        match task {
            Task::Score => self.forward(|_, _| {}, drop),
            Task::Filter(out) => self.filter(Some(out)),
            Task::Smooth(smoothing) => match self.hidden {
                Some(model) => self.smooth_states(model, smoothing),
                None => self.smooth(smoothing),
            },
        }
    }

    fn count(&mut self, rows: Range<usize>, form: Counts, longest: usize, out: &mut [f64]) -> Result<f64> {
        self.restart(rows, Semiring::SumProduct, longest - 1);
        self.count_posterior(form, longest, out)
    }

    fn merged(&self) -> f64 {
        self.merged
    }
}
