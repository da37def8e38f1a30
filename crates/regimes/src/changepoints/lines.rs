//! The least-squares line or regression through each segment.

use std::ops::Range;

use super::data::{Data, subtract};
use super::results::Line;
use super::statistics::{dot, mean};
use super::stretches::Stretches;
use crate::math::matrix::{Matrix, solve_semidefinite};
use crate::series::Series;

/// A coefficient is determined if the rows resolve its input to within this.
const RESOLVED: f64 = 1e-6;

/// `columns` has the cells of each, less its season and without its outliers, in a stretch for each of the `segments`.
pub(super) fn lines(
    series: &Series,
    data: &Data,
    segments: &[Range<usize>],
    columns: Vec<Stretches>,
) -> Vec<Line> {
    let empty = |rows: &Range<usize>| Line {
        start: rows.start,
        length: rows.len(),
        level: Vec::new(),
        slope: Vec::new(),
        spread: Vec::new(),
        coefficients: Vec::new(),
        shares: Vec::new(),
        centres: Vec::new(),
    };
    let mut lines: Vec<Line> = segments.iter().map(empty).collect();
    for mut column in columns {
        for (line, cells) in lines.iter_mut().zip(column.bounds.windows(2)) {
            let rows = &column.rows[cells[0]..cells[1]];
            let values = &mut column.values[cells[0]..cells[1]];
            match series.symbols() {
                Some(symbols) => {
                    line.shares.push(shares(values, symbols.len()));
                    line.add_column(series, &[], &mut [], false);
                }
                None => line.add_column(series, rows, values, !data.settings.level_only),
            }
        }
    }
    lines
}

fn shares(codes: &[f64], symbols: usize) -> Vec<f64> {
    let mut counts = vec![0.0; symbols];
    for &code in codes {
        counts[code as usize] += 1.0;
    }
    counts.into_iter().map(|count: f64| count / codes.len().max(1) as f64).collect()
}

/// Takes the mean out of the values, and returns it. A constant comes back exactly.
fn centre(values: &mut [f64]) -> f64 {
    let mut total = 0.0;
    for shift in [|values: &[f64]| values.first().copied().unwrap_or(0.0), mean] {
        let shift = shift(values);
        for value in values.iter_mut() {
            *value -= shift;
        }
        total += shift;
    }
    total
}

impl Line {
    /// The `values` become the residuals.
    fn add_column(&mut self, series: &Series, rows: &[usize], values: &mut [f64], may_slope: bool) {
        let is_present = !rows.is_empty();
        let level = centre(values);
        let mut times: Vec<f64> = rows.iter().map(|&row| row as f64).collect();
        let middle = centre(&mut times);
        let mut slope = 0.0;
        let mut fitted = 1;
        let mut effects = Vec::new();
        if series.input_columns() > 0 {
            let coefficients;
            (effects, coefficients, fitted) = regression(series, rows, values, level);
            self.coefficients.push(coefficients);
        } else if may_slope && rows.len() > 1 {
            slope = dot(&times, values) / dot(&times, &times);
            subtract(values, slope, &times);
            fitted += 1;
        }
        self.level.push(is_present.then_some(level));
        self.slope.push(is_present.then_some(slope));
        self.spread
            .push((rows.len() > fitted).then(|| (dot(values, values) / (rows.len() - fitted) as f64).sqrt()));
        self.centres.push((middle, effects));
    }
}

/// For centred `values`, which become the residuals: each input's mean and effect, the intercept and the coefficients
/// that are determined, and the number of parameters fitted.
fn regression(
    series: &Series,
    rows: &[usize],
    values: &mut [f64],
    level: f64,
) -> (Vec<[f64; 2]>, Vec<Option<f64>>, usize) {
    let count = series.input_columns();
    let input = |input: usize| rows.iter().map(|&row| series.inputs_at(row)[input]).collect();
    let mut inputs: Vec<Vec<f64>> = (0..count).map(input).collect();
    let means: Vec<f64> = inputs.iter_mut().map(|input| centre(input)).collect();
    let gram = Matrix::from_fn(count, count, |i, j| dot(&inputs[i], &inputs[j]));
    let effects = solve_semidefinite(&gram, &Matrix::from_fn(count, 1, |i, _| dot(&inputs[i], values)));
    let resolution = solve_semidefinite(&gram, &gram).diagonal();
    for (input, &effect) in inputs.iter().zip(effects.iter()) {
        subtract(values, effect, input);
    }
    let determined = |input: usize| ((resolution[input] - 1.0).abs() < RESOLVED).then_some(effects[input]);
    let part =
        |input: usize| if means[input] == 0.0 { Some(0.0) } else { Some(determined(input)? * means[input]) };
    let intercept = if rows.is_empty() {
        None
    } else {
        (0..count).map(part).sum::<Option<f64>>().map(|parts| level - parts)
    };
    let coefficients = [intercept].into_iter().chain((0..count).map(determined)).collect();
    let rank = resolution.sum().round() as usize;
    (
        means.iter().zip(effects.iter()).map(|(&mean, &effect)| [mean, effect]).collect(),
        coefficients,
        1 + rank,
    )
}
