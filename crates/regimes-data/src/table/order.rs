//! Putting each sequence in time order.

use super::body::lines;
use super::column::Column;
use super::steps::{Steps, differences};
use super::times::{self, Times};
use crate::error::{Result, quote};

/// Reverses the sequences that are newest first, and reports any other disorder.
pub(super) fn arrange(
    column: Column,
    finer: &[usize],
    groups: &mut [Vec<usize>],
    notices: &mut Vec<String>,
) -> Result<()> {
    let Some(mut times) = times::read(column, groups, notices)? else {
        notices.push(unrecognised(column));
        return Ok(());
    };
    finer.iter().for_each(|&position| times::refine(&mut times, column.table.column(position), groups));
    if reverse_newest_first(groups, &mut times) {
        notices
            .push(format!("{} runs newest first, so the rows were put in time order", quote(column.name())));
    }
    report(column, groups, &times, notices);
    Ok(())
}

/// Whether any sequence was reversed.
fn reverse_newest_first(groups: &mut [Vec<usize>], times: &mut Times) -> bool {
    let mut reversed = false;
    for (rows, times) in groups.iter_mut().zip(times) {
        if Steps::over([times.as_slice()]).is_newest_first() {
            rows.reverse();
            times.reverse();
            reversed = true;
        }
    }
    reversed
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
