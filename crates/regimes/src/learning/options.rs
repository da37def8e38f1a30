//! What to fit, and how hard to try.

use serde::{Deserialize, Serialize};

use crate::chain::{MOST_REGIMES, duration::LONGEST_DURATION};
use crate::workers::Workers;
use crate::{Checkpoint, Criterion, End, Error, Model, Options, Result, Start, observations};

/// The options of [`fit`](crate::fit). The command line and Python use the same names.
///
/// ```
/// let mut options = regimes::FitOptions::default();
/// options.regimes = Some(3);
/// options.family = Some("autoregressive".into());
/// options.order = Some(2);
/// ```
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FitOptions {
    /// The number of regimes. Unless it, `init` or labels give one, the `criterion` chooses: from 1 up to at
    /// most 6, until more have stopped helping.
    pub regimes: Option<usize>,
    /// Tries every number of regimes from `regimes`, or from 1, up to this one.
    pub max_regimes: Option<usize>,
    /// Tries every order from `order`, or from 1, up to this one, on the rows that have this many lags.
    pub max_order: Option<usize>,
    /// What ranks the models, where there is a choice; BIC unless given.
    pub criterion: Option<Criterion>,
    /// The observation family, by its name in a model file; `gaussian` unless given.
    pub family: Option<String>,
    /// The number of lags of an autoregression; 1 unless given.
    pub order: Option<usize>,
    /// The number of components of a mixture; 2 unless given.
    pub components: Option<usize>,
    /// Makes each row's component depend on the previous row's, in a mixture.
    pub linked: bool,
    /// The noise of an autoregression: `gaussian`, `student` or `gamma`; `gaussian` unless given.
    pub noise: Option<String>,
    /// The degree of a trend, or the highest degree of the terms in an autoregression's lags; 1 unless given.
    pub degree: Option<usize>,
    /// The number of knots of a template; 5 unless given.
    pub knots: Option<usize>,
    /// The hidden dimensions of a state-space model; as many as the columns unless given.
    pub states: Option<usize>,
    /// A ready-made state-space model, of which only the noises and the first state are learned:
    /// `local-level`, `local-trend` or `constant-velocity`.
    pub structure: Option<String>,
    /// Gives the first rows of each sequence regressions of their own, on the lags that they have.
    pub opening: bool,
    /// Cuts all dependence on earlier rows at the start of each segment. In an autoregression it implies
    /// `opening`; a state-space model draws its state afresh.
    pub reset: bool,
    /// Keeps the columns uncorrelated within a regime.
    pub diagonal: bool,
    /// Holds the intercepts at zero: the mean of a Gaussian or of Hamilton's form, the intercept of an
    /// autoregression, or the drift and offset of a state-space model.
    pub no_intercept: bool,
    /// The symbols of a categorical family, if there are more than the data have. Those that never occur
    /// need a `pseudocount` to be possible.
    pub symbols: Vec<String>,
    /// The moves that the chain may make; any unless given.
    pub chain: Option<Moves>,
    /// How the first regime is drawn; freely unless given.
    pub initial: Option<Initial>,
    /// The family of explicit durations: `table`, `uniform`, `geometric`, `poisson` or
    /// `negative-binomial`. Without it the chain is Markov, except that a template takes the last.
    pub durations: Option<String>,
    /// The shortest segment; 1 unless given, or learned for uniform and very regular negative-binomial
    /// durations.
    pub min_duration: Option<usize>,
    /// The longest segment. Unless given it comes from the data, and grows until it does not bind.
    pub max_duration: Option<usize>,
    /// Where the first segment begins; ongoing unless given.
    pub start: Option<Start>,
    /// Where the last segment ends; open unless given.
    pub end: Option<End>,
    /// Start from this model, with its shape and its order of regimes, instead of searching.
    #[serde(skip)]
    pub init: Option<Model>,
    /// Parts held at their start: `initial`, `transitions`, `durations`, `observations`, or one of the
    /// family's, such as `mean`, `coefficients`, `effects` or `noise`. `mean:1` holds it in one regime, given
    /// by its number or name.
    pub fix: Vec<String>,
    /// Parts that all regimes have in common. `noise:0+2` ties it in those two only.
    pub share: Vec<String>,
    /// What to do to the data first. The model records it, and does it to all data that it is given.
    pub transform: Option<crate::Transform>,
    /// A prior: this count is added to every probability that is learned and is not zero at the start.
    pub pseudocount: Option<f64>,
    /// A prior: this many rows of staying are added to each regime of a Markov chain.
    pub sticky: Option<f64>,
    /// A prior: this many rows are added to each covariance of the rows' noise. They are uncorrelated, and each
    /// column's variance in them is half the mean square of its changes from row to row.
    pub shrinkage: Option<f64>,
    /// The seed of the starting guesses.
    pub seed: u64,
    /// The number of starting guesses. Unless given it falls from 96 to 8 as the work grows.
    pub restarts: Option<usize>,
    /// The most EM iterations from one start; 1000 unless given.
    pub max_iterations: Option<usize>,
    /// Stop when an iteration gains less log-likelihood per row than this; unless given, 1e-9 or, for
    /// a family of segments, 1e-6, and for a state-space model 1e-5, or 1e-8 with one regime and no reset. With 0,
    /// run exactly `max_iterations`.
    pub tolerance: Option<f64>,
    /// As in [`Options::candidates`].
    pub candidates: Option<usize>,
    /// As in [`Options::gaussians`].
    pub gaussians: Option<usize>,
    /// The number of threads; every core unless given. It never changes the result.
    pub threads: Option<usize>,
    /// Saves the fit's progress as it goes, and resumes from what was saved.
    #[serde(skip)]
    pub checkpoint: Option<Checkpoint>,
}

