//! `regimes score`.

use clap::Args;
use regimes::Model;
use serde::Serialize;

use super::question::Question;
use crate::failure::Result;
use crate::messages;
use crate::output::cell::Cell;
use crate::output::destination::Destination;
use crate::output::table::{Column, Table};
use crate::streaming::scoring::Scoring;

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
    /// Read text row by row, in constant memory; it must be in time order [default: for a file too large for
    /// memory]
    #[arg(long)]
    stream: bool,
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

/// The label of a sequence, if the data have a column of them, its length and its log-likelihood.
type Part<'a> = (Option<&'a str>, usize, f64);

impl Score {
    pub fn run(self) -> Result<()> {
        let (destination, model) = self.question.begin()?;
        if self.stream || self.question.data.is_too_large() {
            return self.run_streamed(&destination, model);
        }
        let loaded = self.question.read(destination, model)?;
        let score = loaded.ask(Model::score)?;
        let data = loaded.input.data();
        messages::approximation(&loaded.model, score.merged, score.exact);
        let label = |index: usize| data.sequence.as_ref().map(|sequence| sequence.labels.get(index));
        let parts: Vec<_> =
            (0..data.lengths.len()).map(|at| (label(at), data.lengths[at], score.sequences[at])).collect();
        self.write(&loaded.destination, Answer::new(score.log_likelihood, score.merged, score.exact, &parts))
    }

    fn run_streamed(&self, destination: &Destination, model: Model) -> Result<()> {
        let Question { data, side_columns, .. } = &self.question;
        let options = self.question.options();
        let model = data.with_transform(model)?;
        let mut scoring = Scoring::new(&model, &options)?;
        data.read_stream(model.clone(), side_columns, &mut |batch| scoring.take(batch))?;
        messages::approximation(&model, scoring.merged, scoring.exact);
        let parts: Vec<_> = scoring.sequences().collect();
        let total = parts.iter().map(|part| part.2).sum();
        self.write(destination, Answer::new(total, scoring.merged, scoring.exact, &parts))
    }

    fn write(&self, destination: &Destination, answer: Answer) -> Result<()> {
        if self.json {
            destination.json(&answer)
        } else {
            destination.text(&format!("{}\n", answer.log_likelihood))
        }
    }
}

impl<'a> Answer<'a> {
    fn new(log_likelihood: f64, merged: f64, exact: bool, parts: &'a [Part]) -> Self {
        let columns = vec![
            Column::new("sequence", |index| Cell::Text(parts[index].0.unwrap_or_default())),
            Column::new("length", |index| Cell::Count(parts[index].1)),
            Column::new("log_likelihood", |index| Cell::Number(parts[index].2)),
        ];
        let sequences =
            parts.iter().any(|part| part.0.is_some()).then_some(Table { rows: parts.len(), columns });
        Self { log_likelihood: Cell::Number(log_likelihood), merged, exact, sequences }
    }
}
