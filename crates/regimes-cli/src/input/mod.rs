//! Reading the data and the model.

mod arriving;
pub mod batch;
pub mod beside;
mod calendar;
pub mod dataset;
pub mod files;
pub mod flags;
mod format;
pub mod future;
pub mod recorded;
