//! Deciding a column's decimal mark.

use super::column::Column;
use super::{Table, calendar};
use crate::Separator;
use crate::cell::Content;
use crate::cell::number::{self, Mark};
use crate::error::Result;

const ENOUGH_VOTES: usize = 25;

/// What the cells of a column say about its mark.
#[derive(Clone, Default)]
pub(super) struct Evidence {
    points: usize,
    commas: usize,
    /// The first cell such as `1,120`, and its line.
    ambiguous: Option<(usize, String)>,
    /// Whether there is one such as `963`, and one such as `1.120`, as there are when thousands are grouped.
    has_hundreds: bool,
    has_thousands: bool,
    has_comma: bool,
}

impl Evidence {
    #[inline]
    pub fn is_told_by(&self, cell: &str) -> bool {
        number::has_mark(cell) || (!self.has_hundreds && cell.len() >= 3)
    }

    pub fn add(&mut self, cell: &str, line: usize) {
        let digits = || cell.trim_matches(|edge: char| !edge.is_ascii_digit()).len();
        if !number::has_mark(cell) {
            self.has_hundreds |= digits() == 3;
        } else if !self.is_enough() {
            self.has_comma |= cell.contains(',');
            match (number::parse(cell, Mark::Point), number::parse(cell, Mark::Comma)) {
                (Some(_), None) => self.points += 1,
                (None, Some(_)) => self.commas += 1,
                (Some(_), Some(_)) => {
                    self.ambiguous.get_or_insert_with(|| (line, cell.into()));
                    self.has_thousands |= digits() == 5;
                }
                (None, None) => {}
            }
        }
    }

    pub fn is_enough(&self) -> bool {
        self.points + self.commas >= ENOUGH_VOTES
    }

    /// The mark that most of the first telling cells prove.
    pub fn vote(&self) -> Option<Mark> {
        vote(self.points, self.commas)
    }
}

fn vote(points: usize, commas: usize) -> Option<Mark> {
    (points + commas > 0).then_some(if commas > points { Mark::Comma } else { Mark::Point })
}

/// Asks the options, the column's own cells, the other columns, and then the separator.
pub(super) fn decide(column: Column, notices: &mut Vec<String>) -> Result<Mark> {
    let (file, evidence) = (&column.table.file, &column.facts().marks);
    // A binary file's own numbers have points, whatever mark its cells of text have.
    let given = file.options.decimal.filter(|_| !file.source.is_typed() || evidence.has_comma);
    if let Some(mark) = given.or(evidence.vote()) {
        return Ok(mark);
    }
    let Some((line, cell)) = &evidence.ambiguous else {
        return Ok(Mark::Point);
    };
    let (separator, has_point) = (file.layout.separator, !cell.contains(','));
    let crosses_a_thousand = evidence.has_hundreds && evidence.has_thousands;
    let is_english = cell.contains(['$', '£']) && !cell.contains("R$");
    let mark = match *column.table.mark.get_or_init(|| vote_of_table(column.table)) {
        _ if has_point && file.source.is_typed() => return Ok(Mark::Point),
        Some(Mark::Point) if has_point => return Ok(Mark::Point),
        Some(mark) => mark,
        None if has_point && separator == Separator::COMMA => return Ok(Mark::Point),
        None if is_english || (crosses_a_thousand && separator == Separator::COMMA) => Mark::Point,
        None if crosses_a_thousand => return Err(column.error(*line, number::ambiguity(cell))),
        None if separator == Separator::SEMICOLON && !has_point => Mark::Comma,
        None if separator == Separator::SEMICOLON => Mark::Point,
        None if has_point => return Ok(Mark::Point),
        None => return Err(column.error(*line, number::ambiguity(cell))),
    };
    notices.push(number::guess_notice(column.name(), cell, mark));
    Ok(mark)
}

fn vote_of_table(table: &Table) -> Option<Mark> {
    let numeric = || {
        let is_numeric = |own: &Column| own.kind() == Content::Number && calendar::spelling(*own).is_none();
        table.columns().filter(is_numeric).map(Column::facts)
    };
    vote(numeric().map(|facts| facts.marks.points).sum(), numeric().map(|facts| facts.marks.commas).sum())
}
