//! The multinomial logit: a distribution whose log odds are linear in some inputs.
//!
//! Outcome j has a weight of `probabilities[j] · exp(effects[j] · inputs)`, so a zero stays zero.

use super::basic::{largest, normalise};
use super::matrix::{Matrix, mirrored, solve_semidefinite};

/// The most that one step moves the log odds of a typical row.
const LONGEST_STEP: f64 = 4.0;

#[derive(Clone, Copy)]
pub(crate) struct Logit<'a> {
    pub probabilities: &'a [f64],
    pub effects: &'a [Vec<f64>],
}

impl Logit<'_> {
    /// Writes the log of each outcome's probability at these `inputs`, over its probability at zero.
    pub fn tilts(self, inputs: &[f64], out: &mut [f64]) {
        for ((out, effects), &chance) in out.iter_mut().zip(self.effects).zip(self.probabilities) {
            let pull = effects.iter().zip(inputs).map(|(effect, input)| effect * input).sum::<f64>();
            *out = if chance > 0.0 { pull.clamp(-1e300, 1e300) } else { f64::MIN };
        }
        let top = largest(out.iter().copied()).1;
        let total: f64 =
            out.iter().zip(self.probabilities).map(|(pull, chance)| chance * (pull - top).exp()).sum();
        let log_total = total.ln();
        for (pull, &chance) in out.iter_mut().zip(self.probabilities) {
            *pull = if chance > 0.0 { *pull - top - log_total } else { 0.0 };
        }
    }

    pub fn at(self, inputs: &[f64]) -> Vec<f64> {
        let mut chances = vec![0.0; self.probabilities.len()];
        self.tilts(inputs, &mut chances);
        for (tilt, chance) in chances.iter_mut().zip(self.probabilities) {
            *tilt = (*tilt + chance.ln()).exp();
        }
        chances
    }

    /// The coefficients of one outcome: its log odds, and then its effects.
    fn terms(self) -> usize {
        1 + self.effects[0].len()
    }

    /// The sums are the slope of the log-likelihood in all coefficients, and then its curvature.
    pub fn statistics(self) -> usize {
        let size = self.probabilities.len() * self.terms();
        size * (1 + size)
    }

    /// Adds `weight` draws of an `outcome` to the slope.
    pub fn add_outcome(self, outcome: usize, weight: f64, inputs: &[f64], sums: &mut [f64]) {
        let own = &mut sums[outcome * self.terms()..][..self.terms()];
        own[0] += weight;
        for (sum, input) in own[1..].iter_mut().zip(inputs) {
            *sum += weight * input;
        }
    }

    /// Adds what the model expects of `weight` draws. They go with as many in [`Logit::add_outcome`].
    pub fn add_draws(self, weight: f64, inputs: &[f64], sums: &mut [f64]) {
        let chances = self.at(inputs);
        let terms = self.terms();
        let size = chances.len() * terms;
        let input = |at: usize| (at % terms).checked_sub(1).map_or(1.0, |k| inputs[k]);
        let (slope, bends) = sums.split_at_mut(size);
        for i in (0..size).filter(|i| chances[i / terms] > 0.0) {
            let own = weight * chances[i / terms] * input(i);
            slope[i] -= own;
            for j in 0..=i {
                bends[i * size + j] +=
                    own * input(j) * (f64::from(i / terms == j / terms) - chances[j / terms]);
            }
        }
    }

    /// Adds these `counts` of each outcome, drawn with all inputs at zero.
    pub fn add_counts(self, counts: &[f64], sums: &mut [f64]) {
        let zeros = vec![0.0; self.terms() - 1];
        for (outcome, &count) in counts.iter().enumerate() {
            self.add_outcome(outcome, count, &zeros, sums);
        }
        self.add_draws(counts.iter().sum(), &zeros, sums);
    }

    /// The outcome whose coefficients stand still: the `preferred` one, or else the first that can happen.
    pub fn reference(self, preferred: usize) -> usize {
        let possible = |outcome: &usize| self.probabilities[*outcome] > 0.0;
        [preferred].into_iter().chain(0..self.probabilities.len()).find(possible).unwrap_or(0)
    }

    /// Adds a normal prior on the effects, given its precision for each input.
    pub fn add_ridge(self, precision: impl Fn(usize) -> f64, sums: &mut [f64]) {
        let size = self.probabilities.len() * self.terms();
        for at in 0..size {
            if let Some(input) = (at % self.terms()).checked_sub(1) {
                sums[at] -= precision(input) * self.effects[at / self.terms()][input];
                sums[size + at * (size + 1)] += precision(input);
            }
        }
    }

    /// The slope and the curvature in all coefficients. They are zero for those that cannot move: of the `reference`,
    /// of an impossible outcome, and all if the sums are not finite.
    pub fn derivatives(self, sums: &[f64], reference: usize) -> (Matrix, Matrix) {
        let size = self.probabilities.len() * self.terms();
        let is_finite = sums.iter().all(|sum| sum.is_finite());
        let moves = |at: usize| {
            is_finite && at / self.terms() != reference && self.probabilities[at / self.terms()] > 0.0
        };
        let slope = Matrix::from_fn(size, 1, |at, _| if moves(at) { sums[at] } else { 0.0 });
        let bend = |i: usize, j: usize| if moves(i) && moves(j) { sums[size + i * size + j] } else { 0.0 };
        (slope, mirrored(Matrix::from_fn(size, size, bend)))
    }

    /// The share of a `step` that moves the log odds of a typical row no further than is safe.
    pub fn safe_share(self, step: &Matrix, bends: &Matrix) -> f64 {
        let length = |(at, step): (usize, &f64)| {
            let odds = at / self.terms() * self.terms();
            step.abs() * (bends[(at, at)] / bends[(odds, odds)]).sqrt()
        };
        (LONGEST_STEP / step.iter().enumerate().map(length).fold(0.0, f64::max)).min(1.0)
    }

    /// The probabilities and effects after a `step` in all coefficients.
    pub fn moved(self, step: &Matrix) -> (Vec<f64>, Vec<Vec<f64>>) {
        let terms = self.terms();
        let mut next = (self.probabilities.to_vec(), self.effects.to_vec());
        for (at, &step) in step.iter().enumerate().filter(|(_, step)| **step != 0.0) {
            match (at % terms).checked_sub(1) {
                None if next.0[at / terms] == 0.0 => {}
                None => next.0[at / terms] = (next.0[at / terms] * step.exp()).max(f64::MIN_POSITIVE),
                Some(input) => next.1[at / terms][input] += step,
            }
        }
        if step.iter().step_by(terms).any(|&step| step != 0.0) {
            normalise(&mut next.0);
        }
        next
    }

    /// The same after this `share` of a Newton step. `is_free` takes an outcome, and an input or `None` for its odds.
    pub fn stepped(
        self,
        sums: &[f64],
        reference: usize,
        is_free: impl Fn(usize, Option<usize>) -> bool,
        share: f64,
    ) -> (Vec<f64>, Vec<Vec<f64>>) {
        let (slope, bends) = self.derivatives(sums, reference);
        let moves = |at: usize| is_free(at / self.terms(), (at % self.terms()).checked_sub(1));
        let moving: Vec<usize> = (0..slope.len()).filter(|&at| bends[(at, at)] > 0.0 && moves(at)).collect();
        let mut step = Matrix::zeros(slope.len(), 1);
        if !moving.is_empty() {
            let found = solve_semidefinite(
                &bends.select_rows(&moving).select_columns(&moving),
                &slope.select_rows(&moving),
            );
            for (&at, &found) in moving.iter().zip(&found) {
                step[at] = found;
            }
        }
        self.moved(&(&step * (share * self.safe_share(&step, &bends))))
    }
}
