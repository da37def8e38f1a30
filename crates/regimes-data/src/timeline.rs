//! The time of a row, which one column may hold or several may share.

use std::fmt::Write;

use crate::cell::missing::Missing;
use crate::cell::number::{self, Mark};
use crate::cell::spelling::Spelling;
use crate::cell::time::{self, Moment};
use crate::cell::{Content, MIDNIGHT};
use crate::error::{Error, Result};
use crate::names::{Names, fold};
use crate::role::{Parts, suggests_time};
use crate::text::grid::Record;

pub(crate) struct Timeline {
    /// The column that gives the times their name.
    pub column: usize,
    pub form: Form,
}

pub(crate) enum Form {
    /// Labels that cannot be put in order.
    Words,
    Numbers(Mark),
    /// Dates in a spelling that the whole column has shown, perhaps with the time of day in another column.
    Spelled(Spelling, Option<usize>),
    /// Dates or times of day, likewise.
    Dates {
        clock: Option<usize>,
    },
    /// The columns of the year, the month and so on, and whether the year has two digits.
    Parts(Parts, bool),
}

const UNKNOWN: Moment = [f64::NAN; 3];

impl Timeline {
    /// The date that `column` starts, if it is one of the `parts` and a smaller one follows.
    pub fn of_parts(column: usize, mut parts: Parts, names: &Names) -> Option<Self> {
        let unit = parts.iter().position(|&part| part == Some(column))?;
        parts[..unit].fill(None);
        let is_short = fold(names.get(column)) == "yy";
        (parts.iter().flatten().count() > 1).then_some(Self { column, form: Form::Parts(parts, is_short) })
    }

    /// Dates like the one in `first`, with the first column of times of day that goes with them. Where dates do not
    /// repeat, a time of day may be a measurement, so its name must speak for it.
    pub fn of_dates(column: usize, first: Record, names: &Names, dates_repeat: bool) -> Self {
        let is_day = !first.get(column).trim_end_matches(MIDNIGHT).contains(':');
        let is_clock = |&other: &usize| {
            let is_named = dates_repeat || names.is_unnamed(other) || suggests_time(names.get(other));
            other != column && is_named && time::is_time_of_day(first.get(other))
        };
        Self { column, form: Form::Dates { clock: (0..names.len()).find(is_clock).filter(|_| is_day) } }
    }

    /// The same with the `hours` of a column, if these are dates that have no time of day yet.
    pub fn with_hours(mut self, hours: Option<usize>) -> Self {
        if let Form::Dates { clock } = &mut self.form {
            *clock = clock.or(hours);
        }
        self
    }

    /// Whether the times are seconds from 1970, given a label of one.
    pub fn is_dated(&self, label: &str) -> bool {
        match self.form {
            Form::Words | Form::Numbers(_) => false,
            Form::Spelled(..) => true,
            Form::Dates { .. } => !time::is_time_of_day(label),
            Form::Parts(parts, _) => parts[0].is_some(),
        }
    }

    /// Whether `column` is one of several that share the time.
    pub fn is_shared_with(&self, column: usize) -> bool {
        match self.form {
            Form::Dates { clock } | Form::Spelled(_, clock) => clock == Some(column),
            Form::Parts(parts, _) => parts.contains(&Some(column)),
            _ => false,
        }
    }

    /// The time of a row, NaN if it is missing, and in `label` its text.
    #[inline]
    pub fn read(
        &self,
        record: Record,
        names: &Names,
        missing: &[Missing],
        label: &mut String,
    ) -> Result<Moment> {
        let fault = |column: usize| {
            Error::in_cell(record.line(), names.get(column), time::not_a_time(record.get(column)))
        };
        let cell = record.get(self.column);
        label.clear();
        label.push_str(cell);
        let moment = match self.form {
            _ if missing[self.column].has(cell) => Some(UNKNOWN),
            Form::Words => Some(UNKNOWN),
            Form::Numbers(mark) => {
                number::parse(cell, mark).filter(|time| time.is_finite()).map(|time| [time; 3])
            }
            Form::Spelled(spelling, _) => spelling.parse(cell).map(|time| [time; 3]),
            Form::Dates { .. } => time::parse(cell),
            Form::Parts(parts, is_short) => {
                let mut values = [None; 8];
                for (value, column) in
                    values.iter_mut().zip(parts).filter_map(|(value, part)| Some((value, part?)))
                {
                    if missing[column].has(record.get(column)) {
                        return Ok(UNKNOWN);
                    }
                    *value = Some(part_in(record.get(column)).ok_or_else(|| fault(column))?);
                }
                values[0] = values[0].map(|year| {
                    if is_short && year < 100.0 { time::widen(year as i16).into() } else { year }
                });
                write_parts(values, label);
                Some([instant(values); 3])
            }
        };
        let moment = moment.ok_or_else(|| fault(self.column))?;
        match self.form {
            Form::Dates { clock: Some(clock) } | Form::Spelled(_, Some(clock))
                if !missing[self.column].has(cell) && !missing[clock].has(record.get(clock)) =>
            {
                let (text, hour) = (record.get(clock), hour_in(record.get(clock)));
                let seconds =
                    hour.map(|hour| 3600.0 * f64::from(hour)).or_else(|| Some(time::parse(text)?[0]));
                let seconds = seconds.ok_or_else(|| fault(clock))?;
                label.truncate(cell.trim_end_matches(MIDNIGHT).len());
                label.extend([" ", text, if hour.is_some() { ":00" } else { "" }]);
                Ok(moment.map(|midnight| midnight + seconds))
            }
            _ => Ok(moment),
        }
    }
}

