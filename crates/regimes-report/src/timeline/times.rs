//! The rows' times, made fit for an axis.

use std::ops::Range;

use serde::Serialize;

/// How far clocks go back in autumn.
const HOUR: f64 = 3600.0;
/// Beside a pause of this many typical steps, nothing else could be seen.
const MOST_UNEVEN: f64 = 1e9;
/// Dates have years of four digits.
const LATEST: f64 = 2.5e11;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// Whole numbers.
    Counts,
    Numbers,
    /// Seconds from 1970, by the clock in which they were written.
    Dates,
    /// Seconds from midnight.
    Clock,
}

/// A time for each row, strictly rising within each sequence, unless one is missing or they fall. The `label`
/// is that of the first row.
pub fn rising(
    instants: &[f64],
    is_dated: bool,
    label: &str,
    sequences: &[Range<usize>],
) -> Option<(Kind, Vec<f64>)> {
    let kind = match is_dated {
        true => Kind::Dates,
        false if label.contains(':') => Kind::Clock,
        false if instants.iter().all(|time| time.fract() == 0.0) => Kind::Counts,
        false => Kind::Numbers,
    };
    let is_clocked = matches!(kind, Kind::Dates | Kind::Clock);
    let (shift, slack, limit) =
        if is_clocked { (zone_offset(label).unwrap_or(0.0), HOUR, LATEST) } else { (0.0, 0.0, 1e100) };
    let mut times: Vec<f64> =
        instants.iter().map(|time| (time.abs() < limit).then_some(time + shift)).collect::<Option<_>>()?;
    sequences.iter().try_for_each(|rows| level_falls(&mut times[rows.clone()], slack))?;
    let step = typical_step(&times, sequences);
    for rows in sequences {
        spread_ties(&mut times[rows.clone()], step);
    }
    let is_sound = steps(&times, sequences).all(|each| each > 0.0 && each < MOST_UNEVEN * step);
    is_sound.then_some((kind, times))
}

/// The seconds in the `+09:00` or `-0500` that follows a time of day. Adding them makes a tick read as the labels do.
fn zone_offset(label: &str) -> Option<f64> {
    let (_, clock) = label.split_once(':')?;
    let zone = clock[clock.find(['+', '-'])?..].split([' ', '[']).next()?.replace(':', "");
    let number: i32 = zone.parse().ok()?;
    let minutes = if zone.len() <= 3 { 60 * number } else { 60 * (number / 100) + number % 100 };
    Some(60.0 * f64::from(minutes))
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
        for index in 1..count {
            times[start + index] += room * index as f64 / count as f64;
        }
        start += count;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn times(instants: &[f64], is_dated: bool, label: &str) -> Option<(Kind, Vec<f64>)> {
        rising(instants, is_dated, label, std::slice::from_ref(&(0..instants.len())))
    }

    #[test]
    fn the_axis_keeps_the_clock_of_the_first_label() {
        let zones = [
            ("13:30", 0.0),
            ("13:30Z", 0.0),
            ("13:30+05:30", 5.5),
            ("13:30:00 -0330", -3.5),
            ("13:30-08", -8.0),
        ];
        for (clock, hours) in zones {
            assert_eq!(
                times(&[0.0], true, &format!("2020-04-01T{clock}")),
                Some((Kind::Dates, vec![hours * HOUR]))
            );
        }
    }

    #[test]
    fn repeated_times_are_spread_and_falling_ones_make_no_axis() {
        assert_eq!(times(&[1.0, 1.0, 2.0, 2.0], false, "1"), Some((Kind::Counts, vec![1.0, 1.5, 2.0, 2.5])));
        assert_eq!(times(&[0.5, 1.5], false, "0,5"), Some((Kind::Numbers, vec![0.5, 1.5])));
        for instants in [[1.0, 3.0, 2.0], [1.0, f64::NAN, 2.0], [0.0, 1.0, 1e12]] {
            assert_eq!(times(&instants, false, "1"), None);
        }
        let autumn = [2.0, 2.5, 2.0, 2.5, 3.0].map(|hour| hour * HOUR);
        assert!(times(&autumn, true, "2020-10-25 02:00").unwrap().1.is_sorted_by(|one, next| one < next));
    }
}
