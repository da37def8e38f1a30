//! The library's answers, laid out as columns.

use regimes::{Model, Posterior, Segment, State};

use super::cell::Cell;
use super::destination::Destination;
use super::table::{Column, Table, rename_clashes};
use crate::failure::Result;
use crate::input::dataset::Input;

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
    columns.extend(numbered_columns("p", *regimes, probabilities));
    columns.extend(change.iter().map(|change| Column::new("change", |row| Cell::Number(change[row]))));
    columns.extend(posterior.state.iter().flat_map(|state| state_columns(state, model.family().columns())));
    columns
}

pub fn state_columns(state: &State, columns: usize) -> Vec<Column<'_>> {
    let size = state.dimensions;
    let deviation = |axis: usize| {
        let variance = move |row: usize| state.covariance_at(row)[axis * size + axis];
        Column::new(format!("state_sd_{axis}"), move |row| Cell::Number(variance(row).sqrt()))
    };
    let mut all = numbered_columns("state", size, &state.mean);
    all.extend((0..size).map(deviation));
    all.extend(numbered_columns("signal", columns, &state.signal));
    all.extend(numbered_columns("signal_sd", columns, &state.signal_sd));
    all
}

/// The columns of an array that has `width` numbers per row.
pub fn numbered_columns<'a>(prefix: &str, width: usize, cells: &'a [f64]) -> Vec<Column<'a>> {
    let column = |index: usize| {
        Column::new(format!("{prefix}_{index}"), move |row| Cell::unless_nan(cells[row * width + index]))
    };
    (0..width).map(column).collect()
}

/// `NAME_FIGURE` for each of the `names` and each of the `figures` that has any cells, which go row by row.
pub fn named_columns<'a>(names: &[String], figures: &[(&str, &'a [f64])]) -> Vec<Column<'a>> {
    let width = names.len();
    let mut columns = Vec::new();
    for (index, name) in names.iter().enumerate() {
        columns.extend(figures.iter().filter(|(_, cells)| !cells.is_empty()).map(|&(figure, cells)| {
            Column::new(format!("{name}_{figure}"), move |row| Cell::unless_nan(cells[row * width + index]))
        }));
    }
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
    rename_labels_apart_from(&answers, &mut columns);
    columns.extend(answers);
    destination.csv(&Table { rows: input.rows(), columns })
}

/// Renames a sequence or time column that has the name of an answer.
pub fn rename_labels_apart_from(answers: &[Column], labels: &mut [Column]) {
    rename_clashes(labels, answers.iter().map(|answer| answer.name.clone()).collect(), "data_");
}

pub fn segment_table<'a>(model: &'a Model, input: &'a Input, segments: &'a [Segment]) -> Table<'a> {
    let mut columns = extent_columns(input, |index| (segments[index].start, segments[index].length));
    columns.extend(regime_columns(model, |index| segments[index].regime));
    Table { rows: segments.len(), columns }
}

/// Where some segments lie, given the start and length of each.
pub fn extent_columns<'a>(
    input: &'a Input,
    extent: impl Fn(usize) -> (usize, usize) + Copy + 'a,
) -> Vec<Column<'a>> {
    let start = move |index| extent(index).0;
    let length = move |index| extent(index).1;
    let columns = [
        sequence_column(input, start),
        time_column("start_time", input, start),
        time_column("end_time", input, move |index| start(index) + length(index) - 1),
        Some(Column::new("start", move |index| Cell::Count(start(index)))),
        Some(Column::new("length", move |index| Cell::Count(length(index)))),
    ];
    columns.into_iter().flatten().collect()
}

/// The sequences of some rows, if the data have a column of them.
pub fn sequence_column<'a>(input: &'a Input, row: impl Fn(usize) -> usize + 'a) -> Option<Column<'a>> {
    let labels = &input.data().sequence.as_ref()?.labels;
    Some(Column::new("sequence", move |index| Cell::Text(labels.get(input.sequence_of(row(index))))))
}

/// The times of some rows, if the data have a column of them.
pub fn time_column<'a>(
    name: &str,
    input: &'a Input,
    row: impl Fn(usize) -> usize + 'a,
) -> Option<Column<'a>> {
    let labels = &input.data().time.as_ref()?.labels;
    Some(Column::new(name, move |index| Cell::Text(labels.get(row(index)))))
}
