//! The first step of a fit: refusing options that are out of range or do not go together.

use super::options::FitOptions;
use crate::chain::duration::LONGEST_DURATION;
use crate::chain::{Initial, MOST_REGIMES, Moves};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::observations::built_in::Registration;
use crate::observations::description::{DurationRule, FamilyInfo};
use crate::observations::registry;
use crate::observations::start::FamilyOptions;
use crate::options::Declared;
use crate::parameters::rules::Rules;
use crate::workers::Workers;

impl FitOptions {
    /// The family that it names.
    pub(crate) fn registration(&self) -> Result<&'static Registration> {
        registry::named(self.family.as_deref())
    }

    /// Whether the fit is to list the values of the data as symbols.
    #[doc(hidden)]
    pub fn reads_symbols(&self) -> bool {
        self.init.is_none() && self.registration().is_ok_and(|family| family.info.reads_symbols)
    }

    pub(crate) fn family_options(&self) -> FamilyOptions {
        FamilyOptions {
            order: self.order,
            no_intercept: self.no_intercept,
            symbols: self.symbols.clone(),
            components: self.components,
            diagonal: self.diagonal,
            linked: self.linked,
            noise: self.noise.clone(),
            degree: self.degree,
            knots: self.knots,
            opening: self.opening,
            reset: self.reset,
            states: self.states,
            structure: self.structure.clone(),
        }
    }

    /// The defaults, but for a family and its shape.
    pub(crate) fn of_family(name: &str, shape: FamilyOptions) -> Self {
        Self {
            family: Some(name.into()),
            order: shape.order,
            no_intercept: shape.no_intercept,
            symbols: shape.symbols,
            components: shape.components,
            diagonal: shape.diagonal,
            linked: shape.linked,
            noise: shape.noise,
            degree: shape.degree,
            knots: shape.knots,
            opening: shape.opening,
            reset: shape.reset,
            states: shape.states,
            structure: shape.structure,
            ..Self::default()
        }
    }

    pub(crate) fn rules(&self) -> Rules {
        Rules {
            fix: self.fix.clone(),
            share: self.share.clone(),
            initial: self.initial.filter(|&initial| initial != Initial::Free),
            chain: self.chain.filter(|&moves| moves != Moves::Free),
            no_intercept: self.no_intercept,
            pseudocount: self.pseudocount,
            sticky: self.sticky,
            shrinkage: self.shrinkage,
        }
    }

    /// The defaults, but for these rules.
    pub(crate) fn of_rules(rules: Rules) -> Self {
        let Rules { fix, share, initial, chain, no_intercept, pseudocount, sticky, shrinkage } = rules;
        Self { fix, share, initial, chain, no_intercept, pseudocount, sticky, shrinkage, ..Self::default() }
    }

    /// Refuses, with this `advice`, a fit whose models could not be read back.
    pub(crate) fn check_saveable(&self, advice: &str) -> Result<()> {
        if self.init.as_ref().is_some_and(|init| init.parametric().is_none()) {
            return Err(Error::options(format!(
                "`init` has a family of your own, which cannot be written down and read back; {advice}"
            )));
        }
        Ok(())
    }

    /// The options of a family's shape that are set.
    fn family_shape(&self) -> Vec<&'static str> {
        let given =
            self.given().into_iter().map(|option| if option == "max_order" { "order" } else { option });
        given.filter(|option| registry::families().any(|family| family.options.contains(option))).collect()
    }

    fn check_family_shape(&self, family: &FamilyInfo) -> Result<()> {
        let Some(option) = self.family_shape().into_iter().find(|option| !family.options.contains(option))
        else {
            return Ok(());
        };
        let takers: Vec<_> = registry::families()
            .filter(|other| other.options.contains(&option))
            .map(|other| other.name)
            .collect();
        Err(Error::options(format!(
            "`{option}` does not apply to the {} family; leave it out, or set `family` to {}",
            family.name,
            takers.join(" or ")
        )))
    }

    /// The durations that a `family` is to be fitted with.
    fn durations_for(&self, family: &FamilyInfo) -> Result<Option<String>> {
        match (family.durations, self.durations.as_deref()) {
            (DurationRule::Bounded { default }, None) => Ok(Some(default.into())),
            (DurationRule::Bounded { .. }, Some("geometric")) => Err(Error::options(
                "this family needs `durations` that have a longest length; geometric ones have none",
            )),
            (DurationRule::Refused { instead }, Some(_)) => Err(Error::options(format!(
                "the {} family needs a Markov chain; leave out `durations`, or use the {instead} family",
                family.name
            ))),
            _ => Ok(self.durations.clone()),
        }
    }

    fn duration_shape(&self) -> Vec<&'static str> {
        let limits =
            [("min_duration", self.min_duration.is_some()), ("max_duration", self.max_duration.is_some())];
        [set(&limits), set(&[("start", self.start.is_some()), ("end", self.end.is_some())])].concat()
    }

    /// The options, checked, and with the durations that their family cannot do without.
    pub(crate) fn completed(&self) -> Result<Self> {
        let mut options = self.clone();
        if self.init.is_none() {
            let family = self.registration()?.info;
            self.check_family_shape(family)?;
            options.durations = self.durations_for(family)?;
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
        let allows_no_intercept =
            init.parametric().is_some_and(|family| family.info().options.contains(&"no_intercept"));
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