/// The moves that a chain may make.
///
/// ```
/// use regimes::{FitOptions, Moves, Series};
///
/// let counts = Series::new(vec![31.0, 28.0, 35.0, 30.0, 1.0, 0.0, 2.0, 1.0], 1)?;
/// let mut options = FitOptions::default();
/// (options.regimes, options.family) = (Some(2), Some("poisson".into()));
/// options.chain = Some(Moves::LeftToRight);
///
/// let model = regimes::fit(&counts, &options)?.model;
/// assert_eq!(model.chain().transitions()[1], [0.0, 1.0]);
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Moves {
    /// From any regime to any other.
    #[default]
    Free,
    /// Each sequence begins in regime 0, a regime leads only to the next, and the last is never left.
    LeftToRight,
    /// A regime leads only to the next, and the last to the first.
    Cyclic,
}

/// How the regime of a sequence's first row is drawn.
///
/// ```
/// use regimes::{FitOptions, Initial, Series};
///
/// let counts = Series::new(vec![31.0, 28.0, 35.0, 30.0, 1.0, 0.0, 2.0, 1.0, 29.0], 1)?;
/// let mut options = FitOptions::default();
/// (options.regimes, options.family) = (Some(2), Some("poisson".into()));
/// options.initial = Some(Initial::Stationary);
///
/// let chain = regimes::fit(&counts, &options)?.model.chain().clone();
/// let flow = |from: usize| chain.initial()[from] * chain.transitions()[from][1 - from];
/// assert!((flow(0) - flow(1)).abs() < 1e-12);
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Initial {
    /// By probabilities that are parameters of their own.
    #[default]
    Free,
    /// As if the chain had always been running. With transition inputs, as if it had run at their means.
    Stationary,
}

impl FitOptions {
    /// Those of them that also apply to the questions that a fit asks of its models.
    pub(super) fn inference(&self) -> Options {
        let Self { threads, candidates, gaussians, .. } = *self;
        Options { threads, candidates, gaussians, ..Options::default() }
    }

