//! Grouping the rows into sequences, and putting each in time order.

use std::ops::Range;

use super::steps::{Steps, differences, falls_in_rising_runs};
use super::times::Readings;
use crate::error::{Error, Lines, Result, quote};
use crate::{Data, RowOrder};

/// A step is a gap if it is more than this many usual ones, which a long weekend is not.
const GAP: f64 = 5.0;

/// What was done to the order of the rows.
#[derive(Clone, Copy)]
pub(super) enum Arranged {
    Wholly(RowOrder),
    /// Some sequences were reversed and others kept.
    Mixed,
}

/// The rows of each sequence.
pub(super) fn sequences(lengths: &[usize]) -> impl Iterator<Item = Range<usize>> + Clone {
    lengths.iter().scan(0, |end, length| {
        *end += length;
        Some(*end - length..*end)
    })
}

/// Brings together the rows that have the same code. Codes count from 0 in order of first appearance.
pub(super) fn group(
    data: &mut Data,
    codes: Option<Vec<u32>>,
    readings: Option<&mut Readings>,
    notices: &mut Vec<String>,
) {
    let Some((codes, column)) = codes.zip(data.sequence.as_ref()) else {
        data.lengths = vec![data.lines.len()];
        return;
    };
    data.lengths = vec![0; column.labels.len()];
    codes.iter().for_each(|&code| data.lengths[code as usize] += 1);
    if codes.is_sorted() {
        return;
    }
    notices.push(format!(
        "the sequences of {} are interleaved, so their rows were grouped",
        quote(&column.name)
    ));
    let (mut next, mut order) =
        (sequences(&data.lengths).map(|rows| rows.start).collect::<Vec<_>>(), vec![0; codes.len()]);
    for (row, code) in codes.into_iter().enumerate() {
        order[next[code as usize]] = row as u32;
        next[code as usize] += 1;
    }
    readings.into_iter().flat_map(|readings| &mut readings.times).for_each(|times| permute(times, &order));
    rearrange(data, &order);
}

/// Unless an order is `given`, reverses the sequences that are newest first, or sorts them if the rows of each time
/// are known to be in rising order, or if they rise within periods that fall. Any other disorder is reported.
pub(super) fn arrange(
    data: &mut Data,
    given: Option<RowOrder>,
    ties_rise: Option<bool>,
    notices: &mut Vec<String>,
) -> Result<Arranged> {
    let is_newest_first = |rows| Steps::over(data.instants.get(rows)).is_newest_first();
    let can_sort = !data.instants.is_empty() && data.instants.iter().all(|time| !time.is_nan());
    let mend = if can_sort && ties_rise == Some(true) { RowOrder::Sorted } else { RowOrder::Reversed };
    let found = |rows: Range<usize>| match () {
        () if is_newest_first(rows.clone()) => mend,
        () if can_sort && falls_in_rising_runs(&data.instants[rows]) => RowOrder::Sorted,
        () => RowOrder::Kept,
    };
    let orders: Vec<_> = sequences(&data.lengths).map(|rows| given.unwrap_or_else(|| found(rows))).collect();
    let name = data.time.as_ref().map(|time| quote(&time.name)).unwrap_or_default();
    if given == Some(RowOrder::Sorted) && !can_sort {
        return Err(Error::new("--row-order sorted needs a time that can be read on every row; see --time"));
    }
    if orders.iter().any(|&order| order != RowOrder::Kept) {
        let mut rows: Vec<_> = (0..data.lines.len() as u32).collect();
        // A time of -0 is equal to one of 0.
        let time = |&row: &u32| data.instants[row as usize] + 0.0;
        for (range, order) in sequences(&data.lengths).zip(&orders) {
            match order {
                RowOrder::Kept => {}
                RowOrder::Reversed => rows[range].reverse(),
                RowOrder::Sorted => rows[range].sort_by(|one, other| time(one).total_cmp(&time(other))),
            }
        }
        rearrange(data, &rows);
        let is_tied = |rows| Steps::over(data.instants.get(rows)).level > 0;
        let is_guess = orders.contains(&RowOrder::Reversed)
            && ties_rise != Some(false)
            && sequences(&data.lengths).any(is_tied);
        let rest = match is_guess {
            true => "those of the same time were reversed too, and --row-order sorted keeps their order",
            false => "--row-order says otherwise",
        };
        notices.extend(
            given
                .is_none()
                .then(|| format!("{name} runs newest first, so the rows were put in time order; {rest}")),
        );
    }
    if !data.instants.is_empty() {
        report(data, &name, notices);
    }
    // A sequence of one row has no order.
    let mut telling =
        orders.iter().zip(&data.lengths).filter(|(_, length)| **length > 1).map(|(&order, _)| order);
    let first = telling.next().unwrap_or(orders[0]);
    Ok(if telling.all(|order| order == first) { Arranged::Wholly(first) } else { Arranged::Mixed })
}

