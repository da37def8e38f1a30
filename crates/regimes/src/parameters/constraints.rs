//! The parts of a model that a fit holds at their start, or ties across regimes.

use serde::{Deserialize, Serialize};

use super::fields::part_named;
use super::priors::Priors;
use crate::chain::{Initial, Moves};
use crate::error::{Error, Result};
use crate::learning::FitOptions;
use crate::math::free_in;
use crate::model::Model;
use crate::observations;
use crate::series::profile::Profile;

/// The parts that `no_intercept` sets to zero.
pub(crate) const INTERCEPTS: [&str; 3] = ["mean", "drift", "offset"];

/// The options of a fit that decide what its parameters and its objective are. A model keeps them, since its
/// standard errors depend on them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rules {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    fix: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    share: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    initial: Option<Initial>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub chain: Option<Moves>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    no_intercept: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pseudocount: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sticky: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shrinkage: Option<f64>,
}

impl Rules {
    pub fn of(options: &FitOptions) -> Self {
        let FitOptions { fix, share, initial, chain, no_intercept, pseudocount, sticky, shrinkage, .. } =
            options.clone();
        let initial = initial.filter(|&initial| initial != Initial::Free);
        let chain = chain.filter(|&moves| moves != Moves::Free);
        Self { fix, share, initial, chain, no_intercept, pseudocount, sticky, shrinkage }
    }

