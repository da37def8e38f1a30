//! The chain's parameters as blocks.

use super::block::Dimension::{Input, Length, Regime};
use super::block::{BlockKind, Domain, Owner, ParameterBlock, Parameters, position};
use super::visit::{Visit, read_blocks, write_blocks};
use crate::chain::{Chain, Duration};
use crate::error::Result;

/// With this many successes the negative binomial is Poisson to six digits. Lengths tighter than
/// Poisson would send the number to infinity.
pub(crate) const MOST_SUCCESSES: f64 = 1e6;

const TRANSITIONS: BlockKind =
    BlockKind::new("transitions", &[Regime], Domain::Simplex).of(Owner::Transitions);
const EFFECTS: BlockKind = BlockKind::new("coefficients", &[Regime, Input], Domain::LogOdds)
    .in_part("transitions")
    .of(Owner::Transitions);

const INITIAL_EFFECTS: BlockKind = BlockKind::new("initial", &[Input], Domain::Real).of(Owner::Transitions);

const TABLE: BlockKind = of_duration(BlockKind::new("probabilities", &[Length], Domain::Simplex));
const RATE: BlockKind = of_duration(BlockKind::new("rate", &[], Domain::Positive));
const PROBABILITY: BlockKind = of_duration(BlockKind::new("probability", &[], Domain::Probability));
/// With the odds of success in step, the mean length stays as it is.
const SUCCESSES: BlockKind = of_duration(BlockKind::new("successes", &[], Domain::Positive))
    .with_partner(PROBABILITY.name)
    .at_most(MOST_SUCCESSES, "");

const fn of_duration(kind: BlockKind) -> BlockKind {
    kind.in_part("durations").of(Owner::Duration)
}

/// One regime's share of a chain.
struct ChainRegime {
    transitions: Vec<f64>,
    effects: Vec<Vec<f64>>,
    initial_effects: Vec<f64>,
    duration: Option<Duration>,
}

impl ChainRegime {
    fn of(chain: &Chain, regime: usize) -> Self {
        Self {
            transitions: chain.transitions()[regime].clone(),
            effects: chain.effects().map_or(Vec::new(), |effects| effects.coefficients[regime].clone()),
            initial_effects: chain.initial_logit().map_or(Vec::new(), |logit| logit.effects[regime].clone()),
            duration: chain.durations().map(|durations| durations.regimes[regime].clone()),
        }
    }

    fn visit(&mut self, visit: Visit) {
        visit(TRANSITIONS, &mut self.transitions);
        visit(EFFECTS, &mut self.effects);
        visit(INITIAL_EFFECTS, &mut self.initial_effects);
        match &mut self.duration {
            None | Some(Duration::Uniform { .. }) => {}
            Some(Duration::Table { probabilities, .. }) => visit(TABLE, probabilities),
            Some(Duration::Poisson { rate, .. }) => visit(RATE, rate),
            Some(Duration::Geometric { probability, .. }) => visit(PROBABILITY, probability),
            Some(Duration::NegativeBinomial { successes, probability, .. }) => {
                visit(PROBABILITY, probability);
                visit(SUCCESSES, successes);
            }
        }
    }
}

impl Chain {
    pub(crate) fn blocks(&self, regime: usize) -> Vec<ParameterBlock> {
        let mut blocks = read_blocks(|visit| ChainRegime::of(self, regime).visit(visit));
        if let (Some(effects), Some(at)) = (self.effects(), position(&blocks, &EFFECTS)) {
            let logit = self.logit(effects, regime);
            let is_fixed = |&to: &usize| to == logit.reference(regime) || logit.probabilities[to] == 0.0;
            blocks[at].fixed_outcomes = (0..self.regimes()).filter(is_fixed).collect();
        }
        blocks
    }

    /// The same kind of chain with other values.
    pub(crate) fn with_parameters(&self, parameters: &Parameters) -> Result<Self> {
        let mut transitions = Vec::new();
        let mut coefficients = Vec::new();
        let mut initial_effects = Vec::new();
        let mut durations = Vec::new();
        for (regime, blocks) in parameters.regimes.iter().enumerate() {
            let mut own = ChainRegime::of(self, regime);
            write_blocks(blocks, |visit| own.visit(visit));
            transitions.push(own.transitions);
            coefficients.push(own.effects);
            initial_effects.extend(self.initial_logit().map(|_| own.initial_effects));
            durations.extend(own.duration);
        }
        let chain = self.rebuilt(parameters.initial.clone(), transitions, |_| durations)?;
        match self.effects() {
            Some(effects) => chain
                .with_effects(effects.centre.clone(), coefficients)?
                .with_initial_effects(initial_effects),
            None => Ok(chain),
        }
    }
}