/// Row `order[i]` becomes row `i`.
fn rearrange(data: &mut Data, order: &[u32]) {
    for values in
        [&mut data.values, &mut data.inputs.values, &mut data.transition_inputs.values, &mut data.instants]
    {
        permute(values, order);
    }
    permute(&mut data.lines, order);
    for column in data.time.iter_mut().chain(&mut data.labels) {
        let old = std::mem::take(&mut column.labels);
        column.labels.reserve(old.len(), old.bytes());
        order.iter().for_each(|&row| column.labels.push(old.get(row as usize)));
    }
}

/// In place, cycle by cycle. The rows have any width, even none.
fn permute<T>(cells: &mut [T], order: &[u32]) {
    let width = cells.len() / order.len();
    let mut is_placed = vec![false; if width == 0 { 0 } else { order.len() }];
    for start in 0..is_placed.len() {
        let mut row = start;
        while !std::mem::replace(&mut is_placed[row], true) && order[row] as usize != start {
            let source = order[row] as usize;
            (0..width).for_each(|column| cells.swap(row * width + column, source * width + column));
            row = source;
        }
    }
}

fn report(data: &Data, name: &str, notices: &mut Vec<String>) {
    let steps = || {
        sequences(&data.lengths).flat_map(|rows| {
            differences(&data.instants[rows.clone()])
                .map(move |(at, step)| (data.lines[rows.start + at] as usize, step))
        })
    };
    let mut sizes: Vec<_> = steps().map(|(_, step)| step).filter(|&step| step > 0.0).take(100_000).collect();
    sizes.sort_by(f64::total_cmp);
    let usual = sizes.get(sizes.len() / 2).copied().unwrap_or(f64::INFINITY);
    let ([mut backwards, mut repeats, mut gaps], mut longest) = ([Lines::default(); 3], 0.0_f64);
    for (line, step) in steps() {
        match step {
            0.0 => repeats.add(line),
            ..0.0 => backwards.add(line),
            _ if step > GAP * usual * (1.0 + 1e-9) => gaps.add(line),
            _ => {}
        }
        longest = longest.max(step);
    }
    let absent = data
        .instants
        .iter()
        .zip(&data.lines)
        .filter(|(time, _)| time.is_nan())
        .map(|(_, &line)| line as usize);
    let gap = format!("leaves a gap of up to {:.0} usual steps", longest / usual);
    for (lines, fault, outcome) in [
        (
            backwards,
            "goes backwards",
            "the rows were not sorted, so see --row-order sorted, or tell sequences apart with --sequence",
        ),
        (repeats, "repeats a time", "if the file holds several series, tell them apart with --sequence"),
        (absent.collect(), "is missing", "such rows keep their place"),
        (gaps, &gap, "each row counts as one step, so add empty rows or use --sequence if the gap matters"),
    ] {
        notices.extend(lines.notice(format!("{name} {fault}")).map(|notice| format!("{notice}; {outcome}")));
    }
}
