//! Writing results.

pub mod answers;
pub mod cell;
pub mod destination;
pub mod estimates;
pub mod table;
