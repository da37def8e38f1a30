//! `regimes fit`.

use std::path::PathBuf;

use clap::Args;
use regimes::{End, FitOptions, Model, Options, Start};
use serde::Serialize;

use super::one_of;
use super::report::ReportFlag;
use crate::failure::Result;
use crate::input::{DataFlags, Input, read_model};
use crate::output::{Cell, Destination};
use crate::watcher::Watcher;
use crate::{messages, summary};

const EXAMPLES: &str = "\
Ctrl-C ends the search and keeps the best model so far; a second one quits.

Examples:
  regimes fit gnp.csv --columns growth --regimes 2 -o model.json
  regimes fit dance.csv --sequence bee --family autoregressive --order 2 --durations poisson
  regimes fit prices.csv --family trend --regimes 3
  regimes fit gnp.csv --init model.json --fix transitions";

/// Learn the regimes of a series, and describe them
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Fit {
    /// Save the model to this file; the summary is still printed
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print how the fit went as JSON, instead of the summary
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    report: ReportFlag,
    #[command(flatten)]
    data: DataFlags,
    #[command(flatten)]
    shape: Shape,
    #[command(flatten)]
    timing: Timing,
    #[command(flatten)]
    search: Search,
}

#[derive(Args)]
#[command(next_help_heading = "Model")]
struct Shape {
    /// The number of regimes [default: 2]
    #[arg(long, value_name = "N")]
    regimes: Option<usize>,
    /// What a regime emits: gaussian, mixture, autoregressive, poisson (counts), categorical (symbols), trend
    /// (a new line for each segment), template (one shape, stretched over each segment) or state-space (a
    /// hidden state seen through noise) [default: gaussian]
    #[arg(long)]
    family: Option<String>,
    /// The number of lags of an autoregression [default: 1]
    #[arg(long, value_name = "N")]
    order: Option<usize>,
    /// The noise of an autoregression: gaussian, student (heavy tails) or gamma (skewed) [default: gaussian]
    #[arg(long, value_name = "FAMILY")]
    noise: Option<String>,
    /// Give the first rows of each sequence regressions of their own, on the lags that they have
    #[arg(long)]
    opening: bool,
    /// Cut all dependence on earlier rows at the start of each segment, in an autoregression (where it
    /// implies --opening) or a state-space model
    #[arg(long)]
    reset: bool,
    /// The degree of a trend, or of an autoregression's polynomial in its lags [default: 1]
    #[arg(long, value_name = "N")]
    degree: Option<usize>,
    /// The number of knots of a template [default: 5]
    #[arg(long, value_name = "N")]
    knots: Option<usize>,
    /// The hidden dimensions of a state-space model [default: as many as the columns]
    #[arg(long, value_name = "N")]
    states: Option<usize>,
    /// A ready-made state-space model whose regimes differ in their noise: local-level, local-trend or
    /// constant-velocity
    #[arg(long, value_name = "NAME")]
    structure: Option<String>,
    /// The number of components of a mixture [default: 2]
    #[arg(long, value_name = "N")]
    components: Option<usize>,
    /// Make each row's component of a mixture depend on the previous row's
    #[arg(long)]
    linked: bool,
    /// Keep the columns uncorrelated within a regime
    #[arg(long)]
    diagonal: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Durations")]
struct Timing {
    /// Learn how long segments last: negative-binomial, poisson, geometric, uniform or table
    /// [default: a Markov chain; negative-binomial for a template]
    #[arg(long, value_name = "FAMILY")]
    durations: Option<String>,
    /// The shortest segment, in rows [default: 1, or learned for uniform durations]
    #[arg(long, value_name = "N")]
    min_duration: Option<usize>,
    /// The longest segment, in rows [default: from the data]
    #[arg(long, value_name = "N")]
    max_duration: Option<usize>,
    /// Whether the first segment may have begun before the data [default: ongoing]
    #[arg(long, value_parser = one_of::<Start>(&["ongoing", "fresh"]))]
    start: Option<Start>,
    /// Whether the last segment may go on after the data [default: open]
    #[arg(long, value_parser = one_of::<End>(&["open", "complete"]))]
    end: Option<End>,
}

#[derive(Args)]
#[command(next_help_heading = "Search")]
struct Search {
    /// Start from this model, and keep its shape and its order of regimes
    #[arg(long, value_name = "MODEL")]
    init: Option<PathBuf>,
    /// Hold these parts at their start: initial, transitions, durations, observations, or the family's own,
    /// such as mean, coefficients, noise, weights, links, knots, or covariance (of a trend's lines)
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    fix: Vec<String>,
    /// Give all regimes of a state-space model the same values of these parts, such as loading,noise
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    share: Vec<String>,
    /// The seed of the starting guesses
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The number of starting guesses [default: 8 to 96, fewer for more work]
    #[arg(long, value_name = "N")]
    restarts: Option<usize>,
    /// The most EM iterations from one start [default: 1000]
    #[arg(long, value_name = "N")]
    max_iterations: Option<usize>,
    /// Stop when an iteration gains less log-likelihood per row; 0 runs them all [default: 1e-9; 1e-6
    /// for a trend or template; 1e-5 for a switching state-space model]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// The most starts of a segment that a trend with no longest duration keeps apart; more is slower and
    /// closer to exact [default: all for 2048 rows, then 128]
    #[arg(long, value_name = "N")]
    candidates: Option<usize>,
    /// The most Gaussians that a state-space model without reset keeps for each regime and count; more is
    /// slower and closer to exact [default: 1]
    #[arg(long, value_name = "N")]
    gaussians: Option<usize>,
    /// The number of threads, which never changes the result [default: every core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

#[derive(Serialize)]
struct Answer<'a> {
    log_likelihood: Cell<'a>,
    parameters: usize,
    aic: Cell<'a>,
    bic: Cell<'a>,
    iterations: usize,
    trace: Vec<Cell<'a>>,
    stopped: String,
    degenerate: bool,
    warnings: &'a [String],
    columns: &'a [String],
    shares: &'a [f64],
    merged: f64,
    exact: bool,
}

impl Fit {
    pub fn run(self) -> Result<()> {
        let saved = self.output.as_deref().map(|path| Destination::new(Some(path), &[self.data.path()]));
        let saved = saved.transpose()?;
        let report =
            self.report.open(self.data.path(), self.search.init.as_deref(), self.output.as_deref())?;
        let (input, init) = self.read()?;
        let fit = learn(&input, &self.options(init))?;
        if let Some(saved) = &saved {
            saved.text(&fit.model.to_json()?)?;
        }
        let printed = match &saved {
            Some(Destination::StandardOutput) => Destination::StandardError,
            _ => Destination::StandardOutput,
        };
        messages::approximation(&fit.model, fit.merged, fit.exact);
        let mut options = Options::default();
        (options.threads, options.candidates) = (self.search.threads, self.search.candidates);
        options.gaussians = self.search.gaussians;
        report.map_or(Ok(()), |report| report.of_fit(&fit, &input, &options))?;
        if self.json {
            fit.warnings.iter().for_each(messages::warning);
            return printed.json(&Answer::new(&fit, &input));
        }
        let found = input.with_series(|series| fit.model.segment(series, &options))?;
        printed.text(&summary::describe(
            &fit,
            &input,
            &found.segments,
            saved.as_ref().and_then(Destination::file),
        ))
    }

