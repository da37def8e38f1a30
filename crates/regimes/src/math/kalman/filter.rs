//! The Kalman filter, for a state of `size` dimensions with mean m and covariance P.
//!
//! ```text
//! predict    m ← c + F m          P ← F P Fᵀ + Q
//! update     k = P b / (bᵀ P b + r)
//!            m ← m + k (y - bᵀ m)     P ← P - k bᵀ P
//! ```
//!
//! A row is taken one independent [measurement](Measurement) y at a time, so no matrix is inverted. Where the
//! subtraction would lose digits, P is updated in Joseph's form.
//!
//! Source: Kalman (1960), "A new approach to linear filtering and prediction problems", Journal of Basic
//! Engineering 82(1).

use std::f64::consts::TAU;

use super::moments::{MILD_SHRINKAGE, fill, fill_symmetric, moments_length, propagate_covariance};
use super::number::{LogProduct, Number, Parameter, dot};
use super::system::{Affine, Measurement};

/// Writes the moments a row later, and to `cross` the covariance of this state with that one.
#[inline(always)]
pub(crate) fn predict<T: Number, P: Parameter<T>>(
    size: usize,
    step: &Affine<P>,
    moments: &[T],
    out: &mut [T],
    cross: &mut [T],
) {
    let ((mean, covariance), out, any) =
        (moments[..moments_length(size)].split_at(size), &mut out[..moments_length(size)], moments[0]);
    let (drift, dynamics) = (&step.intercept[..size], &step.slope[..size * size]);
    for i in 0..size {
        out[i] = drift[i].like(any) + dot!(size, |k| dynamics[i * size + k].like(any), mean[k]);
    }
    propagate_covariance(
        size,
        [dynamics, &step.covariance],
        covariance,
        (cross, [1, size]),
        &mut out[size..],
    );
}

/// Conditions the moments on independent measurements. Returns their log density, which is not finite if one of
/// them was already certain.
#[inline(always)]
pub(crate) fn update<T: Number>(
    size: usize,
    measurement: &Measurement,
    moments: &mut [T],
    scratch: &mut [T],
) -> T {
    let (mut determinant, mut squares) = (LogProduct::new(moments[0]), moments[0].constant(0.0));
    for at in 0..measurement.values.len() {
        let [square, spread] = condition(size, measurement, at, moments, scratch);
        determinant.times(spread);
        squares = squares + square;
    }
    squares.constant(-0.5) * (squares + determinant.ln())
}

/// Conditions the moments on one measurement. Returns its standardised square, and 2π times its variance.
#[inline(always)]
pub(crate) fn condition<T: Number, P: Parameter<T>>(
    size: usize,
    measurement: &Measurement<P>,
    at: usize,
    moments: &mut [T],
    scratch: &mut [T],
) -> [T; 2] {
    let (mean, covariance) = moments[..moments_length(size)].split_at_mut(size);
    let (reduced, vectors) = scratch[..size * (size + 3)].split_at_mut(size * size);
    let ((shared, vectors), any) = (vectors.split_at_mut(size), mean[0]);
    let (gain, left) = vectors.split_at_mut(size);
    let (loading, noise) = (&measurement.loading[at * size..][..size], measurement.variances[at].like(any));
    for i in 0..size {
        shared[i] = dot!(size, |k| covariance[i.max(k) * size + i.min(k)], loading[k].like(any));
    }
    let variance = dot!(noise, size, |k| shared[k], loading[k].like(any));
    let (innovation, inverse) = (
        measurement.values[at].like(any) - dot!(size, |k| mean[k], loading[k].like(any)),
        variance.inverse(),
    );
    for i in 0..size {
        gain[i] = shared[i] * inverse;
        mean[i] = gain[i].times_plus(innovation, mean[i]);
    }
    if variance.times_plus(any.constant(-MILD_SHRINKAGE), noise).is_within(0.0, f64::MAX) {
        fill_symmetric!(size, covariance, |i, j| (-gain[i]).times_plus(shared[j], covariance[i * size + j]));
    } else {
        // Joseph's form.
        fill!(size, reduced, |i, j| (-gain[i]).times_plus(shared[j], covariance[i * size + j]));
        for i in 0..size {
            left[i] = gain[i].times_plus(noise, -dot!(size, |k| reduced[i * size + k], loading[k].like(any)));
        }
        fill_symmetric!(size, covariance, |i, j| {
            let (lower, upper) = (
                left[i].times_plus(gain[j], reduced[i * size + j]),
                left[j].times_plus(gain[i], reduced[j * size + i]),
            );
            if i == j { lower } else { any.constant(0.5) * (lower + upper) }
        });
    }
    [innovation * innovation * inverse, any.constant(TAU) * variance]
}
