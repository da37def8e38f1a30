//! Exact answers from the definitions. Given the segments, the states and rows are one Gaussian, which is
//! written out whole and conditioned at once. No Kalman filter is involved.

#[allow(dead_code, reason = "the main suite uses the rest")]
#[path = "../suite/oracle/prior.rs"]
mod prior;

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use prior::{Prior, mean_length};
use regimes::Posterior;
use serde_json::Value;

use crate::models::{Matrix, dense};
use crate::support::*;

const NEVER: f64 = f64::NEG_INFINITY;

/// Each segment as (regime, length).
pub type Runs = Vec<(usize, usize)>;

pub fn log_sum(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    match logs.clone().fold(NEVER, f64::max) {
        NEVER => NEVER,
        top => top + logs.map(|log| (log - top).exp()).sum::<f64>().ln(),
    }
}

/// A weight, and the first and second moments about zero times that weight.
#[derive(Clone)]
pub struct Moments {
    pub weight: f64,
    first: Matrix,
    second: Matrix,
}

impl Moments {
    fn zero(size: usize) -> Self {
        Self { weight: 0.0, first: Matrix::zeros(size, 1), second: Matrix::zeros(size, size) }
    }

    fn add(&mut self, weight: f64, mean: &Matrix, covariance: &Matrix) {
        self.weight += weight;
        self.first += mean * weight;
        self.second += (covariance + mean * mean.transpose()) * weight;
    }

    pub fn mean(&self) -> Matrix {
        &self.first / self.weight
    }

    pub fn covariance(&self) -> Matrix {
        &self.second / self.weight - self.mean() * self.mean().transpose()
    }

    #[track_caller]
    fn assert_is(&self, index: usize, means: &[f64], covariances: &[f64], tolerance: f64, about: &str) {
        let size = self.first.len();
        assert_all_close(&means[index * size..][..size], self.mean().as_slice(), tolerance, about);
        let covariance = &covariances[index * size * size..][..size * size];
        assert_all_close(covariance, self.covariance().as_slice(), tolerance, about);
    }
}

/// The posterior at one row.
#[derive(Clone)]
pub struct Row {
    pub regimes: Vec<Moments>,
    pub state: Moments,
    pub signal: Moments,
    /// The signal with fresh noise.
    pub noisy: Moments,
    pub change: f64,
}

/// `wanted` covers all the rows of `found`.
#[track_caller]
pub fn assert_posterior(found: &Posterior, wanted: &[Row], tolerance: f64, about: &Value) {
    let (state, about) = (found.state.as_ref().unwrap(), &about.to_string());
    let weights: Vec<f64> = wanted.iter().flat_map(|row| &row.regimes).map(|own| own.weight).collect();
    assert_all_close(&found.probabilities, &weights, tolerance, format_args!("regimes of {about}"));
    if let Some(change) = &found.change {
        let wanted: Vec<f64> = wanted.iter().map(|row| row.change).collect();
        assert_all_close(change, &wanted, tolerance, format_args!("change of {about}"));
    }
    let (mut signal, mut variances) = (Vec::new(), Vec::new());
    for (index, row) in wanted.iter().enumerate() {
        row.state.assert_is(index, &state.mean, &state.covariance, tolerance, about);
        for (regime, own) in row.regimes.iter().enumerate() {
            let (own, place) =
                (if own.weight > 0.0 { own } else { &row.state }, index * found.regimes + regime);
            if own.weight > 1e-30 {
                own.assert_is(place, &state.regime_mean, &state.regime_covariance, tolerance, about);
            }
        }
        signal.extend(row.signal.mean().iter());
        variances.extend(row.signal.covariance().diagonal().iter());
    }
    let squares: Vec<f64> = state.signal_sd.iter().map(|deviation| deviation * deviation).collect();
    assert_alike(&state.signal, &signal, tolerance, format_args!("signal of {about}"));
    assert_alike(&squares, &variances, tolerance, format_args!("band of {about}"));
}

/// Close, or else both NaN.
#[track_caller]
pub fn assert_alike(found: &[f64], wanted: &[f64], tolerance: f64, about: impl std::fmt::Display) {
    let marked =
        |all: &[f64]| all.iter().map(|own| if own.is_nan() { NEVER } else { *own }).collect::<Vec<_>>();
    assert_all_close(&marked(found), &marked(wanted), tolerance, about);
}

/// An intercept, a slope and a covariance.
type Equation = [Matrix; 3];

