//! Scoring and filtering in memory that does not grow with the rows.

pub mod filtering;
mod resuming;
pub mod scoring;
mod sequences;
pub mod state_file;
