//! Giving shared parts one value, and zeroed parts none, before EM starts.

use super::block::{ParameterBlock, position};
use super::constraints::Constraints;
use crate::chain::Chain;
use crate::error::{Error, Result};
use crate::math::normalised;

impl Constraints {
    /// The regime whose value of a part the others of its group start at: one that is held, or else the first.
    fn source(&self, part: &str, regime: usize) -> usize {
        let group = self.group(part, regime);
        group.iter().copied().find(|&member| self.is_fixed(part, member)).unwrap_or(group[0])
    }

    /// Probabilities that are learned start at their group's mean, which rules nothing out.
    fn tied_probability(&self, part: &str, regime: usize, of: impl Fn(usize) -> f64) -> f64 {
        let group = self.group(part, regime);
        if group.len() == 1 || self.holds(part, regime) {
            return of(self.source(part, regime));
        }
        group.iter().map(|&member| of(member)).sum::<f64>() / group.len() as f64
    }

    pub fn tied_chain(&self, chain: &Chain) -> Result<Chain> {
        let regimes = || 0..chain.regimes();
        let first =
            |regime: usize| self.tied_probability("initial", regime, |member| chain.initial()[member]);
        let mut initial: Vec<f64> = regimes().map(first).collect();
        if self.is_shared("initial") {
            initial = normalised(&initial).unwrap_or(initial);
        }
        let transition = |from: usize, to: usize| {
            self.tied_probability("transitions", from, |member| chain.transitions()[member][to])
        };
        let transitions = regimes().map(|from| regimes().map(|to| transition(from, to)).collect()).collect();
        let tied = chain.rebuilt(initial, transitions, |durations| {
            regimes().map(|regime| durations[self.source("durations", regime)].clone()).collect()
        })?;
        let Some(effects) = chain.effects() else { return Ok(tied) };
        let coefficients =
            regimes().map(|regime| effects.coefficients[self.source("transitions", regime)].clone());
        tied.with_effects(effects.centre.clone(), coefficients.collect())
    }

    /// Given each regime's blocks.
    pub fn tied_blocks(&self, regimes: &[Vec<ParameterBlock>]) -> Result<Vec<Vec<ParameterBlock>>> {
        let tied = |regime: usize, block: &ParameterBlock| {
            let part = block.kind.part;
            let source = &regimes[self.source(part, regime)];
            let Some(at) = position(source, &block.kind) else {
                return Err(Error::options(format!(
                    "the regimes cannot `share` {part}, which is not of one kind in all of them"
                )));
            };
            let mut tied = source[at].clone();
            if self.is_zeroed(part) {
                tied.values.fill(0.0);
            }
            Ok(tied)
        };
        let each = regimes.iter().enumerate();
        each.map(|(regime, blocks)| blocks.iter().map(|block| tied(regime, block)).collect()).collect()
    }
}
