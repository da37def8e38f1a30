//! The Hamilton filter and the Kim smoother: a Markov-switching model whose rows depend on the last k + 1 regimes.
//!
//! ```text
//! α_t(s_t … s_(t-k)) = b_t(s_t … s_(t-k)) A(s_(t-1), s_t) Σ α_(t-1)(s_(t-1) … s_(t-k-1))
//! ```
//!
//! The sum is over the oldest regime. A cell is such a list of regimes, written as a number in base S whose last
//! digit is the oldest. Moving on drops that digit, so a row takes as many steps as it has cells. Before row 0 the
//! first regime is taken to have always held. The filter is on the log scale, and the smoother corrects it in
//! place.
//!
//! Sources: Hamilton (1989), "A new approach to the economic analysis of nonstationary time series and the business
//! cycle", Econometrica 57(2); Kim (1994), "Dynamic linear models with Markov-switching", Journal of Econometrics
//! 60(1-2).

use std::ops::Range;

use super::choice::Recursion;
use super::densities::Densities;
use super::impossible::impossible;
use super::online::{Belief, OnlineFilter, Step, Visit};
use super::options::Counts;
use super::row_factors::RowFactors;
use super::task::{Smoothing, Task};
use super::traceback::{Chooser, Traceback};
use super::traits::LogEngine;
use crate::chain::count::Count;
use crate::chain::{Chain, Segment};
use crate::error::Result;
use crate::math::logs::Semiring;
use crate::math::{LOG_ZERO, normalise};
use crate::memory;
use crate::observations::{RowLikelihood, Situation};
use crate::series::Series;

pub(super) struct HigherOrderHmm<'a> {
    chain: &'a Chain,
    series: &'a Series<'a>,
    densities: Densities<'a>,
    regimes: usize,
    /// The cells of each regime.
    layers: usize,
    log_transitions: Vec<f64>,
}

fn total_of(semiring: Semiring, logs: &[f64]) -> f64 {
    let top = logs.iter().copied().fold(LOG_ZERO, f64::max);
    if semiring == Semiring::MaxProduct || top == LOG_ZERO {
        top
    } else {
        top + logs.iter().map(|log| (log - top).exp()).sum::<f64>().ln()
    }
}

impl<'a> HigherOrderHmm<'a> {
    pub fn new(
        chain: &'a Chain,
        likelihood: &'a dyn RowLikelihood,
        layers: usize,
        series: &'a Series<'a>,
    ) -> Self {
        let log_transitions = chain.transitions().iter().flatten().map(|chance| chance.ln()).collect();
        let densities = Densities::new(likelihood, chain, layers, series);
        Self { chain, series, densities, regimes: chain.regimes(), layers, log_transitions }
    }

    fn cells(&self) -> usize {
        self.regimes * self.layers
    }

    /// The cell in which `regime` has held as far back as cells tell.
    fn steady(&self, regime: usize) -> usize {
        regime * (self.cells() - 1) / (self.regimes - 1).max(1)
    }

    /// The regime at the row before.
    fn previous(&self, cell: usize) -> usize {
        cell % self.layers * self.regimes / self.layers
    }

    /// Filters one row of the sequence, given the one before unless it is the first. Returns the log of the
    /// row's predictive density.
    fn step(
        &mut self,
        rows: &Range<usize>,
        row: usize,
        semiring: Semiring,
        before: &[f64],
        after: &mut [f64],
    ) -> Result<f64> {
        if row == rows.start {
            after.fill(LOG_ZERO);
            for regime in 0..self.regimes {
                after[self.steady(regime)] = self.chain.initial()[regime].ln();
            }
        } else {
            let tilts = RowFactors::switches_into(self.chain, self.series, row);
            for (layer, oldest) in before.chunks(self.regimes).enumerate() {
                let carried = total_of(semiring, oldest);
                let first = self.previous(layer) * self.regimes;
                for (to, log) in self.log_transitions[first..][..self.regimes].iter().enumerate() {
                    after[to * self.layers + layer] =
                        carried + log + tilts.as_ref().map_or(0.0, |tilts| tilts[first + to]);
                }
            }
        }
        let (logs, log_scale) = self.densities.of_row(rows, row)?;
        for (cell, log) in after.iter_mut().zip(logs) {
            *cell += log;
        }
        let total = total_of(semiring, after);
        if total <= f64::MIN {
            return Err(impossible(self.series, row));
        }
        for cell in after.iter_mut() {
            *cell -= total;
        }
        Ok(total + log_scale)
    }

