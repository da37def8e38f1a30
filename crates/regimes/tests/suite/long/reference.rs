//! The plain O(T²) recursion over segments, on the log scale, for families whose rows have terms of their own.

use serde_json::Value;

use crate::families::{Family, Piece};
use crate::oracle::log_sum;
use crate::oracle::prior::{Prior, mean_length};

pub struct Reference {
    prior: Prior,
    /// By regime and row, less the row's largest.
    densities: Vec<Vec<f64>>,
    /// The sum of those largest.
    set_aside: f64,
    /// By regime, number of open sides, and rows in the data.
    weights: Vec<[Vec<f64>; 3]>,
    log_means: Vec<f64>,
}

impl Reference {
    pub fn new(family: &Family, model: &Value, rows: &[Vec<f64>]) -> Self {
        let (prior, observations) = (Prior::new(model, rows.len()), &model["observations"]);
        let (mut densities, mut set_aside) = (vec![Vec::new(); prior.regimes()], 0.0);
        for start in 0..rows.len() {
            let piece = |regime| Piece {
                observations,
                regime,
                rows: &rows[..=start],
                start,
                before: 0,
                whole: 1,
                earlier_regimes: &[],
            };
            let logs: Vec<f64> =
                (0..prior.regimes()).map(|regime| (family.log_likelihood)(&piece(regime))).collect();
            let top = logs.iter().copied().fold(f64::MIN, f64::max);
            densities.iter_mut().zip(logs).for_each(|(densities, log)| densities.push(log - top));
            set_aside += top;
        }
        let weights = (0..prior.regimes()).map(|regime| weights(&prior, regime, rows.len())).collect();
        let log_means = prior.lengths.iter().flatten().map(|lengths| mean_length(lengths).ln()).collect();
        Self { prior, densities, set_aside, weights, log_means }
    }

    pub fn log_likelihood(&self) -> f64 {
        self.forward(|terms| log_sum(terms.iter().copied()))
    }

    pub fn best_log_probability(&self) -> f64 {
        self.forward(|terms| terms.iter().copied().fold(f64::NEG_INFINITY, f64::max))
    }

    /// Where the chain forces a history through densities far below their row's best, the rounding of
    /// those logarithms blurs every probability by this much, in any engine.
    pub fn blur(&self, log_likelihood: f64) -> f64 {
        8.0 * f64::EPSILON * (self.set_aside - log_likelihood).abs()
    }

    pub fn log_probability(&self, runs: &[(usize, usize)]) -> f64 {
        let (mut start, mut previous, mut total) = (0, None, 0.0);
        for &(regime, length) in runs {
            let densities: f64 = self.densities[regime][start..start + length].iter().sum();
            total += self.prior.entering(previous, regime) + self.weight(regime, start, length) + densities;
            (start, previous) = (start + length, Some(regime));
        }
        total + self.set_aside
    }

    fn weight(&self, regime: usize, start: usize, length: usize) -> f64 {
        let open_start = start == 0 && self.prior.ongoing;
        let open_end = start + length == self.densities[0].len() && !self.prior.complete;
        let weight = self.weights[regime][usize::from(open_start) + usize::from(open_end)].get(length);
        weight.unwrap_or(&f64::NEG_INFINITY) - if open_start { self.log_means[regime] } else { 0.0 }
    }

    fn forward(&self, combine: fn(&[f64]) -> f64) -> f64 {
        let regimes = 0..self.prior.regimes();
        let mut starts: Vec<Vec<f64>> =
            regimes.clone().map(|regime| vec![self.prior.entering(None, regime)]).collect();
        let mut ends = Vec::new();
        for end in 1..=self.densities[0].len() {
            ends =
                regimes.clone().map(|regime| combine(&self.ending(regime, end, &starts[regime]))).collect();
            for (regime, starts) in starts.iter_mut().enumerate() {
                let arrival = |from: usize| ends[from] + self.prior.entering(Some(from), regime);
                starts.push(combine(&regimes.clone().map(arrival).collect::<Vec<_>>()));
            }
        }
        combine(&ends) + self.set_aside
    }

    /// A term for each segment whose last row is the one before `end`.
    fn ending(&self, regime: usize, end: usize, starts: &[f64]) -> Vec<f64> {
        let mut densities = 0.0;
        let term = |length: usize| {
            densities += self.densities[regime][end - length];
            starts[end - length] + self.weight(regime, end - length, length) + densities
        };
        (1..=end.min(self.weights[regime][0].len())).map(term).collect()
    }
}

/// Summing out an unseen side of a segment sums its weight over all greater lengths.
fn weights(prior: &Prior, regime: usize, rows: usize) -> [Vec<f64>; 3] {
    let Some(lengths) = &prior.lengths else {
        let staying: Vec<f64> =
            (0..=rows).map(|length| prior.staying(regime, length.saturating_sub(1))).collect();
        return [staying.clone(), staying, Vec::new()];
    };
    let tails = |logs: &[f64]| {
        let mut tails = logs.to_vec();
        (1..tails.len()).rev().for_each(|at| tails[at - 1] = log_sum([tails[at - 1], tails[at]].into_iter()));
        tails
    };
    let once = tails(&lengths[regime]);
    [lengths[regime].clone(), once.clone(), tails(&once)]
}
