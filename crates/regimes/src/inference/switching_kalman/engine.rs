//! The engine, and its passes over a whole sequence.

use std::ops::Range;

use super::expectation_correction::{ExpectationCorrection, count_entry, count_exit};
use super::filter::{Belief, Filter};
use super::lanes::KalmanLanes;
use super::mixture;
use super::two_filter::TwoFilter;
use crate::chain::Chain;
use crate::error::Result;
use crate::inference::checkpoints::Checkpoints;
use crate::inference::choice::LaneUse;
use crate::inference::impossible::cannot_end;
use crate::inference::lattice::Subchain;
use crate::inference::options::{Counts, Options, Smoother};
use crate::inference::task::{Expectations, Smoothing, Task};
use crate::inference::traits::LogEngine;
use crate::math::kalman::collapse;
use crate::math::logs::Semiring;
use crate::observations::LinearGaussian;
use crate::series::Series;

pub(in crate::inference) struct GaussianSumFilter<'a> {
    pub(super) chain: &'a Chain,
    pub(super) series: &'a Series<'a>,
    options: &'a Options,
    /// What the filter was made for: the form of count, the counts told apart, and the semiring.
    setting: (Counts, usize, Semiring),
    pub(super) filter: Filter,
    pub(super) lane_use: LaneUse,
    pub(super) lanes: Option<KalmanLanes>,
    pub(super) is_exact: bool,
}

impl<'a> GaussianSumFilter<'a> {
    pub fn new(
        chain: &'a Chain,
        model: &LinearGaussian,
        series: &'a Series<'a>,
        options: &'a Options,
        lane_use: LaneUse,
    ) -> Self {
        let setting = (options.counts.unwrap_or(Counts::Decreasing), 1, Semiring::SumProduct);
        Self {
            chain,
            series,
            options,
            setting,
            filter: Filter::new(chain, model, setting, options.gaussians.unwrap_or(1)),
            lane_use,
            lanes: None,
            is_exact: true,
        }
    }

    pub(super) fn set(&mut self, setting: (Counts, usize, Semiring)) {
        if self.setting != setting {
            self.setting = setting;
            self.is_exact &= !self.filter.has_merged;
            self.filter = Filter::new(self.chain, &self.filter.model, setting, self.filter.most);
        }
    }

    /// The weight with which a cell closes a sequence.
    pub(super) fn closing(&self) -> fn(&Subchain) -> &[f64] {
        if self.chain.open_end() { |subchain| &subchain.alive } else { |subchain| &subchain.leave }
    }

    pub(super) fn step(&mut self, before: Option<&Belief>, row: usize, after: &mut Belief) -> Result<f64> {
        self.filter.set_row(self.chain, self.series, row, before.is_none());
        self.filter
            .step(before, self.series.observed(row), after)
            .map_err(|failure| failure.at(self.series, row))
    }

    fn forward(
        &mut self,
        rows: &Range<usize>,
        to_the_end: bool,
        mut visit: impl FnMut(&Filter, usize, &Belief),
    ) -> Result<f64> {
        let mut before = self.filter.empty_belief();
        let mut after = self.filter.empty_belief();
        let mut log_likelihood = 0.0;
        for row in 0..rows.len() {
            std::mem::swap(&mut before, &mut after);
            log_likelihood += self.step((row > 0).then_some(&before), rows.start + row, &mut after)?;
            visit(&self.filter, row, &after);
        }
        Ok(log_likelihood + if to_the_end { self.ending(&after, rows)? } else { 0.0 })
    }

    /// The log chance that the sequence ends as the chain says, given the belief at its last row.
    pub(super) fn ending(&self, last: &Belief, rows: &Range<usize>) -> Result<f64> {
        let ending = if self.chain.open_end() { 0.0 } else { self.filter.total(last, self.closing()) };
        match ending {
            f64::NEG_INFINITY => Err(cannot_end(self.series, rows.end - 1)),
            ending => Ok(ending),
        }
    }

    /// Hands the filter's rows to `visit`, last first.
    pub(super) fn reverse(
        &mut self,
        rows: &Range<usize>,
        visit: impl FnMut(&mut Self, usize, &Belief) -> Result<()>,
    ) -> Result<f64> {
        let mut checkpoints = Checkpoints::new(rows.len());
        let log_likelihood = self.forward(rows, true, |_, row, belief| checkpoints.offer(row, belief))?;
        let step = |engine: &mut Self, before: &Belief, row, after: &mut Belief| {
            engine.step(Some(before), rows.start + row, after).map(drop)
        };
        checkpoints.reverse(self, step, visit).map(|()| log_likelihood)
    }

