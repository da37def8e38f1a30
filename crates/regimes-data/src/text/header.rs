//! Naming the columns.

use std::collections::HashMap;

use super::grid::Record;
use super::remarks::{opens_comment, without_comment_mark};
use super::shape::Shape;
use crate::Separator;
use crate::cell::{Content, number};
use crate::error::{Error, Result, quote};
use crate::names::Names;
use crate::role::suggests_time;

/// The first records under the header that are not blank.
pub(super) struct Opening<'a> {
    pub body: &'a [Record<'a>],
    pub shape: &'a Shape,
    pub separator: Separator,
}

impl Opening<'_> {
    /// Those that have values, if any have: not the notes under a short table.
    fn rows(&self) -> impl Iterator<Item = Record<'_>> {
        let is_row = |record: &Record| {
            let fit = self.shape.fit(*record);
            fit.values >= fit.misfits
                && (fit.values > 0 || record.used_len() > 1 || self.shape.width() < 2)
                && !opens_comment(record.get(0))
        };
        let any = self.body.iter().any(is_row);
        self.body.iter().copied().filter(move |record| !any || is_row(record))
    }

    pub fn positions(&self, is_guess: bool, notices: &mut Vec<String>) -> Names {
        notices.extend(self.body.first().filter(|_| is_guess).map(|first| {
            let line = first.line();
            format!("line {line} is read as data, not as a header, so the columns are named `#0`, `#1`, …; see --header")
        }));
        let width = self.rows().map(Record::len).max().unwrap_or(1);
        let is_whole = |cell: &str| number::is_number(cell) && !cell.contains('.');
        if self.separator == Separator::COMMA
            && width == 2
            && self.rows().all(|record| record.cells().all(is_whole))
        {
            notices.push(
                "the commas are read as separators; if they are decimal commas, give --separator none".into(),
            );
        }
        Names::positional(width)
    }

    /// `block` holds the `head` and the lines that stand with it.
    pub fn names(&self, head: Record, block: &[Record], notices: &mut Vec<String>) -> Result<Names> {
        if let Some(cell) = head.cells().find(|cell| number::is_number(cell)) {
            let (line, cell) = (head.line(), quote(cell));
            notices.push(format!(
                "line {line} is read as the header, although {cell} is a number; see --header"
            ));
        }
        if self.has_row_names(head) {
            notices.push("the header is one name short, so the first column is read as row names".into());
            let index = block
                .last()
                .filter(|last| last.line() > head.line() && last.len() == 1)
                .map_or("", |last| last.get(0));
            return Ok(Names::from_header(std::iter::once(index).chain(head.cells())));
        }
        let width = self.width(head)?;
        let others: Vec<_> = block
            .iter()
            .filter(|other| other.line() != head.line() && other.used_len() <= width + 1)
            .collect();
        let mut names = self.cells(head, width);
        if let Some(index) = others.last().filter(|last| last.line() > head.line() && last.used_len() == 1)
            && (names[0].is_empty() || (suggests_time(index.get(0)) && !suggests_time(&names[0])))
        {
            names[0] = index.get(0).into();
        }
        let is_full =
            |other: &&Record| other.used_len() > 1 || (other.len() == width && other.line() < head.line());
        let mut aliases = Vec::new();
        for other in others.into_iter().filter(is_full).take(4) {
            tell_apart(&mut names, self.cells(*other, width), other.line() < head.line());
            aliases.push(self.cells(*other, width));
        }
        Ok(Names::from_header(names.iter().map(String::as_str)).with_aliases(aliases))
    }

    fn cells(&self, record: Record, width: usize) -> Vec<String> {
        let mark = usize::from(self.has_lone_mark(record));
        let cell = |column| {
            if column == 0 { without_comment_mark(record.get(mark)) } else { record.get(mark + column) }
        };
        (0..width).map(|column| cell(column).into()).collect()
    }

    fn has_lone_mark(&self, record: Record) -> bool {
        self.separator.is_blank()
            && matches!(record.get(0), "#" | "%" | "//")
            && !self.body_reaches(record.len())
    }

    /// With spaces as the separator, a name of two words would shift every later name by one column.
    fn width(&self, head: Record) -> Result<usize> {
        let names = head.len() - usize::from(self.has_lone_mark(head));
        if !self.separator.is_blank() {
            return Ok(self.rows().map(Record::used_len).fold(head.used_len(), usize::max).clamp(1, names));
        }
        if self.body.is_empty() || self.body_reaches(names) {
            return Ok(names.max(1));
        }
        let advice =
            "put quotes around names that hold spaces, or see --separator, --header and --first-line";
        Err(Error::on_line(
            head.line(),
            format!("the header has {names} names but no row has as many cells; {advice}"),
        ))
    }

    fn body_reaches(&self, width: usize) -> bool {
        self.rows().any(|record| record.len() >= width)
    }

    /// R writes no name above its row names. An unquoted decimal comma makes a row one cell longer too, so a
    /// file with commas needs more evidence.
    fn has_row_names(&self, head: Record) -> bool {
        let width = head.len() + 1;
        let all = |test: &dyn Fn(Record) -> bool| self.rows().all(test);
        if !all(&|record| record.len() == width) || all(&|record| record.used_len() < width) {
            return false;
        }
        let counts = self.rows().zip(1..).all(|(record, row)| record.get(0).parse() == Ok(row));
        let first_name_fits_first_cell =
            suggests_time(head.get(0)) && all(&|record| Content::of(record.get(0)) == Content::Time);
        let is_marked = all(&|record| record.starts_quoted()) || (counts && !suggests_time(head.get(0)));
        !first_name_fits_first_cell && (is_marked || self.separator != Separator::COMMA)
    }
}

/// Adds the cells of another line of the header to the names that are empty or repeated, where they differ. A cell
/// above spans the empty ones after it, as a merged cell does.
fn tell_apart(names: &mut [String], mut cells: Vec<String>, is_above: bool) {
    let mut namesakes = HashMap::<String, Vec<usize>>::new();
    for column in 0..names.len() {
        if names[column].is_empty() {
            names[column] = if is_above { cells[column].clone() } else { String::new() };
            continue;
        }
        if is_above && column > 0 && cells[column].is_empty() {
            cells[column] = cells[column - 1].clone();
        }
        namesakes.entry(names[column].clone()).or_default().push(column);
    }
    for columns in
        namesakes.values().filter(|columns| columns.iter().any(|&column| cells[column] != cells[columns[0]]))
    {
        for &column in columns {
            let (name, cell) = (&names[column], &cells[column]);
            names[column] =
                if is_above { format!("{cell} {name}") } else { format!("{name} {cell}") }.trim().into();
        }
    }
}

/// Whether a record is `0,1,2` or `,0,1`.
pub(crate) fn counts_from_zero(record: Record) -> bool {
    let cells = record.cells().skip(usize::from(record.get(0).is_empty()));
    record.len() > 1 && cells.zip(0..).all(|(cell, column): (&str, usize)| cell == column.to_string())
}
