//! The paper's recursions as it writes them: a Markov chain over (regime, count), on the log scale.
//!
//! It runs any chain, with either form of count and either smoother, and nothing can underflow. It is
//! several times slower than the linear engines, so it serves where they cannot: geometric durations,
//! the posterior of the counts themselves, and data of vanishing probability. The smoother keeps every
//! √T-th row of the filter and recomputes the rest.

mod cells;
mod ladder;
mod tally;

use std::ops::Range;

use cells::Cells;

use super::densities::Densities;
use super::{Counts, Smoother, Task, cannot_end, densities_of, impossible};
use crate::math::vector::log_dot;
use crate::math::{log_divide, normalise};
use crate::{Chain, Model, Result, Series};

pub(super) struct Lattice<'a> {
    chain: &'a Chain,
    series: &'a Series<'a>,
    densities: Densities<'a>,
    smoother: Smoother,
    cells: Cells,
    /// The ladders' weights, over all cells.
    initial: Vec<f64>,
    alive: Vec<f64>,
    last: Vec<f64>,
}

/// What the smoother knows at one row. The vectors are log weights of the cells.
struct Visit<'a> {
    /// Counted within the sequence.
    row: usize,
    filtered: &'a [f64],
    /// Times `filtered`, it gives the posterior.
    behind: &'a [f64],
    /// Except at the last row: the worth of reaching each cell at the next row, and of ending each regime here.
    ahead: Option<(&'a [f64], &'a [f64])>,
}

impl<'a> Lattice<'a> {
    pub fn new(
        model: &'a Model,
        series: &'a Series<'a>,
        form: Counts,
        smoother: Option<Smoother>,
        longest: usize,
    ) -> Self {
        let (chain, cells) = (&model.chain, Cells::new(&model.chain, form, longest));
        let (mut initial, alive) = (cells.all(|ladder| &ladder.initial), cells.all(|ladder| &ladder.alive));
        cells.weigh(&mut initial, |regime| chain.initial()[regime].ln());
        let last = if chain.open_end() { alive.clone() } else { cells.all(|ladder| &ladder.leave) };
        Self {
            chain,
            series,
            densities: densities_of(model, series),
            smoother: smoother.unwrap_or(Smoother::Parallel),
            cells,
            initial,
            alive,
            last,
        }
    }

    pub fn run(&mut self, rows: Range<usize>, task: Task) -> Result<f64> {
        let regimes = self.chain.regimes();
        match task {
            Task::Score => self.forward(&rows, true, |_, _, _| {}),
            Task::Filter(out) => self.forward(&rows, false, |cells, row, filtered| {
                let out = &mut out[row * regimes..][..regimes];
                out.iter_mut()
                    .zip(cells.totals(filtered, |ladder| &ladder.alive))
                    .for_each(|(out, log)| *out = log.exp());
                normalise(out);
            }),
            Task::Smooth(mut smoothing) => {
                let chain = self.chain;
                self.smooth(&rows, |cells, visit| tally::regimes(chain, cells, visit, &mut smoothing))
            }
        }
    }

    /// Writes the posterior of (regime, count), T × S × the number of counts told apart.
    pub fn count(&mut self, rows: Range<usize>, out: &mut [f64]) -> Result<f64> {
        let Some(width) = out.len().checked_div(rows.len()) else { return Ok(0.0) };
        self.smooth(&rows, |cells, visit| tally::counts(cells, visit, &mut out[visit.row * width..][..width]))
    }

    /// Filters one row, given the `previous` one. Returns the log of the row's predictive density.
    fn step(
        &mut self,
        rows: &Range<usize>,
        row: usize,
        previous: &[f64],
        filtered: &mut [f64],
    ) -> Result<f64> {
        if row == 0 {
            filtered.copy_from_slice(&self.initial)
        } else {
            self.cells.predict(previous, filtered)
        }
        let (logs, set_aside) = self.densities.of_row(rows, rows.start + row)?;
        self.cells.weigh(filtered, |regime| logs[regime]);
        let total = log_dot(filtered, &self.alive);
        if total <= f64::MIN {
            return Err(impossible(self.series, rows.start + row));
        }
        self.cells.weigh(filtered, |_| -total);
        Ok(total + set_aside)
    }

