//! The one error type.

use std::fmt::Display;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What is wrong, where, and how to put it right. Options are named between backticks.
///
/// ```
/// let error = regimes::Series::new(vec![1.0, f64::INFINITY], 1).unwrap_err();
/// assert_eq!((error.kind(), error.row()), (regimes::ErrorKind::Data, Some(1)));
/// ```
#[derive(Clone, Debug, thiserror::Error)]
#[error("{place}{}{message}", if place.is_empty() { "" } else { ": " })]
pub struct Error {
    kind: ErrorKind,
    place: String,
    message: String,
    row: Option<usize>,
}

/// Which of the inputs is at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A model's parameters or its file, or a belief network.
    Model,
    /// The data.
    Data,
    /// The data are valid, but the model gives them probability zero.
    Impossible,
    /// An option, or a combination of options.
    Options,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, place: impl Display, message: impl Display) -> Self {
        Self { kind, place: place.to_string(), message: message.to_string(), row: None }
    }

    /// A fault in the model's `field`, such as `regimes[1].mean`.
    pub fn model(field: impl Display, message: impl Display) -> Self {
        Self::new(ErrorKind::Model, field, message)
    }

    /// A fault in the data as a whole. For one cell, see [`Series::error_at`](crate::Series::error_at).
    pub fn data(message: impl Display) -> Self {
        Self::new(ErrorKind::Data, "", message)
    }

    pub(crate) fn options(message: impl Display) -> Self {
        Self::new(ErrorKind::Options, "", message)
    }

    pub(crate) fn at_row(self, row: usize) -> Self {
        Self { row: Some(row), ..self }
    }

    pub(crate) fn placed(self, place: String) -> Self {
        Self { place, ..self }
    }

    /// A fault in a series whose row 0 stands for this `row`.
    pub(crate) fn moved_to(self, row: usize) -> Self {
        let [own, moved] = [0, row].map(|first| first + self.row.unwrap_or(0));
        Self {
            place: self.place.replacen(&format!("row {own}"), &format!("row {moved}"), 1),
            ..self.at_row(moved)
        }
    }

    /// The same fault, seen from the field that holds this one.
    pub(crate) fn within(self, parent: impl Display) -> Self {
        let dot = if self.place.is_empty() || self.place.starts_with('[') { "" } else { "." };
        Self { place: format!("{parent}{dot}{}", self.place), ..self }
    }

    pub(crate) fn place_and_message(&self) -> (&str, &str) {
        (&self.place, &self.message)
    }

    /// Which of the inputs is at fault.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The row at fault, counted from 0 through all sequences.
    pub fn row(&self) -> Option<usize> {
        self.row
    }
}
