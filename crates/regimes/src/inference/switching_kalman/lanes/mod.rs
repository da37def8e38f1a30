//! The filter and Expectation Correction with one Gaussian in each cell, for four regimes abreast.
//!
//! Each lane has its own regime's system, so merging the edges into a cell never crosses lanes. The general
//! filter takes the first and last rows of a sequence, and the whole of one in which anything is not finite.
//!
//! Divisions, logarithms and exponentials have short loops of their own, in which their waits overlap.

mod backward;
mod forward;
mod layout;

use std::ops::Range;

use backward::LEAST;
use layout::{Edges, Layout, cell_at};

use super::GaussianSumFilter;
use super::expectation_correction::count_move;
use super::filter::{Belief, Filter};
use crate::chain::Chain;
use crate::error::Result;
use crate::inference::checkpoints::Checkpoints;
use crate::inference::choice::LaneUse;
use crate::inference::task::{Expectations, Smoothing, Task};
use crate::math::kalman::lanes::{Quad, Systems, gather, room_length, vectors_mut};
use crate::math::kalman::specialised;
use crate::math::kalman::steps::reversal_length;
use crate::memory;
use crate::observations::Equation;

pub(super) struct KalmanLanes {
    layout: Layout,
    groups: Vec<Group>,
    has_merged: bool,
    /// Scratch space: an item and a reversal for each source, the odds of each edge, the spread of each
    /// source's measurements, and four more items.
    items: Vec<Quad>,
    reversals: Vec<Quad>,
    odds: Vec<Quad>,
    spreads: Vec<Quad>,
    transposed_items: Vec<Quad>,
    room: Vec<Quad>,
}

struct Group {
    systems: Systems,
    edges: Edges,
    /// The probability that has gone by each edge, and the sums of the dynamics.
    flows: Vec<Vec<Quad>>,
    sums: Vec<Quad>,
}

impl KalmanLanes {
    fn new(chain: &Chain, filter: &Filter) -> Self {
        let (layout, zeros) = (Layout::new(chain, filter), |length: usize| vec![Quad::ZERO; length]);
        let group = |(group, systems)| {
            let edges = Edges::new(chain, filter, layout, group);
            let flows = edges.into.iter().map(|edges| zeros(edges.len())).collect();
            Group {
                systems: Systems::new(systems),
                edges,
                flows,
                sums: zeros(filter.model.variables(Equation::Step).pow(2)),
            }
        };
        Self {
            layout,
            groups: filter.model.systems.chunks(4).enumerate().map(group).collect(),
            has_merged: false,
            items: zeros((layout.sources + 1) * layout.width()),
            reversals: zeros(layout.sources * (reversal_length(layout.size) + 1)),
            odds: zeros(layout.levels * (layout.regimes + 3)),
            spreads: zeros(layout.sources * filter.system(0).output.outputs()),
            transposed_items: zeros(4 * layout.width()),
            room: zeros(room_length(layout.size)),
        }
    }

    /// With one level, the reverse of [`KalmanLanes::collapse_levels`].
    fn restore(&self, collapsed: &[f64], sheet: &mut [Quad]) {
        let size = self.layout.size;
        specialised!(simd, size => {
            let layout = self.layout.with_size(size);
            for (group, item) in vectors_mut(simd, sheet).chunks_exact_mut(layout.width()).enumerate() {
                gather(simd, &collapsed[layout.part(group)], layout.width(), 0, item);
            }
        })
    }

