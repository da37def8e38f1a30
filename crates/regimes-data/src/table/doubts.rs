//! Numbers that are likely not to be measurements.

use super::Table;
use super::calendar::is_year;
use super::column::Column;
use super::load::Block;
use super::times::Readings;
use crate::cell::Content;
use crate::error::{Error, Result, quote};

/// Whether a number is of a kind that loggers and old programs write for a missing value.
fn is_customary(value: f64) -> bool {
    const LIMITS: [f64; 9] =
        [6999.0, 7999.0, 8888.0, 32767.0, 32768.0, 65535.0, 2147483647.0, 2147483648.0, 4294967295.0];
    let size = value.abs();
    let are_nines = |scale: f64| {
        let next = size * scale + 1.0;
        (next / 10_f64.powf(next.log10().round()) - 1.0).abs() < 1e-7
    };
    size >= 1e20
        || LIMITS.contains(&size)
        || ((size >= 99.0 || value <= -9.0) && [1.0, 10.0, 100.0, 1000.0].into_iter().any(are_nines))
}

/// The range of some values.
#[derive(Clone, Copy)]
struct Extent(f64, f64);

impl Extent {
    const EMPTY: Self = Self(f64::INFINITY, f64::NEG_INFINITY);

    fn with(self, value: f64) -> Self {
        Self(self.0.min(value), self.1.max(value))
    }

    /// How many of its own widths it is from a value.
    fn distance(self, value: f64) -> f64 {
        (self.0 - value).max(value - self.1) / (self.1 - self.0)
    }
}

/// Warns of a customary value that stands clear of the others, of any that is repeated very far from them,
/// and of a single one that is vastly far.
pub(super) fn sentinels(column: Column, values: impl Iterator<Item = f64> + Clone) -> Option<String> {
    let present = values.filter(|value| !value.is_nan());
    let (mut ordinary, mut suspects) = (Extent::EMPTY, Vec::new());
    for value in present.clone() {
        if (ordinary.0..=ordinary.1).contains(&value) || suspects.contains(&value) {
            continue;
        }
        if suspects.len() < 32 && is_customary(value) {
            suspects.push(value)
        } else {
            ordinary = ordinary.with(value)
        }
    }
    // Where all others are positive, no distance is needed to doubt -999.
    suspects.retain(|&value| {
        let is_clear =
            ordinary.distance(value) > 0.5 && (value.abs() < 1e20 || ordinary.distance(value) > 1e6);
        is_clear || (value <= -99.0 && ordinary.0 >= 0.0) || (ordinary.0 > ordinary.1 && value.abs() < 1e20)
    });
    let count = |suspect: f64| present.clone().filter(|&value| value == suspect).count();
    if suspects.is_empty() {
        let is_inner = |&value: &f64| ordinary.0 < value && value < ordinary.1;
        let (inner, others) = present
            .clone()
            .filter(is_inner)
            .fold((Extent::EMPTY, 0), |(inner, others), value| (inner.with(value), others + 1));
        let is_far = |&end: &f64| {
            let distance = if others >= 20 && inner.0 < inner.1 { inner.distance(end) } else { 0.0 };
            distance > 1e4 || (distance > 3.0 && count(end) >= 3)
        };
        suspects.extend([ordinary.0, ordinary.1].into_iter().filter(is_far));
    }
    let suspect = *suspects.iter().max_by_key(|&&suspect| count(suspect))?;
    let (name, times) = (quote(column.name()), count(suspect));
    let text = if suspect.abs() < 1e15 { suspect.to_string() } else { format!("{suspect:e}") };
    Some(format!(
        "{text} in column {name} ({times} row{}) may stand for a missing value, but is read as a number; \
         if it is missing, give --missing {text}",
        if times == 1 { "" } else { "s" }
    ))
}

/// A last row that is the sum of the others is a total, even without a label.
pub(super) fn check_total(
    block: &Block,
    lines: &[u32],
    times: Option<&Readings>,
    notices: &mut Vec<String>,
) -> Result<()> {
    let (width, rows) = (block.columns.len(), lines.len());
    if rows < 5
        || width == 0
        || block.symbols.is_some()
        || block.words.iter().any(Option::is_some)
        || block.columns[0].0.table.file.options.last_line.is_some()
    {
        return Ok(());
    }
    let (above, last) = block.values.split_at((rows - 1) * width);
    let is_sum = |column: usize| {
        let terms = || above[column..].iter().step_by(width).filter(|value| !value.is_nan());
        let is_equal = (terms().sum::<f64>() - last[column]).abs() < 1e-7 * last[column].abs();
        is_equal && terms().filter(|&&value| value != 0.0).nth(3).is_some()
    };
    if !(0..width).all(is_sum) {
        return Ok(());
    }
    let (line, before) = (lines[rows - 1], lines[rows - 2]);
    let doubt = format!(
        "the last row is the sum of the others; leave it out with --last-line {before}, or keep it with --last-line {line}"
    );
    if times.map_or(width > 1, Readings::last_is_missing) {
        return Err(Error::on_line(line as usize, doubt));
    }
    notices.push(doubt);
    Ok(())
}

/// Refuses labelled rows under a header of years or dates, or under a first row that counts along the numbers.
pub(super) fn transposed(table: &Table) -> Option<Error> {
    const FEWEST_COLUMNS: usize = 8;
    let after_labels = table.columns().skip_while(|column| column.kind() != Content::Word);
    let numbers = after_labels.filter(|column| column.kind() == Content::Number);
    let columns: Vec<_> = numbers.map(|column| column.position).collect();
    if columns.len() < FEWEST_COLUMNS {
        return None;
    }
    let (first, names) = (table.survey.sample.record(0), &table.file.layout.names);
    let is_time = |name: &str| Content::of(name) == Content::Time || name.parse().is_ok_and(is_year);
    let count = |column: usize| first.get(column).parse::<i64>().ok();
    let counts = columns.windows(2).all(|pair| {
        count(pair[0]).zip(count(pair[1])).is_some_and(|(one, next)| one.checked_add(1) == Some(next))
    });
    let line = match () {
        () if counts => first.line(),
        () if columns.iter().rev().take(FEWEST_COLUMNS).all(|&column| is_time(names.get(column))) => {
            table.file.layout.header_line?
        }
        () => return None,
    };
    let advice = "transpose the table so that each row is one time or, if it is so already, name the data with --columns";
    Some(Error::on_line(line, format!("time seems to run along this line, across the columns; {advice}")))
}
