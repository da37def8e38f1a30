//! The options of a fit that mend a fault in one column's distribution. Each is one that the column's values allow.

use crate::observations::description::Description;
use crate::observations::support::Support;
use crate::series::Series;

/// So many exact zeros among positive values are no accident of rounding.
const MANY_ZEROS: f64 = 0.02;

/// The options that give one column another distribution, and leave the others as they are. `None` for a family with
/// lags, a hidden state or correlated columns, which has no such form.
fn replaced(
    description: &Description,
    series: &Series,
    column: usize,
    name: &str,
    zero_mass: bool,
) -> Option<String> {
    let mut all = description.distributions.clone();
    *all.get_mut(column)? = name.into();
    let names = series.names_or_numbers();
    let family = if all.len() == 1 {
        name.into()
    } else {
        names.iter().zip(&all).map(|(column, name)| format!("{column}={name}")).collect::<Vec<_>>().join(",")
    };
    let has_mass = |&at: &usize| description.zero_masses[at] || (zero_mass && at == column);
    let masses: Vec<&str> = (0..names.len()).filter(has_mass).map(|at| names[at].as_str()).collect();
    let masses =
        if masses.is_empty() { String::new() } else { format!(" and `zero_mass` {}", masses.join(",")) };
    Some(format!("`family` {family}{masses}"))
}

fn present(series: &Series, column: usize) -> Vec<f64> {
    series.column(column).filter(|value| !value.is_nan()).collect()
}

fn share_of_zeros(values: &[f64]) -> f64 {
    values.iter().filter(|&&value| value == 0.0).count() as f64 / values.len().max(1) as f64
}

fn is_named(description: &Description, column: usize, name: &str) -> bool {
    description.distributions.get(column).is_some_and(|own| own == name)
}

/// For a column that is taken as real, but has many exact zeros and nothing below them.
pub(crate) fn for_zeros(description: &Description, series: &Series, column: usize) -> Option<String> {
    let values = present(series, column);
    if description.supports[column] != Support::Real
        || share_of_zeros(&values) < MANY_ZEROS
        || values.iter().any(|&value| value < 0.0)
    {
        return None;
    }
    match values.iter().all(|value| value.fract() == 0.0) {
        true if values.iter().all(|&value| value <= 1.0) => {
            replaced(description, series, column, "bernoulli", false)
        }
        true => replaced(description, series, column, "negative-binomial", false),
        false => replaced(description, series, column, "gamma", true),
    }
}

/// For counts that have more zeros than their distribution expects.
pub(crate) fn for_excess_zeros(description: &Description, series: &Series, column: usize) -> Option<String> {
    let own = description.distributions.get(column)?;
    if description.zero_masses[column] || own == "bernoulli" {
        return None;
    }
    replaced(description, series, column, own, true)
}

/// For counts that vary more than their distribution allows.
pub(crate) fn for_dispersion(description: &Description, series: &Series, column: usize) -> Option<String> {
    if !is_named(description, column, "poisson") {
        return None;
    }
    replaced(description, series, column, "negative-binomial", false)
}

/// For residuals with this `skewness`, in a column that has nothing below zero.
pub(crate) fn for_skew(
    description: &Description,
    series: &Series,
    column: usize,
    skewness: f64,
) -> Option<String> {
    let values = present(series, column);
    if values.iter().any(|&value| value < 0.0) {
        return None;
    }
    let name = match description.supports[column] {
        Support::Real if skewness > 0.0 && values.iter().all(|value| value.fract() == 0.0) => {
            return replaced(description, series, column, "negative-binomial", false);
        }
        Support::Real if skewness > 0.0 => "gamma",
        Support::Positive if skewness > 0.0 => "log-normal",
        Support::Real | Support::Positive => "weibull",
        _ => return None,
    };
    if is_named(description, column, name) {
        return None;
    }
    replaced(description, series, column, name, share_of_zeros(&values) > 0.0)
}

/// For residuals with heavy tails. A family of plain rows can become Student's as a whole.
pub(crate) fn for_heavy_tails(description: &Description, series: &Series, column: usize) -> Option<String> {
    let name = match description.supports[column] {
        Support::Real => "student",
        Support::Positive => "log-normal",
        Support::Angle => "wrapped-cauchy",
        _ => return None,
    };
    if is_named(description, column, name) {
        return None;
    }
    let is_gaussian = description.title == "gaussian";
    if is_gaussian {
        Some(format!("`family` {name}"))
    } else {
        replaced(description, series, column, name, false)
    }
}