/// The rows of some segments, and their states given those rows.
struct Conditioned {
    log_density: f64,
    states: Vec<(Matrix, Matrix)>,
}

pub struct Exact {
    pub log_likelihood: f64,
    pub rows: Vec<Row>,
    /// Each possible history, with its log-probability jointly with the data.
    pub histories: BTreeMap<Runs, f64>,
}

pub struct Oracle<'a> {
    prior: Prior,
    reset: bool,
    /// For each regime: the first state, a step and a row.
    systems: Vec<[Equation; 3]>,
    effects: Vec<Matrix>,
    transition_effects: Option<Value>,
    /// As in a [`Case`](crate::models::Case).
    rows: &'a [Vec<f64>],
}

impl<'a> Oracle<'a> {
    pub fn new(file: &Value, rows: &'a [Vec<f64>]) -> Self {
        let system = |fields: &Value| {
            let equation = |intercept: &str, slope: &str, covariance: &str| {
                let values = vector(&fields[intercept]);
                let slope = fields.get(slope).map_or(Matrix::zeros(values.len(), values.len()), dense);
                [Matrix::from_vec(values.len(), 1, values), slope, dense(&fields[covariance])]
            };
            [
                equation("initial_mean", "", "initial_covariance"),
                equation("drift", "dynamics", "dynamics_covariance"),
                equation("offset", "loading", "covariance"),
            ]
        };
        let systems = list(&file["observations"]["regimes"]).iter().map(system).collect();
        let effects = |fields: &Value| {
            fields.get("effects").map_or(Matrix::zeros(list(&fields["offset"]).len(), 0), dense)
        };
        Self {
            effects: list(&file["observations"]["regimes"]).iter().map(effects).collect(),
            transition_effects: file.get("transition_effects").cloned(),
            prior: Prior::new(file, rows.len()),
            reset: file["observations"]["reset"] == true,
            systems,
            rows,
        }
    }

    /// By listing every history.
    pub fn smoothed(&self) -> Exact {
        self.listed(self.rows.len(), self.prior.complete)
    }

    /// Each row given those up to it, and the log-likelihood with an open end.
    pub fn filtered(&self) -> (Vec<Row>, f64) {
        let mut all: Vec<Exact> = (1..=self.rows.len()).map(|end| self.listed(end, false)).collect();
        (all.iter_mut().map(|exact| exact.rows.pop().unwrap()).collect(), all.last().unwrap().log_likelihood)
    }

    fn listed(&self, end: usize, complete: bool) -> Exact {
        let (mut finished, mut growing) = (Vec::new(), vec![(Runs::new(), 0, 0.0)]);
        while let Some((runs, start, log)) = growing.pop() {
            if start == end {
                let conditioned = self.conditioned(0, &runs);
                finished.push((runs, log + conditioned.log_density, conditioned));
                continue;
            }
            for run in self.runs_from(start, end) {
                let log = log
                    + self.prior.entering(runs.last().map(|last| last.0), run.0)
                    + self.steered(runs.last().map(|last| last.0), start, run)
                    + self.lasting(run, start == 0, start + run.1 == end && !complete);
                growing.extend((log > NEVER).then(|| ([&runs[..], &[run]].concat(), start + run.1, log)));
            }
        }
        let mut exact = self.blank(end, log_sum(finished.iter().map(|history| history.1)));
        for (runs, log, conditioned) in finished {
            self.add(&mut exact, 0, &runs, log, &conditioned);
            exact.histories.insert(runs, log);
        }
        exact
    }

    /// What labels and transition inputs add to the log weight of a segment.
    fn steered(&self, previous: Option<usize>, start: usize, (regime, length): (usize, usize)) -> f64 {
        let effects = self.transition_effects.as_ref();
        let (first, centre) = (
            self.effects[0].nrows() + self.effects[0].ncols(),
            effects.map_or(Vec::new(), |own| vector(&own["centre"])),
        );
        let tilt = |from: usize, row: usize| {
            let Some(effects) = effects else { return 0.0 };
            let centred = self.rows[row][first..].iter().zip(&centre).map(|(input, centre)| input - centre);
            let score = |to: usize| {
                let terms = vector(&effects["coefficients"][from][to]).into_iter().zip(centred.clone());
                terms.map(|(effect, input)| if input.is_nan() { 0.0 } else { effect * input }).sum::<f64>()
            };
            let weights = self.prior.transitions[from].iter().enumerate();
            score(regime) - weights.map(|(to, chance)| chance * score(to).exp()).sum::<f64>().ln()
        };
        let mut labels = self.rows[start..][..length].iter().filter_map(|row| row.get(first + centre.len()));
        if labels.any(|&label| !label.is_nan() && label as usize != regime) {
            return NEVER;
        }
        let stays = (start + 1..start + length).filter(|_| self.prior.lengths.is_none());
        previous.map_or(0.0, |from| tilt(from, start)) + stays.map(|row| tilt(regime, row)).sum::<f64>()
    }

