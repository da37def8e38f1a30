//! The most that a file may hold. Each is well above real use, and stops a damaged file from taking the machine.

use crate::error::{Error, Result};

pub(crate) const MOST_COLUMNS: usize = 20_000;
pub(crate) const MOST_LINES: usize = 4_000_000_000;
pub(crate) const LARGEST_CELL: usize = 1 << 20;
pub(crate) const LARGEST_ROW: usize = 16 << 20;
/// Of what is unpacked a block at a time: text in gzip, and Parquet.
pub(crate) const LARGEST_UNPACKED: u64 = 32 << 30;
/// Of what is unpacked into memory: a workbook, a zip archive, and a binary file in gzip.
pub(crate) const LARGEST_HELD: u64 = 2 << 30;

pub(crate) fn check_columns(count: usize) -> Result<()> {
    if count <= MOST_COLUMNS {
        return Ok(());
    }
    Err(Error::new(format!(
        "the table has {count} columns, and the limit is {MOST_COLUMNS}; give one row per time step, not one column"
    )))
}

pub(crate) fn endless_row(line: usize) -> Error {
    let limit = LARGEST_ROW >> 20;
    Error::on_line(
        line,
        format!("the row is longer than the limit of {limit} MB; give one row per time step"),
    )
}

pub(crate) fn too_large(limit: u64) -> String {
    format!("it unpacks to more than the limit of {} GB; save it as plain CSV, or split it", limit >> 30)
}

/// Refuses at once what would take more `bytes` than the caller allows or the system grants.
pub(crate) fn check_memory(rows: usize, bytes: usize, allowed: Option<usize>) -> Result<()> {
    let is_granted = || std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(bytes).is_ok();
    if allowed.is_none_or(|allowed| bytes <= allowed) && is_granted() {
        return Ok(());
    }
    let gigabytes = |bytes: usize| format!("{:.1} GB", bytes as f64 * 1e-9);
    let limit = allowed.filter(|&allowed| allowed < bytes);
    Err(Error::new(format!(
        "these {rows} rows need about {} of memory, {}; choose fewer with --columns or --last-line",
        gigabytes(bytes),
        limit.map_or("which the system refuses".into(), |limit| format!("and {} is free", gigabytes(limit)))
    )))
}
