//! The parts of a model that a fit holds at their start, or ties across regimes.

use std::collections::BTreeSet;

use super::block::Role;
use super::priors::Priors;
use super::rules::{ModelOutline, Rules};
use crate::chain::{Chain, Initial};
use crate::error::{Error, Result};
use crate::math::free_in;

/// Other names for parts, which serve in every family that has the part. A block's own name serves too.
const SYNONYMS: &[(&str, &str)] = &[
    ("rate", "mean"),
    ("intercept", "mean"),
    ("knots", "mean"),
    ("products", "coefficients"),
    ("inputs", "effects"),
    ("covariance", "noise"),
    ("variance", "noise"),
    ("shape", "noise"),
    ("scale", "noise"),
    ("freedom", "noise"),
];

/// A part in some of the regimes.
#[derive(Clone)]
struct Selection {
    part: &'static str,
    /// In rising order.
    regimes: Vec<usize>,
}

impl Selection {
    fn everywhere(part: &'static str, regimes: usize) -> Self {
        Self { part, regimes: (0..regimes).collect() }
    }

    fn covers(&self, part: &str, regime: usize) -> bool {
        self.part == part && self.regimes.contains(&regime)
    }
}

/// [`Rules`], checked against a model.
#[derive(Clone, Default)]
pub(crate) struct Constraints {
    held: Vec<Selection>,
    /// No regime is in two groups of one part.
    shared: Vec<Selection>,
    /// The parts that are held at zero in all regimes.
    zeroed: Vec<&'static str>,
    pub is_stationary: bool,
    pub priors: Priors,
}

impl Constraints {
    pub fn new(rules: &Rules, model: &ModelOutline) -> Result<Self> {
        let zeroed = if rules.no_intercept { intercepts(model) } else { Vec::new() };
        let mut held = selections("fix", &rules.fix, model)?;
        held.extend(zeroed.iter().map(|part| Selection::everywhere(part, model.regimes)));
        let mut constraints = Self {
            held,
            shared: Vec::new(),
            zeroed,
            is_stationary: rules.initial == Some(Initial::Stationary),
            priors: Priors::new(rules, model)?,
        };
        for group in selections("share", &rules.share, model)? {
            constraints.share(group);
        }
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

    /// Adds a group, joined with any that it overlaps.
    fn share(&mut self, group: Selection) {
        let overlaps =
            |other: &mut Selection| group.regimes.iter().any(|&regime| other.covers(group.part, regime));
        let mut regimes: BTreeSet<usize> = group.regimes.iter().copied().collect();
        for other in self.shared.extract_if(.., overlaps) {
            regimes.extend(other.regimes);
        }
        if regimes.len() > 1 {
            self.shared.push(Selection { part: group.part, regimes: regimes.into_iter().collect() });
        }
    }

    /// For making a start, in which only what is zero and these `parts` are held.
    pub fn for_starting(&self, parts: &[&'static str], regimes: usize) -> Self {
        let held =
            parts.iter().chain(&self.zeroed).map(|part| Selection::everywhere(part, regimes)).collect();
        Self { held, ..self.clone() }
    }

    /// The regimes that have one value of a part with this one, itself included.
    pub fn group(&self, part: &str, regime: usize) -> Vec<usize> {
        let found = self.shared.iter().find(|group| group.covers(part, regime));
        found.map_or(vec![regime], |group| group.regimes.clone())
    }

    /// A part that is shared with one that is held cannot move either.
    pub fn holds(&self, part: &str, regime: usize) -> bool {
        self.holds_any(part) && self.group(part, regime).iter().any(|&member| self.is_fixed(part, member))
    }

    /// Whether the part is held in this regime itself.
    pub(super) fn is_fixed(&self, part: &str, regime: usize) -> bool {
        self.held.iter().any(|held| held.covers(part, regime))
    }

    pub fn holds_any(&self, part: &str) -> bool {
        self.held.iter().any(|held| held.part == part)
    }

    pub fn is_shared(&self, part: &str) -> bool {
        self.shared.iter().any(|group| group.part == part)
    }

    pub fn is_zeroed(&self, part: &str) -> bool {
        self.zeroed.contains(&part)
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

/// What the entries of an `option` name: `part`, or `part:regime`, or `part:regime+regime`.
fn selections(option: &str, entries: &[String], model: &ModelOutline) -> Result<Vec<Selection>> {
    let mut parts = vec!["initial", "transitions"];
    if model.has_durations {
        parts.push("durations");
    }
    parts.extend(&model.family_parts);
    let mut found = Vec::new();
    for entry in entries {
        let (name, regimes) = match entry.split_once(':') {
            Some((name, regimes)) => (name.trim(), listed_regimes(option, regimes, model)?),
            None => (entry.trim(), (0..model.regimes).collect()),
        };
        if option == "share" && regimes.len() < 2.min(model.regimes) {
            return Err(Error::options(format!(
                "`share` names one regime for {name}; give two or more, as in {name}:0+1"
            )));
        }
        match part_named(name, &parts, model) {
            Some(part) => found.push(Selection { part, regimes }),
            None if name == "observations" => found
                .extend(model.family_parts.iter().map(|&part| Selection { part, regimes: regimes.clone() })),
            None => {
                return Err(Error::options(format!(
                    "`{option}` names {name:?}, but this model's parts are {}, and observations",
                    parts.join(", ")
                )));
            }
        }
    }
    Ok(found)
}

/// The one among `parts` that has this name, or a block or a synonym of this name.
fn part_named(name: &str, parts: &[&'static str], model: &ModelOutline) -> Option<&'static str> {
    let blocks = model.family_blocks.iter().flatten().map(|block| (block.kind.name, block.kind.part));
    let mut names = parts.iter().map(|&part| (part, part)).chain(blocks).chain(SYNONYMS.iter().copied());
    names.find(|(other, part)| *other == name && parts.contains(part)).map(|(_, part)| part)
}

fn listed_regimes(option: &str, list: &str, model: &ModelOutline) -> Result<Vec<usize>> {
    let number = |text: &str| {
        let by_name = model.regime_names.iter().position(|name| name == text);
        by_name.or(text.parse().ok()).filter(|&regime| regime < model.regimes).ok_or_else(|| {
            Error::options(format!(
                "`{option}` names regime {text:?}; give a regime's name, or a number below {}",
                model.regimes
            ))
        })
    };
    let regimes = list.split('+').map(str::trim).map(number).collect::<Result<BTreeSet<_>>>()?;
    Ok(regimes.into_iter().collect())
}
