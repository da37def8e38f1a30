//! Dates and times.

pub(crate) use super::date::{midnight, month, widen};
use super::{clock, date};
use crate::DateOrder;
use crate::error::quote;

/// The ways to read a date such as `01/02/03`.
pub(crate) const READINGS: [DateOrder; 3] =
    [DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst];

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
    Some(date::parse(date.strip_suffix(['T', '_', '@']).unwrap_or(date))?.map(|midnight| midnight + seconds))
}

/// Whether a time has no date.
pub(crate) fn is_time_of_day(cell: &str) -> bool {
    clock::parse(cell).is_some()
}

/// The seconds from 1970 in a run of digits from `YYYYMM` to `YYYYMMDDhhmmss`.
pub(crate) fn parse_packed(cell: &str) -> Option<f64> {
    if ![6, 8, 10, 12, 14].contains(&cell.len()) || !cell.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let part = |at: usize| cell.get(at..at + 2).and_then(|digits| digits.parse::<i16>().ok());
    let year = cell[..4].parse().ok().filter(|year| (1500..2200).contains(year))?;
    let [hour, minute, second] = [8, 10, 12].map(|at| f64::from(part(at).unwrap_or(0)));
    let time = midnight(year, part(4)?, part(6).unwrap_or(1)) + 3600.0 * hour + 60.0 * minute + second;
    (hour <= 24.0 && minute < 60.0 && second <= 60.0 && !time.is_nan()).then_some(time)
}

pub(crate) fn not_a_time(cell: &str) -> String {
    format!(
        "{} is not a time like the others in its column; correct it, leave out a note or a total with --first-line \
         or --last-line, or see --dates, --time and --no-time",
        quote(cell)
    )
}