    /// Hands `visit` each row's smoothed belief, and the probability of a change after it.
    fn smooth(
        &mut self,
        rows: &Range<usize>,
        mut sums: Option<&mut Expectations>,
        mut visit: impl FnMut(&Filter, usize, &Belief, f64),
    ) -> Result<f64> {
        let mut later = self.filter.empty_belief();
        let mut smoothed = self.filter.empty_belief();
        let mut correction = ExpectationCorrection::default();
        let mut backward = (self.options.smoother == Some(Smoother::Parallel))
            .then(|| TwoFilter::new(&self.filter, self.closing()));
        let log_likelihood = self.reverse(rows, |engine, row, filtered| {
            let next = rows.start + row + 1;
            let is_last = row + 1 == rows.len();
            std::mem::swap(&mut later, &mut smoothed);
            if !is_last {
                engine.filter.set_row(engine.chain, engine.series, next, false);
            }
            let change = if let Some(backward) = &mut backward {
                if !is_last {
                    backward.pull_back(&engine.filter, engine.series, next)?;
                }
                backward.combine(&mut engine.filter, filtered, &mut smoothed)
            } else if is_last {
                engine.close(filtered, &mut smoothed, sums.as_deref_mut());
                0.0
            } else {
                correction.step(&mut engine.filter, filtered, &later, &mut smoothed, sums.as_deref_mut())
            };
            if let Some(sums) = &mut sums
                && !is_last
            {
                sums.chain.entered(engine.chain, engine.series, next);
            }
            visit(&engine.filter, row, &smoothed, change.min(1.0));
            Ok(())
        })?;
        self.is_exact &= !correction.has_approximated;
        if let Some(sums) = sums {
            self.count_first(&smoothed, sums);
        }
        Ok(log_likelihood)
    }

    /// The smoothed belief at the last row.
    pub(super) fn close(
        &self,
        filtered: &Belief,
        smoothed: &mut Belief,
        mut sums: Option<&mut Expectations>,
    ) {
        let total = self.filter.total(filtered, self.closing());
        for (place, log, moments) in self.filter.each(filtered, self.closing()) {
            smoothed[place.subchain][place.cell].push(log - total, 0.0, moments);
            if let Some(sums) = &mut sums
                && !self.chain.open_end()
            {
                count_exit(&self.filter, (place.subchain, place.cell), (log - total).exp(), sums.chain);
            }
        }
    }

    pub(super) fn count_first(&self, smoothed: &Belief, sums: &mut Expectations) {
        for (place, probability, moments) in probabilities(smoothed) {
            sums.chain.initial[place.0] += probability;
            count_entry(&self.filter, place, usize::from(self.chain.open_start()), probability, sums.chain);
            self.filter.model.add_first(place.0, probability, moments, sums.family);
        }
    }
}

/// The subchain and cell, probability and moments of each smoothed Gaussian. See [`Filter::each`] for how to loop.
fn probabilities(smoothed: &Belief) -> impl Iterator<Item = ((usize, usize), f64, &[f64])> {
    let cells = smoothed.iter().enumerate().flat_map(|(subchain, cells)| {
        cells.iter().enumerate().map(move |(cell, mixture)| ((subchain, cell), mixture))
    });
    cells.flat_map(|(place, mixture)| {
        mixture.items().map(move |item| (place, item[0].exp(), &item[mixture::HEAD..]))
    })
}

impl LogEngine for GaussianSumFilter<'_> {
    fn run(&mut self, rows: Range<usize>, mut task: Task) -> Result<f64> {
        self.set((self.options.counts.unwrap_or(Counts::Decreasing), 1, Semiring::SumProduct));
        if let Some(log_likelihood) = self.run_in_lanes(&rows, &mut task)? {
            return Ok(log_likelihood);
        }
        let size = self.filter.model.size();
        let length = self.filter.model.pooled_length();
        let width = self.chain.regimes() * length;
        match task {
            Task::Score => self.forward(&rows, true, |_, _, _| {}),
            Task::Filter(collapsed) => self.forward(&rows, false, |filter, row, belief| {
                filter.collapse(belief, &mut collapsed[row * width..])
            }),
            Task::Smooth(Smoothing { probabilities: collapsed, mut change, mut expectations }) => {
                collapsed.fill(0.0);
                self.smooth(&rows, expectations.as_mut(), |_, row, smoothed, changing| {
                    probabilities(smoothed).for_each(|(place, probability, moments)| {
                        collapse(size, &mut collapsed[row * width + place.0 * length..], probability, moments)
                    });
                    if let Some(change) = &mut change {
                        if row + 1 == rows.len() {
                            change[0] = 1.0;
                        } else {
                            change[row + 1] = changing;
                        }
                    }
                })
            }
        }
    }

    fn count(&mut self, rows: Range<usize>, form: Counts, longest: usize, out: &mut [f64]) -> Result<f64> {
        self.set((form, longest, Semiring::SumProduct));
        self.smooth(&rows, None, |filter, row, smoothed, _| {
            for ((regime, cell), probability, _) in probabilities(smoothed) {
                let count = filter.cells.subchains[regime].counts[cell].min(longest);
                out[(row * smoothed.len() + regime) * longest + count - 1] += probability;
            }
        })
    }

    fn is_exact(&self) -> bool {
        self.is_exact && !self.filter.has_merged
    }
}
