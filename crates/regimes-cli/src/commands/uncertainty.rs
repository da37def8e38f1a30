//! `regimes uncertainty`.

use clap::Args;
use regimes::UncertaintyOptions;

use super::question::Question;
use crate::failure::Result;
use crate::messages;
use crate::options::Flags;
use crate::output::estimates::Estimates;
use crate::summary::estimates::describe_estimates;

const EXAMPLES: &str = "\
Give the data that the model was fitted to. A parameter that was fixed, lies at the edge of its range or is not \
determined by the data is marked so, and gets no interval.

Examples:
  regimes uncertainty gnp.csv --model model.json
  regimes uncertainty gnp.csv --model model.json --bootstrap 500 --level 0.9 --csv";

/// Give the standard error and an interval of each parameter of a fitted model
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Uncertainty {
    #[command(flatten)]
    flags: Flags<UncertaintyOptions>,
    /// Write JSON, instead of the summary
    #[arg(long)]
    json: bool,
    /// Write CSV instead, one line per parameter
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    #[command(flatten)]
    question: Question,
    /// The column of known regimes, if the fit had one
    #[arg(long, value_name = "COLUMN", help_heading = "Data")]
    labels: Option<String>,
}

impl Uncertainty {
    pub fn run(mut self) -> Result<()> {
        let wanted = self.flags.options;
        self.question.side_columns.labels = self.labels;
        let loaded = self.question.open()?;
        if loaded.model.names().regimes.is_some() && loaded.input.data().labels.is_none() {
            messages::notice("the regimes have names; if they were fitted with --labels, give that here too");
        }
        let found = loaded.ask(|model, series, options| model.uncertainty(series, &wanted, options))?;
        for warning in &found.warnings {
            messages::warning(messages::with_flags(warning));
        }
        let estimates = Estimates::new(&loaded.model, &found);
        match (self.json, self.csv) {
            (true, _) => loaded.destination.json(&estimates),
            (_, true) => loaded.destination.csv(&estimates.table),
            _ => loaded.destination.text(&describe_estimates(&loaded.model, &found)),
        }
    }
}
