//! The posterior of a hidden continuous state.

use std::ops::Range;

use fearless_simd::{f64x4, prelude::*};
use serde::Serialize;

use crate::error::{Error, ErrorKind, Result};
use crate::math::kalman::lanes::{collapse, gather, scatter};
use crate::math::kalman::moments::moments_length;
use crate::math::kalman::semidefinite::{is_semidefinite, make_semidefinite};
use crate::math::kalman::{Affine, Number, System, dot, specialised};
use crate::math::normalise;
use crate::math::quad::{Quad, vectors_mut};
use crate::memory;
use crate::observations::LinearGaussian;
use crate::series::Series;

/// The mean and covariance of the hidden state at each row, and of what the row would be without noise.
#[derive(Clone, Debug, PartialEq, Serialize)]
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
    /// T × V: the mean of the loading times the state, plus the offset and the effects of any inputs. It also
    /// fills in missing cells. It is NaN in a row that lacks an input.
    pub signal: Vec<f64>,
    /// T × V: its standard deviation, likewise.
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

/// The regimes' probabilities and the state, from a weight and moments for each row and regime. The
/// covariances given the regime, which are most of `collapsed`, are packed into its own memory. The `series` is
/// as the model reads it.
pub(crate) fn state_posterior(
    model: &LinearGaussian,
    series: &Series,
    mut collapsed: Vec<f64>,
) -> Result<(Vec<f64>, State)> {
    let size = model.size();
    let regimes = model.systems.len();
    let rows = collapsed.len() / (regimes * model.pooled_length());
    let columns = model.columns();
    let zeros = |width: usize| memory::zeros("the hidden state", &[rows, width]);
    let mut state = State {
        dimensions: size,
        mean: zeros(size)?,
        covariance: zeros(size * size)?,
        regime_mean: zeros(regimes * size)?,
        regime_covariance: Vec::new(),
        signal: zeros(columns)?,
        signal_sd: zeros(columns)?,
    };
    let mut probabilities = zeros(regimes)?;
    let mut room = vec![Quad::ZERO; 3 * model.pooled_length() + 3 * columns];
    for first in (0..rows).step_by(4) {
        let four = first..rows.min(first + 4);
        let is_finite = specialised!(simd, size => {
            let room = vectors_mut(simd, &mut room);
            let is_finite = state.merge_regimes(size, (model, series), &mut collapsed, four.clone(), room);
            state.pack_regimes(size, regimes, &mut collapsed, four.clone(), &mut probabilities);
            is_finite
        });
        if is_finite {
            continue;
        }
        for row in four {
            for (numbers, width) in
                [(&state.mean, size), (&state.covariance, size * size), (&state.signal_sd, columns)]
            {
                check_finite(&numbers[row * width..][..width], series, row)?;
            }
        }
    }
    for row in (0..rows).filter(|&row| model.inputs() > 0 && series.observed(row).cells.is_empty()) {
        state.signal[row * columns..][..columns].fill(f64::NAN);
        state.signal_sd[row * columns..][..columns].fill(f64::NAN);
    }
    collapsed.truncate(rows * regimes * size * size);
    collapsed.shrink_to_fit();
    Ok((probabilities, State { regime_covariance: collapsed, ..state }))
}

