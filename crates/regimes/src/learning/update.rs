//! What an M-step may change, and what it has to report.

use super::Profile;
use crate::math::free_in;
use crate::observations::{self, Likelihood};
use crate::{Error, FitOptions, Model, Result};

/// Other names for the parts, as they stand in a model file.
const ALIASES: &[(&str, &str)] = &[
    ("rate", "mean"),
    ("intercept", "mean"),
    ("covariance", "noise"),
    ("variance", "noise"),
    ("knots", "mean"),
];

/// The parts that are held at their start, and those that the regimes share.
#[derive(Default)]
pub(super) struct Fixed {
    held: Vec<&'static str>,
    shared: Vec<&'static str>,
}

/// The parts that an `option` names, among those of the chain and of the family.
fn named(
    option: &str,
    names: &[String],
    chain: &[&'static str],
    family: &[&'static str],
) -> Result<Vec<&'static str>> {
    let (parts, mut found) = ([chain, family].concat(), Vec::new());
    for name in names.iter().map(|name| name.trim()) {
        let own = ALIASES
            .iter()
            .find(|alias| alias.0 == name && !parts.contains(&name))
            .map_or(name, |alias| alias.1);
        match parts.iter().find(|&&part| part == own) {
            Some(part) => found.push(*part),
            None if name == "observations" => found.extend(family),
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

impl Fixed {
    pub fn new(options: &FitOptions, model: &Model) -> Result<Self> {
        if !options.share.is_empty() && !matches!(model.family.likelihood(), Likelihood::State(_)) {
            return Err(Error::options("`share` applies only to the state-space family; leave it out"));
        }
        let family: Vec<_> = model.family.parts().into_iter().map(|part| part.0).collect();
        let has_durations = options.durations.is_some() || model.chain.durations().is_some();
        let chain = &["initial", "transitions", "durations"][..2 + usize::from(has_durations)];
        Ok(Self {
            held: named("fix", &options.fix, chain, &family)?,
            shared: named("share", &options.share, &[], &family)?,
        })
    }

    /// Holds these parts, whatever the options say.
    pub fn holding(parts: &[&'static str]) -> Self {
        Self { held: parts.to_vec(), shared: Vec::new() }
    }

    pub fn holds(&self, part: &str) -> bool {
        self.held.contains(&part)
    }

    /// The model with its shared parts made equal.
    pub fn tied(&self, model: Model) -> Result<Model> {
        if self.shared.is_empty() {
            Ok(model)
        } else {
            Ok(Model { family: observations::tied(&*model.family, &self.shared)?, ..model })
        }
    }

    /// The number of parameters that EM is free to move from this `start`.
    pub fn parameters(&self, start: &Model) -> usize {
        let chain = &start.chain;
        let durations = chain
            .durations()
            .map_or(0, |durations| durations.regimes.iter().map(super::durations::parameters).sum());
        let parts = [
            ("initial", free_in(chain.initial())),
            ("transitions", chain.transitions().iter().map(|row| free_in(row)).sum()),
            ("durations", durations),
        ];
        parts
            .into_iter()
            .chain(start.family.parts())
            .filter(|part| !self.holds(part.0))
            .map(|(part, count)| if self.shared.contains(&part) { count / start.regimes() } else { count })
            .sum()
    }
}

/// A sign that a fit is degenerate.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Flaw {
    Collapsed { regime: usize, rows: f64 },
    Empty { regime: usize, part: String },
    Idle { regime: usize },
}

/// The setting of one M-step, for [`Family::maximise`](crate::Family::maximise).
pub struct Update<'a> {
    fixed: &'a Fixed,
    profile: &'a Profile,
    pub(super) flaws: Vec<Flaw>,
    reach: f64,
    /// Whether the family has asked for its reach, and so can take a shorter step.
    pub(super) is_tentative: bool,
}

impl<'a> Update<'a> {
    pub(super) fn new(fixed: &'a Fixed, profile: &'a Profile, reach: f64) -> Self {
        Self { fixed, profile, flaws: Vec::new(), reach, is_tentative: false }
    }

    /// Whether one of the family's [parts](crate::Family::parts) may change in a regime.
    pub fn is_free(&self, part: &str, _regime: usize) -> bool {
        !self.fixed.holds(part)
    }

    pub(crate) fn is_shared(&self, part: &str) -> bool {
        self.fixed.shared.contains(&part)
    }

    /// For a step that is not sure to raise the likelihood: the share of it to take, from 1 down to 0. If
    /// the likelihood falls, the M-step is made again with less.
    pub fn reach(&mut self) -> f64 {
        self.is_tentative = true;
        self.reach
    }

    /// The summary of the data.
    pub fn profile(&self) -> &Profile {
        self.profile
    }

    /// Reports that a spread, learned from this many `rows` of a regime, was raised to
    /// [`Profile::least_deviation`].
    pub fn report_collapse(&mut self, regime: usize, rows: f64) {
        self.flaws.push(Flaw::Collapsed { regime, rows });
    }

    /// Reports the weight of a regime's rows that have a likelihood term. A regime that explains nothing
    /// can still hold gaps and first rows, so its share does not show that it is empty.
    pub fn report_evidence(&mut self, regime: usize, rows: f64) {
        if rows < super::diagnosis::EMPTY {
            self.flaws.push(Flaw::Idle { regime });
        }
    }

    /// Reports that some `part` of a regime, such as a component, explains no rows.
    pub fn report_empty(&mut self, regime: usize, part: String) {
        self.flaws.push(Flaw::Empty { regime, part });
    }
}
