//! Expectation-maximisation from one start. A climb can be paused, compared with others and resumed.

use super::chain;
use super::problem::Problem;
use crate::error::{ErrorKind, Result};
use crate::inference::Options;
use crate::learning::checkpoint::Place;
use crate::learning::results::Stopped;
use crate::learning::statistics::Statistics;
use crate::model::Model;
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
    pub trace: Vec<f64>,
    /// The trace of the climbs that this one goes on from.
    pub earlier: Vec<f64>,
    pub stopped: Option<Stopped>,
    /// Counted at the start, where only the zeros that are meant are zero.
    pub parameters: usize,
    pub inference: Options,
    /// See [`Update::reach`].
    pub step_size: f64,
}

impl EmRun {
    pub fn new(model: Model, inference: Options, problem: &Problem) -> Result<Self> {
        let (statistics, parameters) =
            (problem.expect(&model, &inference, false)?, model.free_parameters(&problem.constraints));
        Ok(Self {
            model,
            statistics,
            degeneracies: Vec::new(),
            trace: Vec::new(),
            earlier: Vec::new(),
            stopped: None,
            parameters,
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
        next.run_until(usize::MAX, problem)
    }

    pub fn objective(&self) -> f64 {
        self.statistics.objective()
    }

    /// Runs until it stops or has made `iterations` in all.
    pub fn run_until(mut self, iterations: usize, problem: &Problem) -> Result<Self> {
        let place = Place::of(&self, iterations, problem)?;
        place.iter().for_each(|place| place.recall(&mut self));
        while self.stopped.is_none() {
            if self.trace.len() >= problem.options.max_iterations.unwrap_or(MOST_ITERATIONS) {
                self.stopped = Some(Stopped::IterationLimit);
            } else if problem.monitor.is_interrupted() {
                self.stopped = Some(Stopped::Interrupted);
            } else if self.trace.len() < iterations {
                self.stopped = self.iterate(problem)?;
                // A recovery that was cut short is not what an unbroken fit would have come to.
                let is_whole =
                    !(self.stopped == Some(Stopped::Decreased) && problem.monitor.is_interrupted());
                place.iter().filter(|_| is_whole).for_each(|place| place.keep(&self));
                problem.monitor.iterated(self.objective());
            } else {
                break;
            }
        }
        Ok(self)
    }

    fn iterate(&mut self, problem: &Problem) -> Result<Option<Stopped>> {
        let (model, statistics, degeneracies) = self.step(problem)?;
        let (gain, rows) = (statistics.objective() - self.objective(), problem.data.profile.rows as f64);
        let tolerance =
            problem.options.tolerance.unwrap_or_else(|| default_tolerance(&model, statistics.exact));
        let fall = -gain - self.rounding(problem);
        let is_real = fall > floor_blur(&degeneracies, problem);
        if is_real && !statistics.exact && statistics.merged == 0.0 {
            return self.recovered(Self { model, statistics, degeneracies, ..self.clone() }, problem);
        }
        if is_real || (fall > 0.0 && tolerance > 0.0) {
            self.degeneracies = degeneracies;
            return Ok(Some(if is_real { Stopped::Decreased } else { Stopped::Converged }));
        }
        self.trace.push(statistics.objective());
        (self.model, self.statistics, self.degeneracies) = (model, statistics, degeneracies);
        Ok((tolerance > 0.0 && gain < tolerance * rows).then_some(Stopped::Converged))
    }

    /// Goes on from an iterate that has `fallen`, and takes its place if it comes to do better.
    fn recovered(&mut self, mut fallen: Self, problem: &Problem) -> Result<Option<Stopped>> {
        fallen.trace.push(fallen.objective());
        let left = problem.options.max_iterations.unwrap_or(MOST_ITERATIONS) - fallen.trace.len();
        for _ in (0..PATIENCE.min(left)).take_while(|_| !problem.monitor.is_interrupted()) {
            (fallen.model, fallen.statistics, fallen.degeneracies) = fallen.step(problem)?;
            fallen.trace.push(fallen.objective());
            problem.monitor.iterated(fallen.objective());
            if fallen.objective() > self.objective() {
                *self = fallen;
                return Ok(None);
            }
        }
        Ok(Some(Stopped::Decreased))
    }

    /// An M-step and the E-step after it. A tentative step is shortened until it does no harm.
    fn step(&mut self, problem: &Problem) -> Result<(Model, Statistics, Vec<Degeneracy>)> {
        let mut model = self.model.clone();
        let is_last = self.trace.len() + 1 >= problem.options.max_iterations.unwrap_or(MOST_ITERATIONS);
        self.step_size = (2.0 * self.step_size).clamp(MIN_STEP_SIZE, 1.0);
        loop {
            let mut update = Update::new(&problem.constraints, &problem.data.profile, self.step_size);
            model.chain = chain::maximised(&self.model.chain, &self.statistics.chain, &mut update)?;
            if let Some(family) = self.model.family.maximise(&self.statistics.family, &mut update)? {
                model.family = family.into();
            }
            let statistics = problem.expect(&model, &self.inference, is_last);
            let harmed = match &statistics {
                Ok(statistics) => statistics.objective() < self.objective() - self.rounding(problem),
                Err(error) => error.kind() == ErrorKind::Impossible,
            };
            if !(harmed && update.is_tentative && self.step_size > 0.0) {
                return Ok((model, statistics?, update.degeneracies));
            }
            self.step_size = if self.step_size > MIN_STEP_SIZE { 0.25 * self.step_size } else { 0.0 };
        }
    }

    fn rounding(&self, problem: &Problem) -> f64 {
        ROUNDING * (problem.data.profile.rows as f64 + self.objective().abs()) + self.resolution(problem)
    }

    /// How far the log-likelihood is blurred when values are so far from zero that a prediction is
    /// rounded by a noticeable share of a typical step.
    fn resolution(&self, problem: &Problem) -> f64 {
        let profile = &problem.data.profile;
        (0..problem.data.series.columns()).map(|column| profile.rounding(column)).sum::<f64>()
            * (profile.rows as f64).sqrt()
    }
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
    let (profile, columns) = (&problem.data.profile, problem.data.series.columns());
    let range = |column: usize| (profile.deviation(column) / profile.least_deviation(column)).powi(2);
    let per_row = if columns > 1 { 4.0 * f64::EPSILON * (0..columns).map(range).sum::<f64>() } else { 0.0 };
    let rows = |degeneracy: &Degeneracy| {
        if let Degeneracy::Collapsed { rows, .. } = degeneracy { *rows } else { 0.0 }
    };
    per_row.min(MOST_BLUR) * degeneracies.iter().map(rows).sum::<f64>()
}
