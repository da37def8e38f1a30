//! What to fit, and how hard to try.

use serde::{Deserialize, Serialize};

use super::checkpoint::Checkpoint;
use super::results::comparison::Criterion;
use crate::chain::{End, Initial, Moves, Start};
use crate::inference::Options;
use crate::model::Model;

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
    pub transform: Option<crate::series::transform::Transform>,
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

impl FitOptions {
    /// Those of them that also apply to the questions that a fit asks of its models.
    pub(crate) fn inference(&self) -> Options {
        let Self { threads, candidates, gaussians, .. } = *self;
        Options { threads, candidates, gaussians, ..Options::default() }
    }
}
