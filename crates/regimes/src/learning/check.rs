//! The first step of a fit: refusing options that are out of range or do not go together.

use super::options::FitOptions;
use crate::chain::duration::{DURATION_FAMILIES, LONGEST_DURATION};
use crate::chain::{MOST_REGIMES, Moves};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::observations::built_in::BuiltIn;
use crate::observations::description::{DurationRule, FamilyInfo};
use crate::observations::families::PerColumn;
use crate::observations::registry;
use crate::options::Declared;
use crate::series::{Series, position_of};
use crate::workers::Workers;

const DURATION_SHAPE: [&str; 4] = ["min_duration", "max_duration", "start", "end"];

impl FitOptions {
    /// The options for a `series`, with the durations that their family cannot do without.
    pub(super) fn checked(&self, series: &Series) -> Result<Self> {
        let mut options = self.clone();
        if self.init.is_none() {
            let family = self.registration()?.info;
            self.check_family_shape(family)?;
            options.durations = self.durations_for(family)?;
        }
        let is_taken = |name: &str| {
            PerColumn::distributions().iter().any(|own| own == name)
                || registry::families().any(|own| own.name == name)
        };
        if let Some(density) = self.densities.iter().find(|density| is_taken(density.name())) {
            return Err(Error::options(format!(
                "the density {:?} has a built-in name; give it another",
                density.name()
            )));
        }
        options.check_ranges()?;
        options.check_durations()?;
        if let Some(init) = &options.init {
            options.check_beside(init)?;
        }
        options.check_constraints(series)?;
        if options.criterion.is_some() && !options.leaves_choice(series) {
            return Err(Error::options(
                "`criterion` has nothing to choose; give a range of `regimes` or of `order`, or leave it out",
            ));
        }
        Ok(options)
    }

    /// Whether the fit is to choose the number of regimes or of lags.
    pub(super) fn leaves_choice(&self, series: &Series) -> bool {
        let is_open = self.regimes.is_none() && self.init.is_none() && series.labels().is_none();
        is_open || self.max_regimes.is_some() || self.max_order.is_some()
    }

