//! `regimes changepoints`.

use std::path::PathBuf;

use clap::Args;
use regimes::{Changepoint, ChangepointOptions, Line};
use serde::Serialize;

use super::report::ReportFlag;
use crate::failure::Result;
use crate::input::dataset::Input;
use crate::input::flags::DataFlags;
use crate::input::side_columns::SideColumns;
use crate::input::symbols::Content;
use crate::options::Flags;
use crate::output::answers::{extent_columns, sequence_column, time_column};
use crate::output::cell::Cell;
use crate::output::destination::Destination;
use crate::output::table::{Column, Table};
use crate::summary::changes::describe_changes;

const EXAMPLES: &str = "\
Prints each change with its probability and a 90% interval for its position, and each segment's level (its \
mean) and slope (per row). A change is placed at the first row of the new segment.

Examples:
  regimes changepoints nile.csv
  regimes changepoints sensor.csv --level-only --sensitivity 3 --csv -o segments.csv";

/// Find where the level, slope or noise of a series changed, with no model to choose
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Changepoints {
    #[command(flatten)]
    flags: Flags<ChangepointOptions>,
    /// Write the changes and the segments as JSON, instead of the summary
    #[arg(long)]
    json: bool,
    /// Write CSV instead, one line per segment, with the change that begins it
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    report: ReportFlag,
    #[command(flatten)]
    data: DataFlags,
}

#[derive(Serialize)]
struct Answer<'a> {
    changepoints: Table<'a>,
    segments: Table<'a>,
    columns: &'a [String],
    merged: f64,
    exact: bool,
}

impl Changepoints {
    pub fn run(self) -> Result<()> {
        let destination = Destination::new(self.output.as_deref(), &[self.data.path()])?;
        let report = self.report.open(self.data.path(), None, self.output.as_deref())?;
        let input = self.data.read(Content::Numbers, &SideColumns::default())?;
        let options = &self.flags.options;
        let found = input.with_series(|series| regimes::changepoints(series, options))?;
        if let Some(report) = report {
            report.of_changepoints(&found, &input)?;
        }
        let changes = &found.changepoints;
        let mut segments = segment_table(&input, &found.segments);
        if self.json {
            let changepoints = change_table(&input, changes);
            let columns = &input.data().names;
            destination.json(&Answer {
                changepoints,
                segments,
                columns,
                merged: found.merged,
                exact: found.exact,
            })
        } else if self.csv {
            for column in certainty_columns(&input, changes) {
                segments.columns.push(by_segment(column, changes, &found.segments));
            }
            destination.csv(&segments)
        } else {
            destination.text(&describe_changes(&found, &input, options.level_only))
        }
    }
}

fn change_table<'a>(input: &'a Input, changes: &'a [Changepoint]) -> Table<'a> {
    let row = |index: usize| changes[index].row;
    let mut columns: Vec<_> =
        sequence_column(input, row).into_iter().chain(time_column("time", input, row)).collect();
    columns.push(Column::new("row", move |index| Cell::Count(row(index))));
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
    let cell = |value: Option<f64>| value.map_or(Cell::Missing, Cell::Number);
    for (column, name) in input.data().names.iter().enumerate() {
        columns.push(Column::new(format!("{name}_level"), move |index| cell(lines[index].level[column])));
        columns.push(Column::new(format!("{name}_slope"), move |index| cell(lines[index].slope[column])));
    }
    Table { rows: lines.len(), columns }
}
