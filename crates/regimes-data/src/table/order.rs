//! Putting each sequence in time order.

use super::body::lines;
use super::column::Column;
use crate::cell::Content;
use crate::cell::time::{self, READINGS};
use crate::error::{Result, quote};

/// A summary of the steps from each time to the next.
#[derive(Clone, Copy, Default)]
pub(super) struct Steps {
    pub rising: usize,
    pub falling: usize,
    level: usize,
    /// The sizes of the steps that are not level.
    smallest: f64,
    pub largest: f64,
}

impl Steps {
    /// The steps within each run, passing over missing times.
    pub fn over<'a>(runs: impl IntoIterator<Item = &'a [f64]>) -> Self {
        let mut steps = Self { smallest: f64::INFINITY, ..Self::default() };
        runs.into_iter().flat_map(differences).for_each(|(_, step)| steps.add(step));
        steps
    }

    fn add(&mut self, step: f64) {
        if step == 0.0 {
            self.level += 1;
            return;
        }
        *if step > 0.0 { &mut self.rising } else { &mut self.falling } += 1;
        (self.smallest, self.largest) = (self.smallest.min(step.abs()), self.largest.max(step.abs()));
    }

    pub fn count(self) -> usize {
        self.rising + self.falling + self.level
    }

    fn unevenness(self) -> f64 {
        self.largest / self.smallest
    }

    pub fn is_even(self) -> bool {
        self.unevenness() < 1.001
    }

    /// A few steps the other way are allowed, as when clocks go back.
    fn is_newest_first(self) -> bool {
        self.falling > 9 * self.rising
    }

    pub fn runs_one_way(self) -> bool {
        self.rising > 9 * self.falling || self.is_newest_first()
    }

    fn disorder(self) -> usize {
        self.rising.min(self.falling)
    }
}

/// Each step between present times, with the position at which it ends.
fn differences(times: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    let present = times.iter().enumerate().filter(|(_, time)| !time.is_nan());
    present.clone().zip(present.skip(1)).map(|((_, earlier), (at, later))| (at, later - earlier))
}

/// The time of each row of each sequence, NaN where it is missing.
type Times = Vec<Vec<f64>>;

/// Reverses the sequences that are newest first, and reports any other disorder.
pub(super) fn arrange(column: Column, groups: &mut [Vec<usize>], notices: &mut Vec<String>) -> Result<()> {
    let name = quote(column.name());
    let mut times = match column.kind() {
        Content::Number => read_numbers(column, groups)?,
        Content::Time => read_dates(column, groups, notices)?,
        Content::Word | Content::Missing => {
            notices.push(unrecognised(column));
            return Ok(());
        }
    };
    let mut reversed = false;
    for (rows, times) in groups
        .iter_mut()
        .zip(&mut times)
        .filter(|(_, times)| Steps::over([times.as_slice()]).is_newest_first())
    {
        rows.reverse();
        times.reverse();
        reversed = true;
    }
    if reversed {
        notices.push(format!("{name} runs newest first, so the rows were put in time order"));
    }
    report(column, groups, &times, notices);
    Ok(())
}

pub(super) fn unrecognised(column: Column) -> String {
    format!(
        "{} holds no times that can be read, so it does not order the rows; they must be oldest first",
        quote(column.name())
    )
}

fn report(column: Column, groups: &[Vec<usize>], times: &Times, notices: &mut Vec<String>) {
    let sequences = || groups.iter().zip(times);
    let steps = |test: fn(f64) -> bool| {
        sequences().flat_map(move |(rows, times)| {
            differences(times).filter(move |&(_, step)| test(step)).map(|(at, _)| rows[at])
        })
    };
    let mut tell = |rows: &mut dyn Iterator<Item = usize>, fault: &str, outcome: &str| {
        if let Some(first) = rows.next() {
            notices.push(format!(
                "{} {fault} ({}); {outcome}",
                quote(column.name()),
                lines(column.table.line(first), rows.count())
            ));
        }
    };
    let mut absent = sequences()
        .flat_map(|(rows, times)| rows.iter().zip(times))
        .filter(|(_, time)| time.is_nan())
        .map(|(&row, _)| row);
    tell(
        &mut steps(|step| step < 0.0),
        "goes backwards",
        "the rows were not sorted, so sort them or tell sequences apart with --sequence",
    );
    tell(
        &mut steps(|step| step == 0.0),
        "repeats a time",
        "if the file holds several series, tell them apart with --sequence",
    );
    tell(&mut absent, "is missing", "such rows keep their place");
}

fn read_numbers(column: Column, groups: &[Vec<usize>]) -> Result<Times> {
    // Only the order matters, and a column of times that the user did not ask for should not refuse the file.
    let mark = super::decimal::decide(column, &mut Vec::new()).unwrap_or(crate::cell::number::Mark::Point);
    let read = |&row: &usize| {
        let cell = column.cell(row);
        crate::cell::value(cell, mark, column.missing())
            .map_err(|_| column.error(row, time::not_a_time(cell)))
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
