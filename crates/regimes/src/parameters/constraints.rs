//! The parts of a model that a fit holds at their start, or ties across regimes.

use std::collections::BTreeSet;

use super::block::{Part, Role};
use super::priors::Priors;
use super::rules::{ModelOutline, Rules};
use super::selection::{Selection, allowed_moves, excluded_effects, selections};
use crate::chain::{Chain, Initial};
use crate::error::{Error, Result};
use crate::math::free_in;

/// [`Rules`], checked against a model.
#[derive(Clone, Default)]
pub(crate) struct Constraints {
    held: Vec<Selection>,
    shared: Vec<Selection>,
    /// The parts that are held at zero.
    zeroed: Vec<Selection>,
    /// Whether each regime may move to each other one; empty unless `moves` or `absorbing` are given.
    allowed: Vec<Vec<bool>>,
    /// Whether `acts_on` names single moves.
    has_single_moves: bool,
    pub is_stationary: bool,
    pub priors: Priors,
}

impl Constraints {
    pub fn new(rules: &Rules, model: &ModelOutline) -> Result<Self> {
        let mut zeroed = excluded_effects(rules, model)?;
        if rules.no_intercept {
            zeroed
                .extend(intercepts(model).into_iter().map(|part| Selection::everywhere(part, model.regimes)));
        }
        let mut held = selections("fix", &rules.fix, model)?;
        held.extend(zeroed.clone());
        let mut shared = selections("share", &rules.share, model)?;
        shared.retain(|group| group.regimes.len() > 1);
        let constraints = Self {
            held,
            shared,
            allowed: allowed_moves(rules, model)?,
            has_single_moves: zeroed
                .iter()
                .any(|own| own.part.name == "transitions" && own.regimes.len() < model.regimes),
            zeroed,
            is_stationary: rules.initial == Some(Initial::Stationary),
            priors: Priors::new(rules, model)?,
        };
        if constraints.is_stationary && (constraints.holds_any("initial") || constraints.is_shared("initial"))
        {
            return Err(Error::options(
                "a stationary `initial` follows from the transitions; leave initial out of `fix` and `share`",
            ));
        }
        let ties_family = model.family_parts.iter().any(|part| constraints.is_shared(part));
        if (ties_family || rules.no_intercept) && model.family_blocks.is_none() {
            return Err(Error::options(
                "the parts of a family of your own cannot be tied; leave them out of `share`, and leave out `no_intercept`",
            ));
        }
        Ok(constraints)
    }

    /// For making a start, in which only what is zero and these `parts` are held.
    pub fn for_starting(&self, parts: &[&'static str], regimes: usize) -> Self {
        let held = parts.iter().map(|&part| Selection::everywhere(part, regimes));
        Self { held: held.chain(self.zeroed.clone()).collect(), ..self.clone() }
    }

    /// Without what names one input or one column; `None` if nothing does.
    pub fn on_whole_parts(&self) -> Option<Self> {
        let mut whole = self.clone();
        whole.held.retain(|held| held.part.is_whole());
        whole.shared.retain(|group| group.part.is_whole());
        (whole.held.len() + whole.shared.len() < self.held.len() + self.shared.len()).then_some(whole)
    }

    /// The regimes that have one value of a part with this one, itself included. Groups that overlap are one.
    pub fn group<'a>(&self, part: impl Into<Part<'a>>, regime: usize) -> Vec<usize> {
        let part = part.into();
        let mut members = vec![regime];
        loop {
            let groups =
                self.shared.iter().filter(|group| members.iter().any(|&own| group.covers(part, own)));
            let joined: BTreeSet<usize> = groups.flat_map(|group| group.regimes.iter().copied()).collect();
            if joined.len() <= members.len() {
                return members;
            }
            members = joined.into_iter().collect();
        }
    }

    /// A part that is shared with one that is held cannot move either.
    pub fn holds<'a>(&self, part: impl Into<Part<'a>>, regime: usize) -> bool {
        let part = part.into();
        self.held.iter().any(|held| held.part.includes(part))
            && self.group(part, regime).iter().any(|&member| self.is_fixed(part, member))
    }

    /// Whether the part is held in this regime itself.
    pub(super) fn is_fixed(&self, part: Part, regime: usize) -> bool {
        self.held.iter().any(|held| held.covers(part, regime))
    }

    /// Whether all of a part is held in some regime.
    pub fn holds_any(&self, part: &str) -> bool {
        self.held.iter().any(|held| held.part == part.into())
    }

    /// Whether a part is held for some of its outputs only.
    pub fn holds_single_outputs(&self, part: &str) -> bool {
        self.held.iter().any(|held| held.part.name == part && held.part.output.is_some())
    }

    /// Whether any regimes share any of a part.
    pub fn is_shared(&self, part: &str) -> bool {
        self.shared.iter().any(|group| group.part.name == part)
    }

    /// Whether any of a part is held at zero.
    pub fn zeroes_any(&self, part: &str) -> bool {
        self.zeroed.iter().any(|zeroed| zeroed.part.name == part)
    }

    pub fn is_zeroed(&self, part: Part, regime: usize) -> bool {
        self.zeroed.iter().any(|zeroed| zeroed.covers(part, regime))
    }

    /// Whether `moves` and `absorbing` leave a move open. They never forbid staying.
    pub fn allows(&self, from: usize, to: usize) -> bool {
        from == to || self.allowed.get(from).is_none_or(|row| row[to])
    }

    /// Whether they or `acts_on` name regimes, whose numbers must then stay as they are.
    pub fn names_moves(&self) -> bool {
        self.lists_moves() || self.has_single_moves
    }

    pub fn lists_moves(&self) -> bool {
        !self.allowed.is_empty()
    }

    /// Whether a regime's part is learned, and stands for all those that share it.
    pub fn leads(&self, part: &str, regime: usize) -> bool {
        !self.holds(part, regime) && self.group(part, regime)[0] == regime
    }

    /// The number of parameters that EM is free to move, from a start that has this `chain` and whose family has
    /// these parts in each regime.
    pub fn free_parameters(
        &self,
        chain: &Chain,
        family_parts: impl Fn(usize) -> Vec<(&'static str, usize)>,
    ) -> usize {
        let is_free_initial = |&regime: &usize| {
            !self.is_stationary && chain.initial()[regime] > 0.0 && self.leads("initial", regime)
        };
        // The free initial probabilities have a given sum.
        let mut total = (0..chain.regimes()).filter(is_free_initial).count().saturating_sub(1);
        for regime in 0..chain.regimes() {
            let chain_parts = [
                ("transitions", free_in(&chain.transitions()[regime]) * (1 + chain.inputs())),
                ("initial", chain.initial_logit().map_or(0, |_| chain.inputs())),
                ("durations", chain.durations().map_or(0, |all| all.regimes[regime].parameters())),
            ];
            for (part, count) in chain_parts.into_iter().chain(family_parts(regime)) {
                if self.leads(part, regime) {
                    total += count;
                }
            }
        }
        total
    }
}

/// The parts that `no_intercept` holds at zero.
fn intercepts(model: &ModelOutline) -> Vec<&'static str> {
    let is_intercept = |part: &&str| {
        let mut blocks = model.family_blocks.iter().flatten();
        blocks.any(|block| block.kind.part == *part && block.kind.role == Role::Intercept)
    };
    model.family_parts.iter().copied().filter(is_intercept).collect()
}
