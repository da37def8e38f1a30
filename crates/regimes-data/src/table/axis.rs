//! Recognising columns that tell the time or count the rows.

use super::Table;
use super::calendar::{self, is_packed, is_year};
use super::column::Column;
use super::steps::Steps;
use crate::cell::number::{self, Mark};
use crate::cell::{Content, time};
use crate::role::{
    may_run_backwards, mentions_a_stamp, mentions_an_axis, names_a_counter, names_an_axis, suggests_time,
};
use crate::timeline::part_in;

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
        let mut cells = table.column(column).sample().take(1000).peekable();
        let is_part = |cell| part_in(cell).is_some_and(|part| part.fract() == 0.0);
        cells.peek().is_some()
            && (cells.clone().all(is_part) || is_nearly_whole(table.column(column), groups))
    };
    let parts = calendar::parts(table);
    if parts.iter().flatten().all(is_whole) {
        let units = parts.into_iter().enumerate().filter_map(|(unit, column)| Some((unit, column?)));
        units.for_each(|(unit, column)| claims[column] = Some(Axis::Part(unit)));
    }
    claims
}

/// Whether a column is whole numbers but for strays, which are then faults in the time.
fn is_nearly_whole(column: Column, groups: &[Vec<usize>]) -> bool {
    column.kind() == Content::Number
        && sample(column, groups).iter().flatten().all(|value| value.fract() == 0.0)
}

/// The column with the best claim, the leftmost of equals. A date that is the same throughout, such as that of an
/// export, comes last unless another column has its times of day. Dates that run one way beat those that do not.
pub(super) fn best(
    table: &Table,
    claims: &[Option<Axis>],
    groups: &[Vec<usize>],
    sequence: Option<usize>,
) -> Option<usize> {
    let has_rivals = claims.iter().filter(|&&claim| claim == Some(Axis::Dates)).count() > 1;
    let rank = |&position: &usize| {
        let (column, is_dates) = (table.column(position), claims[position] == Some(Axis::Dates));
        let has_clock = || claims.contains(&Some(Axis::TimesOfDay)) || calendar::hours(column).is_some();
        let is_stamp = is_dates && column.facts().is_constant() && !has_clock();
        (is_stamp, claims[position], is_dates && has_rivals && !calendar::runs_one_way(column, groups))
    };
    let can_order =
        |&column: &usize| Some(column) != sequence && claims[column].is_some_and(|axis| axis != Axis::Cycle);
    (0..claims.len()).filter(can_order).min_by_key(rank)
}

fn recognise(column: Column, groups: &[Vec<usize>]) -> Option<Axis> {
    let starts_with_clock = || column.sample().next().is_some_and(time::is_time_of_day);
    match column.kind() {
        _ if calendar::spelling(column).is_some()
            && (column.table.columns().count() > 1 || column.kind() != Content::Number) =>
        {
            Some(Axis::Dates)
        }
        Content::Time if starts_with_clock() => Some(Axis::TimesOfDay),
        Content::Time => Some(Axis::Dates),
        Content::Number if column.table.file.layout.names.len() > 1 || names_an_axis(column.name()) => {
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
        if self.are_named_times()
            || self.are_decimal_years()
            || self.look_like_dates()
            || self.are_unix_times()
        {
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
        self.column.is_index()
    }

    fn are_named_times(&self) -> bool {
        let (name, steps) = (self.column.name(), self.steps);
        let falls =
            steps.is_newest_first() && may_run_backwards(name) && (self.are_many() || names_an_axis(name));
        falls || (suggests_time(name) && (steps.is_oldest_first() || steps.count() == 0))
    }

    fn are_decimal_years(&self) -> bool {
        mentions_an_axis(self.column.name())
            && self.steps.is_one_way()
            && self.steps.largest < 1.0
            && self.all(|value| is_year(value.floor()))
    }

    fn look_like_dates(&self) -> bool {
        let are_years = self.column.position == 0
            && !self.is_index()
            && self.all(is_year)
            && self.steps.is_by_ones_or_even();
        let is_long =
            self.column.sample().next().is_some_and(|cell| cell.len() >= 8 || self.column.position == 0);
        self.are_many()
            && ((self.steps.is_strict() && are_years)
                || (self.steps.is_one_way() && is_long && is_packed(self.column)))
    }

    /// A population or a national income may be as large, but has its own name and takes far larger steps.
    fn are_unix_times(&self) -> bool {
        let creeps = || self.are_many() && self.steps.largest < 1e-4 * self.values[0];
        self.steps.is_one_way()
            && self.all(time::may_be_unix)
            && (mentions_a_stamp(self.column.name()) || (creeps() && self.is_near_first_column()))
    }

    /// As the end of an interval is near its start.
    fn is_near_first_column(&self) -> bool {
        let first = self.column.table.column(0).sample().next().and_then(|cell| cell.parse::<f64>().ok());
        self.column.position == 0 || first.is_some_and(|first| (first - self.values[0]).abs() < 1e-4 * first)
    }

    fn count_rows(&self) -> bool {
        let rise_evenly = self.steps.rising == self.steps.count() && self.steps.is_even();
        let is_likely = self.column.position == 0 || self.steps.largest == 1.0;
        let has_gaps = self.steps.rising == self.steps.count() && self.steps.is_by_ones_or_even();
        (rise_evenly && (self.is_index() || (self.are_many() && is_likely)))
            || (has_gaps && self.are_many() && names_a_counter(self.column.name()))
    }

    fn are_a_cycle(&self) -> bool {
        let name = self.column.name();
        let mostly_rise = self.are_many() && self.steps.rising > 2 * self.steps.falling;
        names_an_axis(name) || (suggests_time(name) && mostly_rise && self.all(|value| value.fract() == 0.0))
    }
}

/// The first numbers of the first sequences.
fn sample(column: Column, groups: &[Vec<usize>]) -> Vec<Vec<f64>> {
    let mark = column.facts().marks.vote().unwrap_or(Mark::Point);
    let numbers = |rows: &Vec<usize>| {
        rows.iter().filter_map(|&row| number::parse(column.sampled(row)?, mark)).collect()
    };
    groups.iter().take(20).map(numbers).collect()
}
