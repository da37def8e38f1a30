//! The rows of the table of the regimes' parameters.

use std::collections::HashMap;

use regimes::catalogue::Quantity;
use regimes::{Duration, Model};
use serde_json::{Value, json};

use super::digits::{ENDLESS, percent, rounded, rounded_within};

/// A fit stops at a million successes, where a negative binomial has become a Poisson distribution.
const POISSON_SUCCESSES: f64 = 0.99e6;

/// Labels and their values, for one regime.
type Facts = Vec<(String, String)>;

/// For each observation parameter, its label and then its value in each of these regimes.
pub fn observation_rows(model: &Model, regimes: &[usize]) -> Vec<Vec<String>> {
    side_by_side(regimes.iter().map(|&regime| observations(model, regime)).collect())
}

/// The same for how much of the time the regimes hold, and for how long at once.
pub fn timing_rows(model: &Model, shares: &[f64], regimes: &[usize]) -> Vec<Vec<String>> {
    side_by_side(regimes.iter().map(|&regime| timing(model, shares[regime], regime)).collect())
}

/// One row per label that any of the regimes has.
fn side_by_side(regimes: Vec<Facts>) -> Vec<Vec<String>> {
    let count = regimes.len();
    let mut rows = Vec::new();
    let mut places = HashMap::new();
    for (column, facts) in regimes.into_iter().enumerate() {
        for (label, value) in facts {
            let place = *places.entry(label).or_insert_with_key(|label| {
                rows.push([vec![label.clone()], vec![String::new(); count]].concat());
                rows.len() - 1
            });
            rows[place][column + 1] = value;
        }
    }
    rows
}

fn observations(model: &Model, regime: usize) -> Facts {
    let shown = |quantity: Quantity| match quantity.noise {
        Some(noise) => (quantity.label, rounded_within(quantity.value, noise)),
        None => (quantity.label, rounded(quantity.value)),
    };
    model.quantities(regime).into_iter().map(shown).collect()
}

fn timing(model: &Model, share: f64, regime: usize) -> Facts {
    let chain = model.chain();
    let mean = match chain.mean_duration(regime) {
        ENDLESS.. => "never ends".into(),
        rows => format!("{rows:.1} rows"),
    };
    let mut facts = vec![("share of time".into(), percent(share)), ("mean duration".into(), mean)];
    facts.extend(chain.durations().into_iter().flat_map(|durations| duration(&durations.regimes[regime])));
    facts
}

/// Its fields as in the model file, less the entries of a table.
fn duration(duration: &Duration) -> Facts {
    let mut fields = json!(duration);
    fields["max"] = json!(duration.max());
    if let (Some(successes @ POISSON_SUCCESSES..), Some(probability)) =
        (fields["successes"].as_f64(), fields["probability"].as_f64())
    {
        fields["successes"] = json!("Poisson limit");
        fields["probability"] = Value::Null;
        fields["rate"] = json!(successes * (1.0 - probability) / probability);
    }
    let shown = |(field, value): (&String, &Value)| {
        let text = match value {
            Value::String(text) => text.clone(),
            Value::Number(number) if number.is_f64() => rounded(number.as_f64()?),
            Value::Number(count) => count.to_string(),
            _ => return None,
        };
        Some((format!("duration {field}"), text))
    };
    fields.as_object().into_iter().flatten().filter_map(shown).collect()
}