    fn read(&self) -> Result<(Input, Option<Model>)> {
        match &self.search.init {
            Some(path) => self.data.read_for(read_model(path)?).map(|(input, init)| (input, Some(init))),
            None => Ok((self.data.read(self.shape.family.as_deref() == Some("categorical"))?, None)),
        }
    }

    fn options(&self, init: Option<Model>) -> FitOptions {
        let (Self { shape, timing, search, .. }, mut options) = (self, FitOptions::default());
        options.regimes = shape.regimes;
        options.family = shape.family.clone();
        options.order = shape.order;
        options.components = shape.components;
        options.linked = shape.linked;
        options.noise = shape.noise.clone();
        options.degree = shape.degree;
        options.knots = shape.knots;
        options.opening = shape.opening;
        options.reset = shape.reset;
        options.diagonal = shape.diagonal;
        options.durations = timing.durations.clone();
        options.min_duration = timing.min_duration;
        options.max_duration = timing.max_duration;
        options.start = timing.start;
        options.end = timing.end;
        options.init = init;
        options.fix = search.fix.iter().map(|part| part.trim().into()).collect();
        options.share = search.share.clone();
        options.gaussians = search.gaussians;
        options.states = shape.states;
        options.structure = shape.structure.clone();
        options.seed = search.seed;
        options.restarts = search.restarts;
        options.max_iterations = search.max_iterations;
        options.tolerance = search.tolerance;
        options.candidates = search.candidates;
        options.threads = search.threads;
        options
    }
}

/// A fit whose model records how the data were read, and whose warnings name flags.
fn learn(input: &Input, options: &FitOptions) -> Result<regimes::Fit> {
    let watcher = Watcher::start();
    let mut fit = input
        .with_series(|series| regimes::fit_watched(series, options, |progress| watcher.observe(progress)))?;
    fit.model = input.record_in(fit.model)?;
    fit.warnings = fit.warnings.iter().map(|warning| messages::with_flags(warning)).collect();
    Ok(fit)
}

impl<'a> Answer<'a> {
    fn new(fit: &'a regimes::Fit, input: &'a Input) -> Self {
        Self {
            log_likelihood: Cell::Number(fit.log_likelihood),
            parameters: fit.parameters,
            aic: Cell::Number(fit.aic),
            bic: Cell::Number(fit.bic),
            iterations: fit.iterations,
            trace: fit.trace.iter().copied().map(Cell::Number).collect(),
            stopped: fit.stopped.to_string(),
            degenerate: fit.degenerate,
            warnings: &fit.warnings,
            columns: &input.data().names,
            shares: &fit.shares,
            merged: fit.merged,
            exact: fit.exact,
        }
    }
}
