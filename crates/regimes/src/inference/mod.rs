//! The engines, and the choice among them. They know nothing of families.
//!
//! A question (`questions`) is cut into jobs (`plan`, `jobs`). Each job has an `engine`, which runs the recursion
//! that the table in `choice` names.
//!
//! The recursions at the top of each file use this notation. "Chiappa" is Silvia Chiappa, "Unified treatment of
//! hidden Markov switching models".
//!
//! ```text
//! π(j), A(i, j)    the initial and the transition probabilities
//! b_t(j)           the emission density of row t in regime j
//! ρ_j(d)           the probability that a segment of regime j lasts d rows (its sojourn distribution)
//! α_t, β_t, γ_t    the filtered, the backward and the smoothed weights
//! h_t              the continuous hidden state
//! ```
//!
//! A *weight* is a probability up to a factor that all weights of its row share. A *history* is one path of all the
//! hidden variables.

pub(crate) mod answers;
mod checkpoints;
mod choice;
mod densities;
mod engine;
mod higher_order;
mod hmm;
mod hsmm;
mod impossible;
mod jobs;
mod lattice;
mod online;
mod options;
mod pieces;
mod plan;
mod questions;
mod row_factors;
mod segments;
mod switching_kalman;
mod task;
mod traceback;
mod traits;

pub use choice::{Recursion, SegmentForm};
pub(crate) use engine::{Engine, online_filter};
pub(crate) use online::{Belief, OnlineFilter, Step, Visit};
pub use options::{Counts, Options, Smoother};
pub(crate) use pieces::{Need, Piece};
pub(crate) use plan::Plan;
pub(crate) use segments::{Cuts, EXACT_ROWS, LastSegment, Partition, Smoothed};
pub(crate) use task::{Expectations, Smoothing, Task};
