//! Bounded explicit durations, by increasing counts, in T·S·(S + D) steps.
//!
//! Rows are taken eight at a time, with four regimes to a vector. A segment is *alive* from its start, with the weight of
//! that start times the densities since. Those that began in earlier chunks all gain the same factor within a chunk, so
//! their part in its eight rows is one convolution with ρ, which waits for nothing.
//!
//! This works in plain doubles, and carries a bound on all that they drop. Should the bound come near the likelihood,
//! the sequence is redone by [`wide`], which also does the filtering.

mod backward;
mod forward;
mod tables;
mod viterbi;
mod wide;

use forward::Recursion;

use super::densities::Densities;
use super::pieces::Piece;
use super::task::Task;
use super::traits::LinearEngine;
use crate::chain::Chain;
use crate::error::Result;
use crate::math::kalman::lanes::Quad;

pub(super) use viterbi::decoder;

/// The rows of a chunk.
const CHUNK: usize = 8;

/// A number for each row of a chunk and each of four regimes.
type Rows = [Quad; CHUNK];

pub(super) fn engine<'a>(chain: &'a Chain, densities: Densities<'a>) -> Box<dyn LinearEngine + 'a> {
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
        let (chain, rows) = (self.chain, piece.rows.clone());
        if !matches!(task, Task::Filter(_)) {
            let scaled = self.scaled.get_or_insert_with(|| Recursion::new(chain));
            let log_unit =
                scaled.forward(&mut self.densities, rows.clone(), matches!(task, Task::Smooth(_)))?;
            if let Some((log_unit, total)) = log_unit.and_then(|unit| Some((unit, scaled.total()?))) {
                if let Task::Smooth(smoothing) = task {
                    scaled.backward(chain, total, smoothing);
                }
                return Ok(Some(log_unit + total.ln()));
            }
        }
        self.wide.get_or_insert_with(|| wide::Recursion::new(chain)).run(&mut self.densities, rows, task)
    }
}
