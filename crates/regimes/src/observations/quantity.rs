//! A regime's parameters as people read them, such as a standard deviation in place of a variance.

/// One number that describes a regime.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantity {
    /// For people, as in `mean` or `sd flow`.
    pub label: String,
    /// Its value.
    pub value: f64,
    /// If it is the level of a column, the scale of the noise about it, which says how many of its digits matter.
    pub noise: Option<f64>,
    /// Whether it is a direction, which a whole turn leaves as it is.
    pub is_angle: bool,
}

impl Quantity {
    pub(crate) fn new(label: impl Into<String>, value: f64) -> Self {
        Self { label: label.into(), value, noise: None, is_angle: false }
    }

    pub(crate) fn level(label: impl Into<String>, value: f64, noise: f64) -> Self {
        Self { noise: Some(noise), ..Self::new(label, value) }
    }
}

/// As [`Family::describe`](super::Family::describe) gives them.
pub(crate) fn labelled(quantities: Vec<Quantity>) -> Vec<(String, f64)> {
    quantities.into_iter().map(|quantity| (quantity.label, quantity.value)).collect()
}

/// A parameter's label, which names its column only if there are several.
pub(super) fn label(parameter: &str, columns: &[String], column: usize) -> String {
    if columns.len() > 1 { format!("{parameter} {}", columns[column]) } else { parameter.into() }
}

/// The label of a regressor's coefficient in a column.
pub(super) fn coefficient_label(regressor: &str, columns: &[String], column: usize) -> String {
    if columns.len() > 1 { format!("{regressor} -> {}", columns[column]) } else { regressor.into() }
}

/// The `effects` of the inputs on one column.
pub(super) fn column_effects(
    effects: &[f64],
    inputs: &[String],
    columns: &[String],
    column: usize,
) -> Vec<Quantity> {
    let quantity = |(input, &effect): (&String, &f64)| {
        Quantity::new(coefficient_label(&format!("effect of {input}"), columns, column), effect)
    };
    inputs.iter().zip(effects).map(quantity).collect()
}

/// Those on all columns, given a row for each.
pub(super) fn all_effects(effects: &[Vec<f64>], inputs: &[String], columns: &[String]) -> Vec<Quantity> {
    effects
        .iter()
        .enumerate()
        .flat_map(|(column, row)| column_effects(row, inputs, columns, column))
        .collect()
}
