//! The filter and Expectation Correction with one Gaussian in each cell, for four regimes abreast.
//!
//! Each lane has its own regime's system, so merging the ways into a cell never crosses lanes. The general
//! filter takes the first and last rows of a sequence, and the whole of one in which anything is not finite.
//!
//! Divisions, logarithms and exponentials have short loops of their own, in which their waits overlap.

mod backward;
mod forward;
mod layout;

use std::ops::Range;

use backward::LEAST;
use layout::{Layout, Ways, cell_at};

use super::Carried;
use super::checkpoints::Checkpoints;
use super::expectation_correction::count_move;
use super::filter::{Belief, Filter};
use crate::chain::Chain;
use crate::error::Result;
use crate::inference::options::Smoother;
use crate::inference::row_factors::Steering;
use crate::inference::{Expectations, Smoothing, Task};
use crate::math::kalman::lanes::{Quad, Systems, gather, room_length, vectors_mut};
use crate::math::kalman::specialised;
use crate::math::kalman::steps::bridge_length;
use crate::memory;
use crate::observations::Equation;

pub(super) struct Abreast {
    layout: Layout,
    groups: Vec<Group>,
    has_merged: bool,
    /// Scratch space: an item and a bridge for each source, the odds of each way, the spread of each
    /// source's readings, and four more items.
    items: Vec<Quad>,
    bridges: Vec<Quad>,
    odds: Vec<Quad>,
    spreads: Vec<Quad>,
    turned: Vec<Quad>,
    room: Vec<Quad>,
}

struct Group {
    systems: Systems,
    ways: Ways,
    /// The probability that has gone by each way, and the sums of the dynamics.
    flows: Vec<Vec<Quad>>,
    sums: Vec<Quad>,
}

impl Abreast {
    fn new(chain: &Chain, filter: &Filter) -> Self {
        let (layout, zeros) = (Layout::new(chain, filter), |length: usize| vec![Quad::ZERO; length]);
        let group = |(group, systems)| {
            let ways = Ways::new(chain, filter, layout, group);
            let flows = ways.into.iter().map(|ways| zeros(ways.len())).collect();
            Group {
                systems: Systems::new(systems),
                ways,
                flows,
                sums: zeros(filter.model.variables(Equation::Step).pow(2)),
            }
        };
        Self {
            layout,
            groups: filter.model.systems.chunks(4).enumerate().map(group).collect(),
            has_merged: false,
            items: zeros((layout.sources + 1) * layout.width()),
            bridges: zeros(layout.sources * (bridge_length(layout.size) + 1)),
            odds: zeros(layout.levels * (layout.regimes + 3)),
            spreads: zeros(layout.sources * filter.system(0).output.outputs()),
            turned: zeros(4 * layout.width()),
            room: zeros(room_length(layout.size)),
        }
    }

    /// With one level, the reverse of [`Abreast::pool_levels`].
    fn restore(&self, pooled: &[f64], sheet: &mut [Quad]) {
        let size = self.layout.size;
        specialised!(simd, size => {
            let layout = self.layout.with_size(size);
            for (group, item) in vectors_mut(simd, sheet).chunks_exact_mut(layout.width()).enumerate() {
                gather(simd, &pooled[layout.part(group)], layout.width(), 0, item);
            }
        })
    }

    /// Moves the groups' flows and sums to the expectations.
    fn hand_over(&mut self, filter: &Filter, sums: &mut Expectations) {
        let (ladders, regimes) = (&filter.cells.ladders, self.layout.regimes);
        for regime in 0..regimes {
            let (group, take) =
                (&mut self.groups[regime / 4], |quad: &mut Quad| std::mem::take(&mut quad.0[regime % 4]));
            let totals = &mut sums.family[filter.model.offset(regime, Equation::Step)..];
            totals.iter_mut().zip(&mut group.sums).for_each(|(total, sum)| *total += take(sum));
            for (level, (ways, flows)) in group.ways.into.iter().zip(&mut group.flows).enumerate() {
                for (way, flow) in ways.iter().zip(flows) {
                    let (from, above) =
                        way.source.checked_sub(regimes).map_or((way.source, 0), |level| (regime, level));
                    if let Some((old, new)) =
                        cell_at(&ladders[from], above).zip(cell_at(&ladders[regime], level))
                    {
                        count_move(
                            filter,
                            (from, old),
                            (regime, new),
                            way.source < regimes,
                            take(flow),
                            sums.chain,
                        );
                    }
                }
            }
        }
    }
}

/// The filter's pass over a sequence.
struct Sweep {
    /// With an open end.
    log_likelihood: f64,
    last: Belief,
}

