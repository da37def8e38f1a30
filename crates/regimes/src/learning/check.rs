//! The first step of a fit: refusing options that are out of range or do not go together.

use super::options::FitOptions;
use crate::chain::duration::LONGEST_DURATION;
use crate::chain::{MOST_REGIMES, Moves};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::observations;
use crate::workers::Workers;

impl FitOptions {
    /// The options of a family's shape that are set.
    pub(crate) fn family_shape(&self) -> Vec<&'static str> {
        set(&[
            ("order", self.order.or(self.max_order).is_some()),
            ("no_intercept", self.no_intercept),
            ("symbols", !self.symbols.is_empty()),
            ("components", self.components.is_some()),
            ("diagonal", self.diagonal),
            ("linked", self.linked),
            ("noise", self.noise.is_some()),
            ("degree", self.degree.is_some()),
            ("knots", self.knots.is_some()),
            ("opening", self.opening),
            ("reset", self.reset),
            ("states", self.states.is_some()),
            ("structure", self.structure.is_some()),
        ])
    }

    fn duration_shape(&self) -> Vec<&'static str> {
        let limits =
            [("min_duration", self.min_duration.is_some()), ("max_duration", self.max_duration.is_some())];
        [set(&limits), set(&[("start", self.start.is_some()), ("end", self.end.is_some())])].concat()
    }

    /// The options, checked, and with the durations that their family cannot do without.
    pub(crate) fn completed(&self) -> Result<Self> {
        let mut options = self.clone();
        let family = self.init.is_none().then(|| observations::wanted_by(self)).transpose()?;
        if let Some(default) = family.and_then(|family| family.durations)
            && options.durations.get_or_insert(default.into()) == "geometric"
        {
            return Err(Error::options(
                "this family needs `durations` that have a longest length; geometric ones have none",
            ));
        }
        options.durations.as_deref().map(super::init::durations::check_family).transpose()?;
        options.validate().map(|()| options)
    }

    fn validate(&self) -> Result<()> {
        within("regimes", self.regimes, 1, MOST_REGIMES)?;
        Workers::new(self.threads)?;
        within("order", self.order, 0, 1000)?;
        within("max_regimes", self.max_regimes, self.regimes.unwrap_or(1), MOST_REGIMES)?;
        within("max_order", self.max_order, self.order.unwrap_or(0), 1000)?;
        if self.share.iter().any(|part| part.starts_with("transitions"))
            && self.chain.unwrap_or_default() != Moves::Free
        {
            return Err(Error::options(
                "regimes that `share` their transitions all lead to the same ones; leave out `chain`",
            ));
        }
        within("components", self.components, 1, 1000)?;
        within("knots", self.knots, 1, 1000)?;
        within("restarts", self.restarts, 1, 100_000)?;
        within("candidates", self.candidates, 1, LONGEST_DURATION)?;
        within("min_duration", self.min_duration, 1, LONGEST_DURATION)?;
        within("max_duration", self.max_duration, self.min_duration.unwrap_or(1), LONGEST_DURATION)?;
        if self.tolerance.is_some_and(|tolerance| !(tolerance >= 0.0 && tolerance.is_finite())) {
            return Err(Error::options("`tolerance` must be a number of 0 or more"));
        }
        if self.max_duration.is_some() && self.durations.as_deref() == Some("geometric") {
            return Err(Error::options(
                "geometric durations have no longest length; leave out `max_duration`, or use negative-binomial",
            ));
        }
        match (&self.init, self.duration_shape().first()) {
            (Some(init), _) => self.validate_beside(init),
            (None, Some(option)) if self.durations.is_none() => Err(Error::options(format!(
                "`{option}` applies to explicit durations; also give `durations`, such as negative-binomial"
            ))),
            _ => Ok(()),
        }
    }

    fn validate_beside(&self, init: &Model) -> Result<()> {
        let others = set(&[
            (
                "regimes",
                self.max_regimes.is_some() || self.regimes.is_some_and(|regimes| regimes != init.regimes()),
            ),
            ("family", self.family.as_ref().is_some_and(|family| family != init.family.name())),
            ("durations", self.durations.is_some()),
            ("restarts", self.restarts.is_some_and(|restarts| restarts > 1)),
        ]);
        let allows_no_intercept = observations::takes(init.family.name(), "no_intercept");
        let all = [others, self.family_shape(), self.duration_shape()].concat();
        match all.iter().find(|&&option| option != "no_intercept" || !allows_no_intercept) {
            Some(option) => Err(Error::options(format!(
                "`init` already gives the shape and the start; leave out `{option}` or `init`"
            ))),
            None => Ok(()),
        }
    }
}

fn set(options: &[(&'static str, bool)]) -> Vec<&'static str> {
    options.iter().filter(|option| option.1).map(|option| option.0).collect()
}

fn within(option: &str, value: Option<usize>, least: usize, most: usize) -> Result<()> {
    match value {
        Some(value) if !(least..=most).contains(&value) => {
            Err(Error::options(format!("`{option}` is {value}; give a number from {least} to {most}")))
        }
        _ => Ok(()),
    }
}