    fn forward(
        &mut self,
        rows: &Range<usize>,
        semiring: Semiring,
        mut visit: impl FnMut(usize, &[f64]),
    ) -> Result<f64> {
        let mut before = vec![LOG_ZERO; self.cells()];
        let mut after = vec![LOG_ZERO; self.cells()];
        let mut total = 0.0;
        for row in rows.clone() {
            std::mem::swap(&mut before, &mut after);
            total += self.step(rows, row, semiring, &before, &mut after)?;
            visit(row - rows.start, &after);
        }
        Ok(total)
    }

    /// The log-likelihood, and the filter at every row.
    fn stored(&mut self, rows: &Range<usize>, semiring: Semiring) -> Result<(f64, Vec<f64>)> {
        let mut all = memory::zeros("smoothing", &[rows.len(), self.cells()])?;
        let total = self.forward(rows, semiring, |row, cells| {
            all[row * cells.len()..][..cells.len()].copy_from_slice(cells)
        })?;
        Ok((total, all))
    }

    /// The log-likelihood, and the probability of every cell at every row.
    fn smoothed(&mut self, rows: &Range<usize>) -> Result<(f64, Vec<f64>)> {
        let (total, mut all) = self.stored(rows, Semiring::SumProduct)?;
        let mut later: Option<&[f64]> = None;
        for cells in all.chunks_mut(self.cells()).rev() {
            for (layer, oldest) in cells.chunks_mut(self.regimes).enumerate() {
                let carried = total_of(Semiring::SumProduct, oldest);
                let onward =
                    later.map_or(carried.exp(), |later| later[layer..].iter().step_by(self.layers).sum());
                for cell in oldest.iter_mut() {
                    *cell = if onward > 0.0 { onward * (*cell - carried).exp() } else { 0.0 };
                }
            }
            normalise(cells);
            later = Some(cells);
        }
        Ok((total, all))
    }

    fn write_posterior(&self, rows: &Range<usize>, all: &[f64], smoothing: &mut Smoothing) {
        for (row, cells) in all.chunks(self.cells()).enumerate() {
            let probabilities = &mut smoothing.probabilities[row * self.regimes..][..self.regimes];
            for (out, cells) in probabilities.iter_mut().zip(cells.chunks(self.layers)) {
                *out = cells.iter().sum();
            }
            normalise(probabilities);
            let moves = cells
                .iter()
                .enumerate()
                .map(|(cell, &chance)| (self.previous(cell), cell / self.layers, chance));
            if let Some(change) = &mut smoothing.change {
                let changing =
                    moves.clone().filter(|(from, to, _)| from != to).map(|moved| moved.2).sum::<f64>();
                change[row] = if row == 0 { 1.0 } else { changing.min(1.0) };
            }
            match &mut smoothing.expectations {
                Some(sums) if row == 0 => crate::math::add_to(&mut sums.chain.initial, probabilities),
                Some(sums) => {
                    for (from, to, chance) in moves {
                        sums.chain.transitions[from * self.regimes + to] += chance;
                    }
                    sums.chain.entered(self.chain, self.series, rows.start + row);
                }
                None => {}
            }
        }
        if let Some(sums) = &mut smoothing.expectations {
            sums.layers.copy_from_slice(all);
        }
    }

    /// T × S × `longest`: the probability that the regime has held for at least 1, 2, … rows.
    fn runs(&self, all: &[f64], longest: usize) -> Result<Vec<f64>> {
        let mut runs = memory::zeros("this posterior of counts", &[all.len() / self.layers, longest])?;
        for (row, cells) in all.chunks(self.cells()).enumerate() {
            for regime in 0..self.regimes {
                let at = (row * self.regimes + regime) * longest;
                let steady = self.steady(regime);
                let mut span = self.layers;
                // Beyond the cells' memory, the posterior is a Markov chain that may stay in the steady cell.
                let staying =
                    cells[steady] / cells[steady % self.layers..].iter().step_by(self.layers).sum::<f64>();
                for count in 0..longest.min(row + 1) {
                    runs[at + count] = match span {
                        0 if cells[steady] > 0.0 => runs[at + count - 1 - self.regimes * longest] * staying,
                        0 => 0.0,
                        _ => cells[steady / span * span..][..span].iter().sum(),
                    };
                    span /= self.regimes;
                }
            }
        }
        Ok(runs)
    }
}

