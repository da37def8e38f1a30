//! `regimes smooth`.

use std::num::NonZeroUsize;

use clap::Args;
use regimes::{CountPosterior, Model};

use super::question::Question;
use crate::failure::Result;
use crate::messages;
use crate::output::answers::{numbered_columns, posterior_columns, write_rows};
use crate::output::cell::Cell;
use crate::output::table::Column;

const EXAMPLE: &str = "\
Writes CSV, one line per row: its sequence and time, regime (the most probable), p_0, p_1, ..., and change \
(the probability that a segment starts there). A state-space model adds its hidden state, as state_N and \
state_sd_N, and each column without its noise, as signal_N and signal_sd_N.

Example:
  regimes smooth gnp.csv --model model.json -o probabilities.csv";

/// Give each regime's smoothed probability at each row, from all rows (forward-backward)
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub struct Smooth {
    /// Add age_1 to age_N: the probability that the row's segment has lasted 1, 2, ..., N or more rows
    #[arg(long, value_name = "N")]
    age: Option<NonZeroUsize>,
    /// Add time_left_1 to time_left_N: the same for the rows that it will still last, this one included
    #[arg(long, value_name = "N")]
    time_left: Option<NonZeroUsize>,
    /// Add start_0, start_1, ... and end_0, end_1, ...: the probability that the row is the first, or the last,
    /// of a segment of that regime
    #[arg(long)]
    boundaries: bool,
    #[command(flatten)]
    question: Question,
}

impl Smooth {
    pub fn run(self) -> Result<()> {
        let loaded = self.question.open()?;
        let posterior = loaded.ask(Model::smooth)?;
        let age =
            self.age.map(|bins| loaded.ask(|model, series, options| model.age(series, bins.get(), options)));
        let age = age.transpose()?;
        let time_left = self
            .time_left
            .map(|bins| loaded.ask(|model, series, options| model.time_left(series, bins.get(), options)))
            .transpose()?;
        let boundaries = self.boundaries.then(|| loaded.ask(Model::boundaries)).transpose()?;
        let exact = posterior.exact
            && age.iter().chain(&time_left).all(|counts| counts.exact)
            && boundaries.iter().all(|found| found.exact);
        messages::approximation(&loaded.model, posterior.merged, exact);

        let path = posterior.most_probable();
        let mut columns = posterior_columns(&loaded.model, &posterior, &path);
        columns.extend(age.iter().flat_map(|age| count_columns("age", age)));
        columns.extend(time_left.iter().flat_map(|time_left| count_columns("time_left", time_left)));
        if let Some(found) = &boundaries {
            columns.extend(numbered_columns("start", found.regimes, &found.starts));
            columns.extend(numbered_columns("end", found.regimes, &found.ends));
        }
        write_rows(&loaded.destination, &loaded.input, columns)
    }
}

/// One column per count, summed over the regimes.
fn count_columns<'a>(prefix: &'a str, counts: &'a CountPosterior) -> impl Iterator<Item = Column<'a>> {
    (0..counts.longest).map(move |bin| {
        Column::new(format!("{prefix}_{}", bin + 1), move |row| {
            Cell::Number(counts.row(row)[bin..].iter().step_by(counts.longest).sum())
        })
    })
}
