//! Expectation-maximisation (EM) from one start. For a hidden Markov model it is the Baum-Welch algorithm.
//!
//! The E-step is in `data`. Here are the chain's M-step, the iteration, and the signs that a run has gone wrong. Each
//! family has its own M-step.

mod chain;
pub(super) mod degeneracy;
mod durations;
pub(super) mod problem;
pub(super) mod progress;
pub(super) mod run;