    /// Refuses, with this `advice`, a fit whose models could not be read back.
    pub(crate) fn check_saveable(&self, advice: &str) -> Result<()> {
        if !self.densities.is_empty() {
            return Err(Error::options(format!(
                "a density of your own cannot be written down and read back; {advice}"
            )));
        }
        let is_own = |init: &Model| {
            init.parametric().is_none() || init.family_as::<PerColumn>().is_some_and(|own| !own.is_built_in())
        };
        if self.init.as_ref().is_some_and(is_own) {
            return Err(Error::options(format!(
                "`init` has a family of your own, which cannot be written down and read back; {advice}"
            )));
        }
        Ok(())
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
        let takers = takers.join(" or ").replace(PerColumn::INFO.name, "a distribution for each column");
        let name = if family.name == PerColumn::INFO.name {
            "a distribution for each column".into()
        } else {
            format!("the {} family", family.name)
        };
        Err(Error::options(format!(
            "`{option}` does not apply to {name}; leave it out, or set `family` to {takers}"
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

    /// The options of a family's shape that are given.
    fn family_shape(&self) -> Vec<&'static str> {
        let given =
            self.given().into_iter().map(|option| if option == "max_order" { "order" } else { option });
        given.filter(|option| registry::families().any(|family| family.options.contains(option))).collect()
    }

    fn duration_shape(&self) -> Vec<&'static str> {
        self.given().into_iter().filter(|option| DURATION_SHAPE.contains(option)).collect()
    }

    fn check_ranges(&self) -> Result<()> {
        within("regimes", self.regimes, 1, MOST_REGIMES)?;
        Workers::new(self.threads)?;
        within("order", self.order, 0, 1000)?;
        within("max_regimes", self.max_regimes, self.regimes.unwrap_or(1), MOST_REGIMES)?;
        within("max_order", self.max_order, self.order.unwrap_or(0), 1000)?;
        within("components", self.components, 1, 1000)?;
        within("knots", self.knots, 1, 1000)?;
        within("restarts", self.restarts, 1, 100_000)?;
        within("candidates", self.candidates, 1, LONGEST_DURATION)?;
        within("min_duration", self.min_duration, 1, LONGEST_DURATION)?;
        within("max_duration", self.max_duration, self.min_duration.unwrap_or(1), LONGEST_DURATION)?;
        if self.tolerance.is_some_and(|tolerance| !(tolerance >= 0.0 && tolerance.is_finite())) {
            return Err(Error::options("`tolerance` must be a number of 0 or more"));
        }
        Ok(())
    }

    fn check_durations(&self) -> Result<()> {
        match (self.durations.as_deref(), self.duration_shape().first()) {
            (Some(family), _) if !DURATION_FAMILIES.contains(&family) => Err(Error::options(format!(
                "`durations` is {family:?}; give one of {}",
                DURATION_FAMILIES.join(", ")
            ))),
            (Some("geometric"), _) if self.max_duration.is_some() => Err(Error::options(
                "geometric durations have no longest length; leave out `max_duration`, or use negative-binomial",
            )),
            (None, Some(option)) if self.init.is_none() => Err(Error::options(format!(
                "`{option}` applies to explicit durations; also give `durations`, such as negative-binomial"
            ))),
            _ => Ok(()),
        }
    }

    fn check_beside(&self, init: &Model) -> Result<()> {
        let resizes =
            self.max_regimes.is_some() || self.regimes.is_some_and(|regimes| regimes != init.regimes());
        let conflicts = [
            ("regimes", resizes),
            ("family", self.family.as_ref().is_some_and(|family| family != init.family.name())),
            ("durations", self.durations.is_some()),
            ("restarts", self.restarts.is_some_and(|restarts| restarts > 1)),
        ];
        let mut refused: Vec<_> = conflicts.into_iter().filter(|own| own.1).map(|own| own.0).collect();
        refused.extend(self.family_shape());
        refused.extend(self.duration_shape());
        // It is a constraint too, and so applies to a model that is given.
        if init.parametric().is_some_and(|family| family.info().options.contains(&"no_intercept")) {
            refused.retain(|&option| option != "no_intercept");
        }
        match refused.first() {
            Some(option) => Err(Error::options(format!(
                "`init` already gives the shape and the start; leave out `{option}` or `init`"
            ))),
            None => Ok(()),
        }
    }

    /// The parts that they name are checked later, against the model.
    fn check_constraints(&self, series: &Series) -> Result<()> {
        let moves = self.chain.unwrap_or_default();
        if moves != Moves::Free && self.share.iter().any(|part| part.starts_with("transitions")) {
            return Err(Error::options(
                "regimes that `share` their transitions all lead to the same ones; leave out `chain`",
            ));
        }
        let lists_moves = !(self.moves.is_empty() && self.absorbing.is_empty());
        if lists_moves
            && (moves != Moves::Free || self.share.iter().any(|part| part.starts_with("transitions")))
        {
            return Err(Error::options(
                "`moves` and `absorbing` give each regime its own transitions; leave out `chain`, and do not `share` the transitions",
            ));
        }
        if lists_moves
            && (self.max_regimes.is_some()
                || (self.regimes.is_none() && self.init.is_none() && series.labels().is_none()))
        {
            return Err(Error::options(
                "`moves` and `absorbing` name regimes; also give one number of `regimes`",
            ));
        }
        let is_numbered =
            self.init.is_some() || series.labels().is_some() || moves == Moves::LeftToRight || lists_moves;
        let inputs = series.inputs().map_or(Vec::new(), Series::names_or_numbers);
        for part in self.fix.iter().chain(&self.share) {
            let Some((name, suffix)) = part.rsplit_once(':') else { continue };
            if name
                .split_once('.')
                .is_some_and(|own| position_of(&format!("{}:{suffix}", own.1), &inputs).is_some())
            {
                continue;
            }
            let is_input = position_of(suffix, &inputs).is_some() && series.labels().is_none();
            if is_input || !(is_numbered || suffix.starts_with(|first: char| first.is_ascii_digit())) {
                let input = if is_input { suffix } else { "INPUT" };
                return Err(Error::options(format!(
                    "in {part:?}, a colon leads to regimes; one input's effect is \"effects.{input}\", and the lags are \"coefficients\""
                )));
            }
            if !is_numbered {
                return Err(Error::options(format!(
                    "{part:?} names regimes, but they are numbered only after a search; also give `init` or `labels`"
                )));
            }
        }
        Ok(())
    }
}

fn within(option: &str, value: Option<usize>, least: usize, most: usize) -> Result<()> {
    match value {
        Some(value) if !(least..=most).contains(&value) => {
            Err(Error::options(format!("`{option}` is {value}; give a number from {least} to {most}")))
        }
        _ => Ok(()),
    }
}
