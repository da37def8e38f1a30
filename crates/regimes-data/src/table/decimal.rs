//! Deciding a column's decimal mark.

use super::column::Column;
use crate::cell::number::{self, Mark};
use crate::error::Result;
use crate::text::separator::Separator;

/// Asks the column's own cells, then the other columns, then the separator.
pub(super) fn decide(column: Column, notices: &mut Vec<String>) -> Result<Mark> {
    if let Some(mark) = vote(column.present().map(|(_, cell)| cell)) {
        return Ok(mark);
    }
    let Some((row, cell)) = column.present().find(|(_, cell)| number::is_ambiguous(cell)) else {
        return Ok(Mark::Point);
    };
    let (separator, has_point) = (column.table.layout.separator, !cell.contains(','));
    let mark = match vote_of_table(column) {
        Some(Mark::Point) if has_point => return Ok(Mark::Point),
        Some(mark) => mark,
        None if has_point && separator == Separator::COMMA => return Ok(Mark::Point),
        None if crosses_a_thousand(column) => return Err(column.error(row, number::ambiguity(cell))),
        None if separator == Separator::SEMICOLON => {
            if has_point {
                Mark::Point
            } else {
                Mark::Comma
            }
        }
        None if has_point => return Ok(Mark::Point),
        None => return Err(column.error(row, number::ambiguity(cell))),
    };
    notices.push(number::guess_notice(column.name(), cell, mark));
    Ok(mark)
}

/// The mark that most of the first telling cells prove.
pub(super) fn vote<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Mark> {
    let marks: Vec<_> = cells.filter_map(Mark::proved_by).take(25).collect();
    let commas = marks.iter().filter(|&&mark| mark == Mark::Comma).count();
    (!marks.is_empty()).then_some(if 2 * commas > marks.len() { Mark::Comma } else { Mark::Point })
}

fn vote_of_table(column: Column) -> Option<Mark> {
    vote(column.table.rows.iter().flat_map(|&row| column.table.grid.record(row).cells()).take(20_000))
}

/// Whether cells such as `963` stand beside cells such as `1.120`, as they do when thousands are grouped.
fn crosses_a_thousand(column: Column) -> bool {
    let unsigned = || column.present().map(|(_, cell)| cell.trim_start_matches(['-', '−']));
    unsigned().any(|cell| cell.len() == 3 && cell.parse::<u16>().is_ok())
        && unsigned().any(|cell| cell.len() == 5 && number::is_ambiguous(cell))
}
