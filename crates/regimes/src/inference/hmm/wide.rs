//! [Forward-backward](super::forward_backward) over one block, with wide exponents and no vector instructions.

use std::cell::OnceCell;

use crate::chain::Chain;
use crate::math::wide::Wide;

pub(super) struct WideRecursion<'a> {
    chain: &'a Chain,
    /// For each regime, those that can move into it, with their chances. Most series never need these.
    arrivals: OnceCell<Vec<Vec<(usize, Wide)>>>,
}

impl<'a> WideRecursion<'a> {
    pub fn new(chain: &'a Chain) -> Self {
        Self { chain, arrivals: OnceCell::new() }
    }

    fn arrivals(&self) -> &[Vec<(usize, Wide)>] {
        let into = |to: usize| {
            let chances = self.chain.transitions().iter().map(|row| row[to]).enumerate();
            chances.filter(|own| own.1 > 0.0).map(|(from, chance)| (from, Wide::new(chance))).collect()
        };
        self.arrivals.get_or_init(|| (0..self.chain.regimes()).map(into).collect())
    }

    /// Also appends the filtered weights to `history`, since doubles cannot hold them.
    pub fn forward(
        &self,
        predicted: &mut [Wide],
        densities: &[Wide],
        out: &mut [f64],
        history: &mut Vec<Wide>,
    ) -> Wide {
        let regimes = predicted.len();
        let arrivals = self.arrivals();
        let mut total = Wide::ONE;
        for (densities, out) in densities.chunks(regimes).zip(out.chunks_mut(regimes)) {
            history.extend(
                predicted.iter().zip(densities).map(|(&weight, &density)| (weight * density).floored()),
            );
            let filtered = &history[history.len() - regimes..];
            total = Wide::shares(filtered, out);
            for (weight, arrivals) in predicted.iter_mut().zip(arrivals) {
                *weight = predict(filtered, arrivals);
            }
        }
        for weight in predicted.iter_mut() {
            *weight = weight.tidy();
        }
        total
    }

    pub fn backward(
        &self,
        history: &[Wide],
        out: &mut [f64],
        next: &[f64],
        change: &mut [f64],
        mut transitions: Option<&mut [f64]>,
    ) {
        let regimes = next.len();
        let mut next = next;
        for ((smoothed, filtered), change) in
            out.chunks_mut(regimes).zip(history.chunks(regimes)).zip(change).rev()
        {
            let mut changed = 0.0;
            smoothed.fill(0.0);
            for (to, arrivals) in self.arrivals().iter().enumerate().filter(|&(to, _)| next[to] > 0.0) {
                let predicted = predict(filtered, arrivals);
                for &(from, chance) in arrivals {
                    let pair = next[to] * (filtered[from] * chance).share_of(predicted);
                    smoothed[from] = (smoothed[from] + pair).min(1.0);
                    changed += if from == to { 0.0 } else { pair };
                    if let Some(counts) = &mut transitions {
                        counts[from * regimes + to] += pair;
                    }
                }
            }
            *change = changed.min(1.0);
            next = smoothed;
        }
    }
}

#[inline]
fn predict(filtered: &[Wide], arrivals: &[(usize, Wide)]) -> Wide {
    arrivals
        .iter()
        .map(|&(from, chance)| filtered[from] * chance)
        .reduce(|sum, term| sum + term)
        .unwrap_or(Wide::ZERO)
}
