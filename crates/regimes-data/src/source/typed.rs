//! Numbers and times of binary formats, as text that reads back to the same value.

use std::fmt::{Display, Write};

use jiff::SignedDuration;
use jiff::civil::DateTime;

pub(super) const SECOND: i128 = 1_000_000_000;
pub(super) const DAY: i128 = 86_400 * SECOND;

pub(super) fn plain(value: impl Display, out: &mut String) {
    // Writing to a string cannot fail.
    let _ = write!(out, "{value}");
}

pub(super) fn number(value: f64, out: &mut String) {
    let mut buffer = zmij::Buffer::new();
    let text = buffer.format(value);
    out.push_str(text.strip_suffix(".0").unwrap_or(text));
}

/// A date and time, from nanoseconds after the start of 1970.
pub(super) fn moment(nanoseconds: i128, out: &mut String) {
    let days = i64::try_from(nanoseconds.div_euclid(DAY)).ok().filter(|days| days.abs() < 4_000_000);
    let start = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);
    match days.and_then(|days| start.checked_add(SignedDuration::from_hours(24 * days)).ok()) {
        Some(midnight) => plain(format_args!("{} ", midnight.date()), out),
        None => out.push_str("out of range "),
    }
    clock(nanoseconds.rem_euclid(DAY), out);
}

/// A time of day.
pub(super) fn clock(nanoseconds: i128, out: &mut String) {
    let (seconds, fraction) = ((nanoseconds / SECOND) as i64, (nanoseconds % SECOND) as i64);
    plain(format_args!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60), out);
    if fraction != 0 {
        plain(format_args!(".{fraction:09}"), out);
        out.truncate(out.trim_end_matches('0').len());
    }
}

/// A span of time, in seconds.
pub(super) fn span(nanoseconds: i128, out: &mut String) {
    number(nanoseconds as f64 / 1e9, out);
}
