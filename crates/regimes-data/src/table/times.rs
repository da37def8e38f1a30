//! Reading a time column as numbers that order its rows.

use super::column::Column;
use super::decimal;
use super::steps::Steps;
use crate::cell::number::{self, Mark};
use crate::cell::time::{self, READINGS};
use crate::cell::{self, Content};
use crate::error::{Result, quote};

/// The time of each row of each sequence, NaN where it is missing.
pub(super) type Times = Vec<Vec<f64>>;

/// The column's times, or `None` if it holds neither numbers nor dates.
pub(super) fn read(
    column: Column,
    groups: &[Vec<usize>],
    notices: &mut Vec<String>,
) -> Result<Option<Times>> {
    match column.kind() {
        Content::Number => read_numbers(column, groups).map(Some),
        Content::Time => read_dates(column, groups, notices).map(Some),
        Content::Word | Content::Missing => Ok(None),
    }
}

/// Adds a smaller unit to each time: a time of day, or the next part of a date.
pub(super) fn refine(times: &mut Times, column: Column, groups: &[Vec<usize>]) {
    /// More than any part of a date, the day of the year included.
    const BASE: f64 = 400.0;
    for (time, &row) in times.iter_mut().flatten().zip(groups.iter().flatten()) {
        *time = match number::parse(column.cell(row), Mark::Point) {
            Some(part) => *time * BASE + part,
            None => *time + time::parse(column.cell(row)).map_or(f64::NAN, |moment| moment[0]),
        };
    }
}

fn read_numbers(column: Column, groups: &[Vec<usize>]) -> Result<Times> {
    // Only the order matters, and a column of times that the user did not ask for should not refuse the file.
    let mark = decimal::decide(column, &mut Vec::new()).unwrap_or(Mark::Point);
    let read = |&row: &usize| {
        let cell = column.cell(row);
        cell::value(cell, mark, column.missing()).map_err(|_| column.error(row, time::not_a_time(cell)))
    };
    groups.iter().map(|rows| rows.iter().map(read).collect()).collect()
}

fn read_dates(column: Column, groups: &[Vec<usize>], notices: &mut Vec<String>) -> Result<Times> {
    let mut readings: [Times; 3] = Default::default();
    let mut possible = [true; 3];
    for rows in groups {
        let mut times: [Vec<f64>; 3] = Default::default();
        for &row in rows {
            let moment = read_date(column, row, &mut possible)?;
            (0..3).for_each(|reading| times[reading].push(moment[reading]));
        }
        readings.iter_mut().zip(times).for_each(|(reading, times)| reading.push(times));
    }
    let chosen = choose_reading(column, &readings, possible, notices)?;
    Ok(std::mem::take(&mut readings[chosen]))
}

/// Reads one date, and strikes out the readings under which it is impossible.
fn read_date(column: Column, row: usize, possible: &mut [bool; 3]) -> Result<time::Moment> {
    let cell = column.cell(row);
    let moment = match time::parse(cell) {
        Some(moment) => moment,
        None if column.missing().has(cell) => return Ok([f64::NAN; 3]),
        None => [f64::NAN; 3],
    };
    (0..3).for_each(|reading| possible[reading] &= !moment[reading].is_nan());
    if possible.contains(&true) { Ok(moment) } else { Err(column.error(row, time::not_a_time(cell))) }
}

/// The reading with the least disorder and then the most regular spacing.
fn choose_reading(
    column: Column,
    readings: &[Times; 3],
    possible: [bool; 3],
    notices: &mut Vec<String>,
) -> Result<usize> {
    let steps = readings.each_ref().map(|times| Steps::over(times.iter().map(Vec::as_slice)));
    // Two-digit years seldom come first, so that reading must be strictly more orderly to win.
    let rank = |reading: usize| (steps[reading].disorder(), reading == 2, steps[reading].unevenness());
    let mut candidates: Vec<_> = (0..3).filter(|&reading| possible[reading]).collect();
    candidates
        .sort_by(|&one, &other| rank(one).partial_cmp(&rank(other)).unwrap_or(std::cmp::Ordering::Equal));
    let best = candidates.first().copied().unwrap_or(0);
    let differs = |other: usize| {
        readings[best]
            .iter()
            .flatten()
            .zip(readings[other].iter().flatten())
            .any(|(one, other)| (one - other).abs() > 0.0)
    };
    let Some(&rival) = candidates.iter().find(|&&other| other != 2 && other != best && differs(other)) else {
        return Ok(best);
    };
    let is_tied = steps[best].disorder() == steps[rival].disorder();
    if is_tied && steps[best].is_newest_first() != steps[rival].is_newest_first() {
        let message = "the dates run forwards or backwards according to whether the day or the month is first; write them as YYYY-MM-DD";
        return Err(column
            .error(column.present().next().map_or(column.table.rows[0], |(row, _)| row), message.into()));
    }
    let reason = if is_tied { "spaces them no less regularly" } else { "keeps them in better order" };
    notices.push(format!(
        "the dates in {} are read {}, which {reason} than {}",
        quote(column.name()),
        READINGS[best],
        READINGS[rival]
    ));
    Ok(best)
}
