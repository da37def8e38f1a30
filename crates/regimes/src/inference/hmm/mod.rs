//! The Markov chain, in T·S² steps.
//!
//! The forward pass works in plain doubles, which drop whatever falls below 2^-1000. That loses nothing
//! as long as every predicted weight stays far above it. A block in which one does not is redone with
//! wide exponents, so the cost of exactness falls only on the rows that need it. The smoother corrects
//! the filter in place, and never reads the data.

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
