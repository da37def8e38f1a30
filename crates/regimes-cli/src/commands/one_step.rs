//! `regimes one-step`.

use clap::Args;
use regimes::Model;

use super::question::Question;
use crate::failure::Result;
use crate::messages;
use crate::output::answers::{named_columns, write_rows};
use crate::output::cell::Cell;
use crate::output::table::Column;

const EXAMPLE: &str = "\
Writes CSV, one line per row: its sequence and time, log_likelihood (given the earlier rows; a very low one marks \
an anomaly), and for each column NAME_mean and NAME_sd as predicted, and NAME_residual, which is standard normal if \
the model is right.

Example:
  regimes one-step later-years.csv --model model.json";

/// Predict each row from the rows before it (one step ahead), for backtests and anomaly scores
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub struct OneStep {
    #[command(flatten)]
    question: Question,
}

impl OneStep {
    pub fn run(self) -> Result<()> {
        let loaded = self.question.open()?;
        let found = loaded.ask(Model::one_step)?;
        messages::approximation(&loaded.model, found.merged, found.exact);
        let mut columns = vec![Column::new("log_likelihood", |row| Cell::Number(found.log_likelihoods[row]))];
        let figures = [("mean", &found.mean[..]), ("sd", &found.sd), ("residual", &found.residuals)];
        columns.extend(named_columns(&loaded.columns(), &figures));
        write_rows(&loaded.destination, &loaded.input, columns)
    }
}
