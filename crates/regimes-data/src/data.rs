//! What a selection gives.

use crate::Texts;

/// The chosen columns of a table, with rows grouped by sequence and oldest first.
///
/// The rows and their order depend only on the selection's `time`, `no_time` and `sequence`, so two selections that
/// agree in those line up row for row.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Data {
    /// The columns' names as in the header, or `#N` where there is none or it is repeated.
    pub names: Vec<String>,
    /// One row after another, each of `names.len()` values. NaN is a missing value; all others are finite.
    pub values: Vec<f64>,
    /// When symbols were asked for: the distinct ones, sorted as text. `values` index into them.
    pub symbols: Option<Vec<String>>,
    /// For each column, its own symbols if it is one of the selection's `words`, likewise.
    pub column_symbols: Vec<Option<Vec<String>>>,
    /// The number of rows in each sequence, in order of first appearance.
    pub lengths: Vec<usize>,
    /// The time column, named or found, with one label per row. A time that several columns share is joined.
    pub time: Option<Labels>,
    /// Each row's time as a number, NaN where it is missing. Empty if there are none, or they are only words.
    pub instants: Vec<f64>,
    /// Whether the `instants` are dates, as seconds from the start of 1970: in UTC if they name a zone.
    pub is_dated: bool,
    /// The sequence column, with one label per sequence.
    pub sequence: Option<Labels>,
    /// The selection's `inputs`.
    pub inputs: Numbers,
    /// The selection's `transition_inputs`.
    pub transition_inputs: Numbers,
    /// The selection's `labels`, one per row, and empty where it is missing.
    pub labels: Option<Labels>,
    /// The line on which each row starts, from 1. In a file that is not text, the number of the row.
    pub lines: Vec<u32>,
    /// What was guessed, left out or reordered, to show to the user.
    pub notices: Vec<String>,
}

/// Columns of numbers beside the data, in the same order of rows.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Numbers {
    /// As [`Data::names`]; empty if none were asked for.
    pub names: Vec<String>,
    /// As [`Data::values`].
    pub values: Vec<f64>,
    /// As [`Data::column_symbols`].
    pub column_symbols: Vec<Option<Vec<String>>>,
}

/// A column kept as text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Labels {
    /// The column's name.
    pub name: String,
    /// Its cells as in the file, without quotes or surrounding spaces.
    pub labels: Texts,
}
