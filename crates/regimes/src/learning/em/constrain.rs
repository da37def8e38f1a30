//! Making a start obey the options: the moves of its chain, its shared parts and its first regime.

use std::sync::Arc;

use super::problem::Job;
use crate::chain::{Chain, Moves};
use crate::error::{Error, Result};
use crate::math::normalised;
use crate::model::Model;
use crate::observations;
use crate::observations::Family;
use crate::parameters::constraints::{Constraints, family_parts};
use crate::parameters::fields::{fields, set_numbers};

impl Job<'_> {
    pub(crate) fn imposed(&self, model: Model) -> Result<Model> {
        let (constraints, mut chain) = (&self.constraints, model.chain.clone());
        let centre = self.data.profile.transition_centre();
        if chain.effects().is_none() && !centre.is_empty() {
            let none = vec![vec![vec![0.0; centre.len()]; chain.regimes()]; chain.regimes()];
            chain = chain.with_effects(centre, none)?;
        }
        chain = constraints.tied_chain(&restricted(&chain, self.options.chain.unwrap_or_default())?)?;
        if constraints.is_stationary {
            chain = chain.made_stationary().ok_or_else(|| {
                Error::options("a stationary `initial` needs a chain in which every regime leads to every other; leave it out")
            })?;
        }
        Ok(Model { chain, family: constraints.tied_family(&model)?, ..model })
    }
}

/// The chain with only these moves left.
fn restricted(chain: &Chain, moves: Moves) -> Result<Chain> {
    let count = chain.regimes();
    let only = |regime: usize| (0..count).map(|other| f64::from(other == regime)).collect::<Vec<_>>();
    let initial = match moves {
        Moves::Free => return Ok(chain.clone()),
        Moves::LeftToRight => only(0),
        Moves::Cyclic => chain.initial().to_vec(),
    };
    let row = |(from, old): (usize, &Vec<f64>)| {
        let (next, mut row) = (moves.next(from, count).unwrap_or(from), vec![0.0; count]);
        row[from] = old[from];
        row[next] +=
            old.iter().enumerate().filter(|(to, _)| *to != from).map(|(_, chance)| chance).sum::<f64>();
        row
    };
    chain.rebuilt(initial, chain.transitions().iter().enumerate().map(row).collect(), <[_]>::to_vec)
}

impl Constraints {
    /// The regime whose value of a part the others of its group start at: one that is held, or else the first.
    fn source(&self, part: &str, regime: usize) -> usize {
        let group = self.group(part, regime);
        group.iter().copied().find(|&member| self.names_as_held(part, member)).unwrap_or(group[0])
    }

    /// Probabilities that are learned start at their group's mean, which rules nothing out.
    fn tied_chain(&self, chain: &Chain) -> Result<Chain> {
        let regimes = 0..chain.regimes();
        let mean = |part: &str, regime: usize, of: &dyn Fn(usize) -> f64| match self.group(part, regime) {
            group if group.len() == 1 || self.holds(part, regime) => of(self.source(part, regime)),
            group => group.iter().map(|&member| of(member)).sum::<f64>() / group.len() as f64,
        };
        let mut initial: Vec<f64> = regimes
            .clone()
            .map(|regime| mean("initial", regime, &|member| chain.initial()[member]))
            .collect();
        if self.is_shared("initial") {
            initial = normalised(&initial).unwrap_or(initial);
        }
        let row = |from: usize| {
            regimes
                .clone()
                .map(|to| mean("transitions", from, &|member| chain.transitions()[member][to]))
                .collect()
        };
        let tied = chain.rebuilt(initial, regimes.clone().map(row).collect(), |durations| {
            regimes.clone().map(|regime| durations[self.source("durations", regime)].clone()).collect()
        })?;
        let Some(effects) = chain.effects() else { return Ok(tied) };
        let coefficients =
            regimes.map(|regime| effects.coefficients[self.source("transitions", regime)].clone());
        tied.with_effects(effects.centre.clone(), coefficients.collect())
    }

    pub(crate) fn tied_family(&self, model: &Model) -> Result<Arc<dyn Family>> {
        let parts = family_parts(model);
        let is_zero = |part: &str| self.zeroed.iter().any(|zeroed| zeroed.0 == part);
        if !parts.iter().any(|part| self.is_shared(part) || is_zero(part)) {
            return Ok(model.family.clone());
        }
        let (old, mut json) = (model.family.to_json()?, model.family.to_json()?);
        for regime in 0..model.regimes() {
            for field in fields(&old["regimes"][regime], &parts) {
                let source =
                    old.pointer(&field.of_regime(self.source(field.part, regime))).ok_or_else(|| {
                        Error::options(format!(
                            "the regimes cannot `share` {}, which is not of one kind in all of them",
                            field.part
                        ))
                    })?;
                let Some(own) = json.pointer_mut(&field.of_regime(regime)) else { continue };
                own.clone_from(source);
                if is_zero(field.part) {
                    set_numbers(own, &mut std::iter::repeat(0.0));
                }
            }
        }
        observations::read(json)
    }
}
