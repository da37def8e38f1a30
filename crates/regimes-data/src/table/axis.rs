//! Recognising columns that tell the time or count the rows.

use super::Table;
use super::column::Column;
use super::steps::Steps;
use crate::cell::number::{self, Mark};
use crate::cell::{Content, time};
use crate::role::{date_parts, may_run_backwards, names_an_axis, suggests_time};

/// Fewer rows than this step evenly by chance.
const FEWEST_EVEN_ROWS: usize = 5;

/// The ways in which a column can be time rather than data, the best axis first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Axis {
    Dates,
    /// A part of a date that is spread over columns; 0 is the largest unit.
    Part(usize),
    TimesOfDay,
    /// Numbers that run one way and, by their name or size, are times.
    Numbers,
    /// Numbers that rise in equal steps.
    Counter,
    /// Numbers that are named as a time but start again too often to order the rows.
    Cycle,
}

/// Each column's claim to be time.
pub(super) fn survey(table: &Table, groups: &[Vec<usize>]) -> Vec<Option<Axis>> {
    let mut claims: Vec<_> = table.columns().map(|column| recognise(column, groups)).collect();
    let is_whole = |&column: &usize| {
        let column = table.column(column);
        column.kind() == Content::Number
            && sample(column, groups).iter().flatten().all(|value| value.fract() == 0.0)
    };
    let parts = date_parts(&table.layout.names);
    if parts.iter().all(is_whole) {
        parts.into_iter().enumerate().for_each(|(unit, column)| claims[column] = Some(Axis::Part(unit)));
    }
    claims
}

/// The column with the best claim, the leftmost of equals.
pub(super) fn best(claims: &[Option<Axis>], sequence: Option<usize>) -> Option<usize> {
    let can_order =
        |&column: &usize| Some(column) != sequence && claims[column].is_some_and(|axis| axis != Axis::Cycle);
    (0..claims.len()).filter(can_order).min_by_key(|&column| claims[column])
}

/// The columns that order the rows within one value of `time`: the month after the year, the clock after the date.
pub(super) fn finer(claims: &[Option<Axis>], time: usize) -> Vec<usize> {
    let refines = |&column: &usize| match (claims[time], claims[column]) {
        (Some(Axis::Part(unit)), Some(Axis::Part(other))) => other > unit,
        (Some(Axis::Dates), Some(Axis::TimesOfDay)) => true,
        _ => false,
    };
    let mut columns: Vec<_> = (0..claims.len()).filter(refines).collect();
    columns.sort_by_key(|&column| claims[column]);
    columns.dedup_by_key(|column| claims[*column]);
    columns
}

fn recognise(column: Column, groups: &[Vec<usize>]) -> Option<Axis> {
    let starts_with_clock = || column.present().next().is_some_and(|(_, cell)| time::is_time_of_day(cell));
    match column.kind() {
        Content::Time if starts_with_clock() => Some(Axis::TimesOfDay),
        Content::Time => Some(Axis::Dates),
        Content::Number if column.table.layout.names.len() > 1 || names_an_axis(column.name()) => {
            Numbers::of(column, groups).claim()
        }
        _ => None,
    }
}

/// What the first numbers of a column show.
struct Numbers<'a> {
    column: Column<'a>,
    values: Vec<f64>,
    steps: Steps,
}

impl<'a> Numbers<'a> {
    fn of(column: Column<'a>, groups: &[Vec<usize>]) -> Self {
        let runs = sample(column, groups);
        Self { column, steps: Steps::over(runs.iter().map(Vec::as_slice)), values: runs.concat() }
    }

    fn claim(&self) -> Option<Axis> {
        if self.are_named_times() || self.look_like_dates() {
            Some(Axis::Numbers)
        } else if self.count_rows() {
            Some(Axis::Counter)
        } else {
            self.are_a_cycle().then_some(Axis::Cycle)
        }
    }

    fn all(&self, test: fn(f64) -> bool) -> bool {
        self.values.iter().all(|&value| test(value))
    }

    fn are_many(&self) -> bool {
        self.steps.count() + 1 >= FEWEST_EVEN_ROWS
    }

    fn is_index(&self) -> bool {
        self.column.table.layout.names.is_index(self.column.position)
    }

    fn are_named_times(&self) -> bool {
        let (name, steps) = (self.column.name(), self.steps);
        let falls =
            steps.is_newest_first() && may_run_backwards(name) && (self.are_many() || names_an_axis(name));
        falls || (suggests_time(name) && (steps.is_oldest_first() || steps.count() == 0))
    }

    fn look_like_dates(&self) -> bool {
        let is_strict = [self.steps.rising, self.steps.falling].contains(&self.steps.count());
        let are_years =
            self.column.position == 0 && !self.is_index() && self.all(is_year) && self.steps.is_even();
        self.are_many() && is_strict && (are_years || self.all(is_packed_date))
    }

    fn count_rows(&self) -> bool {
        let rise_evenly = self.steps.rising == self.steps.count() && self.steps.is_even();
        let is_likely = self.column.position == 0 || self.steps.largest == 1.0;
        rise_evenly && (self.is_index() || (self.are_many() && is_likely))
    }

    fn are_a_cycle(&self) -> bool {
        let name = self.column.name();
        let mostly_rise = self.are_many() && self.steps.rising > 2 * self.steps.falling;
        names_an_axis(name) || (suggests_time(name) && mostly_rise && self.all(|value| value.fract() == 0.0))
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
