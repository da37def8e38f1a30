//! What to fit, and how hard to try.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::checkpoint::Checkpoint;
use super::results::comparison::Criterion;
use crate::chain::duration::DURATION_FAMILIES;
use crate::chain::{End, Initial, Moves, Start};
use crate::inference::Options;
use crate::model::Model;
use crate::observations::density::Density;
use crate::observations::{NOISES, STRUCTURES, registry};
use crate::options::options;
use crate::series::transform::Transform;

type SharedDensity = Arc<dyn Density>;

options! {
    /// The options of [`fit`](crate::fit). The command line and Python use the same names.
    ///
    /// ```
    /// let options = regimes::FitOptions::default().with_regimes(3).with_family("autoregressive").with_order(2);
    /// assert_eq!((options.regimes, options.order), (Some(3), Some(2)));
    /// ```
    #[derive(Clone, Debug, Default, Serialize, Deserialize)]
    pub struct FitOptions;

    group "Model" {
        /// The number of regimes (hidden states).
        ///
        /// Default: that of `init` or of the labels, or else chosen by the `criterion`, from 1 up to at most 6.
        #[option(with_regimes, up_to = "max_regimes")]
        pub regimes: Option<usize>,

        /// Try every number of regimes from `regimes`, or from 1, up to this one.
        #[option(with_max_regimes, kind = Kind::Indirect)]
        pub max_regimes: Option<usize>,

        /// Try every order from `order`, or from 1, up to this one, on the rows that have this many lags.
        #[option(with_max_order, kind = Kind::Indirect)]
        pub max_order: Option<usize>,

        /// The criterion of model selection; "held-out" is the log-likelihood of the last fifth of the data.
        ///
        /// Default: "bic".
        #[option(with_criterion)]
        pub criterion: Option<Criterion>,

        /// The emission distribution of each regime. COLUMN=NAME,… gives each column its own, with * for all others, from
        /// gaussian, student, gamma, log-normal, exponential, weibull, beta, von-mises, wrapped-cauchy, poisson,
        /// negative-binomial, bernoulli, binomial and categorical. One name serves all columns, and may also be a whole
        /// family.
        ///
        /// If it is not given, data that are symbols are taken as categorical, and steps and angles as gamma and von Mises.
        ///
        /// Default: "gaussian".
        #[option(with_family, choices = registry::families().map(|family| (family.name, family.summary)))]
        pub family: Option<String>,

        /// The columns in which exactly zero has a probability of its own, as dry days have in rainfall (a hurdle, or for
        /// counts zero inflation).
        #[option(with_zero_mass)]
        pub zero_mass: Vec<String>,

        /// The column that multiplies the mean of the counts, such as a population; COUNTS=COLUMN gives it to one column.
        ///
        /// It travels among the inputs, and has no effect to learn.
        #[option(with_exposure, value_name = "COLUMN")]
        pub exposure: Vec<String>,

        /// The column of the number of trials of binomial counts; COUNTS=COLUMN gives it to one column.
        ///
        /// It travels among the inputs, and has no effect to learn.
        #[option(with_trials, value_name = "COLUMN")]
        pub trials: Vec<String>,

        /// Replace an input by the sine and cosine of a cycle. The period is a number in the input's own units or, for
        /// dates (seconds), "hour", "day", "week" or "year".
        #[option(with_cycles, value_name = "INPUT=PERIOD")]
        pub cycles: Vec<String>,

        /// Distributions of your own, which `family` can name. The first serves all columns if `family` is not given.
        #[option(with_densities, kind = Kind::Indirect)]
        #[serde(skip)]
        pub densities: Vec<SharedDensity>,

        /// The number of lags of a Markov-switching autoregression.
        ///
        /// Default: 1.
        #[option(with_order, up_to = "max_order")]
        pub order: Option<usize>,

        /// The number of components of a mixture.
        ///
        /// Default: 2.
        #[option(with_components)]
        pub components: Option<usize>,

        /// Make the components of a mixture a Markov chain, so that each row's depends on the previous row's.
        #[option(with_linked)]
        pub linked: bool,

        /// The distribution of an autoregression's noise.
        ///
        /// Default: "gaussian".
        #[option(with_noise, value_name = "FAMILY", choices = NOISES)]
        pub noise: Option<String>,

        /// The degree of a trend, or of an autoregression's polynomial in its lags.
        ///
        /// Default: 1.
        #[option(with_degree)]
        pub degree: Option<usize>,

        /// The number of knots of a template.
        ///
        /// Default: 5.
        #[option(with_knots)]
        pub knots: Option<usize>,

        /// The dimension of the continuous state of a state-space model (SLDS).
        ///
        /// Default: the number of columns.
        #[option(with_states)]
        pub states: Option<usize>,

        /// A structural state-space model, of which only the noise variances and the first state are learned.
        #[option(with_structure, value_name = "NAME", choices = STRUCTURES)]
        pub structure: Option<String>,

        /// Model the first rows of each sequence too, by regressions on the fewer lags that they have, instead
        /// of conditioning on them.
        #[option(with_opening)]
        pub opening: bool,

        /// Make each segment independent of earlier rows: an autoregression restarts its lags (which implies
        /// `opening`), and a state-space model draws its state afresh.
        #[option(with_reset)]
        pub reset: bool,

        /// Use diagonal covariances, so that the columns are uncorrelated within a regime.
        #[option(with_diagonal)]
        pub diagonal: bool,

        /// Hold the means or intercepts at zero.
        ///
        /// Those are the mean of a Gaussian or of Hamilton's form, the intercept of an autoregression, and the
        /// drift and offset of a state-space model.
        #[option(with_no_intercept)]
        pub no_intercept: bool,

        /// The whole alphabet of a categorical family; symbols that the data lack need a `pseudocount`. Among other
        /// columns, each is COLUMN=SYMBOL.
        ///
        /// Default: those in the data.
        #[option(with_symbols, kind = Kind::Symbols)]
        pub symbols: Vec<String>,
    }

    group "Chain" {
        /// The transitions that are allowed: all ("free"), only to the next regime ("left-to-right"), or also
        /// from the last to the first ("cyclic").
        ///
        /// Default: "free".
        #[option(with_chain)]
        pub chain: Option<Moves>,

        /// The only moves between regimes that are allowed, each FROM-TO by the regimes' numbers or names.
        ///
        /// Staying is always allowed. The regimes keep the numbers that this gives them.
        #[option(with_moves, value_name = "FROM-TO")]
        pub moves: Vec<String>,

        /// The regimes that are never left, by their numbers or names.
        #[option(with_absorbing, value_name = "REGIME")]
        pub absorbing: Vec<String>,

        /// The initial distribution: learned ("free"), or the stationary distribution of the transitions.
        ///
        /// Default: "free".
        #[option(with_initial)]
        pub initial: Option<Initial>,

        /// Fit a hidden semi-Markov model (HSMM) with this distribution of durations (sojourn times).
        ///
        /// Default: a Markov chain, but "negative-binomial" for a template.
        #[option(with_durations, value_name = "FAMILY", choices = DURATION_FAMILIES)]
        pub durations: Option<String>,

        /// The shortest duration of a segment, in rows.
        ///
        /// Default: 1, or learned for uniform and very regular negative-binomial durations.
        #[option(with_min_duration)]
        pub min_duration: Option<usize>,

        /// The longest duration of a segment, in rows.
        ///
        /// Default: taken from the data, and raised until it does not bind.
        #[option(with_max_duration)]
        pub max_duration: Option<usize>,

        /// Whether the first segment begins at the first row ("fresh"), or may have begun before it ("ongoing",
        /// left-censored).
        ///
        /// Default: "ongoing".
        #[option(with_start)]
        pub start: Option<Start>,

        /// Whether the last segment ends at the last row ("complete"), or may go on after it ("open",
        /// right-censored).
        ///
        /// Default: "open".
        #[option(with_end)]
        pub end: Option<End>,
    }

    group "Model" {
        /// Start EM from this model, with its shape and its order of regimes, instead of searching.
        #[option(with_init, value_name = "MODEL")]
        #[serde(skip)]
        pub init: Option<Model>,
    }

    group "Constraints and priors" {
        /// Hold these parameters at their starting values: "initial", "transitions", "durations",
        /// "observations", or one of the family's, such as "mean", "coefficients", "effects" or "noise". "mean:1"
        /// holds it in one regime, given by its number or name. "effects.INPUT" is one input's effect, and "mean.COLUMN"
        /// one column's mean where each has its own distribution.
        ///
        /// Holding it in one regime needs `init` or labels.
        #[option(with_fix)]
        pub fix: Vec<String>,

        /// Tie these parameters across all regimes. "noise:0+2" ties it in those two only.
        #[option(with_share)]
        pub share: Vec<String>,

        /// Let an input act only on these columns (INPUT=A+B), or a transition input only on these moves (INPUT=0-1+1-0).
        /// INPUT=initial gives a transition input to the first regime of each sequence, and INPUT=initial+transitions to
        /// the moves as well.
        ///
        /// Its other effects are held at zero.
        #[option(with_acts_on, value_name = "INPUT=WHAT")]
        pub acts_on: Vec<String>,
    }

    group "Data" {
        /// Model the logarithm of the data, their first difference, the difference of their logarithm, or the steps and
        /// turning angles between two coordinates.
        ///
        /// The model records it, and applies it to all data that it is given.
        #[option(with_transform)]
        pub transform: Option<Transform>,
    }

    group "Constraints and priors" {
        /// Pseudo-count added to every probability that is learned (a Dirichlet prior), so that none becomes
        /// zero.
        ///
        /// A probability that is zero at the start stays so.
        #[option(with_pseudocount)]
        pub pseudocount: Option<f64>,

        /// Pseudo-count added to each self-transition of a Markov chain (a sticky Dirichlet prior), for longer
        /// segments.
        #[option(with_sticky)]
        pub sticky: Option<f64>,

        /// Shrink each noise covariance toward a diagonal one on the data's scale, with the weight of this many
        /// rows, so that none collapses.
        ///
        /// Each column's variance in that prior is half the mean square of its changes from row to row.
        #[option(with_shrinkage)]
        pub shrinkage: Option<f64>,

        /// The precision of a normal (ridge) prior about zero on the effects of all inputs, each per standard deviation
        /// of its input.
        ///
        /// An effect in the units of its column is also taken per standard deviation of that column.
        #[option(with_ridge)]
        pub ridge: Option<f64>,
    }

    group "Search" {
        /// The seed of the random starts.
        #[option(with_seed)]
        pub seed: u64,

        /// The number of starts of EM.
        ///
        /// Default: 96 for small fits, falling to 8 for large ones.
        #[option(with_restarts)]
        pub restarts: Option<usize>,

        /// The most EM (Baum-Welch) iterations from one start.
        ///
        /// Default: 1000.
        #[option(with_max_iterations)]
        pub max_iterations: Option<usize>,

        /// Stop EM when an iteration gains less log-likelihood per row than this; with 0, run exactly
        /// `max_iterations`.
        ///
        /// Default: 1e-9, but 1e-6 for a family of segments, and for a state-space model 1e-5, or 1e-8 with one
        /// regime and no reset.
        #[option(with_tolerance)]
        pub tolerance: Option<f64>,

        /// As in [`Options::candidates`].
        #[option(with_candidates, like = Options::declarations())]
        pub candidates: Option<usize>,

        /// As in [`Options::gaussians`].
        #[option(with_gaussians, like = Options::declarations())]
        pub gaussians: Option<usize>,

        /// As in [`Options::threads`].
        #[option(with_threads, like = Options::declarations())]
        pub threads: Option<usize>,

        /// Save the fit's progress here as it goes, and resume from what was saved.
        ///
        /// A checkpoint of other data or options is refused.
        #[option(with_checkpoint)]
        #[serde(skip)]
        pub checkpoint: Option<Checkpoint>,
    }
}

impl FitOptions {
    /// Adds one to the [`densities`](Self::densities).
    #[must_use]
    pub fn with_density(mut self, density: impl Density) -> Self {
        self.densities.push(Arc::new(density));
        self
    }

    /// Those of them that also apply to the questions that a fit asks of its models.
    #[doc(hidden)]
    pub fn inference(&self) -> Options {
        let Self { threads, candidates, gaussians, .. } = *self;
        Options { threads, candidates, gaussians, ..Options::default() }
    }
}
