//! `regimes check`.

use clap::Args;
use regimes::{DurationCheck, Model, ResidualCheck};
use serde_json::{Value, json};

use super::question::Question;
use crate::failure::Result;
use crate::messages;
use crate::output::cell::Cell;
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

impl Check {
    pub fn run(self) -> Result<()> {
        let loaded = self.question.open()?;
        let mut check = loaded.ask(Model::check)?;
        check.advice = messages::all_with_flags(&check.advice);
        if !self.json {
            return loaded.destination.text(&describe_check(&check, &loaded.model, &loaded.input));
        }
        let columns: Vec<_> = loaded.columns().iter().zip(&check.columns).map(residuals).collect();
        let durations: Vec<_> = check.durations.iter().enumerate().map(durations).collect();
        let answer =
            json!({"rows": check.rows, "columns": columns, "durations": durations, "advice": check.advice});
        loaded.destination.json(&answer)
    }
}

fn residuals((name, own): (&String, &ResidualCheck)) -> Value {
    json!({
        "name": name,
        "count": own.count,
        "mean": own.mean,
        "sd": own.sd,
        "skewness": own.skewness,
        "kurtosis": own.kurtosis,
        "autocorrelation": own.autocorrelation,
        "p_value": own.p_value,
        "squared_autocorrelation": own.squared_autocorrelation,
        "squared_p_value": own.squared_p_value,
    })
}

fn durations((regime, own): (usize, &DurationCheck)) -> Value {
    json!({
        "regime": regime,
        "decoded": own.decoded,
        "fitted": own.fitted,
        "fitted_mean": Cell::Number(own.fitted_mean),
        "p_value": own.p_value,
    })
}
