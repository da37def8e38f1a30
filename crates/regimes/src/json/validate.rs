//! Checks on parameters. Each names the field it is given, so a file and a constructor fail alike.

use crate::error::{Error, Result};
use crate::math::matrix::Matrix;

/// Leaves room for probabilities typed to eight digits. They are kept as given, not rescaled.
const SUM_TOLERANCE: f64 = 1e-7;

/// Runs `check` on each item of the list `field`.
pub(crate) fn each<T, U>(
    field: &str,
    items: impl IntoIterator<Item = T>,
    mut check: impl FnMut(T) -> Result<U>,
) -> Result<Vec<U>> {
    let located = |(index, item)| check(item).map_err(|error| error.within(format!("{field}[{index}]")));
    items.into_iter().enumerate().map(located).collect()
}

/// `per` says what there is one entry for.
pub(crate) fn length(field: &str, found: usize, wanted: usize, per: &str) -> Result<()> {
    if found == wanted {
        return Ok(());
    }
    Err(Error::model(field, format!("has length {found}; give {wanted}, one per {per}")))
}

pub(crate) fn not_empty(field: &str, found: usize) -> Result<()> {
    if found == 0 { Err(Error::model(field, "is empty; give at least one entry")) } else { Ok(()) }
}

/// `rule` describes the finite values that `allowed` accepts.
pub(crate) fn number(field: &str, value: f64, rule: &str, allowed: impl Fn(f64) -> bool) -> Result<()> {
    if value.is_finite() && allowed(value) {
        return Ok(());
    }
    Err(Error::model(field, format!("is {value:?}; give {rule}")))
}

pub(crate) fn positive(field: &str, value: f64) -> Result<()> {
    number(field, value, "a number above 0", |value| value > 0.0)
}

/// The option `level` of an interval, which is the `usual` one unless given.
pub(crate) fn level(given: Option<f64>, usual: f64) -> Result<f64> {
    let level = given.unwrap_or(usual);
    if level > 0.0 && level < 1.0 {
        return Ok(level);
    }
    Err(Error::options(format!("`level` is {level}; give a probability between 0 and 1, such as {usual}")))
}

pub(crate) fn vector(field: &str, values: &[f64], columns: usize) -> Result<()> {
    length(field, values.len(), columns, "column")?;
    each(field, values, |&value| number("", value, "a finite number", |_| true)).map(drop)
}

pub(crate) fn square(field: &str, rows: &[Vec<f64>], columns: usize) -> Result<Matrix> {
    length(field, rows.len(), columns, "column")?;
    each(field, rows, |row| vector("", row, columns))?;
    Ok(Matrix::from_fn(columns, columns, |i, j| rows[i][j]))
}

pub(crate) fn symmetric(field: &str, matrix: &Matrix) -> Result<()> {
    let deviation = |i: usize| matrix[(i, i)].abs().sqrt();
    let is_lopsided = |&(i, j): &(usize, usize)| {
        (matrix[(i, j)] - matrix[(j, i)]).abs() > 1e-9 * deviation(i) * deviation(j)
    };
    match (0..matrix.nrows()).flat_map(|i| (0..i).map(move |j| (i, j))).find(is_lopsided) {
        Some((i, j)) => {
            Err(Error::model(field, format!("is not symmetric; make [{i}][{j}] equal to [{j}][{i}]")))
        }
        None => Ok(()),
    }
}

pub(crate) fn distribution(field: &str, values: &[f64]) -> Result<()> {
    not_empty(field, values.len())?;
    each(field, values, |&value| {
        number("", value, "a probability from 0 to 1", |p| (0.0..=1.0 + SUM_TOLERANCE).contains(&p))
    })?;
    let total: f64 = values.iter().sum();
    if (total - 1.0).abs() > SUM_TOLERANCE {
        return Err(Error::model(field, format!("sums to {total}; make the probabilities sum to 1")));
    }
    Ok(())
}

/// A square matrix whose rows are distributions.
pub(crate) fn stochastic(field: &str, rows: &[Vec<f64>], size: usize, per: &str) -> Result<()> {
    length(field, rows.len(), size, per)?;
    each(field, rows, |row| length("", row.len(), size, per).and_then(|()| distribution("", row))).map(drop)
}

pub(crate) fn distinct(field: &str, names: &[String]) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    match names.iter().find(|name| !seen.insert(*name)) {
        Some(name) => Err(Error::model(field, format!("has {name:?} twice; give each once"))),
        None => Ok(()),
    }
}

/// One row of coefficients for each of `count` things, with one entry per input.
pub(crate) fn effects(
    field: &str,
    rows: &[Vec<f64>],
    (count, per): (usize, &str),
    inputs: usize,
) -> Result<()> {
    length(field, rows.len(), count, per)?;
    each(field, rows, |row| length("", row.len(), inputs, "input").and_then(|()| vector("", row, inputs)))
        .map(drop)
}
