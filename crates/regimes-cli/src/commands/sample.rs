//! `regimes sample`.

use std::num::NonZeroUsize;

use clap::Args;

use super::question::Question;
use crate::failure::Result;
use crate::messages;
use crate::output::answers::write_rows;
use crate::output::cell::Cell;
use crate::output::table::Column;

const EXAMPLE: &str = "\
Writes CSV, one line per row: its sequence and time, and its regime in each path, as draw_0, draw_1, ...
A state-space model adds the hidden state along each path, as draw_0_state_0, draw_0_state_1, ...

Example:
  regimes sample gnp.csv --model model.json --draws 100 --seed 1";

/// Draw paths of regimes from their posterior (forward filtering, backward sampling)
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub struct Sample {
    /// The number of paths
    #[arg(long, value_name = "N", default_value = "1")]
    draws: NonZeroUsize,
    /// The seed of the random paths
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    question: Question,
}

impl Sample {
    pub fn run(self) -> Result<()> {
        let loaded = self.question.open()?;
        let draws = self.draws.get();
        let found = &loaded.ask(|model, series, options| model.sample(series, draws, self.seed, options))?;
        messages::approximation(&loaded.model, found.merged, found.exact);
        let column =
            |draw: usize| Column::new(format!("draw_{draw}"), move |row| Cell::Count(found.row(row)[draw]));
        let mut columns: Vec<_> = (0..draws).map(column).collect();
        if let Some(states) = &found.states {
            let size = states.len() / found.paths.len().max(1);
            let column = |place: usize| {
                let name = format!("draw_{}_state_{}", place / size, place % size);
                Column::new(name, move |row| Cell::Number(states[row * draws * size + place]))
            };
            columns.extend((0..draws * size).map(column));
        }
        write_rows(&loaded.destination, &loaded.input, columns)
    }
}
