//! Labels as times on an axis.
//!
//! Zones are ignored, so that a tick reads as the labels near it do.

use std::ops::Range;

use jiff::civil::{Date, ISOWeekDate, Weekday};

use super::Kind;
use crate::draw::MONTHS;

/// How far clocks go back in autumn.
const HOUR: f64 = 3600.0;

/// Beside a pause of this many typical steps, nothing else could be seen.
const MOST_UNEVEN: f64 = 1e9;

type Reading = fn(&str) -> Option<f64>;

/// The positions of year, month and day among three numbers.
type Order = [usize; 3];

const READINGS: [&[(Kind, Reading)]; 4] = [
    &[(Kind::Dates, packed)],
    &[(Kind::Counts, |label| label.parse::<i64>().ok().map(|count| count as f64))],
    &[(Kind::Numbers, |label| label.replace(',', ".").parse().ok()), (Kind::Clock, clock)],
    &[
        (Kind::Dates, |label| moment(label, [2, 1, 0])),
        (Kind::Dates, |label| moment(label, [2, 0, 1])),
        (Kind::Dates, |label| moment(label, [0, 1, 2])),
    ],
];

/// A time for each row, strictly rising within each sequence, if the labels can be read so. Of rival orders of
/// day and month, that with the most even steps wins.
pub fn read(labels: &[&str], sequences: &[Range<usize>]) -> Option<(Kind, Vec<f64>)> {
    let under = |&(kind, reading): &(Kind, Reading)| {
        let mut times: Vec<f64> = labels
            .iter()
            .map(|label| reading(label).filter(|time| time.abs() < 1e100))
            .collect::<Option<_>>()?;
        let slack = if kind == Kind::Dates { HOUR } else { 0.0 };
        sequences.iter().try_for_each(|rows| level_falls(&mut times[rows.clone()], slack))?;
        let step = typical_step(&times, sequences);
        let unevenness = steps(&times, sequences).fold(0.0, f64::max) / step;
        sequences.iter().for_each(|rows| spread_ties(&mut times[rows.clone()], step));
        let rises = steps(&times, sequences).all(|step| step > 0.0) && unevenness < MOST_UNEVEN;
        rises.then_some((unevenness, kind, times))
    };
    let best = |rivals: &&[(Kind, Reading)]| {
        rivals.iter().filter_map(under).min_by(|one, other| one.0.total_cmp(&other.0))
    };
    READINGS.iter().find_map(best).map(|(_, kind, times)| (kind, times))
}

/// The median of the steps forward, or 1 if there are none.
pub fn typical_step(times: &[f64], sequences: &[Range<usize>]) -> f64 {
    let mut steps: Vec<f64> = steps(times, sequences).filter(|&step| step > 0.0).collect();
    match steps.len() {
        0 => 1.0,
        count => *steps.select_nth_unstable_by((count - 1) / 2, f64::total_cmp).1,
    }
}

fn steps(times: &[f64], sequences: &[Range<usize>]) -> impl Iterator<Item = f64> {
    sequences.iter().flat_map(|rows| times[rows.clone()].windows(2).map(|pair| pair[1] - pair[0]))
}

/// Holds time still while it is behind by no more than `slack`; `None` if it falls further.
fn level_falls(times: &mut [f64], slack: f64) -> Option<()> {
    let mut latest = f64::NEG_INFINITY;
    times.iter_mut().try_for_each(|time| {
        (*time >= latest - slack).then_some(())?;
        latest = latest.max(*time);
        *time = latest;
        Some(())
    })
}

/// Rows with one label, such as the hours of a day, share the step that follows it.
fn spread_ties(times: &mut [f64], step: f64) {
    let mut start = 0;
    while let Some(&time) = times.get(start) {
        let count = times[start..].iter().take_while(|&&other| other == time).count();
        let room = times.get(start + count).map_or(step, |next| step.min(next - time));
        (1..count).for_each(|index| times[start + index] += room * index as f64 / count as f64);
        start += count;
    }
}

/// `19900131` or `199001`.
fn packed(label: &str) -> Option<f64> {
    let number: i32 = label.parse().ok()?;
    let number = if label.len() == 6 { 100 * number + 1 } else { number };
    (1500..2200)
        .contains(&(number / 10_000))
        .then(|| midnight(number / 10_000, number / 100 % 100, number % 100))?
}

/// A date, and perhaps a time of day after it.
fn moment(label: &str, order: Order) -> Option<f64> {
    let hour = |colon: usize| label[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit()).len();
    let (day, time) = label.split_at(label.find(':').map_or(label.len(), hour));
    Some(date(day, order)? + if time.is_empty() { 0.0 } else { clock(time)? })
}