/// Hours may be counted to the end of the day, which has 25 when the clocks go back.
pub(crate) fn hour_in(cell: &str) -> Option<u8> {
    cell.parse().ok().filter(|&hour| hour <= 25)
}

/// A number, or the same as a word.
pub(crate) fn part_in(cell: &str) -> Option<f64> {
    number::parse(cell, Mark::Point).filter(|part| part.abs() < 1e12).or_else(|| Some(worded_part(cell)?.1))
}

/// The place among the [`Parts`], and the number, of the name of a month or of a cell such as `Q1`, `M01` or `W05`.
pub(crate) fn worded_part(cell: &str) -> Option<(usize, f64)> {
    let (unit, most) = match cell.as_bytes() {
        [b'Q' | b'q' | b'T', b'0'..=b'9', ..] => (1, 4),
        [b'M', b'0'..=b'9', ..] => (2, 12),
        [b'W', b'0'..=b'9', ..] => (3, 53),
        _ => {
            return time::month(cell)
                .filter(|_| Content::of(cell) == Content::Word)
                .map(|month| (2, month.into()));
        }
    };
    cell[1..].parse::<u8>().ok().filter(|part| (1..=most).contains(part)).map(|part| (unit, part.into()))
}

/// A part may run past its usual range, as a day of the year does.
fn instant([year, quarter, month, week, day, hour, minute, second]: [Option<f64>; 8]) -> f64 {
    /// A leap year, for dates that have none.
    const ANY_YEAR: f64 = 2000.0;
    let months = month.or(quarter.map(|quarter| 3.0 * quarter - 2.0)).map_or(0.0, |month| month - 1.0);
    let year = year.unwrap_or(ANY_YEAR) + months.div_euclid(12.0);
    let start = time::midnight(year as i16, months.rem_euclid(12.0) as i16 + 1, 1);
    let start = if start.is_nan() {
        (year - 1970.0 + months.rem_euclid(12.0) / 12.0) * 365.25 * time::DAY
    } else {
        start
    };
    let weeks = week.filter(|_| month.is_none() || day.is_none()).map_or(0.0, |week| week - 1.0);
    let days = 7.0 * weeks + day.map_or(0.0, |day| day - 1.0);
    start
        + time::DAY * days
        + 3600.0 * hour.unwrap_or(0.0)
        + 60.0 * minute.unwrap_or(0.0)
        + second.unwrap_or(0.0)
}

/// In ISO 8601 where it has a spelling, and otherwise side by side.
fn write_parts(values: [Option<f64>; 8], label: &mut String) {
    label.clear();
    // Writing to a string cannot fail.
    let _ = match values {
        [Some(year), _, Some(month), _, None, None, None, None] => write!(label, "{year:04}-{month:02}"),
        [Some(year), _, Some(month), _, Some(day), None, None, None] => {
            write!(label, "{year:04}-{month:02}-{day:02}")
        }
        [Some(year), _, Some(month), _, Some(day), Some(hour), minute, second] => {
            write!(label, "{year:04}-{month:02}-{day:02} {hour:02}:{:02}", minute.unwrap_or(0.0))
                .and_then(|()| second.map_or(Ok(()), |second| write!(label, ":{second:02}")))
        }
        [Some(year), Some(quarter), None, None, None, None, None, None] => {
            write!(label, "{year:04}Q{quarter}")
        }
        [Some(year), _, None, Some(week), None, None, None, None] => write!(label, "{year:04}-W{week:02}"),
        _ => write!(label, "{}", values.iter().flatten().map(f64::to_string).collect::<Vec<_>>().join(" ")),
    };
}
