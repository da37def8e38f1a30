//! The tests of switching state-space models, through the public interface. The kit in `suite` checks what
//! the family has in common with the others. These check the hidden state, singular noises and the general EM.
//!
//! Set `REGIMES_TEST_EFFORT` to a whole number to try that many times as many random cases, and to run the
//! long cases at their full size.

mod ahead;
mod answers;
mod constraints;
mod draws;
mod errors;
mod faults;
mod fixtures;
mod lanes;
mod learning;
mod memory;
mod models;
mod numerics;
mod oracle;
mod search;
mod side;
mod stream;
#[allow(dead_code, reason = "the main suite uses the rest")]
#[path = "../suite/support/mod.rs"]
mod support;
