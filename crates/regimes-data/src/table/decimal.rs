//! Deciding a column's decimal mark.

use super::column::Column;
use crate::cell::number::{self, Mark};
use crate::error::{Error, Result, quote};
use crate::text::separator::Separator;

/// Asks the column's own cells, then the other columns, then the separator.
pub(super) fn decide(column: Column, notices: &mut Vec<String>) -> Result<Mark> {
    if let Some(mark) = vote(column.present().map(|(_, cell)| cell)) {
        return Ok(mark);
    }
    let Some((row, cell)) = column.present().find(|(_, cell)| number::is_ambiguous(cell)) else {
        return Ok(Mark::Point);
    };
    let separator = column.table.layout.separator;
    if separator == Separator::COMMA && !cell.contains(',') && vote_of_table(column) != Some(Mark::Comma) {
        return Ok(Mark::Point);
    }
    let refusal = || -> Error { column.error(row, number::ambiguity(cell)) };
    let mark = match vote_of_table(column) {
        Some(Mark::Point) if !cell.contains(',') => return Ok(Mark::Point),
        Some(mark) => mark,
        None if crosses_a_thousand(column) => return Err(refusal()),
        None if !cell.contains(',') && separator != Separator::SEMICOLON => return Ok(Mark::Point),
        None if !cell.contains(',') => Mark::Point,
        None if separator == Separator::SEMICOLON => Mark::Comma,
        None => return Err(refusal()),
    };
    let value = number::parse(cell, mark).unwrap_or(f64::NAN);
    notices.push(format!(
        "column {} is read with a decimal {}, so {} is {value}",
        quote(column.name()),
        mark.name(),
        quote(cell)
    ));
    Ok(mark)
}

/// The mark that most of the first telling cells prove.
pub(super) fn vote<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Mark> {
    let marks: Vec<_> = cells.filter_map(Mark::proved_by).take(25).collect();
    let commas = marks.iter().filter(|&&mark| mark == Mark::Comma).count();
    (!marks.is_empty()).then_some(if 2 * commas > marks.len() { Mark::Comma } else { Mark::Point })
}

fn vote_of_table(column: Column) -> Option<Mark> {
    vote(column.table.rows.iter().take(1000).flat_map(|&row| column.table.grid.record(row).cells()))
}

/// Whether cells such as `963` stand beside cells such as `1.120`, as they do when thousands are grouped.
fn crosses_a_thousand(column: Column) -> bool {
    let unsigned = || column.present().map(|(_, cell)| cell.trim_start_matches(['-', '−']));
    unsigned().any(|cell| cell.len() == 3 && cell.parse::<u16>().is_ok())
        && unsigned().any(|cell| cell.len() == 5 && number::is_ambiguous(cell))
}
