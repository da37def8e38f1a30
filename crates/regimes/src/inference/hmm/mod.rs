//! The hidden Markov model (HMM), in T·S² steps: `forward_backward` and `viterbi`.
//!
//! `lanes` has both for eight pieces at once, and `cuts` finds the pieces of a long sequence.

pub(super) mod cuts;
mod forward_backward;
pub(super) mod lanes;
mod scaled;
mod shape;
mod table;
mod viterbi;
mod wide;

pub(super) use forward_backward::engine;
pub(super) use viterbi::decoder;
