//! The iteration of EM. A run can be paused, compared with others and resumed.

use serde_json::json;

use super::chain;
use super::problem::Problem;
use crate::error::{ErrorKind, Result};
use crate::inference::Options;
use crate::learning::checkpoint::RunState;
use crate::learning::checkpoint::digest::Digest;
use crate::learning::data::measures::Extent;
use crate::learning::results::Stopped;
use crate::learning::statistics::Statistics;
use crate::model::Model;
use crate::model::embedded::EmbeddedModel;
use crate::observations::Likelihood;
use crate::parameters::update::{Degeneracy, Update};

const MOST_ITERATIONS: usize = 1000;
const TOLERANCE: f64 = 1e-9;
/// A family of segments learns from few of them, and often creeps toward a spread of zero for ever.
const SEGMENT_TOLERANCE: f64 = 1e-6;
/// EM trades the two noises of a hidden state against each other very slowly, for very little gain.
const STATE_TOLERANCE: f64 = 1e-5;
/// With one regime an iteration is cheap and exact, so it can go on.
const ONE_SYSTEM_TOLERANCE: f64 = 1e-8;
/// Where Gaussians are merged EM may fall and rise again. It is given this many iterations to pass its best.
const PATIENCE: usize = 5;
/// A tentative step that must be cut to less than this share is not taken at all.
const MIN_STEP_SIZE: f64 = 1e-4;
/// A fall of less than this, per row and relative to the objective, is rounding.
const ROUNDING: f64 = 1e-11;
/// A fall of more than this per collapsed row is never put down to the floor.
const MOST_BLUR: f64 = 1e-3;

#[derive(Clone)]
pub(crate) struct EmRun {
    pub model: Model,
    /// The E-step of `model`, and what the M-step that made it reported.
    pub statistics: Statistics,
    pub degeneracies: Vec<Degeneracy>,
    /// The objective after each iteration.
    pub trace: Vec<f64>,
    /// The trace of the runs that this one goes on from.
    pub earlier: Vec<f64>,
    pub stopped: Option<Stopped>,
    /// Counted at the start, where only the zeros that are meant are zero.
    pub parameters: usize,
    pub inference: Options,
    /// See [`Update::reach`].
    pub step_size: f64,
}

/// The result of an M-step and of the E-step after it.
struct Iterate {
    model: Model,
    statistics: Statistics,
    degeneracies: Vec<Degeneracy>,
}

impl EmRun {
    pub fn new(model: Model, inference: Options, problem: &Problem) -> Result<Self> {
        Ok(Self {
            statistics: problem.expect(&model, &inference, false)?,
            parameters: model.free_parameters(&problem.constraints),
            model,
            degeneracies: Vec::new(),
            trace: Vec::new(),
            earlier: Vec::new(),
            stopped: None,
            inference,
            step_size: 1.0,
        })
    }

    /// Goes on from a `model` that was made from this one's. The trace goes on too, unless that is a step down.
    pub fn resumed(&self, model: Model, inference: Options, problem: &Problem) -> Result<Self> {
        let mut next = Self::new(model, inference, problem)?;
        if next.objective() >= self.objective() - self.rounding(problem) {
            next.earlier = [&self.earlier[..], &self.trace].concat();
        }
        next.run_to_end(problem)
    }

    pub fn objective(&self) -> f64 {
        self.statistics.objective()
    }

    pub fn run_to_end(self, problem: &Problem) -> Result<Self> {
        self.run_until(usize::MAX, problem)
    }

    /// Runs until it stops or has made `iterations` in all.
    pub fn run_until(mut self, iterations: usize, problem: &Problem) -> Result<Self> {
        let mut record = None;
        if let (Some(checkpoint), None) = (&problem.options.checkpoint, self.stopped) {
            let key = self.checkpoint_key(iterations, problem)?;
            if let Some(state) = checkpoint.recall(key) {
                self.restore(state);
            }
            record = Some((checkpoint, key));
        }
        while self.stopped.is_none() {
            if self.trace.len() >= max_iterations(problem) {
                self.stopped = Some(Stopped::IterationLimit);
            } else if problem.monitor.is_interrupted() {
                self.stopped = Some(Stopped::Interrupted);
            } else if self.trace.len() < iterations {
                self.stopped = self.iterate(problem)?;
                // A recovery that was cut short is not what an unbroken fit would have come to.
                let is_cut_short =
                    self.stopped == Some(Stopped::Decreased) && problem.monitor.is_interrupted();
                if let (Some((checkpoint, key)), false) = (record, is_cut_short) {
                    checkpoint.keep(key, self.state());
                }
                problem.monitor.iterated(self.objective());
            } else {
                break;
            }
        }
        Ok(self)
    }

    /// One iteration. Returns why the run stops, if it does.
    fn iterate(&mut self, problem: &Problem) -> Result<Option<Stopped>> {
        let next = self.step(problem)?;
        let Statistics { exact, merged, .. } = next.statistics;
        let tolerance = problem.options.tolerance.unwrap_or_else(|| default_tolerance(&next.model, exact));
        let gain = next.statistics.objective() - self.objective();
        let fall = -gain - self.rounding(problem);
        let has_fallen = fall > floor_blur(&next.degeneracies, problem);
        if has_fallen && !exact && merged == 0.0 {
            return self.recover(next, problem);
        }
        if has_fallen || (fall > 0.0 && tolerance > 0.0) {
            self.degeneracies = next.degeneracies;
            return Ok(Some(if has_fallen { Stopped::Decreased } else { Stopped::Converged }));
        }
        self.accept(next);
        let has_converged = tolerance > 0.0 && gain < tolerance * problem.profile().rows as f64;
        Ok(has_converged.then_some(Stopped::Converged))
    }

