//! `regimes simulate`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use regimes::Series;

use crate::failure::Result;
use crate::input::{read_model, simulated_names};
use crate::output::{Cell, Column, Destination, Table, make_way, regime_columns};

const EXAMPLE: &str = "\
Writes CSV that the other commands can read, one line per row: regime (the true one) and the observations.

Example:
  regimes simulate --model model.json --steps 500 --seed 1 -o drawn.csv";

/// Draw a series from a model
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub struct Simulate {
    /// The model, as saved by `fit -o` or written by hand
    #[arg(long, value_name = "FILE")]
    model: PathBuf,
    /// The number of rows
    #[arg(long, value_name = "N")]
    steps: NonZeroUsize,
    /// The same seed gives the same series
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Simulate {
    pub fn run(self) -> Result<()> {
        let destination = Destination::new(self.output.as_deref(), &[&self.model])?;
        let model = read_model(&self.model)?;
        let drawn = model.simulate(self.steps.get(), self.seed)?;
        let path = drawn.path();
        let (mut columns, observed) = (regime_columns(&model, |row| path[row]), observations(&drawn.series));
        // Read back, the truth must not pass for a column that the model looks for.
        let recorded =
            model.names().time.iter().chain(&model.names().sequence).map(|name| name.to_lowercase());
        make_way(
            &mut columns,
            observed.iter().map(|column| column.name.clone()).chain(recorded).collect(),
            "true_",
        );
        columns.extend(observed);
        destination.csv(&Table { rows: path.len(), columns })
    }
}

fn observations<'a>(series: &'a Series) -> Vec<Column<'a>> {
    let names = series.names().map_or_else(|| simulated_names(series.columns()), <[String]>::to_vec);
    let column = |(index, name): (usize, String)| {
        Column::new(name, move |row| {
            let value = series.values()[row * series.columns() + index];
            series.symbols().map_or(Cell::Number(value), |symbols| Cell::Text(&symbols[value as usize]))
        })
    };
    names.into_iter().enumerate().map(column).collect()
}
