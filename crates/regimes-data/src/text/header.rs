//! Telling a header from data, and naming the columns.

use super::grid::Record;
use super::separator::Separator;
use crate::cell::{Content, number};
use crate::error::{Error, Result, quote};
use crate::names::Names;
use crate::role::suggests_time;

/// The first records of a file that are not blank.
pub(crate) struct Opening<'a> {
    pub head: Record<'a>,
    pub body: &'a [Record<'a>],
    pub separator: Separator,
    /// The user's own spellings of a missing value, which are no sign of a header.
    pub missing: &'a [String],
}

impl Opening<'_> {
    pub fn has_header(&self) -> bool {
        let contents = || self.head.cells().map(|cell| self.content(cell));
        if self.content(self.head.get(0)) == Content::Time {
            return false;
        }
        if !contents().any(|content| content == Content::Word) {
            return self.has_numbered_header();
        }
        if self.body.is_empty() || self.words_over_values(self.head) > 0 {
            return true;
        }
        !contents().any(Content::is_value) && !self.head_recurs()
    }

    /// pandas numbers the columns of a frame that has no names.
    fn has_numbered_header(&self) -> bool {
        let indexed = self.head.get(0).is_empty();
        let below = |test: fn(&str) -> bool| self.body.iter().any(|record| test(record.get(0)));
        let fits_body =
            if indexed { below(|cell| !cell.is_empty()) } else { below(|cell| cell.contains('.')) };
        counts_from_zero(self.head) && fits_body && (!indexed || self.first_column_is_index())
    }

    fn first_column_is_index(&self) -> bool {
        self.body
            .first()
            .is_some_and(|record| record.get(0) == "0" || self.content(record.get(0)) == Content::Time)
    }

    /// In a file of symbols, the only sign that the first line is data is that its symbols come again.
    fn head_recurs(&self) -> bool {
        (0..self.head.len())
            .all(|column| self.body.iter().any(|record| record.get(column) == self.head.get(column)))
    }

    fn content(&self, cell: &str) -> Content {
        let is_declared = self.missing.iter().any(|entry| entry.rsplit('=').next() == Some(cell));
        if is_declared { Content::Missing } else { Content::of(cell) }
    }

    fn holds_values(&self, column: usize) -> bool {
        let count = |test: fn(Content) -> bool| {
            self.body.iter().filter(|record| test(self.content(record.get(column)))).count()
        };
        let values = count(Content::is_value);
        values > 0 && values >= count(|content| content == Content::Word)
    }

    fn words_over_values(&self, record: Record) -> usize {
        let is_word = |column| self.content(record.get(column)) == Content::Word;
        (0..record.len()).filter(|&column| is_word(column) && self.holds_values(column)).count()
    }

    /// Refuses a line of names or units below the first, since the columns would get the wrong names.
    pub fn refuse_second_header(&self) -> Result<()> {
        let is_set_apart = self.head.get(0).starts_with("# ")
            || self.body.first().is_some_and(|next| next.line() > self.head.line() + 1);
        let is_header = |&(index, &record): &(usize, &Record)| {
            // One word may be a stray in the data, unless it follows what looks like a title or a comment.
            let fewest_words = if index == 0 && is_set_apart { 1 } else { 2 };
            !record.cells().any(|cell| self.content(cell).is_value())
                && self.words_over_values(record) >= fewest_words
        };
        let Some((_, record)) = self.body.iter().enumerate().find(is_header) else {
            return Ok(());
        };
        let advice = "keep one line of column names, and remove titles, comments and units";
        let first = quote(record.cells().find(|cell| !cell.is_empty()).unwrap_or_default());
        Err(Error::on_line(
            record.line(),
            format!("the row with {first} looks like a second header; {advice}"),
        ))
    }

    pub fn names_without_header(&self, notices: &mut Vec<String>) -> Names {
        notices.push(format!(
            "line {} is read as data, not as a header; the columns are named `#0`, `#1`, …",
            self.head.line()
        ));
        let records = || std::iter::once(&self.head).chain(self.body);
        let width = records().map(|record| record.len()).max().unwrap_or(1);
        let is_whole = |cell: &str| number::is_number(cell) && !cell.contains('.');
        if self.separator == Separator::COMMA
            && width == 2
            && records().all(|record| record.cells().all(is_whole))
        {
            notices.push(
                "the commas are read as separators; if they are decimal commas, add a header line".into(),
            );
        }
        Names::positional(width)
    }

    pub fn names_from_header(&self, notices: &mut Vec<String>) -> Result<Names> {
        if let Some(cell) = self.head.cells().find(|cell| number::is_number(cell)) {
            notices.push(format!(
                "line {} is read as the header, although {} is a number",
                self.head.line(),
                quote(cell)
            ));
        }
        if self.has_row_names() {
            notices.push("the header is one name short, so the first column is read as row names".into());
            return Ok(Names::from_header(std::iter::once("").chain(self.head.cells())));
        }
        if self.separator == Separator::Spaces {
            return self.names_between_spaces();
        }
        let widest = self.body.iter().map(|record| record.used_len()).fold(self.head.used_len(), usize::max);
        Ok(Names::from_header(self.head.cells().take(widest)))
    }

    /// With spaces as the separator, a name of two words would shift every later name by one column.
    fn names_between_spaces(&self) -> Result<Names> {
        let cells = self
            .head
            .cells()
            .skip(usize::from(self.head.get(0) == "#" && !self.body_reaches(self.head.len())));
        let width = cells.clone().count();
        if !self.body.is_empty() && !self.body_reaches(width) {
            let advice =
                "put quotes around names that hold spaces, and remove any title or comment above the header";
            return Err(Error::on_line(
                self.head.line(),
                format!("the header has {width} names but no row has as many cells; {advice}"),
            ));
        }
        Ok(Names::from_header(cells))
    }

    fn body_reaches(&self, width: usize) -> bool {
        self.body.iter().any(|record| record.len() >= width)
    }

    /// R writes no name above its row names. An unquoted decimal comma makes a row one cell longer too, so a
    /// file with commas needs more evidence.
    fn has_row_names(&self) -> bool {
        let width = self.head.len() + 1;
        let all = |test: &dyn Fn(Record) -> bool| self.body.iter().all(|&record| test(record));
        if !all(&|record| record.len() == width) || all(&|record| record.used_len() < width) {
            return false;
        }
        let counts = self.body.iter().zip(1..).all(|(record, row)| record.get(0).parse() == Ok(row));
        let first_name_fits_first_cell =
            suggests_time(self.head.get(0)) && all(&|record| Content::of(record.get(0)) == Content::Time);
        let is_marked = all(&|record| record.starts_quoted()) || (counts && !suggests_time(self.head.get(0)));
        !first_name_fits_first_cell && (is_marked || self.separator != Separator::COMMA)
    }
}

/// Whether a record is `0,1,2` or `,0,1`.
pub(crate) fn counts_from_zero(record: Record) -> bool {
    let cells = record.cells().skip(usize::from(record.get(0).is_empty()));
    record.len() > 1 && cells.zip(0..).all(|(cell, column): (&str, usize)| cell == column.to_string())
}