    fn accept(&mut self, next: Iterate) {
        self.trace.push(next.statistics.objective());
        self.model = next.model;
        self.statistics = next.statistics;
        self.degeneracies = next.degeneracies;
    }

    /// Goes on from an iterate that has `fallen`, and takes its place if it comes to do better.
    fn recover(&mut self, fallen: Iterate, problem: &Problem) -> Result<Option<Stopped>> {
        let mut trial = self.clone();
        trial.accept(fallen);
        for _ in 0..PATIENCE.min(max_iterations(problem) - trial.trace.len()) {
            if problem.monitor.is_interrupted() {
                break;
            }
            let next = trial.step(problem)?;
            trial.accept(next);
            problem.monitor.iterated(trial.objective());
            if trial.objective() > self.objective() {
                *self = trial;
                return Ok(None);
            }
        }
        Ok(Some(Stopped::Decreased))
    }

    /// An M-step and the E-step after it. A tentative step is shortened until it does no harm (backtracking).
    fn step(&mut self, problem: &Problem) -> Result<Iterate> {
        let mut model = self.model.clone();
        let is_last = self.trace.len() + 1 >= max_iterations(problem);
        self.step_size = (2.0 * self.step_size).clamp(MIN_STEP_SIZE, 1.0);
        loop {
            let mut update = Update::new(&problem.constraints, problem.profile(), self.step_size);
            model.chain = chain::maximised(&self.model.chain, &self.statistics.chain, &mut update)?;
            if let Some(family) = self.model.family.maximise(&self.statistics.family, &mut update)? {
                model.family = family.into();
            }
            let statistics = problem.expect(&model, &self.inference, is_last);
            let is_worse = match &statistics {
                Ok(statistics) => statistics.objective() < self.objective() - self.rounding(problem),
                Err(error) => error.kind() == ErrorKind::Impossible,
            };
            if !(is_worse && update.is_tentative && self.step_size > 0.0) {
                return Ok(Iterate { model, statistics: statistics?, degeneracies: update.degeneracies });
            }
            self.step_size = if self.step_size > MIN_STEP_SIZE { 0.25 * self.step_size } else { 0.0 };
        }
    }

    /// How far rounding can move the objective. That is far if values lie so far from zero that a prediction is
    /// rounded by a noticeable share of a typical step.
    fn rounding(&self, problem: &Problem) -> f64 {
        let profile = problem.profile();
        let rows = profile.rows as f64;
        let of_predictions: f64 =
            (0..problem.series().columns()).map(|column| profile.rounding(column)).sum();
        ROUNDING * (rows + self.objective().abs()) + of_predictions * rows.sqrt()
    }

    /// Names the stretch of a run from here up to so many `iterations`.
    fn checkpoint_key(&self, iterations: usize, problem: &Problem) -> Result<u64> {
        let inference = Options { threads: None, ..self.inference.clone() };
        let state = json!([
            problem.options.decisive()?,
            self.model.to_value()?,
            inference,
            self.trace,
            self.step_size
        ]);
        let Extent { rows, longest, silent, lacking } = problem.extent;
        let mut digest = Digest::new();
        digest
            .text(&state.to_string())
            .counts(&[iterations, rows, longest, silent, lacking.len()])
            .counts(&lacking);
        Ok(digest.finish())
    }

    fn state(&self) -> RunState {
        let Self { model, statistics, degeneracies, trace, stopped, step_size, .. } = self.clone();
        RunState { model: EmbeddedModel(model), statistics, degeneracies, trace, stopped, step_size }
    }

    fn restore(&mut self, state: RunState) {
        self.model.chain = state.model.0.chain;
        self.model.family = state.model.0.family;
        self.statistics = state.statistics;
        self.degeneracies = state.degeneracies;
        self.trace = state.trace;
        self.stopped = state.stopped;
        self.step_size = state.step_size;
    }
}

fn max_iterations(problem: &Problem) -> usize {
    problem.options.max_iterations.unwrap_or(MOST_ITERATIONS)
}

fn default_tolerance(model: &Model, is_exact: bool) -> f64 {
    match model.family.likelihood() {
        Likelihood::State(hidden) if is_exact && !hidden.reset => ONE_SYSTEM_TOLERANCE,
        Likelihood::State(_) => STATE_TOLERANCE,
        Likelihood::Segments(_) => SEGMENT_TOLERANCE,
        _ => TOLERANCE,
    }
}

/// How far the log-likelihood is blurred by covariances that lie on the floor in some direction. Their
/// entries hold that variance only to the rounding of the largest, and the likelihood is not flat there.
fn floor_blur(degeneracies: &[Degeneracy], problem: &Problem) -> f64 {
    let profile = problem.profile();
    let columns = problem.series().columns();
    let range = |column: usize| (profile.deviation(column) / profile.least_deviation(column)).powi(2);
    let per_row = if columns > 1 { 4.0 * f64::EPSILON * (0..columns).map(range).sum::<f64>() } else { 0.0 };
    let collapsed = |degeneracy: &Degeneracy| match degeneracy {
        Degeneracy::Collapsed { rows, .. } => *rows,
        _ => 0.0,
    };
    per_row.min(MOST_BLUR) * degeneracies.iter().map(collapsed).sum::<f64>()
}
