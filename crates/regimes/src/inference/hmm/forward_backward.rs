//! The forward-backward algorithm with scaling, over a piece, block by block.
//!
//! ```text
//! predict    p_t(j) = Σ_i α_(t-1)(i) A(i, j)
//! update     α_t(j) = p_t(j) b_t(j)
//! smooth     γ_t(i) = α_t(i) Σ_j A(i, j) γ_(t+1)(j) / p_(t+1)(j)
//! ```
//!
//! The forward pass works in plain doubles, which drop whatever falls below 2^-1000. That loses nothing as long as
//! every predicted weight stays far above it. A block in which one does not is redone with wide exponents, so the
//! cost of exactness falls only on the rows that need it. The smoother corrects the filter in place, and never
//! reads the data.
//!
//! Sources: Rabiner (1989), "A tutorial on hidden Markov models and selected applications in speech recognition",
//! Proceedings of the IEEE 77(2); for this sequential form of the smoother, Chiappa, section 4.

use super::scaled::ScaledRecursion;
use super::shape::{Shape, with_shape};
use super::wide::WideRecursion;
use crate::chain::Chain;
use crate::error::Result;
use crate::inference::densities::{Densities, stride};
use crate::inference::pieces::Piece;
use crate::inference::task::{Smoothing, Task};
use crate::inference::traits::LinearEngine;
use crate::math::aligned::Aligned;
use crate::math::normalise;
use crate::math::wide::Wide;
use crate::observations::block::{BLOCK, blocks};

/// With many regimes the filter keeps up to this many predictions, which saves the smoother a matrix product per row.
const MOST_KEPT: usize = 1 << 21;

pub(in crate::inference) fn engine<'a>(
    chain: &'a Chain,
    densities: Densities<'a>,
) -> Box<dyn LinearEngine + 'a> {
    with_shape!(chain.regimes(), shape => Box::new(ForwardBackward::new(shape, chain, densities)))
}

struct ForwardBackward<'a, H: Shape> {
    densities: Densities<'a>,
    scaled: ScaledRecursion<H>,
    exact: WideRecursion<'a>,
    initial: &'a [f64],
    /// The joint weight of the rows so far and of each regime at the next.
    predicted: Vec<Wide>,
    /// Takes a block's filtered weights when only the likelihood is asked for.
    spare: Vec<f64>,
    /// Whether each block was redone, and the filtered weights of those that were.
    redone: Vec<bool>,
    history: Vec<Wide>,
    /// See [`MOST_KEPT`].
    kept: Aligned,
}

impl<H: Shape> LinearEngine for ForwardBackward<'_, H> {
    fn run(&mut self, piece: &Piece, task: &mut Task) -> Result<Option<f64>> {
        let regimes = self.initial.len();
        let log_likelihood = self.forward(piece, task)?;
        match task {
            Task::Filter(out) if log_likelihood.is_some() => {
                for row in out.chunks_mut(regimes) {
                    normalise(row);
                }
            }
            Task::Smooth(smoothing) if log_likelihood.is_some() => self.backward(piece, smoothing),
            _ => {}
        }
        Ok(log_likelihood)
    }
}

impl<'a, H: Shape> ForwardBackward<'a, H> {
    fn new(shape: H, chain: &'a Chain, densities: Densities<'a>) -> Self {
        Self {
            densities,
            scaled: ScaledRecursion::new(shape, chain),
            exact: WideRecursion::new(chain),
            initial: chain.initial(),
            predicted: Vec::new(),
            spare: Vec::new(),
            redone: Vec::new(),
            history: Vec::new(),
            kept: Aligned::default(),
        }
    }

    /// The predictions that are kept for each of so many rows.
    fn kept_width(&self, rows: usize) -> usize {
        let regimes = self.initial.len();
        if regimes > 4 && rows * stride(regimes) <= MOST_KEPT { stride(regimes) } else { 0 }
    }

    /// Leaves each row's filtered weights in the task's array, on any scale.
    fn forward(&mut self, piece: &Piece, task: &mut Task) -> Result<Option<f64>> {
        let regimes = self.initial.len();
        let keep_history = matches!(task, Task::Smooth(_));
        let mut log_scale = 0.0;
        let mut total = Wide::ONE;
        let rows = piece.rows.clone();
        self.predicted.clear();
        self.predicted.extend(piece.entering(self.initial).iter().map(|&chance| Wide::new(chance)));
        self.spare.resize(BLOCK * regimes, 0.0);
        self.redone.clear();
        self.history.clear();
        let width = if keep_history { self.kept_width(rows.len()) } else { 0 };
        self.kept.room(rows.len() * width);
        for block in blocks(rows.clone()) {
            log_scale += self.densities.load(piece.first(), block.clone())?;
            let out = match task {
                Task::Score => &mut self.spare[..],
                Task::Filter(out) | Task::Smooth(Smoothing { probabilities: out, .. }) => {
                    &mut out[(block.start - rows.start) * regimes..]
                }
            };
            let out = &mut out[..block.len() * regimes];
            let kept = &mut self.kept[(block.start - rows.start) * width..(block.end - rows.start) * width];
            let scaled = self.scaled.forward(&mut self.predicted, self.densities.linear(), out, kept);
            total = scaled.unwrap_or_else(|| {
                self.exact.forward(&mut self.predicted, self.densities.wide(), out, &mut self.history)
            });
            if keep_history {
                self.redone.push(scaled.is_none())
            } else {
                self.history.clear()
            }
            if !total.is_sound() {
                return Ok(None);
            }
        }
        Ok(Some(log_scale + total.ln()))
    }

    fn backward(&mut self, piece: &Piece, smoothing: &mut Smoothing) {
        let regimes = self.initial.len();
        let rows = smoothing.probabilities.len() / self.initial.len();
        let width = self.kept_width(rows);
        piece.set_last_row(&mut smoothing.probabilities[(rows - 1) * regimes..]);
        for (block, &redone) in blocks(0..rows).zip(&self.redone).rev() {
            // The last row of all is smoothed already; any other follows from the one after it.
            let after = block.end.min(rows - 1);
            let (weights, next) = smoothing.probabilities[block.start * regimes..(after + 1) * regimes]
                .split_at_mut((after - block.start) * regimes);
            normalise(next);
            let change =
                smoothing.change.as_deref_mut().map_or(&mut self.spare[..after - block.start], |change| {
                    &mut change[block.start + 1..=after]
                });
            let transitions = smoothing.expectations.as_mut().map(|sums| &mut sums.chain.transitions[..]);
            if redone {
                let first = self.history.len() - block.len() * regimes;
                self.exact.backward(&self.history[first..], weights, next, change, transitions);
                self.history.truncate(first);
            } else {
                let kept = &self.kept[block.start * width..after * width];
                self.scaled.backward(weights, [next, kept], change, transitions);
            }
        }
        piece.enter(smoothing);
    }
}
