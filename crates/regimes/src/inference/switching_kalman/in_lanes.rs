//! A whole sequence by way of [`KalmanLanes`], between first and last rows that the general filter takes.

use std::ops::Range;

use super::engine::GaussianSumFilter;
use super::filter::Belief;
use super::lanes::{KalmanLanes, LEAST};
use crate::error::Result;
use crate::inference::checkpoints::Checkpoints;
use crate::inference::choice::LaneUse;
use crate::inference::task::{Smoothing, Task};
use crate::math::quad::Quad;
use crate::memory;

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
        if answer.is_some() {
            self.is_exact &= !lanes.has_merged;
            lanes.has_merged = false;
            self.lanes = Some(lanes);
        }
        Ok(answer)
    }

    fn forward_pass(
        &mut self,
        lanes: &mut KalmanLanes,
        rows: &Range<usize>,
        mut visit: impl FnMut(&mut KalmanLanes, usize, &Vec<Quad>),
    ) -> Result<Option<ForwardPass>> {
        let layout = lanes.layout;
        let mut belief = self.filter.empty_belief();
        let mut before = layout.sheet();
        let mut after = layout.sheet();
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
        for mixture in belief.iter_mut().flatten() {
            mixture.weigh(-total);
        }
        Ok(Some(ForwardPass { log_likelihood: log_likelihood + total, last: belief }))
    }

    /// With one level, a filtered row is no larger than a smoothed one, and is stored in its place in the output.
    fn smooth_in_lanes(
        &mut self,
        lanes: &mut KalmanLanes,
        rows: &Range<usize>,
        smoothing: &mut Smoothing,
    ) -> Result<Option<f64>> {
        let layout = lanes.layout;
        let series = self.series;
        let mut checkpoints = Checkpoints::new(rows.len());
        let collapsed = &mut *smoothing.probabilities;
        let width = layout.regimes * layout.width();
        let keep = |lanes: &mut KalmanLanes, row: usize, sheet: &Vec<Quad>| match layout.levels {
            1 => lanes.collapse_levels(sheet, false, &mut collapsed[row * width..]),
            _ => checkpoints.offer(row, sheet),
        };
        let Some(forward_pass) = self.forward_pass(lanes, rows, keep)? else { return Ok(None) };
        let log_likelihood = forward_pass.log_likelihood + self.ending(&forward_pass.last, rows)?;
        let mut belief = self.filter.empty_belief();
        let mut later = layout.sheet();
        let mut smoothed = layout.sheet();
        self.close(&forward_pass.last, &mut belief, smoothing.expectations.as_mut());
        layout.pack(&belief, |log| if log.exp() > LEAST { log.exp() } else { 0.0 }, &mut smoothed);
        let centre = smoothing.expectations.as_ref().map(|_| self.filter.model.centre());
        let mut visit = |lanes: &mut KalmanLanes, row: usize, filtered: &[Quad], collapsed: &mut [f64]| {
            let mut next = 0;
            let mut changing = 1.0;
            if row + 1 < rows.len() {
                std::mem::swap(&mut later, &mut smoothed);
                next = row + 1;
                changing = lanes.step_back(filtered, &later, &mut smoothed, centre);
            }
            lanes.collapse_levels(&smoothed, false, &mut collapsed[row * width..]);
            if let Some(change) = &mut smoothing.change {
                change[next] = changing.min(1.0);
            }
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
