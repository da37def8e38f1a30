//! Forward-backward and Viterbi on the expanded state space: a Markov chain over (regime, count), on the log scale.
//!
//! The count is a segment's age (increasing counts) or its time left (decreasing counts). With the age c, and with
//! each duration charged as its segment ends:
//!
//! ```text
//! α_t(j, 1) = b_t(j) Σ_i A(i, j) Σ_c α_(t-1)(i, c) ρ_i(c)
//! α_t(j, c) = b_t(j) α_(t-1)(j, c - 1)
//! ```
//!
//! It runs any chain, with either form of count and either smoother, and nothing can underflow. It is several times
//! slower than the engines on the linear scale, so it serves where they cannot: geometric durations, transition
//! inputs, inner states, sampling, the posterior of the counts themselves, and data of vanishing probability. Going
//! back, it recomputes the filter from [checkpoints](super::checkpoints).
//!
//! Source: Chiappa, section 5.1.

mod cells;
mod engine;
mod online;
mod posterior;
mod subchain;
mod traceback;

pub(super) use cells::Cells;
pub(super) use engine::Lattice;
pub(super) use online::online_filter;
pub(super) use subchain::Subchain;