    /// The options of a family's shape that are set.
    pub(crate) fn family_shape(&self) -> Vec<&'static str> {
        set(&[
            ("order", self.order.or(self.max_order).is_some()),
            ("no_intercept", self.no_intercept),
            ("symbols", !self.symbols.is_empty()),
            ("components", self.components.is_some()),
            ("diagonal", self.diagonal),
            ("linked", self.linked),
            ("noise", self.noise.is_some()),
            ("degree", self.degree.is_some()),
            ("knots", self.knots.is_some()),
            ("opening", self.opening),
            ("reset", self.reset),
            ("states", self.states.is_some()),
            ("structure", self.structure.is_some()),
        ])
    }

    fn duration_shape(&self) -> Vec<&'static str> {
        let limits =
            [("min_duration", self.min_duration.is_some()), ("max_duration", self.max_duration.is_some())];
        [set(&limits), set(&[("start", self.start.is_some()), ("end", self.end.is_some())])].concat()
    }

    /// The options, checked, and with the durations that their family cannot do without.
    pub(super) fn completed(&self) -> Result<Self> {
        let mut options = self.clone();
        let family = self.init.is_none().then(|| observations::wanted_by(self)).transpose()?;
        if let Some(default) = family.and_then(|family| family.durations)
            && options.durations.get_or_insert(default.into()) == "geometric"
        {
            return Err(Error::options(
                "this family needs `durations` that have a longest length; geometric ones have none",
            ));
        }
        options.durations.as_deref().map(super::timing::check_family).transpose()?;
        options.validate().map(|()| options)
    }

    fn validate(&self) -> Result<()> {
        within("regimes", self.regimes, 1, MOST_REGIMES)?;
        Workers::new(self.threads)?;
        within("order", self.order, 0, 1000)?;
        within("max_regimes", self.max_regimes, self.regimes.unwrap_or(1), MOST_REGIMES)?;
        within("max_order", self.max_order, self.order.unwrap_or(0), 1000)?;
        if self.share.iter().any(|part| part.starts_with("transitions"))
            && self.chain.unwrap_or_default() != Moves::Free
        {
            return Err(Error::options(
                "regimes that `share` their transitions all lead to the same ones; leave out `chain`",
            ));
        }
        within("components", self.components, 1, 1000)?;
        within("knots", self.knots, 1, 1000)?;
        within("restarts", self.restarts, 1, 100_000)?;
        within("candidates", self.candidates, 1, LONGEST_DURATION)?;
        within("min_duration", self.min_duration, 1, LONGEST_DURATION)?;
        within("max_duration", self.max_duration, self.min_duration.unwrap_or(1), LONGEST_DURATION)?;
        if self.tolerance.is_some_and(|tolerance| !(tolerance >= 0.0 && tolerance.is_finite())) {
            return Err(Error::options("`tolerance` must be a number of 0 or more"));
        }
        if self.max_duration.is_some() && self.durations.as_deref() == Some("geometric") {
            return Err(Error::options(
                "geometric durations have no longest length; leave out `max_duration`, or use negative-binomial",
            ));
        }
        match (&self.init, self.duration_shape().first()) {
            (Some(init), _) => self.validate_beside(init),
            (None, Some(option)) if self.durations.is_none() => Err(Error::options(format!(
                "`{option}` applies to explicit durations; also give `durations`, such as negative-binomial"
            ))),
            _ => Ok(()),
        }
    }

    fn validate_beside(&self, init: &Model) -> Result<()> {
        let others = set(&[
            (
                "regimes",
                self.max_regimes.is_some() || self.regimes.is_some_and(|regimes| regimes != init.regimes()),
            ),
            ("family", self.family.as_ref().is_some_and(|family| family != init.family.name())),
            ("durations", self.durations.is_some()),
            ("restarts", self.restarts.is_some_and(|restarts| restarts > 1)),
        ]);
        let allows_no_intercept = observations::takes(init.family.name(), "no_intercept");
        let all = [others, self.family_shape(), self.duration_shape()].concat();
        match all.iter().find(|&&option| option != "no_intercept" || !allows_no_intercept) {
            Some(option) => Err(Error::options(format!(
                "`init` already gives the shape and the start; leave out `{option}` or `init`"
            ))),
            None => Ok(()),
        }
    }
}

fn set(options: &[(&'static str, bool)]) -> Vec<&'static str> {
    options.iter().filter(|option| option.1).map(|option| option.0).collect()
}

fn within(option: &str, value: Option<usize>, least: usize, most: usize) -> Result<()> {
    match value {
        Some(value) if !(least..=most).contains(&value) => {
            Err(Error::options(format!("`{option}` is {value}; give a number from {least} to {most}")))
        }
        _ => Ok(()),
    }
}