impl Carried<'_> {
    /// `None` if the general filter has to do it. The task's arrays and sums are then as it needs them.
    pub(super) fn run_abreast(&mut self, rows: &Range<usize>, task: &mut Task) -> Result<Option<f64>> {
        let two_filters =
            matches!(task, Task::Smooth(_)) && self.options.smoother == Some(Smoother::Parallel);
        if two_filters
            || self.options.counts.is_some()
            || self.filter.most > 1
            || Steering::applies(self.chain, self.series)
        {
            return Ok(None);
        }
        let mut abreast = self.abreast.take().unwrap_or_else(|| Abreast::new(self.chain, &self.filter));
        let width = abreast.layout.regimes * abreast.layout.width();
        let answer = match task {
            Task::Score => match self.sweep(&mut abreast, rows, |_, _, _| {})? {
                Some(sweep) => Some(sweep.log_likelihood + self.ending(&sweep.last, rows)?),
                None => None,
            },
            Task::Filter(pooled) => {
                let sweep = self.sweep(&mut abreast, rows, |abreast, row, sheet| {
                    abreast.pool_levels(sheet, true, &mut pooled[row * width..])
                })?;
                if sweep.is_none() {
                    pooled.fill(0.0);
                }
                sweep.map(|sweep| sweep.log_likelihood)
            }
            Task::Smooth(smoothing) => self.smooth_abreast(&mut abreast, rows, smoothing)?,
        };
        self.is_exact &= !(std::mem::take(&mut abreast.has_merged) && answer.is_some());
        self.abreast = answer.map(|_| abreast);
        Ok(answer)
    }

    fn sweep(
        &mut self,
        abreast: &mut Abreast,
        rows: &Range<usize>,
        mut visit: impl FnMut(&mut Abreast, usize, &Vec<Quad>),
    ) -> Result<Option<Sweep>> {
        let (layout, mut belief) = (abreast.layout, self.filter.empty_belief());
        let (mut before, mut after) = (layout.sheet(), layout.sheet());
        let mut log_likelihood = self.step(None, rows.start, &mut belief)?;
        layout.pack(&belief, |log| log, &mut after);
        visit(abreast, 0, &after);
        for row in 1..rows.len() {
            std::mem::swap(&mut before, &mut after);
            log_likelihood += abreast.step(&before, self.series.observed(rows.start + row), &mut after);
            if !log_likelihood.is_finite() {
                return Ok(None);
            }
            visit(abreast, row, &after);
        }
        layout.unpack(&after, |log| log, &mut belief);
        let total = self.filter.total(&belief, |ladder| &ladder.alive);
        belief.iter_mut().flatten().for_each(|mixture| mixture.weigh(-total));
        Ok(Some(Sweep { log_likelihood: log_likelihood + total, last: belief }))
    }

    /// With one level, a filtered row is no larger than a smoothed one, and waits in its place.
    fn smooth_abreast(
        &mut self,
        abreast: &mut Abreast,
        rows: &Range<usize>,
        smoothing: &mut Smoothing,
    ) -> Result<Option<f64>> {
        let (layout, series, mut checkpoints) = (abreast.layout, self.series, Checkpoints::new(rows.len()));
        let (pooled, width) = (&mut *smoothing.probabilities, layout.regimes * layout.width());
        let keep = |abreast: &mut Abreast, row: usize, sheet: &Vec<Quad>| match layout.levels {
            1 => abreast.pool_levels(sheet, false, &mut pooled[row * width..]),
            _ => checkpoints.offer(row, sheet),
        };
        let Some(sweep) = self.sweep(abreast, rows, keep)? else { return Ok(None) };
        let log_likelihood = sweep.log_likelihood + self.ending(&sweep.last, rows)?;
        let (mut belief, mut later, mut smoothed) =
            (self.filter.empty_belief(), layout.sheet(), layout.sheet());
        self.close(&sweep.last, &mut belief, smoothing.expectations.as_mut());
        layout.pack(
            &belief,
            |log| Some(log.exp()).filter(|&weight| weight > LEAST).unwrap_or(0.0),
            &mut smoothed,
        );
        let centre = smoothing.expectations.as_ref().map(|_| self.filter.model.centre());
        let mut visit = |abreast: &mut Abreast, row: usize, filtered: &[Quad], pooled: &mut [f64]| {
            let (mut next, mut changing) = (0, 1.0);
            if row + 1 < rows.len() {
                std::mem::swap(&mut later, &mut smoothed);
                (next, changing) = (row + 1, abreast.step_back(filtered, &later, &mut smoothed, centre));
            }
            abreast.pool_levels(&smoothed, false, &mut pooled[row * width..]);
            smoothing.change.iter_mut().for_each(|change| change[next] = changing.min(1.0));
        };
        if layout.levels == 1 {
            let mut filtered = layout.sheet();
            for row in (0..rows.len()).rev() {
                memory::prefetch(&pooled[row.saturating_sub(2) * width..][..width]);
                abreast.restore(&pooled[row * width..], &mut filtered);
                visit(abreast, row, &filtered, pooled);
            }
        } else {
            let step = |abreast: &mut Abreast, before: &Vec<Quad>, row: usize, after: &mut Vec<Quad>| {
                abreast.step(before, series.observed(rows.start + row), after);
                Ok(())
            };
            checkpoints.reverse(abreast, step, |abreast, row, filtered| {
                visit(abreast, row, filtered, pooled);
                Ok(())
            })?;
        }
        if let Some(sums) = &mut smoothing.expectations {
            layout.unpack(&smoothed, f64::ln, &mut belief);
            self.count_first(&belief, sums);
            abreast.hand_over(&self.filter, sums);
        }
        Ok(Some(log_likelihood))
    }
}
