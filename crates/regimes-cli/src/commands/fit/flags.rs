//! The flags of `fit` that become options of the library.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use clap::Args;
use regimes::{Criterion, End, FitOptions, Initial, Model, Moves, Options, Start};

use crate::options::one_of;

#[derive(Args)]
pub struct FitFlags {
    #[command(flatten)]
    shape: Shape,
    #[command(flatten)]
    timing: Timing,
    #[command(flatten)]
    constraints: Constraints,
    #[command(flatten)]
    search: Search,
}

#[derive(Args)]
#[command(next_help_heading = "Model")]
struct Shape {
    /// The number of regimes, or a range to choose from [default: chosen from 1..6, or given by --labels]
    #[arg(long, value_name = "N|A..B")]
    regimes: Option<Sizes>,
    /// What ranks the models of a range; held-out is the likelihood of the last fifth of the data
    /// [default: bic]
    #[arg(long, value_parser = one_of::<Criterion>(&["bic", "aic", "held-out"]))]
    criterion: Option<Criterion>,
    /// What a regime emits: gaussian, mixture, autoregressive, hamilton (lags about a switching mean),
    /// poisson (counts), categorical (symbols), trend (a new line for each segment), template (one shape,
    /// stretched over each segment) or state-space (a hidden state seen through noise) [default: gaussian]
    #[arg(long)]
    family: Option<String>,
    /// The number of lags of an autoregression, or a range to choose from [default: 1]
    #[arg(long, value_name = "N|A..B")]
    order: Option<Sizes>,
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
    /// Hold the means or intercepts at zero
    #[arg(long)]
    no_intercept: bool,
    /// All the symbols of a categorical family; those that the data lack need a --pseudocount
    /// [default: those in the data]
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true)]
    symbols: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Chain")]
struct Timing {
    /// The moves that are allowed: any, only on to the next regime, or that and from the last to the first
    /// [default: free]
    #[arg(long, value_parser = one_of::<Moves>(&["free", "left-to-right", "cyclic"]))]
    chain: Option<Moves>,
    /// Whether the first regime has probabilities of its own, or those of a chain that has always been running
    /// [default: free]
    #[arg(long, value_parser = one_of::<Initial>(&["free", "stationary"]))]
    initial: Option<Initial>,
    /// Learn how long segments last: negative-binomial, poisson, geometric, uniform or table
    /// [default: a Markov chain; negative-binomial for a template]
    #[arg(long, value_name = "FAMILY")]
    durations: Option<String>,
    /// The shortest segment, in rows [default: 1, or learned for uniform and very regular negative-binomial
    /// durations]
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
#[command(next_help_heading = "Constraints and priors")]
struct Constraints {
    /// Hold these parts at their start: initial, transitions, durations, observations, or the family's own,
    /// such as mean, coefficients, effects or noise. mean:1 holds it in one regime, by number or name
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    fix: Vec<String>,
    /// Give all regimes the same values of these parts. noise:0+2 ties it in those two only
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    share: Vec<String>,
    /// Add this count to every probability that is learned, so that none becomes zero
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pseudocount: Option<f64>,
    /// Add this many rows of staying to each regime of a Markov chain, for longer segments
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    sticky: Option<f64>,
    /// Add this many uncorrelated rows, on the data's own scale, to each covariance, so that none collapses
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    shrinkage: Option<f64>,
}

#[derive(Args)]
#[command(next_help_heading = "Search")]
struct Search {
    /// Start from this model, and keep its shape and its order of regimes
    #[arg(long, value_name = "MODEL")]
    init: Option<PathBuf>,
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

/// One size, or a range with both ends in it.
#[derive(Clone, Copy)]
struct Sizes {
    least: usize,
    most: Option<usize>,
}

impl FromStr for Sizes {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let size = |text: &str| text.trim().parse().map_err(|_| "give a number, or a range such as 1..4");
        let Some((least, most)) = text.split_once("..") else {
            return Ok(Self { least: size(text)?, most: None });
        };
        match (size(least)?, size(most)?) {
            (least, most) if least <= most => Ok(Self { least, most: Some(most) }),
            _ => Err("give the lower end of the range first"),
        }
    }
}

impl Sizes {
    fn ends(given: Option<Self>) -> (Option<usize>, Option<usize>) {
        given.map_or((None, None), |sizes| (Some(sizes.least), sizes.most))
    }
}

impl FitFlags {
    /// The file of the model to start from.
    pub fn init(&self) -> Option<&Path> {
        self.search.init.as_deref()
    }

    pub fn reads_symbols(&self) -> bool {
        self.shape.family.as_deref() == Some("categorical")
    }

    pub fn options(&self, init: Option<Model>) -> FitOptions {
        let mut options = FitOptions::default();
        self.shape.set(&mut options);
        self.timing.set(&mut options);
        self.constraints.set(&mut options);
        self.search.set(&mut options);
        options.init = init;
        options
    }

    /// For the questions that are put to the fitted model.
    pub fn inference(&self) -> Options {
        let Search { threads, candidates, gaussians, .. } = &self.search;
        let mut options = Options::default();
        options.threads = *threads;
        options.candidates = *candidates;
        options.gaussians = *gaussians;
        options
    }
}

impl Shape {
    fn set(&self, options: &mut FitOptions) {
        (options.regimes, options.max_regimes) = Sizes::ends(self.regimes);
        (options.order, options.max_order) = Sizes::ends(self.order);
        options.criterion = self.criterion;
        options.family = self.family.clone();
        options.noise = self.noise.clone();
        options.opening = self.opening;
        options.reset = self.reset;
        options.degree = self.degree;
        options.knots = self.knots;
        options.states = self.states;
        options.structure = self.structure.clone();
        options.components = self.components;
        options.linked = self.linked;
        options.diagonal = self.diagonal;
        options.no_intercept = self.no_intercept;
        options.symbols = trimmed(&self.symbols);
    }
}

impl Timing {
    fn set(&self, options: &mut FitOptions) {
        options.chain = self.chain;
        options.initial = self.initial;
        options.durations = self.durations.clone();
        options.min_duration = self.min_duration;
        options.max_duration = self.max_duration;
        options.start = self.start;
        options.end = self.end;
    }
}

impl Constraints {
    fn set(&self, options: &mut FitOptions) {
        options.fix = trimmed(&self.fix);
        options.share = trimmed(&self.share);
        options.pseudocount = self.pseudocount;
        options.sticky = self.sticky;
        options.shrinkage = self.shrinkage;
    }
}

impl Search {
    fn set(&self, options: &mut FitOptions) {
        options.seed = self.seed;
        options.restarts = self.restarts;
        options.max_iterations = self.max_iterations;
        options.tolerance = self.tolerance;
        options.candidates = self.candidates;
        options.gaussians = self.gaussians;
        options.threads = self.threads;
    }
}

fn trimmed(words: &[String]) -> Vec<String> {
    words.iter().map(|word| word.trim().into()).collect()
}
