//! Times, read only as far as it takes to order them.

use super::{clock, date};
use crate::error::quote;

/// The ways to read a date such as `01/02/03`.
pub(crate) const READINGS: [&str; 3] = ["day first", "month first", "year first"];

/// A time under each of the [`READINGS`], as seconds from 1970; NaN where that reading is impossible.
pub(crate) type Moment = [f64; 3];

/// A date, a time of day, or both.
pub(crate) fn parse(cell: &str) -> Option<Moment> {
    let Some(colon) = cell.bytes().position(|byte| byte == b':') else {
        return date::parse(cell);
    };
    let (date, clock) =
        cell.split_at(cell[..colon].trim_end_matches(|character: char| character.is_ascii_digit()).len());
    let seconds = clock::parse(clock)?;
    if date.is_empty() {
        return Some([seconds; 3]);
    }
    Some(date::parse(date.strip_suffix(['T', '_']).unwrap_or(date))?.map(|midnight| midnight + seconds))
}

/// Whether a time has no date.
pub(crate) fn is_time_of_day(cell: &str) -> bool {
    clock::parse(cell).is_some()
}

pub(crate) fn not_a_time(cell: &str) -> String {
    format!(
        "{} is not a time like the others in its column; correct it, remove the row if it is a total or a note, \
         or name another column with --time",
        quote(cell)
    )
}
