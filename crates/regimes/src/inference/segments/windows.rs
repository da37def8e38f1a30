//! The probability that a segment starts somewhere in a window of rows.
//!
//! Adding up the rows' probabilities would count twice the histories that start two segments there.
//! Only one segment can cover the window's last row, so this adds up the candidates that do.

use std::ops::Range;

use super::Segments;
use super::backward::{Visit, Visitor};
use super::source::Source;
use crate::Result;
use crate::math::logs::Join;

struct Windows<'a> {
    rows: &'a [Range<usize>],
    probabilities: Vec<f64>,
}

impl Segments<'_> {
    /// The `windows` lie in order within the sequence that has these `rows`, and do not overlap.
    pub fn any_start(&mut self, rows: Range<usize>, windows: &[Range<usize>]) -> Result<Vec<f64>> {
        let mut windows = Windows { rows: windows, probabilities: vec![0.0; windows.len()] };
        self.restart(rows, Join::Sum, 0);
        self.backward(&mut windows)?;
        Ok(windows.probabilities)
    }
}

impl Visitor for Windows<'_> {
    fn visit(&mut self, _: &Source, Visit { span, covering, .. }: Visit) -> Result<()> {
        let index = self.rows.partition_point(|window| window.end <= span.start);
        if let Some(window) = self
            .rows
            .get(index)
            .filter(|window| window.contains(&span.start) && span.rows.contains(&(window.end - 1)))
        {
            self.probabilities[index] =
                (self.probabilities[index] + covering[window.end - 1 - span.rows.start]).min(1.0);
        }
        Ok(())
    }
}