    /// The mean of a row where the state is zero; NaN if it lacks an input.
    fn level(&self, regime: usize, row: usize) -> Matrix {
        let (columns, inputs) = self.effects[regime].shape();
        &self.systems[regime][2][0]
            + &self.effects[regime]
                * Matrix::from_column_slice(inputs, 1, &self.rows[row][columns..][..inputs])
    }

    /// With reset and no steering the segments are independent, so a longer sequence can be summed segment by segment.
    pub fn smoothed_by_segments(&self) -> Exact {
        let (end, regimes, mut segments) = (self.rows.len(), self.prior.regimes(), Vec::new());
        for (start, run) in (0..end).flat_map(|start| self.runs_from(start, end).map(move |run| (start, run)))
        {
            let log = self.lasting(run, start == 0, start + run.1 == end && !self.prior.complete);
            let conditioned = (log > NEVER).then(|| self.conditioned(start, &[run]));
            segments.extend(conditioned.map(|found| (start, run, log + found.log_density, found)));
        }
        // All before a segment of this regime that starts here, and all after one that stops here.
        let (mut before, mut after) =
            (vec![vec![NEVER; regimes]; end + 1], vec![vec![NEVER; regimes]; end + 1]);
        before[0] = (0..regimes).map(|regime| self.prior.entering(None, regime)).collect();
        after[end].fill(0.0);
        let grow = |total: &mut f64, log: f64| *total = log_sum([*total, log].into_iter());
        for &(start, (regime, length), log, _) in &segments {
            for next in 0..regimes {
                let log = before[start][regime] + log + self.prior.entering(Some(regime), next);
                grow(&mut before[start + length][next], log);
            }
        }
        for &(start, (regime, length), log, _) in segments.iter().rev() {
            for previous in 0..regimes {
                let log = self.prior.entering(Some(previous), regime) + log + after[start + length][regime];
                grow(&mut after[start][previous], log);
            }
        }
        let joint = |&(start, (regime, length), log, _): &(usize, (usize, usize), f64, Conditioned)| {
            before[start][regime] + log + after[start + length][regime]
        };
        let mut exact = self.blank(end, log_sum(segments.iter().filter(|first| first.0 == 0).map(joint)));
        segments.iter().for_each(|own| self.add(&mut exact, own.0, &[own.1], joint(own), &own.3));
        exact
    }

    fn runs_from(&self, start: usize, end: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        (0..self.prior.regimes())
            .flat_map(move |regime| (1..=end - start).map(move |length| (regime, length)))
    }

    /// The log weight of a segment's length within the data, with its unseen steps summed out.
    fn lasting(&self, (regime, length): (usize, usize), is_first: bool, open_end: bool) -> f64 {
        let Some(lengths) = &self.prior.lengths else { return self.prior.staying(regime, length - 1) };
        let (lengths, open_start) = (&lengths[regime], is_first && self.prior.ongoing);
        let ways = |unseen: usize| match (open_start, open_end) {
            (true, true) => (unseen + 1) as f64,
            (false, false) => f64::from(unseen == 0),
            _ => 1.0,
        };
        log_sum(lengths.iter().skip(length).enumerate().map(|(unseen, log)| log + ways(unseen).ln()))
            - if open_start { mean_length(lengths).ln() } else { 0.0 }
    }

