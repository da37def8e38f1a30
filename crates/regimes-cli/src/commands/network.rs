//! `regimes network`.

use std::path::PathBuf;

use clap::Args;
use regimes::Counts;

use crate::failure::Result;
use crate::input::files::read_model;
use crate::options::one_of;
use crate::output::destination::Destination;

const EXAMPLE: &str = "\
Writes Graphviz's DOT language. Row 0 has the nodes regime_0 and observation_0 and, as the model needs
them, age_0, time_left_0, length_0, component_0 and state_0.

Example:
  regimes network --model model.json --rows 5 -o model.dot
  regimes independent model.dot --x observation_0 --y observation_4 --given regime_2";

/// Write a model's belief network (dynamic Bayesian network), unrolled over some rows
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub struct Network {
    /// The model, as saved by `fit -o` or written by hand
    #[arg(long, value_name = "FILE")]
    model: PathBuf,
    /// The number of rows to unroll
    #[arg(long, value_name = "N")]
    rows: usize,
    /// Represent durations by a segment's age (increasing) or by its time left (decreasing) [default: increasing]
    #[arg(long, value_name = "FORM", value_parser = one_of::<Counts>())]
    counts: Option<Counts>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Network {
    pub fn run(self) -> Result<()> {
        let destination = Destination::new(self.output.as_deref(), &[&self.model])?;
        destination.text(&read_model(&self.model)?.network(self.rows, self.counts)?.to_dot())
    }
}
