//! `regimes check`.

use clap::Args;
use regimes::{DurationCheck, Model, ResidualCheck};
use serde::Serialize;

use super::question::Question;
use crate::failure::Result;
use crate::messages;
use crate::summary::check::describe_check;

const EXAMPLE: &str = "\
Tests the residuals of `regimes one-step`, and the lengths of the segments, against what the model expects. The \
exit status is 0 whatever it finds.

Example:
  regimes check gnp.csv --model model.json";

/// Test a model's pseudo-residuals and durations (sojourn times), and say what to try next
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub struct Check {
    /// Write JSON, with the autocorrelation at each lag and the length of each segment, instead of the summary
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    question: Question,
}

#[derive(Serialize)]
struct Answer<'a> {
    rows: usize,
    columns: Vec<OfColumn<'a>>,
    durations: Vec<OfRegime<'a>>,
    advice: &'a [String],
}

#[derive(Serialize)]
struct OfColumn<'a> {
    name: &'a str,
    #[serde(flatten)]
    check: &'a ResidualCheck,
}

#[derive(Serialize)]
struct OfRegime<'a> {
    regime: usize,
    #[serde(flatten)]
    check: &'a DurationCheck,
}

impl Check {
    pub fn run(self) -> Result<()> {
        let loaded = self.question.open()?;
        let mut check = loaded.ask(Model::check)?;
        check.advice = messages::all_with_flags(&check.advice);
        if !self.json {
            return loaded.destination.text(&describe_check(&check, &loaded.model, &loaded.input));
        }
        let names = loaded.columns();
        let columns = names.iter().zip(&check.columns);
        let durations = check.durations.iter().enumerate();
        loaded.destination.json(&Answer {
            rows: check.rows,
            columns: columns.map(|(name, check)| OfColumn { name, check }).collect(),
            durations: durations.map(|(regime, check)| OfRegime { regime, check }).collect(),
            advice: &check.advice,
        })
    }
}