    fn forward(
        &mut self,
        rows: &Range<usize>,
        to_the_end: bool,
        mut visit: impl FnMut(&Cells, usize, &[f64]),
    ) -> Result<f64> {
        let (mut previous, mut filtered, mut log_likelihood) =
            (self.initial.clone(), self.initial.clone(), 0.0);
        for row in 0..rows.len() {
            std::mem::swap(&mut previous, &mut filtered);
            log_likelihood += self.step(rows, row, &previous, &mut filtered)?;
            visit(&self.cells, row, &filtered);
        }
        match if to_the_end && !self.chain.open_end() { log_dot(&filtered, &self.last) } else { 0.0 } {
            f64::NEG_INFINITY => Err(cannot_end(self.series, rows.end - 1)),
            ending => Ok(log_likelihood + ending),
        }
    }

    /// Hands the filter's rows to `visit`, last first.
    fn reverse(
        &mut self,
        rows: &Range<usize>,
        mut visit: impl FnMut(&mut Self, usize, &[f64]) -> Result<()>,
    ) -> Result<f64> {
        let (size, spacing, mut kept) = (self.initial.len(), rows.len().isqrt(), Vec::new());
        let log_likelihood = self.forward(rows, true, |_, row, filtered| {
            kept.extend(filtered.iter().filter(|_| row % spacing == 0))
        })?;
        let mut stretch = vec![0.0; spacing * size];
        for (index, checkpoint) in kept.chunks(size).enumerate().rev() {
            let (first, count) = (index * spacing, spacing.min(rows.len() - index * spacing));
            stretch[..size].copy_from_slice(checkpoint);
            for offset in 1..count {
                let (previous, filtered) = stretch[(offset - 1) * size..][..2 * size].split_at_mut(size);
                self.step(rows, first + offset, previous, filtered)?;
            }
            for (offset, filtered) in stretch.chunks(size).take(count).enumerate().rev() {
                visit(self, first + offset, filtered)?;
            }
        }
        Ok(log_likelihood)
    }

    fn smooth(&mut self, rows: &Range<usize>, mut visit: impl FnMut(&Cells, &Visit)) -> Result<f64> {
        let (mut behind, mut ahead, mut ends) = (self.last.clone(), self.last.clone(), Vec::new());
        let (mut smoothed, mut predicted) = (self.last.clone(), self.last.clone());
        self.reverse(rows, |lattice, row, filtered| {
            let is_last = row + 1 == rows.len();
            if !is_last {
                match lattice.smoother {
                    Smoother::Parallel => {
                        let logs = lattice.densities.of_row(rows, rows.start + row + 1)?.0;
                        ahead.copy_from_slice(&behind);
                        lattice.cells.weigh(&mut ahead, |regime| logs[regime]);
                    }
                    Smoother::Sequential => {
                        lattice.cells.predict(filtered, &mut predicted);
                        ahead.iter_mut().zip(&smoothed).zip(&predicted).for_each(
                            |((ahead, &smoothed), &predicted)| *ahead = log_divide(smoothed, predicted),
                        );
                    }
                }
                ends = lattice.cells.pull_back(&ahead, &mut behind);
            }
            let total = log_dot(filtered, &behind);
            behind.iter_mut().chain(&mut ahead).chain(&mut ends).for_each(|log| *log -= total);
            smoothed
                .iter_mut()
                .zip(filtered)
                .zip(&behind)
                .for_each(|((smoothed, filtered), behind)| *smoothed = filtered + behind);
            visit(
                &lattice.cells,
                &Visit { row, filtered, behind: &behind, ahead: (!is_last).then_some((&ahead, &ends)) },
            );
            Ok(())
        })
    }
}
