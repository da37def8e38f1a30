//! Results, described for people.

pub mod changes;
pub mod check;
pub mod comparison;
pub mod estimates;
pub mod fit;
pub mod grid;
mod listing;
mod parameters;
mod segments;
mod strip;
mod text;
mod transitions;
