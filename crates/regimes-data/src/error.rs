//! The crate's one error.

use std::fmt::Display;

/// Why a table could not be read. The message names the place and the fix.
///
/// ```
/// use regimes_data::{ReadOptions, Selection, Table};
///
/// let table = Table::read(b"depth\n1\ndry\n3\n", &ReadOptions::default())?;
/// let error = table.select(&Selection::default()).unwrap_err();
/// assert!(error.to_string().starts_with("line 3, column `depth`: `dry` is not a number"));
/// # Ok::<(), regimes_data::Error>(())
/// ```
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
}

/// A value, or this crate's [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into() }
    }

    pub(crate) fn on_line(line: usize, message: impl Display) -> Self {
        Self::new(format!("line {line}: {message}"))
    }

    pub(crate) fn in_cell(line: usize, column: &str, message: impl Display) -> Self {
        Self::new(format!("line {line}, column {}: {message}", quote(column)))
    }
}

/// Text from a file, made short and safe to print on a terminal.
pub(crate) fn quote(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut characters = text.chars().map(|character| if character.is_control() { ' ' } else { character });
    let shown: String = characters.by_ref().take(LONGEST).collect();
    format!("`{shown}{}`", if characters.next().is_some() { "…" } else { "" })
}

/// What is wrong with an empty cell in the sequence column.
pub(crate) const NO_SEQUENCE: &str =
    "the row names no sequence; fill the cell in, or name another column with --sequence";
