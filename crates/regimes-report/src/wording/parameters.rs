//! The rows of the table of the regimes' parameters.

use std::collections::HashMap;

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
    let (count, mut rows, mut places) = (regimes.len(), Vec::new(), HashMap::new());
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
    let parameters = model.describe(regime);
    let spread = |label: &str| {
        let wanted = spread_labels(label);
        parameters.iter().find(|(other, _)| wanted.contains(other)).map(|&(_, spread)| spread)
    };
    let shown = |(label, value): &(String, f64)| {
        (
            label.clone(),
            spread(label).map_or_else(|| rounded(*value), |spread| rounded_within(*value, spread)),
        )
    };
    parameters.iter().map(shown).collect()
}

/// What the noise about a level may be called; nothing if the label is not that of a level.
fn spread_labels(label: &str) -> Vec<String> {
    if let Some(column) = label.strip_prefix("starting level") {
        return vec![format!("noise sd{column}")];
    }
    if let Some(knot) = label.strip_prefix("knot ") {
        return vec![format!("sd{}", knot.trim_start_matches(|it: char| it.is_ascii_digit()))];
    }
    let levels = ["mean", "intercept"].into_iter().filter(|word| label.contains(word));
    let level = levels.min_by_key(|word| label.find(word));
    level.iter().flat_map(|level| ["sd", "scale"].map(|spread| label.replacen(level, spread, 1))).collect()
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
        (fields["successes"], fields["probability"]) = (json!("Poisson limit"), Value::Null);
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
