//! A column of either kind, and the names of the distributions.

use std::sync::Arc;

use super::distribution::{Distribution, Trials};
use super::distributions;
use super::numeric::{ColumnParameters, Numeric};
use super::own::Own;
use crate::error::{Error, Result};
use crate::json::validate;
use crate::observations::built_in::BuiltIn;
use crate::observations::density::Densities;
use crate::observations::families::categorical::{Categorical, CategoricalRegime};
use crate::observations::family::{Family, TypedFamily};
use crate::observations::support::Support;
use crate::parameters::block::{Domain, Role};

pub(super) const CATEGORICAL: &str = Categorical::INFO.name;

#[derive(Debug)]
pub(super) enum Column {
    Numbers(Numeric),
    Symbols(Categorical),
}

/// Those of the built-in distributions.
pub(crate) fn names() -> Vec<String> {
    distributions::all().iter().map(|own| own.name().into()).chain([CATEGORICAL.into()]).collect()
}

/// `None` for the categorical one.
pub(super) fn named(name: &str, own: &Densities) -> Result<Option<Arc<dyn Distribution>>> {
    if let Some(found) = distributions::all().into_iter().find(|other| other.name() == name) {
        return Ok(Some(found));
    }
    match own.iter().find(|density| density.name() == name) {
        _ if name == CATEGORICAL => Ok(None),
        Some(density) => Ok(Some(Arc::new(Own::new(density.clone())?))),
        None => Err(Error::model(
            "distribution",
            format!("is {name:?}; give one of {}, or supply a density of that name", names().join(", ")),
        )),
    }
}

pub(super) fn takes_zero_mass(distribution: &dyn Distribution) -> bool {
    matches!(distribution.support(), Support::Positive | Support::Proportion | Support::Count)
        && distribution.trials() != Trials::One
}

/// An exposure multiplies the first parameter of a count, which must therefore be its mean.
pub(super) fn takes_exposure(distribution: &dyn Distribution) -> bool {
    distribution.support() == Support::Count && distribution.parameters()[0].kind.domain == Domain::Positive
}

impl Column {
    pub fn name(&self) -> &str {
        match self {
            Self::Numbers(numeric) => numeric.distribution.name(),
            Self::Symbols(_) => CATEGORICAL,
        }
    }

    pub fn numeric(&self) -> Option<&Numeric> {
        if let Self::Numbers(numeric) = self { Some(numeric) } else { None }
    }

    pub fn regime(&self, regime: usize) -> ColumnParameters {
        match self {
            Self::Numbers(numeric) => numeric.regimes[regime].clone(),
            Self::Symbols(symbols) => {
                let CategoricalRegime { probabilities, effects } = symbols.regime(regime);
                ColumnParameters { values: probabilities, effects }
            }
        }
    }

    /// Checks one regime's parameters, given the number of inputs that have effects.
    pub fn check(&self, own: &ColumnParameters, inputs: usize) -> Result<()> {
        let numeric = match self {
            Self::Numbers(numeric) => numeric,
            Self::Symbols(symbols) => return symbols.check_regime(&of_symbols(own)),
        };
        validate::length("values", own.values.len(), numeric.parameters().count(), "parameter")?;
        for (parameter, &value) in numeric.parameters().zip(&own.values) {
            let name = parameter.kind.name;
            match (parameter.kind.domain, parameter.kind.role) {
                (Domain::Positive, _) => validate::positive(name, value),
                (_, Role::Probability) => {
                    validate::number(name, value, "a probability from 0 to 1", |p| (0.0..=1.0).contains(&p))
                }
                (Domain::Probability, _) => {
                    validate::number(name, value, "a number between 0 and 1", |p| p > 0.0 && p < 1.0)
                }
                _ => validate::number(name, value, "a finite number", |_| true),
            }?;
        }
        let effects = own.effects.concat();
        validate::length("effects", effects.len(), inputs, "entry of \"centre\"")?;
        validate::length("effects", own.effects.len(), inputs.min(1), "column")?;
        validate::vector("effects", &effects, inputs)
    }

    /// With these parameters, which have been checked.
    pub fn with_regimes(&self, regimes: Vec<ColumnParameters>) -> Result<Self> {
        Ok(match self {
            Self::Numbers(numeric) => Self::Numbers(Numeric { regimes, ..numeric.clone() }),
            Self::Symbols(symbols) => {
                Self::Symbols(symbols.with_regimes(regimes.iter().map(of_symbols).collect())?)
            }
        })
    }

    pub fn statistics(&self) -> usize {
        match self {
            Self::Numbers(numeric) => numeric.regimes.len() * numeric.each_statistics(),
            Self::Symbols(symbols) => symbols.statistics(),
        }
    }
}

fn of_symbols(own: &ColumnParameters) -> CategoricalRegime {
    CategoricalRegime { probabilities: own.values.clone(), effects: own.effects.clone() }
}