    /// Moves the groups' flows and sums to the expectations.
    fn add_sums_to(&mut self, filter: &Filter, sums: &mut Expectations) {
        let (subchains, regimes) = (&filter.cells.subchains, self.layout.regimes);
        for regime in 0..regimes {
            let (group, take) =
                (&mut self.groups[regime / 4], |quad: &mut Quad| std::mem::take(&mut quad.0[regime % 4]));
            let totals = &mut sums.family[filter.model.offset(regime, Equation::Step)..];
            totals.iter_mut().zip(&mut group.sums).for_each(|(total, sum)| *total += take(sum));
            for (level, (edges, flows)) in group.edges.into.iter().zip(&mut group.flows).enumerate() {
                for (edge, flow) in edges.iter().zip(flows) {
                    let (from, above) =
                        edge.source.checked_sub(regimes).map_or((edge.source, 0), |level| (regime, level));
                    if let Some((old, new)) =
                        cell_at(&subchains[from], above).zip(cell_at(&subchains[regime], level))
                    {
                        count_move(
                            filter,
                            (from, old),
                            (regime, new),
                            edge.source < regimes,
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
struct ForwardPass {
    /// With an open end.
    log_likelihood: f64,
    last: Belief,
}

impl GaussianSumFilter<'_> {
    /// `None` if the general filter has to do it. The task's arrays and sums are then as it needs them.
    pub(super) fn run_in_lanes(&mut self, rows: &Range<usize>, task: &mut Task) -> Result<Option<f64>> {
        if matches!((self.lane_use, &task), (LaneUse::Never, _) | (LaneUse::Forward, Task::Smooth(_))) {
            return Ok(None);
        }
        let mut lanes = self.lanes.take().unwrap_or_else(|| KalmanLanes::new(self.chain, &self.filter));
        let width = lanes.layout.regimes * lanes.layout.width();
        let answer = match task {
            Task::Score => match self.forward_pass(&mut lanes, rows, |_, _, _| {})? {
                Some(forward_pass) => {
                    Some(forward_pass.log_likelihood + self.ending(&forward_pass.last, rows)?)
                }
                None => None,
            },
            Task::Filter(collapsed) => {
                let forward_pass = self.forward_pass(&mut lanes, rows, |lanes, row, sheet| {
                    lanes.collapse_levels(sheet, true, &mut collapsed[row * width..])
                })?;
                if forward_pass.is_none() {
                    collapsed.fill(0.0);
                }
                forward_pass.map(|forward_pass| forward_pass.log_likelihood)
            }
            Task::Smooth(smoothing) => self.smooth_in_lanes(&mut lanes, rows, smoothing)?,
        };
        self.is_exact &= !(std::mem::take(&mut lanes.has_merged) && answer.is_some());
        self.lanes = answer.map(|_| lanes);
        Ok(answer)
    }

    fn forward_pass(
        &mut self,
        lanes: &mut KalmanLanes,
        rows: &Range<usize>,
        mut visit: impl FnMut(&mut KalmanLanes, usize, &Vec<Quad>),
    ) -> Result<Option<ForwardPass>> {
        let (layout, mut belief) = (lanes.layout, self.filter.empty_belief());
        let (mut before, mut after) = (layout.sheet(), layout.sheet());
        let mut log_likelihood = self.step(None, rows.start, &mut belief)?;
        layout.pack(&belief, |log| log, &mut after);
        visit(lanes, 0, &after);
        for row in 1..rows.len() {
            std::mem::swap(&mut before, &mut after);
            log_likelihood += lanes.step(&before, self.series.observed(rows.start + row), &mut after);
            if !log_likelihood.is_finite() {
                return Ok(None);
            }
            visit(lanes, row, &after);
        }
        layout.unpack(&after, |log| log, &mut belief);
        let total = self.filter.total(&belief, |subchain| &subchain.alive);
        belief.iter_mut().flatten().for_each(|mixture| mixture.weigh(-total));
        Ok(Some(ForwardPass { log_likelihood: log_likelihood + total, last: belief }))
    }

    /// With one level, a filtered row is no larger than a smoothed one, and waits in its place.
    fn smooth_in_lanes(
        &mut self,
        lanes: &mut KalmanLanes,
        rows: &Range<usize>,
        smoothing: &mut Smoothing,
    ) -> Result<Option<f64>> {
        let (layout, series, mut checkpoints) = (lanes.layout, self.series, Checkpoints::new(rows.len()));
        let (collapsed, width) = (&mut *smoothing.probabilities, layout.regimes * layout.width());
        let keep = |lanes: &mut KalmanLanes, row: usize, sheet: &Vec<Quad>| match layout.levels {
            1 => lanes.collapse_levels(sheet, false, &mut collapsed[row * width..]),
            _ => checkpoints.offer(row, sheet),
        };
        let Some(forward_pass) = self.forward_pass(lanes, rows, keep)? else { return Ok(None) };
        let log_likelihood = forward_pass.log_likelihood + self.ending(&forward_pass.last, rows)?;
        let (mut belief, mut later, mut smoothed) =
            (self.filter.empty_belief(), layout.sheet(), layout.sheet());
        self.close(&forward_pass.last, &mut belief, smoothing.expectations.as_mut());
        layout.pack(
            &belief,
            |log| Some(log.exp()).filter(|&weight| weight > LEAST).unwrap_or(0.0),
            &mut smoothed,
        );
        let centre = smoothing.expectations.as_ref().map(|_| self.filter.model.centre());
        let mut visit = |lanes: &mut KalmanLanes, row: usize, filtered: &[Quad], collapsed: &mut [f64]| {
            let (mut next, mut changing) = (0, 1.0);
            if row + 1 < rows.len() {
                std::mem::swap(&mut later, &mut smoothed);
                (next, changing) = (row + 1, lanes.step_back(filtered, &later, &mut smoothed, centre));
            }
            lanes.collapse_levels(&smoothed, false, &mut collapsed[row * width..]);
            smoothing.change.iter_mut().for_each(|change| change[next] = changing.min(1.0));
        };
        if layout.levels == 1 {
            let mut filtered = layout.sheet();
            for row in (0..rows.len()).rev() {
                memory::prefetch(&collapsed[row.saturating_sub(2) * width..][..width]);
                lanes.restore(&collapsed[row * width..], &mut filtered);
                visit(lanes, row, &filtered, collapsed);
            }
        } else {
            let step = |lanes: &mut KalmanLanes, before: &Vec<Quad>, row: usize, after: &mut Vec<Quad>| {
                lanes.step(before, series.observed(rows.start + row), after);
                Ok(())
            };
            checkpoints.reverse(lanes, step, |lanes, row, filtered| {
                visit(lanes, row, filtered, collapsed);
                Ok(())
            })?;
        }
        if let Some(sums) = &mut smoothing.expectations {
            layout.unpack(&smoothed, f64::ln, &mut belief);
            self.count_first(&belief, sums);
            lanes.add_sums_to(&self.filter, sums);
        }
        Ok(Some(log_likelihood))
    }
}
