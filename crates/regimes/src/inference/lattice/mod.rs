//! The paper's recursions as it writes them: a Markov chain over (regime, count), on the log scale.
//!
//! It runs any chain, with either form of count and either smoother, and nothing can underflow. It is
//! several times slower than the linear engines, so it serves where they cannot: geometric durations,
//! inner states, sampling, the posterior of the counts themselves, and data of vanishing probability.
//! Going back, it keeps every √T-th row of the filter and recomputes the rest.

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
