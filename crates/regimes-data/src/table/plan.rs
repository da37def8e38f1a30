//! What each column of a table is used for.

use std::collections::{HashMap, HashSet};

use super::axis::{self, Axis};
use super::column::Column;
use super::{Table, calendar, decimal, doubts};
use crate::Selection;
use crate::cell::Content;
use crate::cell::number::Mark;
use crate::cell::spelling::Spelling;
use crate::error::{Error, Result, quote};
use crate::names::Named;
use crate::role::{self, Unused};
use crate::timeline::{Form, Timeline};

pub(super) struct Plan {
    /// With the data columns that were chosen, if none were named.
    pub named: Named,
    pub symbols: bool,
    pub timeline: Option<Timeline>,
    /// Whether rows that have the same time come in rising order, if a column shows it.
    pub ties_rise: Option<bool>,
    /// Why columns were left out of that choice.
    pub unused: Vec<(usize, Unused)>,
    /// Why there are no data columns.
    pub fault: Option<Error>,
    pub notices: Vec<String>,
}

impl Plan {
    pub fn new(table: &Table, selection: &Selection) -> Result<Self> {
        let (mut named, mut notices) = (table.file.layout.names.resolve(selection)?, table.notices.clone());
        if selection.factors {
            let is_factor = |&at: &usize| is_factor(table.column(at));
            named
                .words
                .extend(named.inputs.iter().chain(&named.transition_inputs).copied().filter(is_factor));
        }
        let groups = sampled_sequences(table, named.sequence);
        let mut claims = axis::survey(table, &groups);
        let best = || axis::best(table, &claims, &groups, named.sequence).filter(|_| !selection.no_time);
        let time = named.time.or_else(best);
        let timeline = time.map(|time| timeline(table.column(time), &claims));
        let is_shared =
            |column: usize| timeline.as_ref().is_some_and(|timeline| timeline.is_shared_with(column));
        let is_whole_time = |_: &usize| !(0..claims.len()).any(is_shared);
        let subdivision =
            time.filter(is_whole_time).and_then(|time| calendar::subdivision(table.column(time)));
        let subdivision = subdivision.filter(|own| named.sequence != Some(own.0));
        for (column, claim) in claims.iter_mut().enumerate() {
            if is_shared(column) || subdivision.is_some_and(|own| own.0 == column) {
                claim.get_or_insert(Axis::Cycle);
            }
        }
        let may_be_times = |column: &Column| {
            column.kind() == Content::Word
                && !named.reserves(column.position)
                && (role::suggests_time(column.name()) || calendar::may_hold_times(*column))
        };
        let unread = match &timeline {
            Some(timeline) => matches!(timeline.form, Form::Words).then(|| table.column(timeline.column)),
            None => table.columns().find(may_be_times),
        };
        notices.extend(unread.filter(|_| !selection.no_time).map(unrecognised));
        let (mut unused, mut fault) = (Vec::new(), None);
        if named.columns.is_empty() {
            let judged = |column: Column| {
                (column.position, judge(column, time, claims[column.position], selection.symbols))
            };
            let candidates: Vec<_> =
                table.columns().filter(|column| !named.reserves(column.position)).map(judged).collect();
            match role::choose(&candidates, &table.file.layout.names, &mut notices) {
                Ok(columns) => {
                    fault = time.is_none().then(|| doubts::transposed(table)).flatten();
                    named.columns = columns;
                }
                Err(error) => fault = Some(error),
            }
            unused.extend(candidates.into_iter().filter_map(|(column, reason)| Some((column, reason?))));
        }
        Ok(Self {
            named,
            symbols: selection.symbols,
            timeline,
            ties_rise: subdivision.map(|own| own.1),
            unused,
            fault,
            notices,
        })
    }

    /// Where rows have times or sequences, a row of nothing but separators has no place among them.
    pub fn skips_bare_rows(&self) -> bool {
        self.timeline.is_some() || self.named.sequence.is_some()
    }
}

fn unrecognised(column: Column) -> String {
    format!(
        "{} holds no times that can be read, so it does not order the rows; if they are not oldest first, see --row-order",
        quote(column.name())
    )
}

/// The first rows, sequence by sequence.
fn sampled_sequences(table: &Table, sequence: Option<usize>) -> Vec<Vec<usize>> {
    let (mut groups, mut positions) = (Vec::<Vec<usize>>::new(), HashMap::new());
    for (row, record) in table.survey.sample.records().enumerate() {
        let group = *positions.entry(sequence.map(|column| record.get(column))).or_insert(groups.len());
        groups.resize_with(positions.len(), Vec::new);
        groups[group].push(row);
    }
    groups
}

fn timeline(column: Column, claims: &[Option<Axis>]) -> Timeline {
    let (table, position) = (column.table, column.position);
    let names = &table.file.layout.names;
    if let Some(Axis::Part(_)) = claims[position]
        && let Some(timeline) = Timeline::of_parts(position, calendar::parts(table), names)
    {
        return timeline;
    }
    if let Some(spelling) = calendar::spelling(column) {
        return Timeline { column: position, form: Form::Spelled(spelling, None) };
    }
    let first = (0..table.survey.sample.len()).find(|&row| column.sampled(row).is_some());
    let form = match column.kind() {
        Content::Time => {
            let first = table.survey.sample.record(first.unwrap_or(0));
            return Timeline::of_dates(position, first, names, calendar::repeats(column))
                .with_hours(calendar::hours(column));
        }
        Content::Number if calendar::is_packed(column) => {
            Form::Spelled(Spelling::Packed, calendar::hours(column))
        }
        // A column of times that the user did not ask for should not refuse the file.
        Content::Number => Form::Numbers(decimal::decide(column, &mut Vec::new()).unwrap_or(Mark::Point)),
        Content::Word | Content::Missing => Form::Words,
    };
    Timeline { column: position, form }
}

fn judge(column: Column, time: Option<usize>, claim: Option<Axis>, symbols: bool) -> Option<Unused> {
    match (claim, column.kind()) {
        _ if time == Some(column.position) => Some(Unused::Time),
        _ if column.is_index() => Some(Unused::Index),
        (Some(Axis::Counter), _) => Some(Unused::Counter),
        (Some(_), _) => Some(Unused::Time),
        (_, Content::Missing) => Some(Unused::Empty),
        (_, Content::Word) if !symbols => Some(Unused::Text),
        (_, Content::Number) if symbols => Some(Unused::Numbers),
        _ => Unused::from_name(column.name())
            .or_else(|| column.facts().is_constant().then_some(Unused::Constant)),
    }
}

/// Cells that begin with a number are numbers that could not be read, unless they are a few that recur, such as `18-25`.
fn is_factor(column: Column) -> bool {
    let has_number =
        |cell: &&str| cell.chars().find(|letter| letter.is_alphanumeric()).is_some_and(char::is_numeric);
    let doubtful: Vec<&str> = column.sample().filter(has_number).collect();
    let distinct = doubtful.iter().collect::<HashSet<_>>().len();
    column.kind() == Content::Word && distinct <= 12 && 3 * distinct <= doubtful.len()
}
