//! Runs a sequence in plain doubles, and again with wide exponents if those may have lost digits.

use super::forward::Recursion;
use super::wide;
use crate::chain::Chain;
use crate::error::Result;
use crate::inference::densities::Densities;
use crate::inference::pieces::Piece;
use crate::inference::task::Task;
use crate::inference::traits::LinearEngine;

pub(in crate::inference) fn engine<'a>(
    chain: &'a Chain,
    densities: Densities<'a>,
) -> Box<dyn LinearEngine + 'a> {
    Box::new(ForwardBackward { chain, densities, scaled: None, wide: None })
}

struct ForwardBackward<'a> {
    chain: &'a Chain,
    densities: Densities<'a>,
    scaled: Option<Recursion<false>>,
    wide: Option<wide::Recursion<'a>>,
}

impl LinearEngine for ForwardBackward<'_> {
    fn run(&mut self, piece: &Piece, task: &mut Task) -> Result<Option<f64>> {
        let chain = self.chain;
        let rows = piece.rows.clone();
        if !matches!(task, Task::Filter(_)) {
            let scaled = self.scaled.get_or_insert_with(|| Recursion::new(chain));
            let log_unit =
                scaled.forward(&mut self.densities, rows.clone(), matches!(task, Task::Smooth(_)))?;
            if let Some(log_unit) = log_unit
                && let Some(total) = scaled.total()
            {
                if let Task::Smooth(smoothing) = task {
                    scaled.backward(chain, total, smoothing);
                }
                return Ok(Some(log_unit + total.ln()));
            }
        }
        self.wide.get_or_insert_with(|| wide::Recursion::new(chain)).run(&mut self.densities, rows, task)
    }
}
