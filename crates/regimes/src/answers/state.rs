//! The posterior of a hidden continuous state.

use crate::math::kalman::pool;
use crate::math::normalise;
use crate::observations::LinearGaussian;
use crate::{Error, ErrorKind, Result, Series, memory};

/// The mean and covariance of the hidden state at each row, and of what the row would be without noise.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct State {
    /// The number of hidden dimensions, H.
    pub dimensions: usize,
    /// T × H, over all regimes.
    pub mean: Vec<f64>,
    /// T × H × H, over all regimes.
    pub covariance: Vec<f64>,
    /// T × S × H, given the regime. Where a regime has probability zero, it is the mean over all regimes.
    pub regime_mean: Vec<f64>,
    /// T × S × H × H, likewise.
    pub regime_covariance: Vec<f64>,
    /// T × V: the mean of the loading times the state, plus the offset. It also fills in missing cells.
    pub signal: Vec<f64>,
    /// T × V: its standard deviation.
    pub signal_sd: Vec<f64>,
}

/// A gap has no density to check, so nothing else notices if unstable dynamics overflow in one.
pub(crate) fn check_finite(numbers: &[f64], series: &Series, row: usize) -> Result<()> {
    if numbers.iter().fold(true, |sound, number| sound & number.is_finite()) {
        return Ok(());
    }
    let message = "the hidden state overflows at or after this row; check the dynamics, or cut long gaps out";
    Err(Error::new(ErrorKind::Data, series.row_name(row), message).at_row(row))
}

/// The regimes' probabilities and the state, from a weight and moments for each row and regime.
pub(crate) fn unpooled(model: &LinearGaussian, series: &Series, pooled: &[f64]) -> Result<(Vec<f64>, State)> {
    let (size, regimes, length) = (model.size(), model.systems.len(), model.pooled_length());
    let (rows, columns) = (pooled.len() / (regimes * length), model.systems[0].output.outputs());
    let room = |width: usize| {
        memory::check("the hidden state", &[rows, width]).map(|()| memory::with_room(rows * width))
    };
    let (mean, covariance, regime_mean, regime_covariance) =
        (room(size)?, room(size * size)?, room(regimes * size)?, room(regimes * size * size)?);
    let mut state = State {
        dimensions: size,
        mean,
        covariance,
        regime_mean,
        regime_covariance,
        signal: room(columns)?,
        signal_sd: room(columns)?,
    };
    let (mut probabilities, mut overall) =
        (pooled.iter().step_by(length).copied().collect::<Vec<_>>(), vec![0.0; length]);
    probabilities.chunks_mut(regimes).for_each(normalise);
    for (index, row) in pooled.chunks(regimes * length).enumerate() {
        overall[0] = 0.0;
        row.chunks(length).for_each(|own| pool(size, &mut overall, own[0], &own[1..]));
        check_finite(&overall, series, index)?;
        state.mean.extend_from_slice(&overall[1..=size]);
        state.covariance.extend_from_slice(&overall[1 + size..]);
        for own in row.chunks(length).map(|own| if own[0] > 0.0 { own } else { &overall }) {
            state.regime_mean.extend_from_slice(&own[1..=size]);
            state.regime_covariance.extend_from_slice(&own[1 + size..]);
        }
        for [_, mean, variance] in (0..columns).map(|column| signal(model, row, column)) {
            state.signal.push(mean);
            state.signal_sd.push(variance.sqrt());
        }
        check_finite(&state.signal_sd[index * columns..], series, index)?;
    }
    Ok((probabilities, state))
}

/// The weight, mean and variance of one column without its noise.
fn signal(model: &LinearGaussian, row: &[f64], column: usize) -> [f64; 3] {
    let (size, mut pooled) = (model.size(), [0.0; 3]);
    for (system, own) in model.systems.iter().zip(row.chunks(model.pooled_length())) {
        let (weights, (mean, covariance)) = (system.output.weights(column), own[1..].split_at(size));
        let along = |line: &[f64]| line.iter().zip(weights).map(|(a, b)| a * b).sum::<f64>();
        let variance: f64 =
            covariance.chunks(size).zip(weights).map(|(line, weight)| weight * along(line)).sum();
        pool(1, &mut pooled, own[0], &[system.output.mean(column, mean), variance.max(0.0)]);
    }
    pooled
}
