//! The probability that a segment starts at each row, and somewhere in a window of rows.
//!
//! Adding up the rows' probabilities would count twice the histories that start two segments there.
//! Only one segment can cover the window's last row, so this adds up the candidates that do.

use std::ops::Range;

use super::backward::{Flow, Visit, Visitor};
use super::engine::Segments;
use super::scorer::Scorer;
use crate::error::Result;
use crate::inference::checkpoints::Checkpoints;
use crate::math::logs::Semiring;

/// The blocks of a stretch. Each window replays one stretch, and each stretch keeps one frontier.
const STRETCH: usize = 8;

struct Changes<'a>(&'a mut [f64]);

struct Windows {
    rows: Vec<Range<usize>>,
    probabilities: Vec<f64>,
}

impl Segments<'_> {
    /// Writes the probability of a start at each of the `rows` over the zeros of `change`. From those, `choose`
    /// picks windows within that slice, in order and apart. Returns the probability of any start in each.
    pub fn starts(
        &mut self,
        rows: Range<usize>,
        change: &mut [f64],
        choose: impl FnOnce(&[f64]) -> Vec<Range<usize>>,
    ) -> Result<Vec<f64>> {
        self.restart(rows.clone(), Semiring::SumProduct, 0);
        let mut flow = Flow::default();
        let mut passed = Vec::new();
        let (_, stretches) =
            self.checkpointed_forward(Checkpoints::with_spacing(self.block_count(), STRETCH))?;
        for mut stretch in stretches {
            let entering = flow.clone();
            self.replay(&mut stretch, |engine, record| {
                engine.flow_back(record, &mut flow, &mut Changes(change))
            })?;
            passed.push((stretch, entering));
        }
        let chosen: Vec<_> = choose(change)
            .into_iter()
            .map(|window| rows.start + window.start..rows.start + window.end)
            .collect();
        let mut windows = Windows { probabilities: vec![0.0; chosen.len()], rows: chosen };
        for (mut stretch, mut flow) in passed {
            let ended_by = |row: usize| windows.rows.partition_point(|window| window.end <= row);
            if ended_by(stretch.rows.start) < ended_by(stretch.rows.end) {
                self.replay(&mut stretch, |engine, record| {
                    engine.flow_back(record, &mut flow, &mut windows)
                })?;
            }
        }
        Ok(windows.probabilities)
    }
}

impl Visitor for Changes<'_> {
    fn visit(&mut self, _: &Scorer, visit: Visit) -> Result<()> {
        visit.add_change(self.0);
        Ok(())
    }
}

impl Visitor for Windows {
    fn visit(&mut self, _: &Scorer, Visit { span, covering, .. }: Visit) -> Result<()> {
        let index = self.rows.partition_point(|window| window.end <= span.start);
        if let Some(window) = self.rows.get(index)
            && window.contains(&span.start)
            && span.rows.contains(&(window.end - 1))
        {
            self.probabilities[index] =
                (self.probabilities[index] + covering[window.end - 1 - span.rows.start]).min(1.0);
        }
        Ok(())
    }
}
