//! Forward-backward over the cells.

use std::ops::Range;

use super::cells::Cells;
use super::posterior;
use super::posterior::{Ahead, Visit};
use crate::chain::Chain;
use crate::error::Result;
use crate::inference::checkpoints::Checkpoints;
use crate::inference::densities::Densities;
use crate::inference::impossible::{cannot_end, impossible};
use crate::inference::options::{Counts, Options, Smoother};
use crate::inference::task::Task;
use crate::inference::traits::LogEngine;
use crate::math::logs::Semiring;
use crate::math::{log_divide, normalise};
use crate::observations::RowLikelihood;
use crate::series::Series;

pub(in crate::inference) struct Lattice<'a> {
    pub(super) chain: &'a Chain,
    inner: &'a [Chain],
    pub(super) series: &'a Series<'a>,
    densities: Densities<'a>,
    options: &'a Options,
    /// What `cells` were made for: the form of count, the counts told apart, and the semiring.
    setting: (Counts, usize, Semiring),
    pub(super) cells: Cells,
    /// The weight with which each cell closes a sequence.
    pub(super) last: Vec<f64>,
}

impl<'a> Lattice<'a> {
    /// `inner` is empty unless the family has an inner state.
    pub fn new(
        chain: &'a Chain,
        inner: &'a [Chain],
        likelihood: &'a dyn RowLikelihood,
        series: &'a Series<'a>,
        options: &'a Options,
    ) -> Self {
        let setting = (options.counts.unwrap_or(Counts::Increasing), 1, Semiring::SumProduct);
        let cells = Cells::new(chain, inner, setting.0, setting.1, setting.2);
        let densities = Densities::new(likelihood, chain, cells.states, series);
        Self { chain, inner, series, densities, options, setting, cells, last: Vec::new() }
    }

    pub(super) fn set(&mut self, form: Counts, longest: usize, semiring: Semiring) {
        if self.setting != (form, longest, semiring) {
            self.setting = (form, longest, semiring);
            self.cells = Cells::new(self.chain, self.inner, form, longest, semiring);
        } else if !self.last.is_empty() {
            return;
        }
        self.last = if self.chain.open_end() {
            self.cells.alive.clone()
        } else {
            self.cells.all(|subchain| &subchain.leave)
        };
    }

    /// Filters one row, given the `previous` one. Returns the log of the row's predictive density.
    fn step(
        &mut self,
        rows: &Range<usize>,
        row: usize,
        previous: &[f64],
        filtered: &mut [f64],
    ) -> Result<f64> {
        if row > 0 {
            self.cells.set_row(self.chain, self.series, rows.start + row);
        }
        let (logs, log_scale) = self.densities.of_row(rows, rows.start + row)?;
        let total = self.cells.filter((row > 0).then_some(previous), logs, filtered);
        Ok(total.ok_or_else(|| impossible(self.series, rows.start + row))? + log_scale)
    }

    fn forward(
        &mut self,
        rows: &Range<usize>,
        to_the_end: bool,
        mut visit: impl FnMut(&Cells, usize, &[f64]),
    ) -> Result<f64> {
        let mut previous = self.last.clone();
        let mut filtered = self.last.clone();
        let mut log_likelihood = 0.0;
        for row in 0..rows.len() {
            std::mem::swap(&mut previous, &mut filtered);
            log_likelihood += self.step(rows, row, &previous, &mut filtered)?;
            visit(&self.cells, row, &filtered);
        }
        let must_end = to_the_end && !self.chain.open_end();
        let ending = if must_end { self.cells.semiring.dot(&filtered, &self.last) } else { 0.0 };
        match ending {
            f64::NEG_INFINITY => Err(cannot_end(self.series, rows.end - 1)),
            ending => Ok(log_likelihood + ending),
        }
    }

    /// Hands the filter's rows to `visit`, last first.
    pub(super) fn reverse(
        &mut self,
        rows: &Range<usize>,
        mut visit: impl FnMut(&mut Self, usize, &[f64]) -> Result<()>,
    ) -> Result<f64> {
        let mut checkpoints = Checkpoints::new(rows.len());
        let log_likelihood = self.forward(rows, true, |_, row, filtered| checkpoints.offer(row, filtered))?;
        checkpoints.reverse(
            self,
            |lattice, previous, row, filtered| lattice.step(rows, row, previous, filtered).map(drop),
            |lattice, row, filtered| visit(lattice, row, filtered),
        )?;
        Ok(log_likelihood)
    }

