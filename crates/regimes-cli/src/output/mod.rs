//! Writing results.

mod answers;
mod cell;
mod destination;
mod estimates;
mod table;

pub use answers::{
    extent_columns, make_way_for, named_columns, numbered_columns, posterior_columns, regime_columns,
    segment_table, sequence_column, state_columns, time_column, write_rows,
};
pub use cell::Cell;
pub use destination::{Destination, Growing, is_same_place};
pub use estimates::Estimates;
pub use table::{Column, Table, make_way};
