//! Reads tables as people save them: delimited text, xlsx, Parquet and NumPy arrays.
//!
//! [`Table`] reads a whole file and [`Table::select`] turns some of its columns into [`Data`]: numbers in time
//! order, grouped by sequence. [`Rows`] does the same one row at a time. Whatever is guessed is told in a
//! notice, and what cannot be guessed safely is an [`Error`] that names the line, the column and the fix.
//!
//! ```
//! use regimes_data::{ReadOptions, Selection, Table};
//!
//! let file = "Date;Level\n14.01.2024;2,5\n13.01.2024;1,25\n";
//! let data = Table::read(file.as_bytes(), &ReadOptions::default())?.select(&Selection::default())?;
//! assert_eq!(data.names, ["Level"]);
//! assert_eq!(data.values, [1.25, 2.5]);
//! assert_eq!(data.time.unwrap().labels.get(0), "13.01.2024");
//! # Ok::<(), regimes_data::Error>(())
//! ```
//!
//! # Features
//!
//! `parquet` and `xlsx` read those formats, and are on by default. Without one, a file of its format is an error.

// Some helpers serve only a format that is left out.
#![cfg_attr(not(all(feature = "parquet", feature = "xlsx")), allow(dead_code))]

mod cell;
mod data;
mod error;
mod inspection;
mod limits;
mod names;
mod options;
mod role;
mod source;
mod stream;
mod table;
mod text;
mod texts;
mod timeline;

pub use data::{Data, Labels, Numbers};
pub use error::{Error, Result};
pub use inspection::{ColumnSummary, Decision, Inspection, NumberSummary};
pub use options::{DateOrder, Decimal, Encoding, ReadOptions, RowOrder, Selection, Separator};
pub use stream::{Row, Rows};
pub use table::Table;
pub use texts::Texts;

// For the command line. They may change in any release.
#[doc(hidden)]
pub use {cell::formula::is_formula, names::same_name, stream::Header, text::decode::decode};
