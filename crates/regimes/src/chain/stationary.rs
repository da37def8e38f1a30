//! The long-run distribution of the regimes, and how it responds to the transitions.

use nalgebra::DVector;

use super::Chain;
use crate::math::matrix::Matrix;
use crate::math::{normalise, normalised};

impl Chain {
    /// The same chain, begun as if it had always been running. `None` unless every regime leads to every other.
    pub(crate) fn made_stationary(self) -> Option<Self> {
        let visits = visits(&self.transitions)?;
        let held = visits.iter().enumerate().map(|(regime, visits)| visits * self.stay_weight(regime));
        Some(Self { initial: normalised(&held.collect::<Vec<_>>())?, ..self })
    }

    /// The share of the rows that each regime holds in the long run, likewise.
    pub(crate) fn long_run_shares(&self) -> Option<Vec<f64>> {
        let stay = |regime: usize| if self.durations().is_some() { self.mean_duration(regime) } else { 1.0 };
        let visits = visits(&self.transitions)?;
        normalised(
            &visits.iter().enumerate().map(|(regime, visits)| visits * stay(regime)).collect::<Vec<_>>(),
        )
    }

    /// A sequence that begins at any row meets each segment in proportion to its length.
    fn stay_weight(&self, regime: usize) -> f64 {
        if self.open_start() { self.mean_duration(regime) } else { 1.0 }
    }

    /// For a stationary chain whose sequences began in each regime this many times: the slope of their
    /// log-probability in the log odds of each transition.
    pub(crate) fn stationary_slopes(&self, firsts: &[f64]) -> Option<Vec<Vec<f64>>> {
        let size = self.regimes();
        let visits = visits(&self.transitions)?;
        let total = firsts.iter().sum::<f64>();
        let excess = DVector::from_fn(size, |k, _| (firsts[k] - total * self.initial[k]) / visits[k]);
        // A change dP moves the distribution by visits · dP times the inverse of this matrix.
        let fundamental =
            Matrix::from_fn(size, size, |i, j| f64::from(i == j) - self.transitions[i][j] + visits[j]);
        let worth =
            fundamental.lu().solve(&excess).filter(|worth| worth.iter().all(|entry| entry.is_finite()))?;
        let slopes = |(row, visits): (&Vec<f64>, &f64)| {
            let mean: f64 = row.iter().zip(&worth).map(|(chance, worth)| chance * worth).sum();
            row.iter().zip(&worth).map(|(chance, worth)| visits * chance * (worth - mean)).collect()
        };
        Some(self.transitions.iter().zip(&visits).map(slopes).collect())
    }
}

/// The stationary distribution, by folding one regime after another into the rest (Grassmann, Taksar and
/// Heyman). Nothing is subtracted, so tiny probabilities keep their digits.
fn visits(transitions: &[Vec<f64>]) -> Option<Vec<f64>> {
    let mut rows = transitions.to_vec();
    for last in (1..rows.len()).rev() {
        let (others, folded) = rows.split_at_mut(last);
        let leaving = Some(folded[0][..last].iter().sum::<f64>()).filter(|&leaving| leaving > 1e-290)?;
        for row in others {
            row[last] /= leaving;
            for to in 0..last {
                row[to] += row[last] * folded[0][to];
            }
        }
    }
    let mut visits = vec![1.0];
    for regime in 1..rows.len() {
        visits.push(visits.iter().zip(&rows).map(|(visits, row)| visits * row[regime]).sum());
        normalise(&mut visits);
    }
    visits.iter().all(|&share| share > 0.0).then_some(visits)
}
