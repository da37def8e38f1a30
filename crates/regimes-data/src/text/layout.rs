//! The format of a file, decided from its first lines.

use super::grid::Grid;
use super::header::Opening;
use super::separator::Separator;
use crate::ReadOptions;
use crate::error::{Error, Result};
use crate::names::Names;

/// How a file's lines become rows.
#[derive(Debug)]
pub(crate) struct Layout {
    pub separator: Separator,
    pub names: Names,
    /// The last line before the data, or 0.
    pub header_line: usize,
}

impl Layout {
    pub fn decide(text: &str, options: &ReadOptions, notices: &mut Vec<String>) -> Result<Self> {
        refuse_markup(text)?;
        let declared = text.split(['\n', '\r']).next().and_then(Separator::declared);
        let separator = declared.unwrap_or_else(|| Separator::detect(text));
        let sample = Grid::sample(text, separator, 1);
        let records: Vec<_> = sample.filled().skip(usize::from(declared.is_some())).collect();
        let Some((&head, body)) = records.split_first() else {
            Grid::read(text, separator, 1)?;
            return Err(Error::new("the file is empty"));
        };
        let opening = Opening { head, body, separator, missing: &options.missing };
        opening.refuse_second_header()?;
        Ok(if opening.has_header() {
            Self { separator, names: opening.names_from_header(notices)?, header_line: head.line() }
        } else {
            Self { separator, names: opening.names_without_header(notices), header_line: head.line() - 1 }
        })
    }
}

fn refuse_markup(text: &str) -> Result<()> {
    let start: String = text.chars().filter(|character| !character.is_whitespace()).take(9).collect();
    let starts_with = |marks: &[&str]| marks.iter().any(|mark| start.to_ascii_lowercase().starts_with(mark));
    if starts_with(&["{\"", "[{", "[["]) {
        return Err(Error::new("the file is JSON, not a table; save the data as CSV"));
    }
    if starts_with(&["<!doctype", "<html", "<?xml", "<table"]) {
        return Err(Error::new("the file is HTML or XML, not a table; save the data as CSV"));
    }
    if starts_with(&["```"]) {
        return Err(Error::new("the table is inside a Markdown code fence; remove the lines of backticks"));
    }
    Ok(())
}
