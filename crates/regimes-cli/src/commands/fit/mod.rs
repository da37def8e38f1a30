//! `regimes fit`.

mod answer;
mod checkpoint;

use std::path::PathBuf;

use answer::answer;
use clap::Args;
use regimes::{FitOptions, Model, Options, Stopped, Uncertainty, UncertaintyOptions};

use super::report::ReportFlag;
use crate::failure::Result;
use crate::input::dataset::Input;
use crate::input::files::read_model;
use crate::input::flags::DataFlags;
use crate::input::side_columns::SideColumns;
use crate::input::symbols::Content;
use crate::messages;
use crate::options::Flags;
use crate::output::destination::Destination;
use crate::summary::comparison::choice;
use crate::summary::fit::{Findings, describe};
use crate::watcher::Watcher;

const EXAMPLES: &str = "\
Ctrl-C ends the search and keeps the best model so far; a second one quits.

Examples:
  regimes fit gnp.csv --columns growth --regimes 2 -o model.json
  regimes fit rates.csv --columns rate --inputs inflation --family autoregressive --regimes 1..3 --order 1..4
  regimes fit elk.csv --sequence id --family step=gamma,angle=von-mises --zero-mass step --regimes 2
  regimes fit dance.csv --sequence bee --labels move --family autoregressive --durations poisson
  regimes fit gnp.csv --init model.json --fix transitions --standard-errors";

/// Fit a hidden Markov, semi-Markov or Markov-switching model by EM (Baum-Welch), and describe its regimes
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Fit {
    /// Save the model to this file; the summary is still printed
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print how the fit went as JSON, instead of the summary
    #[arg(long)]
    json: bool,
    /// Add standard errors and 95% intervals; `regimes uncertainty` has other levels and a bootstrap
    #[arg(long)]
    standard_errors: bool,
    #[command(flatten)]
    report: ReportFlag,
    #[command(flatten)]
    data: DataFlags,
    /// The column of known regimes, on all rows (supervised) or some (semi-supervised); the regimes are named after it
    #[arg(long, value_name = "COLUMN", help_heading = "Data")]
    labels: Option<String>,
    #[command(flatten)]
    side_columns: SideColumns,
    #[command(flatten)]
    flags: Flags<FitOptions>,
}

impl Fit {
    pub fn run(mut self) -> Result<()> {
        self.side_columns.labels = self.labels.take();
        self.side_columns.add_those_of(&self.flags.options)?;
        let saved = self.output.as_deref().map(|path| Destination::new(Some(path), &[self.data.path()]));
        let saved = saved.transpose()?;
        let report = self.report.open(self.data.path(), self.flags.file("init"), self.output.as_deref())?;
        let outputs = [self.output.as_deref(), self.report.path()];
        let checkpoint =
            self.flags.file("checkpoint").map(|path| checkpoint::open(path, outputs)).transpose()?;
        let (input, init) = self.read()?;
        let mut options = self.flags.options.clone();
        options.init = init;
        options.checkpoint = checkpoint;
        let fit = fit_and_record(&input, &options)?;
        if let Some(saved) = &saved {
            saved.text(&fit.model.to_json()?)?;
        }
        messages::approximation(&fit.model, fit.merged, fit.exact);
        if let Some(report) = report {
            report.of_fit(&fit, &input, &self.flags.options.inference())?;
        }
        // The fit is shown even if it turns out to have no standard errors.
        let uncertainty = self.uncertainty(&fit.model, &input);
        let advice = advice(&fit, &input, &self.flags.options.inference());
        let findings = Findings {
            fit: &fit,
            advice: &advice,
            uncertainty: uncertainty.as_ref().ok().and_then(Option::as_ref),
        };
        self.print(&findings, &input, saved.as_ref())?;
        uncertainty.map(drop).map_err(|failure| failure.with_hint("; see `regimes uncertainty --help`"))
    }

    fn read(&self) -> Result<(Input, Option<Model>)> {
        if let Some(path) = self.flags.file("init") {
            let (input, init) = self.data.read_for(read_model(path)?, &self.side_columns)?;
            return Ok((input, Some(init)));
        }
        let content = match &self.flags.options {
            options if options.reads_symbols() => Content::Symbols,
            options if options.family.is_none() => Content::Either,
            _ => Content::Numbers,
        };
        Ok((self.data.read(content, &self.side_columns)?, None))
    }

    fn uncertainty(&self, model: &Model, input: &Input) -> Result<Option<Uncertainty>> {
        let wanted = UncertaintyOptions::default();
        let options = self.flags.options.inference();
        let ask = || input.with_series(|series| model.uncertainty(series, &wanted, &options));
        self.standard_errors.then(ask).transpose()
    }

    fn print(&self, findings: &Findings, input: &Input, saved: Option<&Destination>) -> Result<()> {
        let printed = match saved {
            Some(Destination::StandardOutput) => Destination::StandardError,
            _ => Destination::StandardOutput,
        };
        if self.json {
            if let Some(comparison) = &findings.fit.comparison {
                messages::notice(choice(comparison));
            }
            for warning in findings.warnings() {
                messages::warning(warning);
            }
            return printed.json(&answer(findings, input));
        }
        let found = input
            .with_series(|series| findings.fit.model.segment(series, &self.flags.options.inference()))?;
        printed.text(&describe(findings, input, &found.segments, saved.and_then(Destination::file)))
    }
}

/// A fit whose model records how the data were read, and whose warnings name flags.
fn fit_and_record(input: &Input, options: &FitOptions) -> Result<regimes::Fit> {
    let watcher = Watcher::start();
    let mut fit = input
        .with_series(|series| regimes::fit_watched(series, options, |progress| watcher.observe(progress)))?;
    fit.model = input.record_in(fit.model)?;
    fit.warnings = messages::all_with_flags(&fit.warnings);
    Ok(fit)
}

/// Nobody who has interrupted a fit wants to wait for its check, and no fit is lost for want of one. The residuals of a
/// degenerate fit point the wrong way; its warnings have the remedy.
fn advice(fit: &regimes::Fit, input: &Input, options: &Options) -> Vec<String> {
    if fit.stopped == Stopped::Interrupted || fit.degenerate {
        return Vec::new();
    }
    match input.with_series(|series| fit.model.check(series, options)) {
        Ok(check) => messages::all_with_flags(&check.advice),
        Err(failure) => {
            messages::warning(format!("the fit could not be checked: {failure}"));
            Vec::new()
        }
    }
}