impl State {
    /// Writes what holds over all regimes for up to four rows, one in each lane. Says whether it is finite.
    #[inline(always)]
    fn merge_regimes<S: Simd>(
        &mut self,
        size: usize,
        (model, series): (&LinearGaussian, &Series),
        collapsed: &mut [f64],
        rows: Range<usize>,
        room: &mut [f64x4<S>],
    ) -> bool {
        let (length, zero) = (1 + moments_length(size), room[0].constant(0.0));
        let ((own, rest), width) = (room.split_at_mut(length), model.systems.len() * length);
        let (overall, rest) = rest.split_at_mut(length);
        let (scratch, signals) = rest.split_at_mut(length);
        let (signals, mut doubt) = (signals.as_chunks_mut::<3>().0, zero);
        let collapsed = &mut collapsed[rows.start * width..rows.end * width];
        overall[0] = zero;
        signals.fill([zero; 3]);
        for (regime, system) in model.systems.iter().enumerate() {
            gather(zero.simd, collapsed, width, regime * length, own);
            if !is_semidefinite(size, &own[1 + size..], scratch) {
                collapsed
                    .chunks_mut(width)
                    .for_each(|row| make_semidefinite(size, &mut row[regime * length..][1 + size..length]));
                gather(zero.simd, collapsed, width, regime * length, own);
            }
            collapse(size, overall, own[0], &own[1..]);
            for (column, collapsed) in signals.iter_mut().enumerate() {
                let mut signal = signal(size, &system.output, column, &own[1..]);
                if !system.effects.is_empty() {
                    signal[0] += f64x4::load_array(zero.simd, effects(system, column, series, &rows));
                }
                collapse(1, collapsed, own[0], &signal);
            }
        }
        let (square, columns) = (size * size, signals.len());
        scatter(&overall[1..=size], &mut self.mean[rows.start * size..rows.end * size], size, 0);
        scatter(
            &overall[1 + size..],
            &mut self.covariance[rows.start * square..rows.end * square],
            square,
            0,
        );
        for (column, &[_, mean, variance]) in signals.iter().enumerate() {
            let cells = rows.start * columns..rows.end * columns;
            scatter(&[mean], &mut self.signal[cells.clone()], columns, column);
            scatter(&[variance.sqrt()], &mut self.signal_sd[cells], columns, column);
            doubt += variance * zero;
        }
        dot!(doubt, length, |at| overall[at], zero).is_within(0.0, 0.0)
    }

    /// Takes the weights and means of these rows out of `collapsed`, and moves their covariances up behind
    /// those of the rows before.
    #[inline(always)]
    fn pack_regimes(
        &mut self,
        size: usize,
        regimes: usize,
        collapsed: &mut [f64],
        rows: Range<usize>,
        probabilities: &mut [f64],
    ) {
        let (length, square) = (1 + moments_length(size), size * size);
        for row in rows {
            for place in row * regimes..(row + 1) * regimes {
                let (from, mean) = (place * length, &mut self.regime_mean[place * size..][..size]);
                probabilities[place] = collapsed[from];
                if collapsed[from] > 0.0 {
                    mean.copy_from_slice(&collapsed[from + 1..][..size]);
                    collapsed.copy_within(from + 1 + size..from + length, place * square);
                } else {
                    mean.copy_from_slice(&self.mean[row * size..][..size]);
                    collapsed[place * square..][..square]
                        .copy_from_slice(&self.covariance[row * square..][..square]);
                }
            }
            normalise(&mut probabilities[row * regimes..][..regimes]);
        }
    }
}

/// What the inputs of up to four rows add to a column; zero where one is missing.
fn effects(system: &System, column: usize, series: &Series, rows: &Range<usize>) -> [f64; 4] {
    let effect = |lane: usize| system.effect(column, series.inputs_at((rows.start + lane).min(rows.end - 1)));
    std::array::from_fn(effect).map(|effect| if effect.is_nan() { 0.0 } else { effect })
}

/// The mean and variance of one column without its noise or its inputs.
#[inline(always)]
fn signal<T: Number>(size: usize, output: &Affine, column: usize, moments: &[T]) -> [T; 2] {
    let (weights, (mean, covariance)) =
        (&output.slope[column * size..][..size], moments[..moments_length(size)].split_at(size));
    let zero = mean[0].constant(0.0);
    let variance = dot!(
        size,
        |i| zero.constant(weights[i]),
        dot!(size, |j| zero.constant(weights[j]), covariance[i * size + j])
    );
    let level = zero.constant(output.intercept[column]) + dot!(size, |i| zero.constant(weights[i]), mean[i]);
    [level, zero.if_above(variance, zero, variance)]
}
