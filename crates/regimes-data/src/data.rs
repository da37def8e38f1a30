//! What a selection gives.

use crate::Texts;

/// The chosen columns of a table, with rows grouped by sequence and oldest first.
///
/// The rows and their order depend only on the selection's `time` and `sequence`, so two selections that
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
    /// The number of rows in each sequence, in order of first appearance.
    pub lengths: Vec<usize>,
    /// The time column, named or found, with one label per row.
    pub time: Option<Labels>,
    /// The sequence column, with one label per sequence.
    pub sequence: Option<Labels>,
    /// The line of the file on which each row starts, from 1.
    pub lines: Vec<usize>,
    /// What was guessed, left out or reordered, to show to the user.
    pub notices: Vec<String>,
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
