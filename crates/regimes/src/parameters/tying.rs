//! Giving shared parts one value, and zeroed parts none, before EM starts.

use super::block::{ParameterBlock, Part, position};
use super::constraints::Constraints;
use crate::chain::Chain;
use crate::error::{Error, Result};
use crate::math::normalised;

impl Constraints {
    /// The regime whose value of a part the others of its group start at: one that is held, or else the first.
    fn source<'a>(&self, part: impl Into<Part<'a>>, regime: usize) -> usize {
        let part = part.into();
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
        let of_regime = |from: usize| {
            let mut rows = effects.coefficients[self.source("transitions", from)].clone();
            for (to, row) in rows.iter_mut().enumerate() {
                for (input, effect) in row.iter_mut().enumerate() {
                    if self
                        .is_zeroed(Part { name: "transitions", input: Some(input), output: Some(to) }, from)
                    {
                        *effect = 0.0;
                    }
                }
            }
            rows
        };
        let on_first = |regime: usize, input: usize| {
            let is_zeroed =
                self.is_zeroed(Part { name: "initial", input: Some(input), output: None }, regime);
            effects.initial.get(regime).filter(|_| !is_zeroed).map_or(0.0, |row| row[input])
        };
        let has_first = self.zeroes_any("initial") || !effects.initial.is_empty();
        let first = regimes()
            .filter(|_| has_first)
            .map(|regime| (0..chain.inputs()).map(|input| on_first(regime, input)).collect());
        tied.with_effects(effects.centre.clone(), regimes().map(of_regime).collect())?
            .with_initial_effects(first.collect())
    }

    /// Given each regime's blocks.
    pub fn tied_blocks(&self, regimes: &[Vec<ParameterBlock>]) -> Result<Vec<Vec<ParameterBlock>>> {
        let tied = |regime: usize, block: &ParameterBlock| {
            let in_regime = |part: Part| {
                let source = &regimes[self.source(part, regime)];
                position(source, &block.kind).map(|at| &source[at]).ok_or_else(|| {
                    Error::options(format!(
                        "the regimes cannot `share` {}, which is not of one kind in all of them",
                        part.name
                    ))
                })
            };
            let mut tied = in_regime(block.kind.part.into())?.clone();
            for at in 0..tied.values.len() {
                let part = tied.part_at(at);
                tied.values[at] =
                    if self.is_zeroed(part, regime) { 0.0 } else { in_regime(part)?.values[at] };
            }
            Ok(tied)
        };
        let each = regimes.iter().enumerate();
        each.map(|(regime, blocks)| blocks.iter().map(|block| tied(regime, block)).collect()).collect()
    }
}
