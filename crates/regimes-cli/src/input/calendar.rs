//! The times that follow those of a sequence.

use std::ops::Range;

use jiff::civil::DateTime;
use jiff::tz::Offset;
use jiff::{SignedDuration, Span, Timestamp};
use regimes_data::Data;

/// The last this many times must be evenly spaced, and show how a time is written.
const RECENT: usize = 400;
const DATES: [&str; 21] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%-d/%-m/%Y",
    "%-m/%-d/%Y",
    "%d.%m.%Y",
    "%d-%m-%Y",
    "%d-%b-%Y",
    "%d %b %Y",
    "%Y-%m",
    "%Y%m",
    "%YM%m",
    "%m/%Y",
    "%b %Y",
    "%YQ%q",
    "%Y-Q%q",
    "%Y Q%q",
    "Q%q %Y",
    "%G-W%V",
];
const CLOCKS: [&str; 7] =
    ["", " %H:%M", "T%H:%M", " %H:%M:%S", "T%H:%M:%S", " %H:%M:%S%.3f", "T%H:%M:%S%.3f"];

/// The labels of this many `steps` after these rows, if their times are evenly spaced: as numbers, in seconds, or
/// in calendar months.
pub fn later_times(data: &Data, rows: Range<usize>, steps: usize) -> Option<Vec<String>> {
    let recent = rows.start.max(rows.end.saturating_sub(RECENT))..rows.end;
    let time = data.time.as_ref()?;
    let instants = data.instants.get(recent.clone())?;
    let labels: Vec<&str> = recent.map(|row| time.labels.get(row)).collect();
    match unix_times(instants, &labels) {
        Some(counts) => later_numbers(&counts, &labels, steps),
        None if data.is_dated => later_dates(instants, &labels, steps),
        None => later_numbers(instants, &labels, steps),
    }
}

/// The labels as numbers, if they count seconds from 1970, or thousandths or millionths of one.
fn unix_times(instants: &[f64], labels: &[&str]) -> Option<Vec<f64>> {
    let counts = labels.iter().map(|label| label.parse().ok()).collect::<Option<Vec<f64>>>()?;
    let per_second = counts.last()? / instants.last()?;
    [1.0, 1e3, 1e6].iter().any(|unit| (per_second / unit - 1.0).abs() < 1e-9).then_some(counts)
}

/// Rounded times, such as 1990.083 and 1990.167, may be off by a little.
fn even_step(times: &[f64], tolerance: f64) -> Option<f64> {
    let step = (times.last()? - times[0]) / (times.len() - 1) as f64;
    let is_even = times.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() <= tolerance * step);
    (step > 0.0 && is_even).then_some(step)
}

fn later_numbers(times: &[f64], labels: &[&str], steps: usize) -> Option<Vec<String>> {
    let step = even_step(times, 0.02)?;
    let last = times.last()?;
    let decimals = |label: &&str| {
        let is_plain = label.chars().all(|sign| sign.is_ascii_digit() || "+-.,".contains(sign));
        is_plain.then(|| label.split_once(['.', ',']).map_or(0, |(_, fraction)| fraction.len()))
    };
    let decimals = labels.iter().map(decimals).try_fold(0, |most, own| Some(own?.max(most)))?;
    Some((1..=steps).map(|count| format!("{:.decimals$}", last + count as f64 * step)).collect())
}

fn later_dates(instants: &[f64], labels: &[&str], steps: usize) -> Option<Vec<String>> {
    let (zone, offset) = zone_of(labels.last()?);
    let local = |&seconds: &f64| {
        let milliseconds = Some((1e3 * seconds).round()).filter(|it| it.is_finite())?;
        Some(offset.to_datetime(Timestamp::from_millisecond(milliseconds as i64).ok()?))
    };
    let dates = instants.iter().map(local).collect::<Option<Vec<_>>>()?;
    let later = later_months(&dates, steps).or_else(|| {
        let step = SignedDuration::from_millis((1e3 * even_step(instants, 1e-3)?).round() as i64);
        let last = dates.last()?;
        (1..=steps as i32).map(|count| last.checked_add(step.checked_mul(count)?).ok()).collect()
    })?;
    // A label in another zone, from before the clocks changed, says nothing of the format.
    let shown: Vec<_> = dates
        .iter()
        .zip(labels)
        .filter_map(|(date, label)| Some((date, label.strip_suffix(zone)?)))
        .collect();
    let fits =
        |format: &String| shown.iter().all(|(date, label)| date.strftime(format).to_string() == *label);
    let mut formats = DATES.iter().flat_map(|date| CLOCKS.map(|clock| format!("{date}{clock}")));
    let is_days = dates.iter().all(|date| date.time() == jiff::civil::Time::midnight());
    let format =
        formats.find(fits).unwrap_or(if is_days { "%Y-%m-%d" } else { "%Y-%m-%d %H:%M:%S%.f" }.into());
    Some(later.iter().map(|date| format!("{}{zone}", date.strftime(&format))).collect())
}

/// The ending of a label that names its zone, if it has one.
fn zone_of(label: &str) -> (&str, Offset) {
    let ending = label.len().checked_sub(6).and_then(|start| label.get(start..)).unwrap_or_default();
    let offset = jiff::fmt::strtime::parse("%:z", ending).ok().and_then(|parsed| parsed.offset());
    match offset {
        Some(offset) if label.matches(':').count() > 1 => (ending, offset),
        _ => (if label.ends_with('Z') { "Z" } else { "" }, Offset::UTC),
    }
}

/// For dates that are all on one day of their months, or all on the last.
fn later_months(dates: &[DateTime], steps: usize) -> Option<Vec<DateTime>> {
    let months: Vec<f64> =
        dates.iter().map(|date| 12.0 * f64::from(date.year()) + f64::from(date.month())).collect();
    let step = even_step(&months, 0.0)? as i64;
    let last = dates.last()?;
    let are_ends = dates.iter().all(|date| date.day() == date.days_in_month());
    if !dates.iter().all(|date| date.time() == last.time() && (are_ends || date.day() == last.day())) {
        return None;
    }
    let later = |count: i64| {
        let date = last.checked_add(Span::new().try_months(step * count).ok()?).ok()?;
        Some(if are_ends { date.last_of_month() } else { date })
    };
    (1..=steps as i64).map(later).collect()
}
