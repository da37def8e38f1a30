//! Dates and times.

pub(crate) use super::date::{midnight, month, widen};
use super::{clock, date};
use crate::DateOrder;
use crate::error::quote;

pub(crate) const DAY: f64 = 86_400.0;
/// The numbers that are taken for years where nothing else shows it.
pub(crate) const YEARS: std::ops::Range<i16> = 1500..2200;

/// The ways to read a date such as `01/02/03`.
pub(crate) const READINGS: [DateOrder; 3] =
    [DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst];

/// A time under each of the [`READINGS`], as seconds from 1970; NaN where that reading is impossible.
pub(crate) type Moment = [f64; 3];

/// A date, a time of day, or both.
pub(crate) fn parse(cell: &str) -> Option<Moment> {
    parse_usual(cell).or_else(|| parse_usual(&respelled(cell)?))
}

/// A date and then a clock with colons, from the rarer ways to write the two.
fn respelled(cell: &str) -> Option<String> {
    let are_digits =
        |text: &str, count| text.len() == count && text.bytes().all(|byte| byte.is_ascii_digit());
    // East Asia puts the half of the day before the clock.
    for (mark, half) in
        [("上午", "am"), ("下午", "pm"), ("午前", "am"), ("午後", "pm"), ("오전", "am"), ("오후", "pm")]
    {
        if let Some((date, clock)) = (!cell.is_ascii()).then(|| cell.split_once(mark)).flatten() {
            return Some(format!("{date}{} {half}", clock.trim_start()));
        }
    }
    // ISO 8601's basic form: `20240131T093000Z`.
    if let Some((date, rest)) = cell.split_once('T').filter(|(date, _)| are_digits(date, 8)) {
        let clock = rest.get(..6).filter(|clock| are_digits(clock, 6))?;
        return Some(format!("{date} {}:{}:{}", &clock[..2], &clock[2..4], &rest[4..]));
    }
    // `31JAN2024:09:30:00`, from statistical programs and web servers.
    if let Some((date, clock)) =
        cell.split_once(':').filter(|(date, _)| !date.contains(' ') && date::parse(date).is_some())
    {
        return Some(format!("{date} {clock}"));
    }
    let (start, last) = cell.rsplit_once(' ')?;
    // C's `Wed Jan 31 09:30:00 2024`.
    if let Some(colon) = start.find(':').filter(|_| are_digits(last, 4)) {
        let (date, clock) = start.split_at(start[..colon].rfind(' ')?);
        return Some(format!("{date} {last}{clock}"));
    }
    // `31.1.2024 09.30.00`
    let is_dotted = matches!(last.as_bytes(), [.., b'.', _, _, b'.', _, _]);
    is_dotted.then(|| format!("{start} {}", last.replace('.', ":")))
}

fn parse_usual(cell: &str) -> Option<Moment> {
    let Some(colon) = cell.bytes().position(|byte| byte == b':') else {
        return date::parse(cell);
    };
    let hour = cell.as_bytes()[..colon].iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    let (date, clock) = cell.split_at(colon - hour);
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
    let year = cell[..4].parse().ok().filter(|year| YEARS.contains(year))?;
    let [hour, minute, second] = [8, 10, 12].map(|at| f64::from(part(at).unwrap_or(0)));
    let time = midnight(year, part(4)?, part(6).unwrap_or(1)) + 3600.0 * hour + 60.0 * minute + second;
    (hour <= 24.0 && minute < 60.0 && second <= 60.0 && !time.is_nan()).then_some(time)
}

/// Whether a number could count the seconds, or thousandths, millionths or billionths of them, from 1970 to a day
/// between 1985 and 2050.
pub(crate) fn may_be_unix(value: f64) -> bool {
    [1.0, 1e3, 1e6, 1e9].into_iter().any(|unit| (5e8..2.5e9).contains(&(value / unit)))
}

pub(crate) fn not_a_time(cell: &str) -> String {
    format!(
        "{} is not a time like the others in its column; correct it, leave out a note or a total with --first-line \
         or --last-line, or see --dates, --time and --no-time",
        quote(cell)
    )
}
