//! The model file.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Model, Names};
use crate::chain::{Chain, Duration, End, Start, TransitionEffects};
use crate::error::{Error, Result};
use crate::json;
use crate::json::{typed, validate};
use crate::observations::density::{Densities, Density};
use crate::observations::registry;
use crate::parameters::rules::Rules;

const FORMAT: &str = "regimes-model";
const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: String,
    version: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    columns: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    inputs: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    transition_inputs: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    factors: BTreeMap<String, Vec<String>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    cycles: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    time: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sequence: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    missing: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    transform: Option<crate::series::transform::Transform>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    names: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Rules::is_empty")]
    fitted_with: Rules,
    initial: Vec<f64>,
    transitions: Vec<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    transition_effects: Option<TransitionEffects>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    durations: Option<Value>,
    observations: Value,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DurationFields {
    #[serde(default)]
    start: Start,
    #[serde(default)]
    end: End,
    regimes: Vec<Value>,
}

/// Every field that some duration has. Serde loses track of the field inside a tagged enum, so the
/// types are checked here first.
#[derive(Deserialize)]
#[expect(dead_code, reason = "read for its errors only")]
struct DurationTypes {
    family: String,
    min: Option<usize>,
    max: Option<usize>,
    probabilities: Option<Vec<f64>>,
    probability: Option<f64>,
    rate: Option<f64>,
    successes: Option<f64>,
}

impl Model {
    /// Reads a model file.
    ///
    /// ```
    /// let text = r#"{"format": "regimes-model", "version": 1, "initial": [1], "transitions": [[1]],
    ///     "observations": {"family": "poisson", "regimes": [{"rate": [2.5]}]}}"#;
    /// let model = regimes::Model::from_json(text)?;
    /// assert_eq!(regimes::Model::from_json(&model.to_json()?)?.describe(0), [("rate".to_string(), 2.5)]);
    ///
    /// let error = regimes::Model::from_json(&text.replace("2.5", "-1")).unwrap_err();
    /// assert!(error.to_string().starts_with("observations.regimes[0].rate[0]: is -1"));
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the text is not a model file of a known version, or a field is missing, unknown, repeated or
    /// invalid. The error names the field.
    pub fn from_json(text: &str) -> Result<Self> {
        Self::from_value(json::parse(text)?)
    }

    /// The same for a file whose columns have densities of your own, which it names but cannot hold.
    ///
    /// # Errors
    /// Likewise.
    pub fn from_json_with(text: &str, densities: &[Arc<dyn Density>]) -> Result<Self> {
        Self::read(json::parse(text)?, &densities.to_vec())
    }

    pub(crate) fn from_value(json: Value) -> Result<Self> {
        Self::read(json, &Vec::new())
    }

    fn read(json: Value, densities: &Densities) -> Result<Self> {
        check_version(&json)?;
        let file: File = typed(json)?;
        let mut chain = Chain::new(file.initial, file.transitions)?;
        if let Some(effects) = file.transition_effects {
            chain = chain
                .with_effects(effects.centre, effects.coefficients)?
                .with_initial_effects(effects.initial)?;
        }
        if let Some(durations) = file.durations {
            let DurationFields { start, end, regimes } =
                typed(durations).map_err(|error| error.within("durations"))?;
            let duration =
                |json: Value| typed::<DurationTypes>(json.clone()).and_then(|_| typed::<Duration>(json));
            chain =
                chain.with_durations(validate::each("durations.regimes", regimes, duration)?, start, end)?;
        }
        let family =
            registry::read(file.observations, densities).map_err(|error| error.within("observations"))?;
        let model = Self::joined(chain, family)?.with_names(Names {
            columns: file.columns,
            inputs: file.inputs,
            transition_inputs: file.transition_inputs,
            factors: file.factors,
            cycles: file.cycles,
            time: file.time,
            sequence: file.sequence,
            missing: file.missing,
            transform: file.transform,
            regimes: file.names,
        })?;
        Ok(Self { rules: file.fitted_with, ..model })
    }

    /// The model file. Reading it back changes no bit.
    ///
    /// # Errors
    /// If the family is one of your own that cannot be saved.
    pub fn to_json(&self) -> Result<String> {
        self.to_value().map(|file| json::laid_out(&file))
    }

    pub(crate) fn to_value(&self) -> Result<Value> {
        let names = self.names.clone();
        let chain = &self.chain;
        Ok(serde_json::json!(File {
            format: FORMAT.into(),
            version: VERSION,
            columns: names.columns,
            inputs: names.inputs,
            transition_inputs: names.transition_inputs,
            factors: names.factors,
            cycles: names.cycles,
            time: names.time,
            sequence: names.sequence,
            missing: names.missing,
            transform: names.transform,
            names: names.regimes,
            fitted_with: self.rules.clone(),
            initial: chain.initial().to_vec(),
            transitions: chain.transitions().to_vec(),
            transition_effects: chain.effects().cloned(),
            durations: chain.durations().map(|durations| serde_json::json!(durations)),
            observations: self.family.to_json()?,
        }))
    }
}

/// Runs before anything else is read, since another version may have other fields.
fn check_version(json: &Value) -> Result<()> {
    if json["format"] != FORMAT {
        return Err(Error::model(
            "format",
            format!("is not {FORMAT:?}, so this is not a model file; if it is one, add that field"),
        ));
    }
    match json["version"].as_u64() {
        Some(VERSION) => Ok(()),
        Some(later) if later > VERSION => Err(Error::model(
            "version",
            format!("is {later}, but this release reads up to version {VERSION}; upgrade regimes"),
        )),
        _ => Err(Error::model(
            "version",
            format!("is {}; give {VERSION}", json.get("version").map_or("missing".into(), Value::to_string)),
        )),
    }
}
