//! `regimes changepoints`.

mod answer;

use std::path::PathBuf;

use clap::Args;
use regimes::{ChangeStream, ChangepointOptions};
use regimes_report::wording::{approximations, noise_line};

use super::report::ReportFlag;
use crate::failure::Result;
use crate::input::flags::DataFlags;
use crate::input::side_columns::SideColumns;
use crate::input::symbols::Content;
use crate::messages;
use crate::options::Flags;
use crate::output::destination::Destination;
use crate::streaming::changes::Watching;
use crate::streaming::run::Output;
use crate::summary::changes::describe_changes;

const EXAMPLES: &str = "\
Prints what the noise was taken to be, the outliers, each change with its probability and a 90% interval for its \
position, and each segment's level (its mean), slope (per row) and spread. A change is placed at the first row of \
the new segment.

With --stream it writes CSV, one line per row: its sequence and time, probability (that the current segment began \
within the recent rows) and last_change (the row at which it most likely began).

Examples:
  regimes changepoints nile.csv
  regimes changepoints sensor.csv --level-only --sensitivity 3 --csv -o segments.csv
  regimes changepoints sales.csv --columns sold --inputs price --count 2 --evidence
  tail -n +1 -f sensor.csv | regimes changepoints - --stream --state watch.json";

/// Find where the level, slope, spread or correlation of a series changed, with no model to choose
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Changepoints {
    #[command(flatten)]
    flags: Flags<ChangepointOptions>,
    /// Write the changes and the segments as JSON, instead of the summary
    #[arg(long)]
    json: bool,
    /// Write CSV instead, one line per segment, with the change that begins it
    #[arg(long, conflicts_with_all = ["json", "evidence"])]
    csv: bool,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    report: ReportFlag,
    /// Answer each row of a text as it arrives, in constant memory (Bayesian online change-point detection)
    #[arg(long, conflicts_with_all = ["json", "report"], help_heading = "Stream")]
    stream: bool,
    /// Resume the stream from this file if it exists, and save it there. Rows that it has already seen are skipped
    #[arg(long, value_name = "FILE", requires = "stream", help_heading = "Stream")]
    state: Option<PathBuf>,
    /// How many of the latest rows it learns from [default: 1000]
    #[arg(long, value_name = "N", requires = "stream", help_heading = "Stream")]
    window: Option<usize>,
    /// How many of the latest rows count as recent [default: 20]
    #[arg(long, value_name = "N", requires = "stream", help_heading = "Stream")]
    recent: Option<usize>,
    #[command(flatten)]
    data: DataFlags,
    /// Covariates that the data are regressed on; a change is then a break in their coefficients
    #[arg(long, value_name = "A,B", help_heading = "Data")]
    inputs: Vec<String>,
}

impl Changepoints {
    pub fn run(self) -> Result<()> {
        let destination = Destination::new(self.output.as_deref(), &[self.data.path()])?;
        let outcome =
            if self.stream { self.run_streamed(&destination) } else { self.run_whole(&destination) };
        // The reader's advice on words is for `fit`.
        outcome.map_err(|failure| failure.reworded("--family categorical", "--noise categorical"))
    }

    fn run_whole(&self, destination: &Destination) -> Result<()> {
        let report = self.report.open(self.data.path(), None, self.output.as_deref())?;
        let input = self.data.read(self.content(), &self.side_columns())?;
        let options = &self.flags.options;
        let mut found = input.with_series(|series| regimes::changepoints(series, options))?;
        found.warnings = messages::all_with_flags(&found.warnings);
        for warning in &found.warnings {
            messages::warning(warning);
        }
        if let Some(report) = report {
            report.of_changepoints(&found, &input)?;
        }
        if self.json {
            answer::write_json(destination, &found, &input)
        } else if self.csv {
            messages::notice(format!("noise: {}", noise_line(&found.noise, &input.data().names)));
            messages::notices(&approximations(&found));
            answer::write_csv(destination, &found, &input)
        } else {
            destination.text(&describe_changes(&found, &input, options.count.is_some()))
        }
    }

    fn run_streamed(&self, destination: &Destination) -> Result<()> {
        let mut options = self.flags.options.clone();
        options.transform = self.data.transform_or(None);
        let fresh = |columns: usize, inputs: usize| {
            let mut stream = ChangeStream::new(columns, inputs, &options)?;
            if let Some(window) = self.window {
                stream = stream.with_window(window)?;
            }
            match self.recent {
                Some(recent) => stream.with_recent(recent),
                None => Ok(stream),
            }
        };
        let path = self.data.path();
        let output = Output::new(destination, self.state.as_deref(), &[path], !path.is_file())?;
        let mut watching = Watching::new(&fresh, output)?;
        let outcome = self
            .data
            .read_plain_stream(self.content(), &self.side_columns(), &mut |batch| watching.take(batch));
        watching.finish(outcome)
    }

    fn content(&self) -> Content {
        match self.flags.options.noise.as_deref() {
            Some("categorical") => Content::Categories,
            _ => Content::Either,
        }
    }

    fn side_columns(&self) -> SideColumns {
        SideColumns::of_inputs(self.inputs.clone())
    }
}
