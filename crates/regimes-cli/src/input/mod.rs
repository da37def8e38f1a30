//! Reading the data and the model.

pub mod batch;
mod calendar;
pub mod dataset;
pub mod files;
pub mod flags;
mod format;
pub mod future;
pub mod recorded;
mod row_reader;
pub mod side_columns;
pub mod symbols;
