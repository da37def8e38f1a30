//! Change points as JSON and as CSV.

use regimes::{ChangeKind, Changepoint, Changepoints, Difference, Evidence, Line, NoiseModel, Outlier};
use serde::Serialize;

use crate::failure::Result;
use crate::input::dataset::Input;
use crate::output::answers::{extent_columns, sequence_column, time_column};
use crate::output::cell::Cell;
use crate::output::destination::Destination;
use crate::output::table::{Column, Row, Table};

#[derive(Serialize)]
struct Answer<'a, 'b> {
    changepoints: Vec<Change<'a, 'b>>,
    segments: Table<'a>,
    columns: &'a [String],
    merged: f64,
    exact: bool,
    screened: usize,
    noise: &'a [Option<NoiseModel>],
    outliers: Table<'a>,
    evidence: &'a [Evidence],
    warnings: &'a [String],
}

#[derive(Serialize)]
struct Change<'a, 'b> {
    #[serde(flatten)]
    place: Row<'a, 'b>,
    differences: Vec<NamedDifference<'a>>,
}

#[derive(Serialize)]
struct NamedDifference<'a> {
    kind: ChangeKind,
    columns: Vec<&'a str>,
}

pub fn write_json(destination: &Destination, found: &Changepoints, input: &Input) -> Result<()> {
    let changes = change_table(input, &found.changepoints);
    let change = |index: usize| Change {
        place: changes.row(index),
        differences: named(&found.differences[index], input),
    };
    let mut segments = segment_table(input, &found.segments);
    segments.columns.extend(further_figures(input, &found.segments));
    destination.json(&Answer {
        changepoints: (0..changes.rows).map(change).collect(),
        segments,
        columns: &input.data().names,
        merged: found.merged,
        exact: found.exact,
        screened: found.screened,
        noise: &found.noise,
        outliers: outlier_table(input, &found.outliers),
        evidence: &found.evidence,
        warnings: &found.warnings,
    })
}

pub fn write_csv(destination: &Destination, found: &Changepoints, input: &Input) -> Result<()> {
    let Changepoints { changepoints: changes, segments: lines, outliers, .. } = found;
    let written = |differences: &Vec<Difference>| {
        let part = |own: NamedDifference| format!("{}:{}", own.kind, own.columns.join("+"));
        named(differences, input).into_iter().map(part).collect::<Vec<_>>().join(";")
    };
    let differences: Vec<String> = found.differences.iter().map(written).collect();
    let mut of_changes = certainty_columns(input, changes);
    of_changes.push(Column::new("differences", |index| Cell::Text(&differences[index])));

    let mut table = segment_table(input, lines);
    table.columns.extend(of_changes.into_iter().map(|column| by_segment(column, changes, lines)));
    table.columns.push(Column::new("outliers", |index| {
        let before = |row: usize| outliers.partition_point(|outlier| outlier.row < row);
        Cell::Count(before(lines[index].start + lines[index].length) - before(lines[index].start))
    }));
    table.columns.extend(further_figures(input, lines));
    destination.csv(&table)
}

fn named<'a>(differences: &[Difference], input: &'a Input) -> Vec<NamedDifference<'a>> {
    let named = |difference: &Difference| NamedDifference {
        kind: difference.kind,
        columns: difference.columns.iter().map(|&column| input.data().names[column].as_str()).collect(),
    };
    differences.iter().map(named).collect()
}

/// The sequence, time and number of some rows.
fn place_columns<'a>(input: &'a Input, row: impl Fn(usize) -> usize + Copy + 'a) -> Vec<Column<'a>> {
    let number = Column::new("row", move |index| Cell::Count(row(index)));
    sequence_column(input, row).into_iter().chain(time_column("time", input, row)).chain([number]).collect()
}

fn outlier_table<'a>(input: &'a Input, outliers: &'a [Outlier]) -> Table<'a> {
    let mut columns = place_columns(input, |index| outliers[index].row);
    columns.push(Column::new("column", |index| Cell::Text(&input.data().names[outliers[index].column])));
    columns.push(Column::new("value", |index| {
        Cell::Number(input.value(outliers[index].row, outliers[index].column))
    }));
    Table { rows: outliers.len(), columns }
}

fn change_table<'a>(input: &'a Input, changes: &'a [Changepoint]) -> Table<'a> {
    let mut columns = place_columns(input, |index| changes[index].row);
    columns.extend(certainty_columns(input, changes));
    Table { rows: changes.len(), columns }
}

/// How sure each change is, and where it may lie.
fn certainty_columns<'a>(input: &'a Input, changes: &'a [Changepoint]) -> Vec<Column<'a>> {
    let mut columns = vec![
        Column::new("probability", |index| Cell::Number(changes[index].probability)),
        Column::new("earliest", |index| Cell::Count(changes[index].earliest)),
        Column::new("latest", |index| Cell::Count(changes[index].latest)),
    ];
    columns.extend(time_column("earliest_time", input, |index| changes[index].earliest));
    columns.extend(time_column("latest_time", input, |index| changes[index].latest));
    columns
}

/// From a column with a row for each change, one that gives each segment the change that begins it.
fn by_segment<'a>(column: Column<'a>, changes: &'a [Changepoint], lines: &'a [Line]) -> Column<'a> {
    Column::new(column.name, move |segment| {
        let change = changes.binary_search_by_key(&lines[segment].start, |change| change.row);
        change.map_or(Cell::Missing, &column.cell)
    })
}

fn segment_table<'a>(input: &'a Input, lines: &'a [Line]) -> Table<'a> {
    let mut columns = extent_columns(input, |index| (lines[index].start, lines[index].length));
    for (column, name) in input.data().names.iter().enumerate() {
        columns.push(Column::new(format!("{name}_level"), move |index| cell(lines[index].level[column])));
        columns.push(Column::new(format!("{name}_slope"), move |index| cell(lines[index].slope[column])));
    }
    Table { rows: lines.len(), columns }
}

/// Each column's shares if it holds symbols, and otherwise its spread and any coefficients.
fn further_figures<'a>(input: &'a Input, lines: &'a [Line]) -> Vec<Column<'a>> {
    let data = input.data();
    let mut terms: Vec<String> = data.inputs.names.iter().map(|name| format!("coefficient_{name}")).collect();
    if !terms.is_empty() {
        terms.insert(0, "intercept".into());
    }
    let mut columns = Vec::new();
    for (column, name) in data.names.iter().enumerate() {
        if data.symbols.is_none() {
            columns
                .push(Column::new(format!("{name}_spread"), move |index| cell(lines[index].spread[column])));
        }
        for (term, label) in terms.iter().enumerate() {
            let coefficient = move |index: usize| cell(lines[index].coefficients[column][term]);
            columns.push(Column::new(format!("{name}_{label}"), coefficient));
        }
        for (symbol, label) in data.symbols.iter().flatten().enumerate() {
            let share = move |index: usize| Cell::Number(lines[index].shares[column][symbol]);
            columns.push(Column::new(format!("{name}_share_{label}"), share));
        }
    }
    columns
}

fn cell<'a>(value: Option<f64>) -> Cell<'a> {
    value.map_or(Cell::Missing, Cell::Number)
}
