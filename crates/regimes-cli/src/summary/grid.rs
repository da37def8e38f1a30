//! Cells lined up in columns.

use unicode_width::UnicodeWidthStr;

use crate::messages::printable;

/// One indented line per row. The first `labels` columns are aligned to the left, the others to the right.
pub fn aligned(rows: &[Vec<String>], labels: usize) -> Vec<String> {
    let width = |cell: &String| printable(cell).width();
    let widest = |column: usize| rows.iter().map(|row| width(&row[column])).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(widest).collect();
    let padded = |(column, cell): (usize, &String)| {
        let padding = " ".repeat(widths[column] - width(cell));
        if column < labels { format!("{cell}{padding}") } else { format!("{padding}{cell}") }
    };
    let line = |row: &Vec<String>| row.iter().enumerate().map(padded).collect::<Vec<_>>().join("   ");
    rows.iter().map(|row| format!("  {}", line(row).trim_end())).collect()
}
