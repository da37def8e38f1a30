//! How much of the further work a page can afford. It goes by the shape of the model and never by a clock, so
//! that the same data always give the same page. Costs are in steps of very roughly a nanosecond.

use regimes::{Duration, Options, Recursion, SegmentForm};

use crate::findings::Findings;

/// What one section may take, unless a few passes over the data take more.
const BUDGET: f64 = 1e9;
const PASSES: f64 = 5.0;
/// The cost of building a model, for each of its parameters.
const BUILDING: f64 = 2e3;
/// Predictions keep this many starts of a segment apart, if it may have begun anywhere in a longer sequence.
const CANDIDATES: usize = 32;
const LONGEST_EXACT: usize = 200;

pub struct Effort {
    /// Those for checks and forecasts.
    pub options: Options,
    /// The most starts that these keep apart, if the page chose that number.
    pub candidates: Option<usize>,
    rows: f64,
    /// For one row's likelihood, for its residuals, and for its intervals in a forecast.
    scoring: f64,
    predicting: f64,
    forecasting: f64,
}

/// What the costs depend on.
struct Sizes {
    regimes: f64,
    /// The cost of one regime's density at one row.
    density: f64,
    /// The counts that go with each regime.
    counts: f64,
    /// The rows at which the current segment may have begun, where its rows depend on that.
    starts: Option<usize>,
    is_bounded: bool,
}

impl Effort {
    pub fn new(findings: &Findings) -> Self {
        let recursion = Recursion::of(findings.model);
        let sizes = Sizes::new(findings, recursion);
        let mut options = findings.options.clone();
        let is_open = !sizes.is_bounded && sizes.starts.is_some_and(|starts| starts > LONGEST_EXACT);
        let candidates = (is_open && options.candidates.is_none()).then_some(CANDIDATES);
        options.candidates = options.candidates.or(candidates);
        let starts = match (sizes.starts, options.candidates) {
            (Some(starts), Some(most)) if !sizes.is_bounded => starts.min(most) as f64,
            (starts, _) => starts.unwrap_or(1) as f64,
        };
        // A prediction mixes so many distributions for each regime and column, whose quantiles cost this much.
        let (parts, quantile) = match recursion {
            Recursion::Segments(SegmentForm::Whole(own)) if own.needs_length() => {
                (0.5 * starts * starts, 5e3)
            }
            Recursion::Segments(SegmentForm::Whole(_) | SegmentForm::State(_)) => (starts, 4e4),
            Recursion::SwitchingKalman(_) => (sizes.counts, 5e3),
            _ => (layers(recursion), 4e4),
        };
        let parts = sizes.regimes * parts * findings.columns.len() as f64;
        let scoring = sizes.regimes * sizes.scoring(findings, recursion);
        let predicting = 1e3 * parts + 40.0 * sizes.regimes * sizes.counts;
        Self {
            options,
            candidates,
            rows: findings.source.rows() as f64,
            scoring,
            predicting,
            forecasting: quantile * parts,
        }
    }

    fn budget(&self) -> f64 {
        BUDGET.max(PASSES * self.rows * self.scoring)
    }

    /// The observed information takes the likelihood about once for each pair of parameters, and a dozen times
    /// for each one.
    pub fn allows_errors(&self, parameters: usize) -> bool {
        let parameters = parameters as f64;
        parameters * (parameters + 12.0) * (self.rows * self.scoring + BUILDING * parameters) <= BUDGET
    }

    /// The most rows whose residuals can be taken.
    pub fn rows_to_check(&self) -> usize {
        (self.budget() / self.predicting) as usize
    }

    /// The most rows that a forecast can be made from. Following a row costs a part of predicting it.
    pub fn rows_to_follow(&self) -> usize {
        (self.budget() / (0.3 * self.predicting + self.scoring)) as usize
    }

    /// The most steps of a forecast.
    pub fn steps_to_forecast(&self) -> usize {
        (self.budget() / self.forecasting) as usize
    }
}

impl Sizes {
    fn new(findings: &Findings, recursion: Recursion) -> Self {
        let model = findings.model;
        let longest = findings.source.sequences.iter().map(|rows| rows.len()).max().unwrap_or(1);
        let durations = model.chain().durations().map_or(&[][..], |all| &all.regimes);
        let horizon = |duration: &Duration| duration.max().unwrap_or(duration.min());
        let counts = durations.iter().map(horizon).max().unwrap_or(1);
        let is_bounded = !durations.is_empty() && durations.iter().all(|duration| duration.max().is_some());
        let sees_starts =
            matches!(recursion, Recursion::Segments(SegmentForm::Whole(_) | SegmentForm::State(_)));
        Self {
            regimes: model.regimes() as f64,
            density: 2.0 + 0.5 * model.describe(0).len() as f64,
            counts: counts as f64,
            starts: sees_starts.then_some(if is_bounded { counts } else { longest.min(1024) }),
            is_bounded,
        }
    }

    /// The cost of one row's likelihood, for each regime.
    fn scoring(&self, findings: &Findings, recursion: Recursion) -> f64 {
        let &Self { regimes, density, counts, .. } = self;
        let starts = self.starts.unwrap_or(1) as f64;
        let state =
            findings.smoothed.state.as_ref().map_or(0, |state| state.dimensions + findings.columns.len());
        let kalman = 50.0 + (state as f64).powi(3);
        let layers = layers(recursion);
        let on_log_scale = density + 20.0 * (regimes + counts);
        match recursion {
            // Labels are applied row by row, outside the vector kernels.
            Recursion::Hmm(_) | Recursion::Hsmm(_) if findings.known.is_some() => on_log_scale,
            Recursion::Hmm(_) | Recursion::Hsmm(_) => density + 0.5 * (regimes + counts),
            Recursion::Lattice(..) => layers.powi(2) * on_log_scale,
            Recursion::HigherOrder(..) => layers * (density + 15.0),
            Recursion::Segments(SegmentForm::Positions(..)) => layers * on_log_scale,
            Recursion::Segments(SegmentForm::Whole(own)) if own.needs_length() => {
                0.4 * starts * (10.0 + starts) * density
            }
            Recursion::Segments(SegmentForm::Whole(_)) => 5.0 * starts * density,
            Recursion::Segments(SegmentForm::State(_)) => starts * kalman,
            Recursion::SwitchingKalman(_) => (regimes + counts) * kalman,
        }
    }
}

/// The densities that each regime has at a row.
fn layers(recursion: Recursion) -> f64 {
    match recursion {
        Recursion::Segments(SegmentForm::Positions(_, layers)) | Recursion::HigherOrder(_, layers) => {
            layers as f64
        }
        Recursion::Lattice(_, [inner, ..]) => inner.regimes() as f64,
        _ => 1.0,
    }
}
