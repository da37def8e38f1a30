//! The hidden semi-Markov model (HSMM) with bounded explicit durations, in T·S·(S + D) steps.
//!
//! ```text
//! start_t(j) = Σ_i end_(t-1)(i) A(i, j)
//! end_t(j)   = Σ_d start_(t-d+1)(j) ρ_j(d) b_(t-d+1)(j) … b_t(j)
//! ```
//!
//! Rows are taken eight at a time, with four regimes to a vector. A segment is *alive* from its start, with the
//! weight of that start times the densities since. Those that began in earlier chunks all gain the same factor
//! within a chunk, so their part in its eight rows is one convolution with ρ, which waits for nothing.
//!
//! This works in plain doubles, and carries a bound on all that they drop. Should the bound come near the
//! likelihood, the sequence is redone by [`wide`], which also does the filtering.
//!
//! Sources: Chiappa, sections 5.1.2 and 5.2; Guédon (2003), "Estimating hidden semi-Markov chains from discrete
//! sequences", Journal of Computational and Graphical Statistics 12(3).

mod backward;
mod engine;
mod forward;
mod tables;
mod viterbi;
mod wide;

pub(super) use engine::engine;
pub(super) use viterbi::decoder;
