//! The table of the regimes' parameters.

use std::collections::HashMap;

use regimes::{Duration, Fit, Model};
use serde_json::{Value, json};

use super::digits::{percent, rounded, rounded_within};
use super::{grid, title};

const REGIMES_ABREAST: usize = 6;
const MOST_PARAMETERS: usize = 40;
/// A fit stops at a million successes, where a negative binomial has become a Poisson distribution.
const POISSON_SUCCESSES: f64 = 0.99e6;

/// Labels and their values, for one regime.
type Facts = Vec<(String, String)>;

pub fn describe(fit: &Fit) -> Vec<String> {
    let (model, mut lines) = (&fit.model, vec!["Regimes".to_string()]);
    let regimes: Vec<usize> = (0..model.regimes()).collect();
    for (index, regimes) in regimes.chunks(REGIMES_ABREAST).enumerate() {
        let part =
            |facts: &dyn Fn(usize) -> Facts| side_by_side(regimes.iter().copied().map(facts).collect());
        let mut rows = part(&|regime| vec![(String::new(), format!("regime {}", title(model, regime)))]);
        let mut observed = part(&|regime| observations(model, regime));
        let left_out = observed.len().saturating_sub(MOST_PARAMETERS);
        observed.truncate(MOST_PARAMETERS);
        rows.extend(observed.into_iter().chain(part(&|regime| timing(fit, regime))));
        lines.extend((index > 0).then(String::new));
        lines.extend(grid::aligned(&rows, 1));
        lines.extend(
            (left_out > 0).then(|| format!("  and {left_out} more in the model file, which -o saves")),
        );
    }
    lines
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

fn timing(fit: &Fit, regime: usize) -> Facts {
    let chain = fit.model.chain();
    let typical = match chain.mean_duration(regime) {
        // Beyond this it only says that the regime was never seen to end.
        1e9.. => "never ends".into(),
        rows => format!("{rows:.1} rows"),
    };
    let mut facts =
        vec![("share of time".into(), percent(fit.shares[regime])), ("typical duration".into(), typical)];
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
