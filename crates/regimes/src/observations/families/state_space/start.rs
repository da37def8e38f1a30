//! A first state-space model, from the segments that a switching autoregression has found.

use std::ops::Range;

use super::structure::Structure;
use crate::error::Result;
use crate::math::kalman::{Affine, System};
use crate::math::matrix::{Matrix, flat, mirrored, solve_semidefinite};
use crate::observations::start::StartSetting;
use crate::random::Random;
use crate::series::profile::Profile;

/// The most rows that go into the estimate.
const SAMPLE: usize = 20_000;
/// Every regime also sees all the rows with this weight, so that none lacks any.
const BACKGROUND: f64 = 1e-3;

/// The rows that a state is estimated from, and that it is to predict.
pub(super) fn depth(size: usize, columns: usize) -> usize {
    2 * size.div_ceil(columns) + 1
}

/// Makes the systems from what the inputs leave of the rows, and gives them those effects. A slow state can
/// pass for an effect, so they are estimated from the changes between rows.
pub(super) fn beside_inputs(
    setting: &StartSetting,
    make: impl FnOnce(&StartSetting) -> Vec<System>,
) -> Result<Vec<System>> {
    let (series, Some(inputs)) = (setting.series, setting.series.inputs()) else { return Ok(make(setting)) };
    let given = Matrix::from_row_slice(series.rows(), inputs.columns(), inputs.values());
    let mut left = Matrix::from_row_slice(series.rows(), series.columns(), series.values());
    let mut effects = Vec::new();
    for mut cells in left.column_iter_mut() {
        let whole = given.clone().insert_column(0, 0.0);
        let whole = whole.map_with_location(|row, at, input| if at == 0 { cells[row] } else { input });
        let rows: Vec<usize> = (0..series.rows()).filter(|&row| !whole.row(row).sum().is_nan()).collect();
        let changes = differenced(whole.select_rows(&rows));
        let regressors = changes.columns_range(1..);
        let own = solve_semidefinite(
            &regressors.tr_mul(&regressors),
            &regressors.tr_mul(&changes.columns_range(..1)),
        );
        cells -= (&given * &own).column(0);
        effects.extend(own.iter());
    }
    let series = &series.borrowed().with_values(flat(&left))?;
    let profile =
        Profile::new(series).and_then(|profile| profile.check_spread(series, false, 0).map(|()| profile));
    if profile.is_err() {
        // A faulty input, such as an empty one, would be the cause.
        setting.profile.check_inputs(
            setting.series,
            !setting.options.no_intercept,
            setting.series.input_columns(),
        )?;
    }
    let profile = &profile?;
    let systems = make(&StartSetting { series, profile, ..*setting });
    Ok(systems.into_iter().map(|system| System { effects: effects.clone(), ..system }).collect())
}

/// Each row less the one before.
fn differenced(values: Matrix) -> Matrix {
    let changes = values.nrows().saturating_sub(1);
    Matrix::from_fn(changes, values.ncols(), |row, column| values[(row + 1, column)] - values[(row, column)])
}

/// What a column is measured from.
fn origin(setting: &StartSetting, column: usize) -> f64 {
    if setting.options.no_intercept { 0.0 } else { setting.profile.mean(column) }
}

/// Each regime's weight on each of the first rows, of which a segment gives those at these `positions`.
fn weights(setting: &StartSetting, positions: Range<usize>) -> Vec<Vec<f64>> {
    let mut weights = vec![vec![BACKGROUND; setting.series.rows().min(SAMPLE)]; setting.regimes];
    for segment in setting.guess {
        let own =
            weights[segment.regime].iter_mut().skip(segment.start).take(segment.length.min(positions.end));
        for weight in own.skip(positions.start) {
            *weight += 1.0;
        }
    }
    weights
}

/// The same, for rows that follow from the ones before. After a reset, the first `lags` do not.
fn following(setting: &StartSetting, lags: usize) -> Vec<Vec<f64>> {
    weights(setting, if setting.options.reset { lags } else { 0 }..usize::MAX)
}

/// The first rows less their origins, in units of the deviation. A missing cell repeats the one before.
fn standardised(setting: &StartSetting) -> Matrix {
    let mut values = Matrix::zeros(setting.series.rows().min(SAMPLE), setting.series.columns());
    for (column, mut cells) in values.column_iter_mut().enumerate() {
        let mut last = 0.0;
        for (row, cell) in cells.iter_mut().enumerate() {
            let standard = (setting.series.row(row)[column] - origin(setting, column))
                / setting.profile.deviation(column);
            last = if standard.is_nan() { last } else { standard };
            *cell = last;
        }
    }
    values
}

