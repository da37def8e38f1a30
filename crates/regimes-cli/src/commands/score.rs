//! `regimes score`.

use clap::Args;
use regimes::Model;
use serde::Serialize;

use super::question::Question;
use crate::failure::Result;
use crate::messages;
use crate::output::{Cell, Column, Table};

const EXAMPLE: &str = "\
Writes one number, which is -inf if the model rules the data out.

Example:
  regimes score later-years.csv --model model.json";

/// Give the log-likelihood of a series under a model
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub struct Score {
    /// Write JSON, with the log-likelihood of each sequence too
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    question: Question,
}

#[derive(Serialize)]
struct Answer<'a> {
    log_likelihood: Cell<'a>,
    merged: f64,
    exact: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    sequences: Option<Table<'a>>,
}

impl Score {
    pub fn run(self) -> Result<()> {
        let setting = self.question.open()?;
        let (score, data) = (&setting.ask(Model::score)?, setting.input.data());
        messages::approximation(&setting.model, score.merged, score.exact);
        let log_likelihood = Cell::Number(score.log_likelihood);
        if !self.json {
            return setting.destination.text(&format!("{log_likelihood}\n"));
        }
        let sequences = data.sequence.as_ref().map(|sequence| Table {
            rows: score.sequences.len(),
            columns: vec![
                Column::new("sequence", |index| Cell::Text(sequence.labels.get(index))),
                Column::new("length", |index| Cell::Count(data.lengths[index])),
                Column::new("log_likelihood", |index| Cell::Number(score.sequences[index])),
            ],
        });
        setting.destination.json(&Answer {
            log_likelihood,
            merged: score.merged,
            exact: score.exact,
            sequences,
        })
    }
}
