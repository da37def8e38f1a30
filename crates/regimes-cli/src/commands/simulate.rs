//! `regimes simulate`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use regimes::{Model, Series, Simulation};

use crate::failure::{Failure, Result};
use crate::input::files::read_model;
use crate::input::flags::{DataFlags, ReadingFlags};
use crate::input::recorded::{has_inputs, simulated_names};
use crate::input::side_columns::SideColumns;
use crate::output::answers::{regime_columns, write_rows};
use crate::output::cell::Cell;
use crate::output::destination::Destination;
use crate::output::table::{Column, Table, rename_clashes};

const EXAMPLE: &str = "\
Writes CSV that the other commands can read, one line per row: regime (the true one) and the observations. With \
--like, it also has the sequences, times and inputs of that file.

Examples:
  regimes simulate --model model.json --steps 500 --seed 1 -o drawn.csv
  regimes simulate --model model.json --like sales.csv";

/// Simulate a series from a model
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub struct Simulate {
    /// The model, as saved by `fit -o` or written by hand
    #[arg(long, value_name = "FILE")]
    model: PathBuf,
    /// The number of rows
    #[arg(long, value_name = "N", required_unless_present = "like")]
    steps: Option<NonZeroUsize>,
    /// Simulate one row for each row of this table, with its sequences and inputs; its observations are ignored
    #[arg(long, value_name = "DATA", conflicts_with = "steps")]
    like: Option<PathBuf>,
    /// The seed of the random series
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    side_columns: SideColumns,
    #[command(flatten)]
    reading: ReadingFlags,
}

impl Simulate {
    pub fn run(self) -> Result<()> {
        let inputs: Vec<_> = self.like.iter().chain([&self.model]).map(PathBuf::as_path).collect();
        let destination = Destination::new(self.output.as_deref(), &inputs)?;
        let model = read_model(&self.model)?;
        let Some(like) = &self.like else { return self.simulate_steps(&model, &destination) };
        let (input, model) = DataFlags::of_file(like, self.reading).read_frame(model, &self.side_columns)?;
        let drawn = input.with_series(|series| model.simulate_like(series, self.seed))?;
        write_rows(&destination, &input, columns(&model, &drawn, &drawn.path()))
    }

    fn simulate_steps(&self, model: &Model, destination: &Destination) -> Result<()> {
        if self.reading != ReadingFlags::default() || self.side_columns != SideColumns::default() {
            return Err(Failure::Usage(
                "the flags of data are for the file of --like; give one, or leave them out".into(),
            ));
        }
        if has_inputs(model) {
            return Err(Failure::Usage(
                "the model has inputs; instead of --steps, give a table of them with --like".into(),
            ));
        }
        let drawn = model.simulate(self.steps.map_or(0, NonZeroUsize::get), self.seed)?;
        let path = drawn.path();
        destination.csv(&Table { rows: path.len(), columns: columns(model, &drawn, &path) })
    }
}

fn columns<'a>(
    model: &'a Model,
    Simulation { series, .. }: &'a Simulation,
    path: &'a [usize],
) -> Vec<Column<'a>> {
    let mut observed = observations(series);
    for column in series.inputs().into_iter().chain(series.transition_inputs()).flat_map(observations) {
        // One column may drive both the observations and the transitions.
        if observed.iter().all(|other| other.name != column.name) {
            observed.push(column);
        }
    }
    // Read back, the truth must not pass for a column that the model looks for.
    let recorded = model.names().time.iter().chain(&model.names().sequence).map(|name| name.to_lowercase());
    let mut columns = regime_columns(model, |row| path[row]);
    rename_clashes(
        &mut columns,
        observed.iter().map(|column| column.name.clone()).chain(recorded).collect(),
        "true_",
    );
    columns.extend(observed);
    columns
}

fn observations<'a>(series: &'a Series) -> Vec<Column<'a>> {
    let names = series.names().map_or_else(|| simulated_names(series.columns()), <[String]>::to_vec);
    let column = |(index, name): (usize, String)| {
        Column::new(name, move |row| {
            match (series.values()[row * series.columns() + index], series.column_symbols(index)) {
                (code, Some(symbols)) if !code.is_nan() => Cell::Text(&symbols[code as usize]),
                (value, _) => Cell::unless_nan(value),
            }
        })
    };
    names.into_iter().enumerate().map(column).collect()
}
