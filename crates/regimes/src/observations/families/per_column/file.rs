//! The columns in a model file, where each regime has each column's parameters by name.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::column::{self, Column, takes_exposure, takes_zero_mass};
use super::distribution::Trials;
use super::numeric::{ColumnParameters, Numeric};
use crate::error::{Error, Result};
use crate::json::{typed, validate};
use crate::observations::density::Densities;
use crate::observations::families::categorical::{Categorical, CategoricalRegime};
use crate::observations::family::Family;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Fields {
    pub distributions: Vec<Shape>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub centre: Vec<f64>,
    pub regimes: Vec<RegimeFields>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RegimeFields {
    pub columns: Vec<Map<String, Value>>,
}

/// What a column has in common in all regimes.
#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Shape {
    pub distribution: String,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub zero_mass: bool,
    /// The number of an input. Such inputs come after those that have effects.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exposure: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trials: Option<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub symbols: Vec<String>,
}

impl Shape {
    pub fn of(column: &Column) -> Self {
        let plain = Self { distribution: column.name().into(), ..Self::default() };
        match column {
            Column::Symbols(own) => Self { symbols: own.symbols().unwrap_or_default().to_vec(), ..plain },
            Column::Numbers(own) if own.has_trials() => {
                Self { zero_mass: own.has_zero_mass, trials: own.offset, ..plain }
            }
            Column::Numbers(own) => Self { zero_mass: own.has_zero_mass, exposure: own.offset, ..plain },
        }
    }

    /// A column of this shape, whose parameters are still to be given. Its inputs are among so many `columns`' offsets.
    pub fn column(&self, centre: &[f64], columns: usize, own: &Densities) -> Result<Column> {
        let distribution = column::named(&self.distribution, own)?;
        let takes = |test: fn(&_) -> bool| distribution.as_ref().is_some_and(|own| test(&**own));
        let has_trials = takes(|own| own.trials() == Trials::Column);
        for (field, is_given, is_taken) in [
            ("zero_mass", self.zero_mass, takes(takes_zero_mass)),
            ("exposure", self.exposure.is_some(), takes(takes_exposure)),
            ("trials", self.trials.is_some(), has_trials),
            ("symbols", !self.symbols.is_empty(), distribution.is_none()),
        ] {
            if is_given && !is_taken {
                let fault = format!("does not apply to the {} distribution; leave it out", self.distribution);
                return Err(Error::model(field, fault));
            }
        }
        let Some(distribution) = distribution else {
            validate::not_empty("symbols", self.symbols.len())?;
            validate::distinct("symbols", &self.symbols)?;
            return Categorical::even(self.symbols.clone(), centre.to_vec(), 1).map(Column::Symbols);
        };
        let offset = self.exposure.or(self.trials);
        if offset.map_or(has_trials, |input| !(centre.len()..centre.len() + columns).contains(&input)) {
            let fault =
                format!("must be the number of an input after the {} that have effects", centre.len());
            return Err(Error::model(if has_trials { "trials" } else { "exposure" }, fault));
        }
        let (units, regimes) = Default::default();
        Ok(Column::Numbers(Numeric { distribution, has_zero_mass: self.zero_mass, offset, units, regimes }))
    }
}

pub(super) fn written(column: &Column, regime: usize) -> Map<String, Value> {
    let ColumnParameters { values, effects } = column.regime(regime);
    let (mut fields, effects): (Map<_, _>, _) = match column {
        Column::Numbers(numeric) => {
            let named =
                numeric.parameters().zip(values).map(|(own, value)| (own.kind.name.into(), json!(value)));
            (named.collect(), effects.first().map(|row| json!(row)))
        }
        Column::Symbols(_) => (
            Map::from_iter([("probabilities".into(), json!(values))]),
            effects.first().map(|_| json!(effects)),
        ),
    };
    fields.extend(effects.map(|effects| ("effects".into(), effects)));
    fields
}

pub(super) fn read(column: &Column, mut fields: Map<String, Value>) -> Result<ColumnParameters> {
    let Column::Numbers(numeric) = column else {
        let CategoricalRegime { probabilities, effects } = typed(fields.into())?;
        return Ok(ColumnParameters { values: probabilities, effects });
    };
    let names: Vec<_> = numeric.parameters().map(|own| own.kind.name).collect();
    let advice = format!("the {} distribution here has {}", column.name(), names.join(", "));
    let effects = fields.remove("effects").map(typed).transpose().map_err(|error| error.within("effects"))?;
    if let Some(name) = fields.keys().find(|name| !names.contains(&name.as_str())) {
        return Err(Error::model(name, format!("is unknown; {advice}")));
    }
    let value = |name: &&str| match fields.remove(*name) {
        Some(value) => typed(value).map_err(|error| error.within(name)),
        None => Err(Error::model(name, format!("is missing; {advice}"))),
    };
    let values = names.iter().map(value).collect::<Result<_>>()?;
    Ok(ColumnParameters {
        values,
        effects: effects.into_iter().filter(|row: &Vec<f64>| !row.is_empty()).collect(),
    })
}