    fn smooth(&mut self, rows: &Range<usize>, mut visit: impl FnMut(&Cells, &Visit)) -> Result<f64> {
        let [mut beta, mut ahead, mut unmoved, mut smoothed] = [(); 4].map(|()| self.last.clone());
        self.reverse(rows, |lattice, row, filtered| {
            let mut ends = Vec::new();
            if row + 1 < rows.len() {
                lattice.cells.set_row(lattice.chain, lattice.series, rows.start + row + 1);
                lattice.look_ahead(rows, row, filtered, [&beta, &smoothed], &mut ahead)?;
                let cells = &lattice.cells;
                unmoved.copy_from_slice(&ahead);
                cells.move_states(&mut unmoved, |subchain, to, from| cells.link(subchain, from, to));
                ends.extend(
                    unmoved
                        .chunks(cells.size)
                        .zip(beta.chunks_mut(cells.size))
                        .map(|(ahead, beta)| cells.pull_back(ahead, beta)),
                );
            }
            let cells = &lattice.cells;
            let total = Semiring::SumProduct.dot(filtered, &beta);
            for logs in [&mut beta, &mut ahead, &mut unmoved].into_iter().chain(&mut ends) {
                for log in logs {
                    *log -= total;
                }
            }
            for ((smoothed, filtered), beta) in smoothed.iter_mut().zip(filtered).zip(&beta) {
                *smoothed = filtered + beta;
            }
            for state in 0..cells.states {
                let sheet = state * cells.size..(state + 1) * cells.size;
                let ahead = ends.get(state).map(|ends| Ahead {
                    ends,
                    cells: &unmoved[sheet.clone()],
                    sheets: &ahead,
                });
                visit(
                    cells,
                    &Visit { row, state, filtered: &filtered[sheet.clone()], beta: &beta[sheet], ahead },
                );
            }
            Ok(())
        })
    }

    /// Writes the backward weight of each cell at the next row. This is all that the two smoothers differ in.
    fn look_ahead(
        &mut self,
        rows: &Range<usize>,
        row: usize,
        filtered: &[f64],
        [beta, smoothed]: [&[f64]; 2],
        ahead: &mut [f64],
    ) -> Result<()> {
        match self.options.smoother.unwrap_or(Smoother::Parallel) {
            Smoother::Parallel => {
                ahead.copy_from_slice(beta);
                self.cells.weigh(ahead, self.densities.of_row(rows, rows.start + row + 1)?.0);
            }
            Smoother::Sequential => {
                self.cells.predict(filtered, ahead);
                for (predicted, &smoothed) in ahead.iter_mut().zip(smoothed) {
                    *predicted = log_divide(smoothed, *predicted);
                }
            }
        }
        Ok(())
    }
}

impl LogEngine for Lattice<'_> {
    fn run(&mut self, rows: Range<usize>, task: Task) -> Result<f64> {
        self.set(self.options.counts.unwrap_or(Counts::Increasing), 1, Semiring::SumProduct);
        let chain = self.chain;
        let regimes = self.chain.regimes();
        match task {
            Task::Score => self.forward(&rows, true, |_, _, _| {}),
            Task::Filter(out) => self.forward(&rows, false, |cells, row, filtered| {
                posterior::filtered(cells, filtered, &mut out[row * regimes..][..regimes])
            }),
            Task::Smooth(mut smoothing) => {
                smoothing.probabilities.fill(0.0);
                let series = self.series;
                let log_likelihood = self.smooth(&rows, |cells, visit| {
                    posterior::regimes(chain, cells, visit, &mut smoothing);
                    if let Some(sums) = &mut smoothing.expectations
                        && visit.ahead.is_some()
                    {
                        sums.chain.entered(chain, series, rows.start + visit.row + 1);
                    }
                })?;
                for row in smoothing.probabilities.chunks_mut(regimes) {
                    normalise(row);
                }
                Ok(log_likelihood)
            }
        }
    }

    fn count(&mut self, rows: Range<usize>, form: Counts, longest: usize, out: &mut [f64]) -> Result<f64> {
        self.set(form, longest, Semiring::SumProduct);
        let width = self.chain.regimes() * longest;
        let log_likelihood = self.smooth(&rows, |cells, visit| {
            posterior::counts(cells, visit, &mut out[visit.row * width..][..width])
        })?;
        for row in out.chunks_mut(width) {
            normalise(row);
        }
        Ok(log_likelihood)
    }
}