impl LogEngine for HigherOrderHmm<'_> {
    fn run(&mut self, rows: Range<usize>, task: Task) -> Result<f64> {
        let regimes = self.regimes;
        let layers = self.layers;
        match task {
            Task::Score => self.forward(&rows, Semiring::SumProduct, |_, _| {}),
            Task::Filter(out) => self.forward(&rows, Semiring::SumProduct, |row, cells| {
                let out = &mut out[row * regimes..][..regimes];
                for (out, cells) in out.iter_mut().zip(cells.chunks(layers)) {
                    *out = total_of(Semiring::SumProduct, cells).exp();
                }
                normalise(out);
            }),
            Task::Smooth(mut smoothing) => {
                let (total, all) = self.smoothed(&rows)?;
                self.write_posterior(&rows, &all, &mut smoothing);
                Ok(total)
            }
        }
    }

    fn count(&mut self, rows: Range<usize>, form: Counts, longest: usize, out: &mut [f64]) -> Result<f64> {
        let (total, all) = self.smoothed(&rows)?;
        let runs = self.runs(&all, longest)?;
        let regimes = self.regimes;
        for (index, bins) in out.chunks_mut(longest).enumerate() {
            let row = index / regimes;
            let regime = index % regimes;
            let at_least = |more: usize| match form {
                _ if more == longest => 0.0,
                Counts::Increasing => runs[index * longest + more],
                Counts::Decreasing => {
                    let seen = more.min(rows.len() - 1 - row);
                    runs[(index + seen * regimes) * longest + seen]
                        * self.chain.transitions()[regime][regime].powi((more - seen) as i32)
                }
            };
            for (more, bin) in bins.iter_mut().enumerate() {
                *bin = (at_least(more) - at_least(more + 1)).max(0.0);
            }
        }
        Ok(total)
    }
}

impl Traceback for HigherOrderHmm<'_> {
    fn trace(
        &mut self,
        rows: Range<usize>,
        histories: usize,
        chooser: &mut Chooser,
        found: &mut dyn FnMut(usize, Segment),
    ) -> Result<f64> {
        let (total, all) = self.stored(&rows, chooser.semiring())?;
        for history in 0..histories {
            let mut choices = 0..self.cells();
            let mut end = rows.end;
            for (row, cells) in rows.clone().zip(all.chunks(self.cells())).rev() {
                let cell = choices.start + chooser.choose(cells[choices].iter().copied());
                let regime = cell / self.layers;
                let first = cell % self.layers * self.regimes;
                if row == rows.start || self.previous(cell) != regime {
                    found(history, Segment { start: row, length: end - row, regime });
                    end = row;
                }
                choices = first..first + self.regimes;
            }
        }
        Ok(total)
    }
}

pub(super) struct OnlineHigherOrder;

impl OnlineFilter for OnlineHigherOrder {
    fn advance(
        &mut self,
        Step { model, series, row, .. }: Step,
        belief: &mut Belief,
        visit: Visit,
    ) -> Result<f64> {
        let Recursion::HigherOrder(likelihood, layers) = Recursion::of(model) else { return Ok(0.0) };
        let mut engine = HigherOrderHmm::new(&model.chain, likelihood, layers, series);
        let before = std::mem::replace(&mut belief.numbers, vec![0.0; engine.cells()]);
        engine.densities.load_row(row)?;
        let log = engine.step(&(0..row + 1), row, Semiring::SumProduct, &before, &mut belief.numbers)?;
        for (cell, log) in belief.numbers.iter().enumerate().filter(|(_, log)| **log > f64::NEG_INFINITY) {
            visit(
                log.exp(),
                &Situation::plain(cell / layers, cell % layers, Count::Age { rows: 1, ongoing: false }),
            );
        }
        Ok(log)
    }
}
