//! Grouping rows into sequences.

use std::collections::HashMap;

use super::Table;
use super::column::Column;
use crate::error::{NO_SEQUENCE, Result, quote};

/// The rows of each sequence, in order of first appearance.
pub(super) fn group(
    table: &Table,
    column: Option<Column>,
    notices: &mut Vec<String>,
) -> Result<Vec<Vec<usize>>> {
    let Some(column) = column else {
        return Ok(vec![table.rows.clone()]);
    };
    let (mut groups, mut positions) = (Vec::<Vec<usize>>::new(), HashMap::new());
    let (mut previous, mut current, mut interleaved) = ("", 0, false);
    for &row in table.rows.iter().filter(|&&row| !table.is_bare(row)) {
        let label = column.cell(row);
        if label.is_empty() {
            return Err(column.error(row, NO_SEQUENCE.into()));
        }
        if label != previous {
            (previous, current) = (label, *positions.entry(label).or_insert(groups.len()));
            interleaved |= current < groups.len();
            groups.resize_with(positions.len(), Vec::new);
        }
        groups[current].push(row);
    }
    if interleaved {
        notices.push(format!(
            "the sequences of {} are interleaved, so their rows were grouped",
            quote(column.name())
        ));
    }
    Ok(groups)
}