/// Estimates the states as the combinations of recent rows that best predict the coming ones, and then
/// regresses on them. Such states contain the row's own noise, so a random share of it is given back.
pub(super) fn general(setting: &StartSetting, size: usize, random: &mut Random) -> Vec<System> {
    let values = standardised(setting);
    let share = 0.15 + 0.7 * random.uniform();
    let states = subspace(&values, size, random);
    let rows = values.nrows();
    let columns = values.ncols();
    let units = Matrix::from_fn(columns, columns, |i, j| f64::from(i == j) * setting.profile.deviation(i));
    let constant = f64::from(!setting.options.no_intercept);
    let output = regression(constant, &states, &values, &vec![1.0; rows]);
    let loading = Matrix::from_row_slice(columns, size, &output.slope);
    let system = |(weights, firsts): (&Vec<f64>, &Vec<f64>)| {
        let mut step = regression(
            constant,
            &states.rows(0, rows - 1).into_owned(),
            &states.rows(1, rows - 1).into_owned(),
            &weights[1..],
        );
        let state_noise = Matrix::from_row_slice(size, size, &step.covariance);
        let noise = Matrix::from_row_slice(columns, columns, &output.covariance)
            + &loading * &state_noise * loading.transpose() * share;
        step.covariance = flat(
            &((&state_noise + Matrix::from_diagonal(&state_noise.diagonal().add_scalar(1e-9)) * 0.2)
                * (1.0 - share)),
        );
        let output = Affine {
            intercept: (0..columns)
                .map(|column| origin(setting, column) + units[(column, column)] * output.intercept[column])
                .collect(),
            slope: flat(&(&units * &loading)),
            covariance: flat(&mirrored(
                &units * (noise + Matrix::identity(columns, columns) * 1e-9) * &units,
            )),
        };
        let first = regression(1.0, &Matrix::zeros(rows, 0), &states, firsts);
        System { first, step, output, effects: Vec::new() }
    };
    let firsts = weights(setting, 0..if setting.options.reset { 2 } else { usize::MAX });
    following(setting, 2).iter().zip(&firsts).map(system).collect()
}

/// One row of states per row of `values`, each with variance one.
fn subspace(values: &Matrix, size: usize, random: &mut Random) -> Matrix {
    let rows = values.nrows();
    let columns = values.ncols();
    let depth = depth(size, values.ncols());
    let past = Matrix::from_fn(rows, depth * columns, |row, at| {
        values[(row.saturating_sub(at / columns), at % columns)]
    });
    let future = Matrix::from_fn(rows, depth * columns, |row, at| {
        values[((row + at / columns).min(rows - 1), at % columns)]
    });
    let predicted = &past * solve_semidefinite(&past.tr_mul(&past), &past.tr_mul(&future));
    let eigen = (predicted.tr_mul(&predicted) / rows as f64).symmetric_eigen();
    let mut order: Vec<usize> = (0..depth * columns).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    // A little noise keeps a direction that the data do not need from being empty.
    let states = predicted * eigen.eigenvectors.select_columns(&order[..size]);
    states.map_with_location(|_, axis, state| {
        state / eigen.eigenvalues[order[axis]].max(1e-12).sqrt() + 1e-4 * random.normal()
    })
}

/// The `constant` is 1, or 0 for no intercept.
fn regression(constant: f64, inputs: &Matrix, outputs: &Matrix, weights: &[f64]) -> Affine {
    let total = weights.iter().sum::<f64>();
    let design = inputs.clone().insert_column(0, constant);
    let weighted = |matrix: &Matrix| matrix.map_with_location(|row, _, cell| cell * weights[row] / total);
    let coefficients =
        solve_semidefinite(&weighted(&design).tr_mul(&design), &weighted(&design).tr_mul(outputs));
    let residuals = outputs - design * &coefficients;
    Affine {
        intercept: coefficients.row(0).iter().copied().collect(),
        slope: flat(&coefficients.rows_range(1..).transpose()),
        covariance: flat(&mirrored(weighted(&residuals).tr_mul(&residuals))),
    }
}

/// Splits the scatter of each regime's differences at random between the two noises. An autoregression can
/// miss regimes that differ only in a small noise of the state, so half the time those are spread apart.
pub(super) fn structured(setting: &StartSetting, structure: Structure, random: &mut Random) -> Vec<System> {
    let values = standardised(setting);
    let order = structure.per_column();
    let differences = (0..order).fold(values, |values, _| differenced(values));
    let share = 1e-3f64.powf(random.uniform());
    let spread = if random.uniform() < 0.5 { 1.0 } else { 1e-3 };
    let all = following(setting, order);
    let system = |(regime, weights): (usize, &Vec<f64>)| {
        let column = |column: usize| {
            let weight = |row: usize| {
                if spread < 1.0 { all.iter().map(|own| own[row + order]).sum() } else { weights[row + order] }
            };
            let (sum, total) =
                differences.column(column).iter().enumerate().fold((0.0, 0.0), |sums, (row, step)| {
                    (sums.0 + weight(row) * step * step, sums.1 + weight(row))
                });
            let variance = setting.profile.deviation(column).powi(2);
            let mut cells = (0..setting.series.rows()).map(|row| setting.series.row(row)[column]);
            let scatter = (variance * sum / total).max(setting.profile.least_deviation(column).powi(2));
            let state_noise =
                share * scatter * f64::powf(spread, regime as f64 / setting.regimes.max(2) as f64);
            [
                cells.find(|cell| !cell.is_nan()).unwrap_or(0.0),
                variance,
                state_noise,
                (1.0 - 0.9 * share) * scatter / (4 * order - 2) as f64,
                (4.0 * setting.profile.typical_step(column)).powi(2),
            ]
        };
        structure.system(&(0..setting.series.columns()).map(column).collect::<Vec<_>>())
    };
    all.iter().enumerate().map(system).collect()
}
