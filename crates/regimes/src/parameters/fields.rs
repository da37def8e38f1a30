//! The parameters of a built-in model, by their places in its file. Whatever treats all families alike
//! goes through here: tying parts, their prior, and standard errors.

use serde_json::Value;

/// Other names for the parts: the fields that they have in a model file.
const ALIASES: &[(&str, &str)] = &[
    ("rate", "mean"),
    ("intercept", "mean"),
    ("knots", "mean"),
    ("products", "coefficients"),
    ("inputs", "effects"),
    ("covariance", "noise"),
    ("variance", "noise"),
    ("shape", "noise"),
    ("scale", "noise"),
    ("freedom", "noise"),
];

/// The one among `parts` that has this name, or a field of this name.
pub(crate) fn part_named(name: &str, parts: &[&'static str]) -> Option<&'static str> {
    let find = |name: &str| parts.iter().find(|&&part| part == name).copied();
    find(name).or_else(|| find(ALIASES.iter().find(|alias| alias.0 == name)?.1))
}

/// A number, or a list or matrix of numbers, in one regime of a family.
pub(crate) struct Field {
    pub part: &'static str,
    pub key: String,
    /// The way to it from its regime, as a JSON pointer.
    pub pointer: String,
}

impl Field {
    pub fn is_distribution(&self) -> bool {
        ["probabilities", "weights", "links"].contains(&self.part)
    }

    /// Its pointer within the `observations` of a file.
    pub fn of_regime(&self, regime: usize) -> String {
        format!("/regimes/{regime}{}", self.pointer)
    }
}

/// The fields of one regime that belong to any of these `parts`.
pub(crate) fn fields(regime: &Value, parts: &[&'static str]) -> Vec<Field> {
    let mut found = Vec::new();
    collect(regime, "", parts, &mut found);
    found
}

fn collect(json: &Value, pointer: &str, parts: &[&'static str], found: &mut Vec<Field>) {
    for (key, value) in json.as_object().into_iter().flatten() {
        let pointer = format!("{pointer}/{key}");
        match value {
            Value::Object(_) => collect(value, &pointer, parts, found),
            Value::Array(items) if items.first().is_some_and(Value::is_object) => {
                items
                    .iter()
                    .enumerate()
                    .for_each(|(index, item)| collect(item, &format!("{pointer}/{index}"), parts, found));
            }
            _ => found.extend(part_named(key, parts).map(|part| Field { part, key: key.clone(), pointer })),
        }
    }
}

/// All the numbers in a field, in order.
pub(crate) fn numbers(json: &Value) -> Vec<f64> {
    match json {
        Value::Array(items) => items.iter().flat_map(numbers).collect(),
        other => other.as_f64().into_iter().collect(),
    }
}

/// Replaces them.
pub(crate) fn set_numbers(json: &mut Value, numbers: &mut impl Iterator<Item = f64>) {
    match json {
        Value::Array(items) => items.iter_mut().for_each(|item| set_numbers(item, numbers)),
        other => *other = numbers.next().into(),
    }
}
