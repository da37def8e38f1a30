//! The engines, and the choice among them. They know nothing of families.
//!
//! A question (`questions`) is cut into jobs (`plan`, `jobs`). Each job has an `engine`, which runs the recursion that
//! the table in `choice` names.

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
pub(crate) use questions::Starts;
pub(crate) use segments::EXACT_ROWS;
pub(crate) use task::{Expectations, Smoothing, Task};
