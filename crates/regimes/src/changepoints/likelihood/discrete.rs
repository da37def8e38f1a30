//! Segments of categories or of counts, each with probabilities of its own under a Dirichlet prior.
//!
//! With O_k the tally of category k, the marginal likelihood is B(α + O) / B(α). Negative-binomial counts of a known
//! size are the case of two tallies: the sum of the counts, and the sum of their sizes.

use std::ops::Range;

use fearless_simd::{f64x8, prelude::*};

use super::column::{BASELINE, ColumnLikelihood, States};
use crate::math::add_to;
use crate::math::elementary::ln_gamma;
use crate::math::level::vectorised;
use crate::math::vector::{LANES, load, vectors_mut};

pub(in crate::changepoints) struct DirichletSegments {
    /// The tallies of all rows before each row, and of all rows.
    running: Vec<f64>,
    prior: Vec<f64>,
    /// `ln B(α)`.
    log_normaliser: f64,
    /// Of the whole column's shares.
    log_shares: Vec<f64>,
}

impl DirichletSegments {
    /// `tallies` has a number for each entry of the `prior`, for each row.
    pub fn new(tallies: &[f64], prior: Vec<f64>) -> Self {
        let count = prior.len();
        let mut running = vec![0.0; count + tallies.len()];
        for (index, tally) in tallies.iter().enumerate() {
            running[index + count] = running[index] + tally;
        }
        let totals: Vec<f64> = running[tallies.len()..]
            .iter()
            .zip(&prior)
            .map(|(tally, prior)| tally.max(0.0) + prior)
            .collect();
        let log_shares = totals.iter().map(|own| (own / totals.iter().sum::<f64>()).ln()).collect();
        let log_normaliser =
            prior.iter().map(|&own| libm::lgamma(own)).sum::<f64>() - libm::lgamma(prior.iter().sum());
        Self { running, prior, log_normaliser, log_shares }
    }

    /// The tallies of some rows. Taking out a season can leave one below zero, which counts as zero.
    pub fn tallies(&self, rows: Range<usize>) -> impl Iterator<Item = f64> + Clone {
        let count = self.prior.len();
        let before = &self.running[rows.start * count..][..count];
        self.running[rows.end * count..].iter().zip(before).map(|(through, before)| through - before)
    }

    /// The log-likelihood of a segment at its own shares.
    pub fn maximum(&self, rows: Range<usize>) -> f64 {
        let tallies = self.tallies(rows).filter(|&tally| tally > 0.0);
        let total: f64 = tallies.clone().sum();
        tallies.map(|tally| tally * (tally / total).ln()).sum()
    }
}

impl ColumnLikelihood for DirichletSegments {
    fn width(&self) -> usize {
        1 + self.prior.len()
    }

    fn summarise(&self, rows: Range<usize>, summary: &mut [f64]) {
        for (index, tally) in self.tallies(rows).enumerate() {
            summary[1 + index] = tally;
            summary[BASELINE] += tally * self.log_shares[index];
        }
    }

    fn merge(&self, summary: &mut [f64], next: &[f64]) {
        add_to(summary, next);
    }

    fn log_likelihoods(&self, states: States, out: &mut [f64]) {
        let mut state = vec![[0.0; LANES]; self.width()];
        vectorised!(simd => for (index, out) in vectors_mut(out).iter_mut().enumerate() {
            states.transpose(index * LANES, &mut state);
            let mut total = f64x8::splat(simd, 0.0);
            let mut log = f64x8::splat(simd, -self.log_normaliser);
            for (category, &prior) in self.prior.iter().enumerate() {
                let posterior = load(simd, &state[1 + category]).max(0.0) + prior;
                total += posterior;
                log += ln_gamma(posterior);
            }
            (log - ln_gamma(total)).store_array(out);
        });
    }
}
