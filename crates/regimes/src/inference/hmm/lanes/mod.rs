//! Forward-backward and Viterbi for eight pieces at a time, one in each lane of a vector, so that no step waits for
//! the one before it.
//!
//! The kernels compute the same recursions as [`super::scaled`] and [`super::viterbi`]. A piece that they cannot
//! answer exactly, or that has too few others of its length to fill a vector, is left to those. A block's cells are
//! laid out regime by regime, then row by row, then lane by lane; they hold log densities at first, and are turned
//! into probabilities in place.

#![allow(clippy::needless_range_loop, reason = "an iterator that is not inlined would spill the vectors")]

mod backpointers;
mod engine;
mod group;
mod kernels;
mod layout;
mod viterbi;

pub(in crate::inference) use engine::HmmLanes;
pub(in crate::inference) use group::{Group, groups};
