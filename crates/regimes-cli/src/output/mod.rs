//! Writing results.

mod answers;
mod cell;
mod destination;
mod table;

pub use answers::{
    extent_columns, numbered_columns, posterior_columns, regime_columns, segment_table, sequence_column,
    time_column, write_rows,
};
pub use cell::Cell;
pub use destination::Destination;
pub use table::{Column, Table, make_way};