    /// The mean and covariance of all the states along some segments, before any row is seen.
    fn states(&self, runs: &[(usize, usize)]) -> (Matrix, Matrix) {
        let size = self.systems[0][0][0].len();
        let all = size * path_of(runs).len();
        let (mut mean, mut covariance) = (Matrix::zeros(all, 1), Matrix::zeros(all, all));
        let rows =
            runs.iter().flat_map(|&(regime, length)| (0..length).map(move |position| (regime, position)));
        for (row, (regime, position)) in rows.enumerate() {
            let is_fresh = row == 0 || self.reset && position == 0;
            let ([intercept, slope, noise], at) = (&self.systems[regime][usize::from(!is_fresh)], row * size);
            let earlier = at.saturating_sub(size);
            let (moved, shared) =
                (intercept + slope * mean.rows(earlier, size), slope * covariance.rows(earlier, size));
            mean.rows_mut(at, size).copy_from(&moved);
            covariance.rows_mut(at, size).copy_from(&shared);
            covariance.columns_mut(at, size).copy_from(&shared.transpose());
            let own = shared.columns(earlier, size) * slope.transpose() + noise;
            covariance.view_mut((at, at), (size, size)).copy_from(&own);
        }
        (mean, covariance)
    }

    fn conditioned(&self, start: usize, runs: &[(usize, usize)]) -> Conditioned {
        let (path, (mean, covariance)) = (path_of(runs), self.states(runs));
        let (size, columns) = (mean.len() / path.len(), self.effects[0].nrows());
        let levels: Vec<Matrix> =
            path.iter().zip(start..).map(|(&regime, row)| self.level(regime, row)).collect();
        let cells: Vec<(usize, usize)> = (0..path.len())
            .flat_map(|row| (0..columns).map(move |column| (row, column)))
            .filter(|&(row, column)| !(self.rows[start + row][column] - levels[row][column]).is_nan())
            .collect();
        let loaded = |cell: usize, of: &dyn Fn(usize) -> f64| {
            let ((row, column), loading) = (cells[cell], &self.systems[path[cells[cell].0]][2][1]);
            (0..size).map(|axis| loading[(column, axis)] * of(row * size + axis)).sum::<f64>()
        };
        let shared = Matrix::from_fn(cells.len(), mean.len(), |i, j| loaded(i, &|k| covariance[(k, j)]));
        let spread = Matrix::from_fn(cells.len(), cells.len(), |i, j| {
            let noise = self.systems[path[cells[i].0]][2][2][(cells[i].1, cells[j].1)];
            loaded(j, &|k| shared[(i, k)]) + f64::from(cells[i].0 == cells[j].0) * noise
        });
        let surprise = Matrix::from_fn(cells.len(), 1, |i, _| {
            let (row, column) = cells[i];
            self.rows[start + row][column] - levels[row][column] - loaded(i, &|k| mean[k])
        });
        let factor = spread.cholesky().unwrap().unpack();
        let [shared, surprise] =
            [shared, surprise].map(|right| factor.solve_lower_triangular(&right).unwrap());
        let state = |row: usize| {
            let (at, own) = (row * size, shared.columns(row * size, size));
            let left = covariance.view((at, at), (size, size)) - own.tr_mul(&own);
            (mean.rows(at, size) + own.tr_mul(&surprise), left)
        };
        let volume: f64 = factor.diagonal().iter().map(|entry| (TAU * entry * entry).ln()).sum();
        Conditioned {
            log_density: -0.5 * (volume + surprise.norm_squared()),
            states: (0..path.len()).map(state).collect(),
        }
    }

    fn blank(&self, rows: usize, log_likelihood: f64) -> Exact {
        let (state, signal) =
            (Moments::zero(self.systems[0][0][0].len()), Moments::zero(self.effects[0].nrows()));
        let regimes = vec![state.clone(); self.prior.regimes()];
        let row = Row { regimes, state, noisy: signal.clone(), signal, change: 0.0 };
        Exact { log_likelihood, rows: vec![row; rows], histories: BTreeMap::new() }
    }

    fn add(&self, exact: &mut Exact, start: usize, runs: &[(usize, usize)], log: f64, found: &Conditioned) {
        let (weight, mut first) = ((log - exact.log_likelihood).exp(), start);
        for (_, length) in runs {
            exact.rows[first].change += weight;
            first += length;
        }
        for ((index, regime), (mean, covariance)) in (start..).zip(path_of(runs)).zip(&found.states) {
            let (row, [_, loading, noise]) = (&mut exact.rows[index], &self.systems[regime][2]);
            let (level, spread) =
                (self.level(regime, index) + loading * mean, loading * covariance * loading.transpose());
            row.regimes[regime].add(weight, mean, covariance);
            row.state.add(weight, mean, covariance);
            row.signal.add(weight, &level, &spread);
            row.noisy.add(weight, &level, &(spread + noise));
        }
    }
}
