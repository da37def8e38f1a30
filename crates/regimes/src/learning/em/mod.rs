//! Expectation-maximisation (Baum-Welch) from one start.

pub(crate) mod chain;
mod constrain;
pub(crate) mod durations;
pub(crate) mod problem;
pub(crate) mod progress;
pub(crate) mod run;
