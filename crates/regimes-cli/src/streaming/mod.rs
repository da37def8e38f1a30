//! Scoring, filtering and watching for changes in memory that does not grow with the rows.

pub mod changes;
pub mod filtering;
mod resuming;
pub mod run;
pub mod scoring;
mod sequences;
mod state_file;