fn clock(text: &str) -> Option<f64> {
    let (digits, rest) =
        text.split_at(text.find(|letter| !matches!(letter, '0'..=':' | '.' | ',')).unwrap_or(text.len()));
    let mut parts = digits.split(':').map(|part| part.replace(',', ".").parse::<f64>().ok());
    let (hour, minute, second) = (parts.next()??, parts.next()??, parts.next().unwrap_or(Some(0.0))?);
    let hour = match rest.trim_start().replace('.', "").to_ascii_lowercase().get(..2) {
        Some("am") => hour % 12.0,
        Some("pm") => hour % 12.0 + 12.0,
        _ => hour,
    };
    Some(HOUR * hour + 60.0 * minute + second)
}

fn date(text: &str, order: Order) -> Option<f64> {
    let runs = |of: fn(&char) -> bool| text.split(move |letter| !of(&letter)).filter(|run| !run.is_empty());
    let numbers: Vec<i32> = runs(char::is_ascii_digit).map(|run| run.parse().ok()).collect::<Option<_>>()?;
    let has = |letter: &str| runs(char::is_ascii_alphabetic).any(|word| word.eq_ignore_ascii_case(letter));
    let month = runs(char::is_ascii_alphabetic).find_map(|word| {
        MONTHS.iter().position(|month| word.get(..3).is_some_and(|start| start.eq_ignore_ascii_case(month)))
    });
    match (&numbers[..], month.map(|month| month as i32 + 1)) {
        (&[year], Some(month)) => midnight(year, month, 1),
        (&[year @ 100..10_000, day] | &[day, year], Some(month)) => midnight(year, month, day),
        (&[year @ 1000..10_000, part @ ..100] | &[part @ ..100, year @ 1000..10_000], None) if has("w") => {
            seconds(ISOWeekDate::new(year.try_into().ok()?, part as i8, Weekday::Monday).ok()?.date())
        }
        (&[year @ 1000..10_000, part @ ..100] | &[part @ ..100, year @ 1000..10_000], None) => {
            midnight(year, if has("q") { 3 * part - 2 } else { part }, 1)
        }
        (&[number], None) => packed(&number.to_string()),
        (&[_, _, _], None) => midnight(numbers[order[0]], numbers[order[1]], numbers[order[2]]),
        _ => None,
    }
}

/// A year of two digits is read as POSIX reads it.
fn midnight(year: i32, month: i32, day: i32) -> Option<f64> {
    let year = match year {
        ..69 => year + 2000,
        69..100 => year + 1900,
        _ => year,
    };
    seconds(Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?)
}

fn seconds(date: Date) -> Option<f64> {
    Some(date.duration_since(Date::constant(1970, 1, 1)).as_secs_f64())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn times(labels: &[&str]) -> Option<(Kind, Vec<f64>)> {
        read(labels, std::slice::from_ref(&(0..labels.len())))
    }

    #[test]
    fn the_usual_spellings_give_the_same_day() {
        // From `date -u -d 2020-04-01 +%s`.
        let day = 1_585_699_200.0;
        for label in [
            "2020-04-01",
            "01.04.2020",
            "Apr 1, 2020",
            "1-Apr-20",
            "2020Q2",
            "Q2 2020",
            "2020M04",
            "20200401",
            "202004",
        ] {
            assert_eq!(times(&[label]), Some((Kind::Dates, vec![day])), "{label}");
        }
        for label in ["2020-04-01T13:30:00+02:00", "2020.04.01 13:30", "Wed, 01 Apr 2020 1:30 PM"] {
            assert_eq!(times(&[label]), Some((Kind::Dates, vec![day + 13.5 * HOUR])), "{label}");
        }
        assert_eq!(times(&["2020-W14"]), Some((Kind::Dates, vec![day - 48.0 * HOUR])));
    }

    #[test]
    fn the_whole_column_decides_between_day_and_month() {
        let days = |labels: &[&str]| {
            let times = times(labels).unwrap().1;
            times.windows(2).map(|pair| (pair[1] - pair[0]) / 86_400.0).collect::<Vec<_>>()
        };
        assert_eq!(days(&["11/01/2020", "12/01/2020", "13/01/2020"]), [1.0, 1.0]);
        assert_eq!(days(&["11/01/2020", "12/01/2020", "01/01/2021"]), [30.0, 31.0]);
    }

    #[test]
    fn repeated_labels_are_spread_and_falling_ones_are_no_times() {
        assert_eq!(
            times(&["1990", "1990", "1991", "1991"]),
            Some((Kind::Counts, vec![1990.0, 1990.5, 1991.0, 1991.5]))
        );
        assert_eq!(times(&["0,5", "1,5"]), Some((Kind::Numbers, vec![0.5, 1.5])));
        for labels in [["3", "2"], ["spring", "summer"], ["1", "inf"], ["1", ""]] {
            assert_eq!(times(&labels), None);
        }
        let autumn = [
            "2020-10-25 02:00 CEST",
            "2020-10-25 02:30 CEST",
            "2020-10-25 02:00 CET",
            "2020-10-25 03:00 CET",
        ];
        assert!(times(&autumn).unwrap().1.is_sorted_by(|one, next| one < next));
    }
}
