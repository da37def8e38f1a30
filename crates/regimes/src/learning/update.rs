//! What an M-step may change, and what it has to report.

use super::Profile;
use crate::math::free_in;
use crate::{Error, Model, Result};

/// Other names for the parts, as they stand in a model file.
const ALIASES: &[(&str, &str)] = &[
    ("rate", "mean"),
    ("intercept", "mean"),
    ("covariance", "noise"),
    ("variance", "noise"),
    ("knots", "mean"),
];

/// The parts that are held at their start.
pub(super) struct Fixed(Vec<&'static str>);

impl Fixed {
    /// `with_durations` if the chain of `model` has durations, or will be given them.
    pub fn new(names: &[String], model: &Model, with_durations: bool) -> Result<Self> {
        let family: Vec<_> = model.family.parts().into_iter().map(|part| part.0).collect();
        let parts =
            [&["initial", "transitions"][..], if with_durations { &["durations"] } else { &[] }, &family]
                .concat();
        let mut fixed = Vec::new();
        for name in names.iter().map(|name| name.trim()) {
            let own = ALIASES
                .iter()
                .find(|alias| alias.0 == name && !parts.contains(&name))
                .map_or(name, |alias| alias.1);
            match parts.iter().find(|&&part| part == own) {
                Some(part) => fixed.push(*part),
                None if name == "observations" => fixed.extend(&family),
                None => {
                    return Err(Error::options(format!(
                        "`fix` names {name:?}, but this model's parts are {}, and observations",
                        parts.join(", ")
                    )));
                }
            }
        }
        Ok(Self(fixed))
    }

    pub fn holds(&self, part: &str) -> bool {
        self.0.contains(&part)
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
            .map(|part| part.1)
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
