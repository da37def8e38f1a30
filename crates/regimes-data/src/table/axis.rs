//! Recognising columns that tell the time or count the rows.

use super::Table;
use super::column::Column;
use super::order::Steps;
use crate::cell::number::{self, Mark};
use crate::cell::{Content, time};
use crate::role::{names_a_date_part, names_an_axis, suggests_time};

/// Fewer rows than this step evenly by chance.
const FEWEST_EVEN_ROWS: usize = 5;

/// The ways in which a column can be time rather than data, the best axis first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Axis {
    Dates,
    TimesOfDay,
    /// Numbers that run one way and, by their name or size, are times.
    Numbers,
    /// Numbers that rise in equal steps.
    Counter,
    /// A part of a date, such as the month, which cannot order the rows.
    Part,
}

/// Each column's claim to be time.
pub(super) fn survey(table: &Table, groups: &[Vec<usize>]) -> Vec<Option<Axis>> {
    table.columns().map(|column| recognise(column, groups)).collect()
}

/// The column with the best claim, the leftmost of equals.
pub(super) fn best(claims: &[Option<Axis>], sequence: Option<usize>) -> Option<usize> {
    let can_order =
        |&column: &usize| Some(column) != sequence && claims[column].is_some_and(|axis| axis != Axis::Part);
    (0..claims.len()).filter(can_order).min_by_key(|&column| claims[column])
}

fn recognise(column: Column, groups: &[Vec<usize>]) -> Option<Axis> {
    match column.kind() {
        Content::Time if column.present().next().is_some_and(|(_, cell)| time::is_time_of_day(cell)) => {
            Some(Axis::TimesOfDay)
        }
        Content::Time => Some(Axis::Dates),
        Content::Number if column.table.layout.names.len() > 1 => recognise_numbers(column, groups),
        _ => None,
    }
}

fn recognise_numbers(column: Column, groups: &[Vec<usize>]) -> Option<Axis> {
    let runs = sample(column, groups);
    let steps = Steps::over(runs.iter().map(Vec::as_slice));
    let all = |test: fn(f64) -> bool| runs.iter().flatten().all(|&value| test(value));
    let (name, is_index) = (column.name(), column.table.layout.names.is_index(column.position));
    let is_long = steps.count() + 1 >= FEWEST_EVEN_ROWS;
    let is_strict = steps.rising == steps.count() || steps.falling == steps.count();
    let looks_like_dates = is_long
        && is_strict
        && ((column.position == 0 && !is_index && all(is_year) && steps.is_even()) || all(is_packed_date));
    let is_named =
        suggests_time(name) && steps.runs_one_way() && (is_long || steps.falling == 0 || names_an_axis(name));
    if looks_like_dates || is_named || (names_an_axis(name) && steps.count() == 0) {
        Some(Axis::Numbers)
    } else if steps.rising == steps.count()
        && steps.is_even()
        && (is_index || (is_long && (column.position == 0 || steps.largest == 1.0)))
    {
        Some(Axis::Counter)
    } else {
        ((names_a_date_part(name) || names_an_axis(name)) && all(|value| value.fract() == 0.0))
            .then_some(Axis::Part)
    }
}

/// The first numbers of the first sequences.
fn sample(column: Column, groups: &[Vec<usize>]) -> Vec<Vec<f64>> {
    let mark = super::decimal::vote(column.present().take(1000).map(|(_, cell)| cell)).unwrap_or(Mark::Point);
    let numbers = |rows: &Vec<usize>| {
        rows.iter().filter_map(|&row| number::parse(column.cell(row), mark)).take(20_000).collect()
    };
    groups.iter().take(20).map(numbers).collect()
}

fn is_year(value: f64) -> bool {
    (1500.0..2200.0).contains(&value) && value.fract() == 0.0
}

fn is_packed_date(value: f64) -> bool {
    is_year((value / 1e4).floor()) && time::parse(&value.to_string()).is_some()
}
