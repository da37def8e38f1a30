//! Bounded explicit durations, by increasing counts, in T·S·(S + D) steps.
//!
//! Rows are taken eight at a time, with four regimes to a vector. A segment is *alive* from its start, with the weight of
//! that start times the densities since. Those that began in earlier chunks all gain the same factor within a chunk, so
//! their part in its eight rows is one convolution with ρ, which waits for nothing.
//!
//! This works in plain doubles, and carries a bound on all that they drop. Should the bound come near the likelihood,
//! the sequence is redone by [`wide`], which also does the filtering.

mod backward;
mod engine;
mod forward;
mod tables;
mod viterbi;
mod wide;

pub(super) use engine::engine;
pub(super) use viterbi::decoder;
