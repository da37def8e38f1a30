//! The plain O(T²) recursion over segments, on the log scale, for families that read no earlier regime.

use serde_json::Value;

use crate::families::{Family, Needs, Piece, autoregressive, state_space, trend};
use crate::oracle::histories::Listing;
use crate::oracle::log_sum;
use crate::oracle::prior::{Prior, mean_length};
use crate::support::whole;

pub struct Reference {
    prior: Prior,
    /// By regime and row, less the row's largest.
    densities: Vec<Vec<f64>>,
    /// The sum of those largest.
    set_aside: f64,
    /// By regime, number of open sides, and rows in the data.
    weights: Vec<[Vec<f64>; 3]>,
    log_means: Vec<f64>,
    /// Unless rows have terms of their own: by regime, start and length less one, a segment's whole log weight.
    segments: Vec<Vec<Vec<f64>>>,
}

impl Reference {
    pub fn new(family: &Family, model: &Value, rows: &[Vec<f64>]) -> Self {
        let (prior, observations) = (Prior::new(model, rows.len()), &model["observations"]);
        let (mut densities, mut set_aside) = (vec![Vec::new(); prior.regimes()], 0.0);
        if family.needs != Needs::Nothing {
            densities.fill(vec![0.0; rows.len()]);
        }
        for start in densities[0].len()..rows.len() {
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
        let plain = Self { prior, densities, set_aside, weights, log_means, segments: Vec::new() };
        let regimes = (0..plain.prior.regimes()).filter(|_| family.needs != Needs::Nothing);
        Self {
            segments: regimes.map(|regime| plain.tabulated(family, observations, regime, rows)).collect(),
            ..plain
        }
    }

    fn tabulated(
        &self,
        family: &Family,
        observations: &Value,
        regime: usize,
        rows: &[Vec<f64>],
    ) -> Vec<Vec<f64>> {
        let listing =
            Listing { family, observations, prior: &self.prior, rows, complete: self.prior.complete };
        let terms =
            observations.get("order").map(|order| by_position(observations, regime, rows, whole(order)));
        let from = |start: usize| -> Vec<f64> {
            let longest = (rows.len() - start).min(self.weights[regime][0].len());
            if family.needs == Needs::Placement {
                return (1..=longest)
                    .map(|length| listing.stretch(regime, start, length, &[]).log_weight)
                    .collect();
            }
            let add = |sum: &mut f64, (position, terms): (usize, &Vec<f64>)| {
                *sum += terms[position.min(terms.len() - 1)];
                Some(*sum)
            };
            let logs = match &terms {
                Some(terms) => terms[start..][..longest].iter().enumerate().scan(0.0, add).collect(),
                None if observations["family"] == "state-space" => {
                    let rows = &rows[..start + longest];
                    let piece = Piece {
                        observations,
                        regime,
                        rows,
                        start,
                        before: 0,
                        whole: longest,
                        earlier_regimes: &[],
                    };
                    let mut logs = state_space::terms(&piece, start);
                    for length in 1..longest {
                        logs[length] += logs[length - 1];
                    }
                    logs
                }
                None => trend::running(&observations["regimes"][regime], &rows[start..][..longest]),
            };
            logs.iter().zip(1..).map(|(log, length)| log + self.weight(regime, start, length)).collect()
        };
        (0..rows.len()).map(from).collect()
    }

    /// The smoothed probabilities and those of a change, from the table of segments.
    pub fn posterior(&self) -> [Vec<f64>; 2] {
        let (rows, regimes) = (self.densities[0].len(), self.prior.regimes());
        let (total, starts) = self.forward(|terms| log_sum(terms.iter().copied()));
        let (mut smoothed, mut change) = (vec![0.0; rows * regimes], vec![0.0; rows]);
        // By regime and row: the log weight of that row and all later ones, if a segment ends just before it.
        let mut later = vec![vec![0.0; rows + 1]; regimes];
        for start in (0..rows).rev() {
            let mut onward = Vec::new();
            for regime in 0..regimes {
                let ends = self.segments[regime][start].iter().zip(&later[regime][start + 1..]);
                let (ends, mut covering): (Vec<f64>, _) =
                    (ends.map(|(own, later)| own + later).collect(), 0.0);
                for (position, log) in ends.iter().enumerate().rev() {
                    covering += (starts[regime][start] + log - total).exp();
                    smoothed[(start + position) * regimes + regime] += covering;
                }
                change[start] += covering;
                onward.push(log_sum(ends.iter().copied()));
            }
            for (from, later) in later.iter_mut().enumerate() {
                later[start] =
                    log_sum((0..regimes).map(|to| self.prior.entering(Some(from), to) + onward[to]));
            }
        }
        [smoothed, change]
    }

    pub fn log_likelihood(&self) -> f64 {
        self.forward(|terms| log_sum(terms.iter().copied())).0
    }

    pub fn best_log_probability(&self) -> f64 {
        self.forward(|terms| terms.iter().copied().fold(f64::NEG_INFINITY, f64::max)).0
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
            total += self.prior.entering(previous, regime) + self.segment(regime, start, length, densities);
            (start, previous) = (start + length, Some(regime));
        }
        total + self.set_aside
    }

    /// `densities` is the sum of its rows' own terms.
    fn segment(&self, regime: usize, start: usize, length: usize, densities: f64) -> f64 {
        let tabulated = self.segments.get(regime).map(|table| table[start][length - 1]);
        tabulated.unwrap_or_else(|| self.weight(regime, start, length) + densities)
    }

    fn weight(&self, regime: usize, start: usize, length: usize) -> f64 {
        let open_start = start == 0 && self.prior.ongoing;
        let open_end = start + length == self.densities[0].len() && !self.prior.complete;
        let weight = self.weights[regime][usize::from(open_start) + usize::from(open_end)].get(length);
        weight.unwrap_or(&f64::NEG_INFINITY) - if open_start { self.log_means[regime] } else { 0.0 }
    }

    /// The total, and by regime and row the log weight of a segment's starting there.
    fn forward(&self, combine: fn(&[f64]) -> f64) -> (f64, Vec<Vec<f64>>) {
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
        (combine(&ends) + self.set_aside, starts)
    }

    /// A term for each segment whose last row is the one before `end`.
    fn ending(&self, regime: usize, end: usize, starts: &[f64]) -> Vec<f64> {
        let mut densities = 0.0;
        let term = |length: usize| {
            densities += self.densities[regime][end - length];
            starts[end - length] + self.segment(regime, end - length, length, densities)
        };
        (1..=end.min(self.weights[regime][0].len())).map(term).collect()
    }
}

/// The term of each row of an autoregression that resets, at each position up to its order.
fn by_position(observations: &Value, regime: usize, rows: &[Vec<f64>], order: usize) -> Vec<Vec<f64>> {
    let term = |row: usize, start: usize| {
        let piece = Piece { observations, regime, rows, start, before: 0, whole: 0, earlier_regimes: &[] };
        autoregressive::log_density(&piece, row)
    };
    (0..rows.len())
        .map(|row| (0..=order.min(row)).map(|position| term(row, row - position)).collect())
        .collect()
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
