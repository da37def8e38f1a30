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

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::new(format!("the file cannot be read: {error}"))
    }
}

/// Some lines that have the same thing to be said of them.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Lines {
    first: usize,
    count: usize,
}

impl Lines {
    pub fn add(&mut self, line: usize) {
        self.first = if self.count == 0 { line } else { self.first };
        self.count += 1;
    }

    /// `what`, and then the first of the lines and the number of the others; None if there are no lines.
    pub fn notice(self, what: impl Display) -> Option<String> {
        match self.count.checked_sub(1)? {
            0 => Some(format!("{what} (line {})", self.first)),
            others => Some(format!("{what} (line {} and {others} more)", self.first)),
        }
    }
}

impl FromIterator<usize> for Lines {
    fn from_iter<I: IntoIterator<Item = usize>>(items: I) -> Self {
        let mut lines = Self::default();
        items.into_iter().for_each(|line| lines.add(line));
        lines
    }
}

/// As in `line 3` and `lines 3 to 5`.
pub(crate) fn span(first: usize, last: usize) -> String {
    if first == last { format!("line {first}") } else { format!("lines {first} to {last}") }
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
