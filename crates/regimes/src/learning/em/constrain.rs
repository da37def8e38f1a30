//! Making a start obey the options: the moves of its chain, its shared parts and its first regime.

use super::problem::Problem;
use crate::chain::{Chain, Moves};
use crate::error::{Error, Result};
use crate::model::Model;

impl Problem<'_> {
    pub(crate) fn constrained(&self, model: Model) -> Result<Model> {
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
        Ok(Model { chain, family: model.tied_family(constraints)?, ..model })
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
