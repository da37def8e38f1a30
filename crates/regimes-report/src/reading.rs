//! A series as a model reads it.

use std::ops::Range;

use regimes::{Model, Result, Series};

/// Some rows as one sequence, with their inputs but without their labels.
pub fn stretch<'a>(series: &'a Series, rows: &Range<usize>) -> Result<Series<'a>> {
    let columns = series.columns();
    let mut part = Series::new(&series.values()[rows.start * columns..rows.end * columns], columns)?;
    part = series.names().into_iter().try_fold(part, Series::with_names)?;
    for column in 0..columns {
        part = series
            .column_symbols(column)
            .into_iter()
            .try_fold(part, |part, own| part.with_column_symbols(column, own))?;
    }
    if let Some(inputs) = series.inputs() {
        part = part.with_inputs(stretch(inputs, rows)?)?;
    }
    if let Some(inputs) = series.transition_inputs() {
        part = part.with_transition_inputs(stretch(inputs, rows)?)?;
    }
    Ok(series.transform().into_iter().fold(part, Series::with_transform))
}

/// So many rows from the first, in their sequences, without their labels.
pub fn first_rows<'a>(series: &'a Series, count: usize) -> Result<Series<'a>> {
    let begun = series.sequences().filter(|rows| rows.start < count || rows.end == count);
    let lengths: Vec<usize> = begun.map(|rows| rows.end.min(count) - rows.start).collect();
    stretch(series, &(0..count))?.with_lengths(&lengths)
}

/// Where each of the `wanted` columns stands in a series. Without names on both sides, they stand in order.
pub fn places(series: &Series, wanted: Option<&[String]>) -> Vec<usize> {
    match (wanted, series.names()) {
        (Some(wanted), Some(names)) => {
            wanted.iter().filter_map(|name| names.iter().position(|other| other == name)).collect()
        }
        _ => (0..series.columns()).collect(),
    }
}

/// Which of the `known` symbols each row of a column holds. They match by their text or, failing that, as numbers.
pub fn codes<'a>(
    series: &'a Series,
    column: usize,
    known: &[String],
) -> impl Fn(usize) -> Option<usize> + use<'a> {
    let numbers: Vec<Option<f64>> = known.iter().map(|symbol| symbol.parse().ok()).collect();
    let by_number = move |value: f64| numbers.iter().position(|&number| number == Some(value));
    let find = |text: &String| {
        known.iter().position(|symbol| symbol == text).or_else(|| by_number(text.parse().ok()?))
    };
    let codes: Option<Vec<_>> = series.column_symbols(column).map(|own| own.iter().map(find).collect());
    let values = series.values();
    let columns = series.columns();
    move |row: usize| match (values[row * columns + column], &codes) {
        (value, _) if value.is_nan() => None,
        (value, Some(codes)) => codes[value as usize],
        (value, None) => by_number(value),
    }
}

/// The labels that stand for a model's regimes: their names, or else their numbers.
pub fn regime_labels(model: &Model) -> Vec<String> {
    let numbers = || (0..model.regimes()).map(|regime| regime.to_string()).collect();
    model.names().regimes.clone().unwrap_or_else(numbers)
}

/// The regime that each row is labelled with, if the series has labels.
pub fn known_regimes(model: &Model, series: &Series) -> Option<Vec<Option<usize>>> {
    let regime = codes(series.labels()?, 0, &regime_labels(model));
    Some((0..series.rows()).map(regime).collect())
}
