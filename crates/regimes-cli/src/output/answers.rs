//! The library's answers, laid out as columns.

use regimes::{Model, Posterior, Segment};

use super::{Cell, Column, Destination, Table, make_way};
use crate::failure::Result;
use crate::input::Input;

/// `regime`, and `name` if the regimes have names.
pub fn regime_columns<'a>(model: &'a Model, regime: impl Fn(usize) -> usize + Copy + 'a) -> Vec<Column<'a>> {
    let mut columns = vec![Column::new("regime", move |row| Cell::Count(regime(row)))];
    if let Some(names) = &model.names().regimes {
        columns.push(Column::new("name", move |row| Cell::Text(&names[regime(row)])));
    }
    columns
}

pub fn posterior_columns<'a>(
    model: &'a Model,
    posterior: &'a Posterior,
    path: &'a [usize],
) -> Vec<Column<'a>> {
    let Posterior { regimes, probabilities, change, .. } = posterior;
    let mut columns = regime_columns(model, |row| path[row]);
    columns.extend((0..*regimes).map(|regime| {
        Column::new(format!("p_{regime}"), move |row| Cell::Number(probabilities[row * regimes + regime]))
    }));
    columns.extend(change.iter().map(|change| Column::new("change", |row| Cell::Number(change[row]))));
    columns
}

/// Writes one line per row of the data: its sequence and time, and then the `answers`.
pub fn write_rows<'a>(destination: &Destination, input: &'a Input, answers: Vec<Column<'a>>) -> Result<()> {
    let mut columns = Vec::new();
    if let Some(sequence) = &input.data().sequence {
        columns
            .push(Column::new(&sequence.name, |row| Cell::Text(sequence.labels.get(input.sequence_of(row)))));
    }
    if let Some(time) = &input.data().time {
        columns.push(Column::new(&time.name, |row| Cell::Text(time.labels.get(row))));
    }
    make_way(&mut columns, answers.iter().map(|answer| answer.name.clone()).collect(), "data_");
    columns.extend(answers);
    destination.csv(&Table { rows: input.rows(), columns })
}

pub fn segment_table<'a>(model: &'a Model, input: &'a Input, segments: &'a [Segment]) -> Table<'a> {
    let mut columns = Vec::new();
    if let Some(sequence) = &input.data().sequence {
        let label = |index: usize| Cell::Text(sequence.labels.get(input.sequence_of(segments[index].start)));
        columns.push(Column::new("sequence", label));
    }
    if let Some(time) = &input.data().time {
        let last = |segment: Segment| segment.start + segment.length - 1;
        columns.push(Column::new("start_time", |index| Cell::Text(time.labels.get(segments[index].start))));
        columns
            .push(Column::new("end_time", move |index| Cell::Text(time.labels.get(last(segments[index])))));
    }
    columns.push(Column::new("start", |index| Cell::Count(segments[index].start)));
    columns.push(Column::new("length", |index| Cell::Count(segments[index].length)));
    columns.extend(regime_columns(model, |index| segments[index].regime));
    Table { rows: segments.len(), columns }
}
