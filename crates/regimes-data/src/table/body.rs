//! Which records of a file are its rows.

use crate::error::{Error, Result, quote};
use crate::text::grid::Grid;
use crate::text::layout::Layout;

pub(super) fn find_rows(grid: &Grid, layout: &Layout, notices: &mut Vec<String>) -> Result<Vec<usize>> {
    let width = layout.names.len();
    let is_filled =
        |&index: &usize| !grid.record(index).is_blank() && grid.record(index).line() > layout.header_line;
    let (Some(first), Some(last)) = ((0..grid.len()).find(is_filled), (0..grid.len()).rfind(is_filled))
    else {
        return Err(Error::new("the file has a header but no rows of data"));
    };
    let rows: Vec<_> = (first..=last).filter(|index| width == 1 || is_filled(index)).collect();
    rows.iter().try_for_each(|&row| grid.record(row).fit(width))?;
    refuse_summary(grid, &rows)?;
    notices.extend(short_rows_notice(grid, &rows, width));
    notices.extend(grid.first_broken_line.map(|line| {
        format!("a quoted cell on line {line} runs over several lines, which are read as one row")
    }));
    Ok(rows)
}

fn short_rows_notice(grid: &Grid, rows: &[usize], width: usize) -> Option<String> {
    let mut short = rows.iter().map(|&row| grid.record(row)).filter(|record| record.len() < width);
    let place = lines(short.next()?.line(), short.count());
    Some(match width {
        1 => format!("a blank line is read as a missing value ({place})"),
        _ => format!("the last cells of a short row are read as missing ({place})"),
    })
}

/// Names the first of some lines and counts the others.
pub(super) fn lines(first: usize, others: usize) -> String {
    if others == 0 { format!("line {first}") } else { format!("line {first} and {others} more") }
}

/// A last row of totals would pass for data if its label stands in a column that is not used.
fn refuse_summary(grid: &Grid, rows: &[usize]) -> Result<()> {
    const LABELS: &[&str] = &["total", "totals", "grand total", "sum", "average", "mean"];
    let Some((&last, earlier)) = rows.split_last().filter(|(_, earlier)| earlier.len() > 1) else {
        return Ok(());
    };
    let record = grid.record(last);
    let is_label =
        |cell: &str| LABELS.iter().any(|label| label.eq_ignore_ascii_case(cell.trim_end_matches(':')));
    let is_new = |column, cell| earlier.iter().all(|&row| grid.record(row).get(column) != cell);
    match record
        .cells()
        .enumerate()
        .find(|&(column, cell)| record.len() > 1 && is_label(cell) && is_new(column, cell))
    {
        Some((_, cell)) => Err(Error::on_line(
            record.line(),
            format!("the row with {} sums up the others; remove it", quote(cell)),
        )),
        None => Ok(()),
    }
}
