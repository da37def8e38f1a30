//! All that the EM runs of one fit share.

use super::progress::{Monitor, Watcher};
use crate::chain::{Chain, Moves};
use crate::error::{Error, Result};
use crate::inference::Options;
use crate::learning::data::DataSource;
use crate::learning::data::e_step::EStep;
use crate::learning::data::measures::{Extent, LengthRange};
use crate::learning::options::FitOptions;
use crate::learning::statistics::Statistics;
use crate::model::Model;
use crate::parameters::constraints::Constraints;
use crate::series::Series;
use crate::series::profile::Profile;
use crate::workers::Workers;

pub(crate) struct Problem<'a> {
    pub source: &'a dyn DataSource,
    pub e_step: EStep<'a>,
    pub extent: Extent,
    pub options: &'a FitOptions,
    pub constraints: Constraints,
    pub monitor: Monitor<'a>,
}

impl<'a> Problem<'a> {
    /// The `source` is seen as the model reads it.
    pub fn new(
        source: &'a dyn DataSource,
        profile: Profile,
        options: &'a FitOptions,
        constraints: Constraints,
        watcher: Watcher<'a>,
    ) -> Result<Self> {
        let workers = Workers::new(source.threads(options.threads))?;
        let e_step = EStep::new(source.series().borrowed(), profile, workers);
        Ok(Self {
            source,
            e_step,
            extent: source.extent()?,
            options,
            constraints,
            monitor: Monitor::new(watcher),
        })
    }

    /// It has no rows if they are elsewhere. Only the making of starts may read them.
    pub fn series(&self) -> &Series<'_> {
        self.source.series()
    }

    pub fn profile(&self) -> &Profile {
        &self.e_step.profile
    }

    pub fn workers(&self) -> &Workers {
        &self.e_step.workers
    }

    pub fn inference(&self) -> Options {
        self.options.inference()
    }

    /// The E-step, with the log of the prior; see [`EStep::run`].
    pub fn expect(&self, model: &Model, options: &Options, is_last: bool) -> Result<Statistics> {
        let statistics = self.source.expect(&self.e_step, model, options, is_last)?;
        Ok(Statistics { log_prior: model.log_prior(&self.constraints, self.profile()), ..statistics })
    }

    pub fn length_ranges(&self, model: &Model) -> Result<Vec<LengthRange>> {
        self.source.length_ranges(model, &self.inference())
    }

    pub fn score(&self, model: &Model) -> Result<f64> {
        self.source.score(model, &self.inference())
    }

    /// Makes a start obey the options: the moves of its chain, its shared parts and its first regime.
    pub fn constrained(&self, model: Model) -> Result<Model> {
        let mut chain = model.chain.clone();
        let centre = self.profile().transition_centre();
        if chain.effects().is_none() && !centre.is_empty() {
            chain = chain.with_zero_effects(centre)?;
        }
        chain = self.constraints.tied_chain(&restricted(&chain, self.options.chain.unwrap_or_default())?)?;
        if self.constraints.lists_moves() {
            chain = with_allowed_moves(&chain, &self.constraints)?;
        }
        if self.constraints.is_stationary {
            chain = chain.made_stationary().ok_or_else(|| {
                Error::options("a stationary `initial` needs a chain in which every regime leads to every other; leave it out")
            })?;
        }
        Ok(Model { chain, family: model.tied_family(&self.constraints)?, ..model })
    }
}

/// The chain without the moves that `moves` and `absorbing` rule out. The others keep their shares of leaving.
fn with_allowed_moves(chain: &Chain, constraints: &Constraints) -> Result<Chain> {
    let mut transitions = chain.transitions().to_vec();
    for (from, row) in transitions.iter_mut().enumerate() {
        let is_allowed = |to: usize| to != from && constraints.allows(from, to);
        if (0..row.len()).all(|to| constraints.allows(from, to) || row[to] == 0.0) {
            continue;
        }
        let kept: f64 = (0..row.len()).filter(|&to| is_allowed(to)).map(|to| row[to]).sum();
        let staying = if kept > 0.0 { row[from] } else { 1.0 };
        for (to, chance) in row.iter_mut().enumerate() {
            *chance = if is_allowed(to) && kept > 0.0 { *chance / kept * (1.0 - staying) } else { 0.0 };
        }
        row[from] = staying;
    }
    chain.rebuilt(chain.initial().to_vec(), transitions, <[_]>::to_vec)
}

/// The chain with only these moves left.
fn restricted(chain: &Chain, moves: Moves) -> Result<Chain> {
    let count = chain.regimes();
    let initial = match moves {
        Moves::Free => return Ok(chain.clone()),
        Moves::LeftToRight => (0..count).map(|regime| f64::from(regime == 0)).collect(),
        Moves::Cyclic => chain.initial().to_vec(),
    };
    let mut transitions = vec![vec![0.0; count]; count];
    for (from, old) in chain.transitions().iter().enumerate() {
        let leaving: f64 = (0..count).filter(|&to| to != from).map(|to| old[to]).sum();
        transitions[from][from] = old[from];
        transitions[from][moves.next(from, count).unwrap_or(from)] += leaving;
    }
    chain.rebuilt(initial, transitions, <[_]>::to_vec)
}
