//! The model file.

mod strict;
mod text;

use serde::{Deserialize, Serialize};
use serde_json::Value;
pub(crate) use strict::{take_family, typed};

use crate::{Chain, Duration, End, Error, Model, Names, Result, Start, validate};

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
    time: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sequence: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    missing: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    transform: Option<crate::Transform>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    names: Option<Vec<String>>,
    initial: Vec<f64>,
    transitions: Vec<Vec<f64>>,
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
        let json = strict::parse(text)?;
        check_version(&json)?;
        let File {
            columns,
            time,
            sequence,
            missing,
            transform,
            names,
            initial,
            transitions,
            durations,
            observations,
            ..
        } = typed(json)?;
        let mut chain = Chain::new(initial, transitions)?;
        if let Some(durations) = durations {
            let DurationFields { start, end, regimes } =
                typed(durations).map_err(|error| error.within("durations"))?;
            let duration =
                |json: Value| typed::<DurationTypes>(json.clone()).and_then(|_| typed::<Duration>(json));
            chain =
                chain.with_durations(validate::each("durations.regimes", regimes, duration)?, start, end)?;
        }
        Self::with_observations(chain, observations)?.with_names(Names {
            columns,
            time,
            sequence,
            missing,
            transform,
            regimes: names,
        })
    }

    /// The model file. Reading it back changes no bit.
    ///
    /// # Errors
    /// If the family is one of your own that cannot be saved.
    pub fn to_json(&self) -> Result<String> {
        let Names { columns, time, sequence, missing, transform, regimes: names } = self.names.clone();
        let (initial, transitions) = (self.chain.initial().to_vec(), self.chain.transitions().to_vec());
        let (durations, observations) =
            (self.chain.durations().map(|durations| serde_json::json!(durations)), self.family.to_json()?);
        let file = File {
            format: FORMAT.into(),
            version: VERSION,
            columns,
            time,
            sequence,
            missing,
            transform,
            names,
            initial,
            transitions,
            durations,
            observations,
        };
        Ok(text::laid_out(&serde_json::json!(file)))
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
