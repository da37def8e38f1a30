//! Forward-backward and Viterbi for segment models, in which the rows of a segment may depend on each other in any
//! way.
//!
//! With L_j(τ, t) the likelihood of rows τ to t as one segment of regime j:
//!
//! ```text
//! start_t(j) = Σ_i end_(t-1)(i) A(i, j)
//! end_t(j)   = Σ_τ start_τ(j) ρ_j(t - τ + 1) L_j(τ, t)
//! ```
//!
//! The forward pass keeps a *candidate* for each τ, and extends all of them a block at a time. With no longest
//! duration their number is bounded by [`merge`]. Smoothing, sampling and the most likely segments all go back
//! through the same records of the blocks, which on a long sequence are recomputed from
//! [checkpoints](super::checkpoints). Everything is on the log scale.
//!
//! Sources: Chiappa, section 5.2; for change points, Fearnhead (2006), "Exact and efficient Bayesian inference for
//! multiple changepoint problems", Statistics and Computing 16(2).

mod backward;
mod engine;
mod forward;
mod merge;
mod online;
mod partition;
mod posterior;
mod records;
mod replay;
mod scorer;
mod states;
mod traceback;

pub(super) use engine::Segments;
pub(crate) use forward::EXACT_ROWS;
pub(super) use online::online_filter;
pub(crate) use partition::{Cuts, LastSegment, Partition, Smoothed};
