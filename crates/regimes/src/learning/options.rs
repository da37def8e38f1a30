//! What to fit, and how hard to try.

use serde::Deserialize;

use crate::chain::{MOST_REGIMES, duration::LONGEST_DURATION};
use crate::{End, Error, Model, Result, Start, observations};

/// The options of [`fit`](crate::fit). The command line and Python use the same names.
///
/// ```
/// let mut options = regimes::FitOptions::default();
/// options.regimes = Some(3);
/// options.family = Some("autoregressive".into());
/// options.order = Some(2);
/// ```
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FitOptions {
    /// The number of regimes; 2 unless given.
    pub regimes: Option<usize>,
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
    /// family's, such as `mean`, `coefficients` or `noise`.
    pub fix: Vec<String>,
    /// Parts of a state-space model that all regimes have in common, such as `loading` and `noise`. They
    /// start at the first regime's.
    pub share: Vec<String>,
    /// What to do to the data first. The model records it, and does it to all data that it is given.
    pub transform: Option<crate::Transform>,
    /// The seed of the starting guesses.
    pub seed: u64,
    /// The number of starting guesses. Unless given it falls from 96 to 8 as the work grows.
    pub restarts: Option<usize>,
    /// The most EM iterations from one start; 1000 unless given.
    pub max_iterations: Option<usize>,
    /// Stop when an iteration gains less log-likelihood per row than this; unless given, 1e-9 or, for
    /// a family of segments, 1e-6, and for a switching state-space model 1e-5. With 0, run exactly `max_iterations`.
    pub tolerance: Option<f64>,
    /// As in [`Options::candidates`](crate::Options::candidates).
    pub candidates: Option<usize>,
    /// As in [`Options::gaussians`](crate::Options::gaussians).
    pub gaussians: Option<usize>,
    /// The number of threads; every core unless given. It never changes the result.
    pub threads: Option<usize>,
}

impl FitOptions {
    /// The options of a family's shape that are set.
    pub(crate) fn family_shape(&self) -> Vec<&'static str> {
        set(&[
            ("order", self.order.is_some()),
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
        within("order", self.order, 0, 1000)?;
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
            ("regimes", self.regimes.is_some_and(|regimes| regimes != init.regimes())),
            ("family", self.family.as_ref().is_some_and(|family| family != init.family.name())),
            ("durations", self.durations.is_some()),
            ("restarts", self.restarts.is_some_and(|restarts| restarts > 1)),
        ]);
        match [others, self.family_shape(), self.duration_shape()].concat().first() {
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