    pub fn options(&self) -> FitOptions {
        let Self { fix, share, initial, chain, no_intercept, pseudocount, sticky, shrinkage } = self.clone();
        FitOptions {
            fix,
            share,
            initial,
            chain,
            no_intercept,
            pseudocount,
            sticky,
            shrinkage,
            ..FitOptions::default()
        }
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// A part, and some of the regimes in rising order.
type Selection = (&'static str, Vec<usize>);

/// [`Rules`], checked against a model.
#[derive(Clone, Default)]
pub(crate) struct Constraints {
    held: Vec<Selection>,
    /// No regime is in two groups of one part.
    shared: Vec<Selection>,
    /// The held parts that are zero.
    pub(crate) zeroed: Vec<Selection>,
    pub is_stationary: bool,
    pub priors: Priors,
}

/// What an `option` names: `part`, or `part:regime`, or `part:regime+regime`.
fn selected(
    option: &str,
    names: &[String],
    parts: [&[&'static str]; 2],
    model: &Model,
) -> Result<Vec<Selection>> {
    let (all, mut found) = (parts.concat(), Vec::new());
    for name in names {
        let (name, regimes) = match name.split_once(':') {
            Some((name, regimes)) => (name.trim(), numbered(option, regimes, model)?),
            None => (name.trim(), (0..model.regimes()).collect()),
        };
        if option == "share" && regimes.len() < 2.min(model.regimes()) {
            return Err(Error::options(format!(
                "`share` names one regime for {name}; give two or more, as in {name}:0+1"
            )));
        }
        match part_named(name, &all) {
            Some(part) => found.push((part, regimes)),
            None if name == "observations" => {
                found.extend(parts[1].iter().map(|&part| (part, regimes.clone())))
            }
            None => {
                return Err(Error::options(format!(
                    "`{option}` names {name:?}, but this model's parts are {}, and observations",
                    all.join(", ")
                )));
            }
        }
    }
    Ok(found)
}

fn numbered(option: &str, list: &str, model: &Model) -> Result<Vec<usize>> {
    let number = |text: &str| {
        let by_name = model.names.regimes.iter().flatten().position(|name| name == text);
        by_name.or(text.parse().ok()).filter(|&regime| regime < model.regimes()).ok_or_else(|| {
            Error::options(format!(
                "`{option}` names regime {text:?}; give a regime's name, or a number below {}",
                model.regimes()
            ))
        })
    };
    let regimes =
        list.split('+').map(str::trim).map(number).collect::<Result<std::collections::BTreeSet<_>>>()?;
    Ok(regimes.into_iter().collect())
}

impl Constraints {
    pub fn new(options: &FitOptions, model: &Model) -> Result<Self> {
        let family = family_parts(model);
        let has_durations = options.durations.is_some() || model.chain.durations().is_some();
        let parts = [&["initial", "transitions", "durations"][..2 + usize::from(has_durations)], &family];
        let intercepts = family.iter().filter(|part| options.no_intercept && INTERCEPTS.contains(part));
        let zeroed: Vec<Selection> = intercepts.map(|&part| (part, (0..model.regimes()).collect())).collect();
        let mut constraints = Self {
            held: [selected("fix", &options.fix, parts, model)?, zeroed.clone()].concat(),
            shared: Vec::new(),
            zeroed,
            is_stationary: options.initial == Some(Initial::Stationary),
            priors: Priors::new(options, model)?,
        };
        selected("share", &options.share, parts, model)?
            .into_iter()
            .for_each(|group| constraints.join(group));
        if constraints.is_stationary && (constraints.holds_any("initial") || constraints.is_shared("initial"))
        {
            return Err(Error::options(
                "a stationary `initial` follows from the transitions; leave initial out of `fix` and `share`",
            ));
        }
        let ties_family = family.iter().any(|part| constraints.is_shared(part));
        if (ties_family || options.no_intercept) && !observations::is_built_in(&*model.family) {
            return Err(Error::options(
                "the parts of a family of your own cannot be tied; leave them out of `share`, and leave out `no_intercept`",
            ));
        }
        Ok(constraints)
    }

    fn join(&mut self, (part, mut group): Selection) {
        let named = group.clone();
        let overlaps =
            |other: &mut Selection| other.0 == part && other.1.iter().any(|member| named.contains(member));
        self.shared.extract_if(.., overlaps).for_each(|other| group.extend(other.1));
        group.sort_unstable();
        group.dedup();
        self.shared.extend((group.len() > 1).then_some((part, group)));
    }

    /// For making a start, in which only what is zero and these `parts` are held.
    pub(crate) fn for_starting(&self, parts: &[&'static str], regimes: usize) -> Self {
        let held =
            parts.iter().map(|&part| (part, (0..regimes).collect())).chain(self.zeroed.clone()).collect();
        Self { held, ..self.clone() }
    }

    /// The regimes that have one value of a part with this one, itself included.
    pub fn group(&self, part: &str, regime: usize) -> Vec<usize> {
        let found = self.shared.iter().find(|group| group.0 == part && group.1.contains(&regime));
        found.map_or(vec![regime], |group| group.1.clone())
    }

    /// A part that is shared with one that is held cannot move either.
    pub fn holds(&self, part: &str, regime: usize) -> bool {
        self.holds_any(part)
            && self.group(part, regime).iter().any(|&member| self.names_as_held(part, member))
    }

    pub(crate) fn names_as_held(&self, part: &str, regime: usize) -> bool {
        self.held.iter().any(|held| held.0 == part && held.1.contains(&regime))
    }

    pub fn holds_any(&self, part: &str) -> bool {
        self.held.iter().any(|held| held.0 == part)
    }

    pub fn is_shared(&self, part: &str) -> bool {
        self.shared.iter().any(|group| group.0 == part)
    }

    /// Whether a regime's part is learned, and stands for all those that share it.
    pub fn leads(&self, part: &str, regime: usize) -> bool {
        !self.holds(part, regime) && self.group(part, regime)[0] == regime
    }

    pub fn log_prior(&self, model: &Model, profile: &Profile) -> f64 {
        self.priors.log_density(model, self.is_stationary, profile)
    }

    /// The number of parameters that EM is free to move from this `start`.
    pub fn parameters(&self, start: &Model) -> usize {
        let chain = &start.chain;
        let own = |regime: usize| {
            let duration = chain.durations().map_or(0, |all| all.regimes[regime].parameters());
            let parts = [
                ("initial", usize::from(chain.initial()[regime] > 0.0 && !self.is_stationary)),
                ("transitions", free_in(&chain.transitions()[regime]) * (1 + chain.inputs())),
                ("durations", duration),
            ];
            parts.into_iter().chain(start.family.parts(regime)).filter(move |part| self.leads(part.0, regime))
        };
        let all: Vec<_> = (0..start.regimes()).flat_map(own).collect();
        // The free initial probabilities have a given sum.
        all.iter().map(|part| part.1).sum::<usize>() - usize::from(all.contains(&("initial", 1)))
    }
}

pub(crate) fn family_parts(model: &Model) -> Vec<&'static str> {
    model.family.parts(0).into_iter().map(|part| part.0).collect()
}
