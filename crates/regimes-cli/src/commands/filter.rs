//! `regimes filter`.

use std::path::PathBuf;

use clap::Args;
use regimes::Model;

use super::question::Question;
use crate::failure::Result;
use crate::input::batch::OnBatch;
use crate::input::files::is_dash;
use crate::messages;
use crate::output::answers::{posterior_columns, write_rows};
use crate::output::destination::Destination;
use crate::streaming::filtering::Filtering;
use crate::streaming::run::Output;

const EXAMPLES: &str = "\
Writes CSV, one line per row: its sequence and time, regime (the most probable), and p_0, p_1, ... Without --lag, a \
state-space model adds state_N, state_sd_N, signal_N and signal_sd_N. Each row of standard input is answered as it \
arrives.

Examples:
  regimes filter gnp.csv --model model.json
  tail -n +1 -f sensor.csv | regimes filter - --model model.json --lag 5 --state filter.json";

/// Give each regime's filtered probability at each row, from that row and earlier ones (forward algorithm)
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Filter {
    /// Smooth with this fixed lag: answer each row this many rows later, using those rows too
    #[arg(long, value_name = "N", default_value_t = 0)]
    lag: usize,
    /// Resume the filter from this file if it exists, and save it there. Rows that it has already seen are skipped
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// Read a text file row by row, in constant memory; it must be in time order [default: for standard input,
    /// and for a file too large for memory]
    #[arg(long)]
    stream: bool,
    #[command(flatten)]
    question: Question,
}

impl Filter {
    pub fn run(self) -> Result<()> {
        let (destination, model) = self.question.begin()?;
        let data = &self.question.data;
        let is_streamed = self.stream || is_dash(data.path()) || data.is_too_large();
        if is_streamed || self.lag > 0 || self.state.is_some() {
            return self.run_streamed(&destination, model, is_streamed);
        }
        let loaded = self.question.read(destination, model)?;
        let posterior = loaded.ask(Model::filter)?;
        messages::approximation(&loaded.model, posterior.merged, posterior.exact);
        let path = posterior.most_probable();
        write_rows(&loaded.destination, &loaded.input, posterior_columns(&loaded.model, &posterior, &path))
    }

    fn run_streamed(&self, destination: &Destination, model: Model, is_streamed: bool) -> Result<()> {
        let Question { data, side_columns, .. } = &self.question;
        let options = self.question.options();
        let is_endless = is_streamed && !data.path().is_file();
        let output = Output::new(destination, self.state.as_deref(), &self.question.files(), is_endless)?;
        let model = data.with_transform(model)?;
        let mut filtering = Filtering::new(&model, &options, self.lag, output)?;
        let on_batch: OnBatch = &mut |batch| filtering.take(batch);
        let outcome = if is_streamed {
            data.read_stream(model.clone(), side_columns, on_batch)
        } else {
            data.read_in_batches(model.clone(), side_columns, on_batch)
        };
        filtering.finish(outcome)
    }
}
