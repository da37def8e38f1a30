//! The Rauch-Tung-Striebel (RTS) smoother, and the sums that EM needs of it.
//!
//! With m, P filtered at a row, m⁺, P⁺ predicted from them, and m', P' smoothed at the next row:
//!
//! ```text
//! gain          J = P Fᵀ (P⁺)⁻¹
//! mean          m + J (m' - m⁺)
//! covariance    (P - J P⁺ Jᵀ) + J P' Jᵀ
//! ```
//!
//! The part that does not depend on m' and P' is built once, as a [reversal](build_reversal), and may serve several
//! later Gaussians.
//!
//! Source: Rauch, Tung and Striebel (1965), "Maximum likelihood estimates of linear dynamic systems", AIAA Journal
//! 3(8).

use std::f64::consts::TAU;

use super::filter::predict;
use super::ldl::{factor, solve_unit_lower};
use super::moments::{MILD_SHRINKAGE, copy, fill, fill_symmetric, moments_length, propagate_covariance};
use super::number::{LogProduct, Number, Parameter, dot};
use super::system::Affine;

/// The length of a reversal.
pub(crate) const fn reversal_length(size: usize) -> usize {
    3 * moments_length(size) + 1
}

/// A reversal is the distribution of a filtered state given the next one: the dynamics run backward. It holds in
/// turn: the filtered mean and the covariance left once the next state is known; the predicted mean and its
/// factored covariance; the inverse pivots and the gain; and the log density at the predicted mean.
///
/// On entry it begins with the filtered moments. The last number is left to [`weigh_reversal`].
#[inline(always)]
pub(crate) fn build_reversal<T: Number>(size: usize, step: &Affine, reversal: &mut [T], scratch: &mut [T]) {
    begin_reversal(size, step, reversal);
    factor_reversal(size, reversal);
    finish_reversal(size, step, reversal, scratch);
}

/// The stages of [`build_reversal`]. Each waits on its own results, so many reversals are best taken through
/// one stage at a time. This one predicts, and puts the covariance of the two states in the gain's place.
#[inline(always)]
pub(crate) fn begin_reversal<T: Number, P: Parameter<T>>(size: usize, step: &Affine<P>, reversal: &mut [T]) {
    let (filtered, rest) = reversal[..reversal_length(size)].split_at_mut(moments_length(size));
    let (predicted, rest) = rest.split_at_mut(moments_length(size));
    predict(size, step, filtered, predicted, &mut rest[size..]);
}

#[inline(always)]
pub(crate) fn factor_reversal<T: Number>(size: usize, reversal: &mut [T]) {
    let (factored, inverses) =
        reversal[moments_length(size) + size..reversal_length(size)].split_at_mut(size * size);
    factor(size, factored, inverses);
}

/// Writes the log density at the predicted mean, once the reversal is factored.
#[inline(always)]
pub(crate) fn weigh_reversal<T: Number>(size: usize, reversal: &mut [T]) {
    let (any, reversal) = (reversal[0], &mut reversal[2 * moments_length(size)..reversal_length(size)]);
    let mut determinant = LogProduct::new(any);
    for &inverse in &reversal[..size] {
        determinant.times(inverse.if_above(
            any.constant(0.0),
            inverse * any.constant(TAU.recip()),
            any.constant(1.0),
        ));
    }
    reversal[moments_length(size)] = any.constant(0.5) * determinant.ln();
}

#[inline(always)]
pub(crate) fn finish_reversal<T: Number, P: Parameter<T>>(
    size: usize,
    step: &Affine<P>,
    reversal: &mut [T],
    scratch: &mut [T],
) {
    let (square, any) = (size * size, reversal[0]);
    let (covariance, rest) = reversal[size..reversal_length(size)].split_at_mut(square);
    let (factored, rest) = rest[size..].split_at_mut(square);
    let (inverses, gain) = rest.split_at_mut(size);
    let (unmixed, rest) = scratch[..3 * square].split_at_mut(square);
    let ((scaled, left), mut lost) = (rest.split_at_mut(square), any.constant(0.0));
    fill!(size, unmixed, |i, j| dot!(
        gain[i * size + j],
        j,
        |k| -factored[j * size + k],
        unmixed[i * size + k]
    ));
    fill!(size, scaled, |i, j| unmixed[i * size + j] * inverses[j]);
    for i in 0..size {
        for j in 0..i + 1 {
            left[i * size + j] =
                dot!(covariance[i * size + j], size, |k| -scaled[i * size + k], unmixed[j * size + k]);
        }
    }
    for i in 0..size {
        for j in (0..size).rev() {
            let later = |k: usize| size - 1 - k;
            scaled[i * size + j] = dot!(
                scaled[i * size + j],
                later(j),
                |k| -factored[later(k) * size + j],
                scaled[i * size + later(k)]
            );
        }
    }
    copy(square, scaled, gain);
    for i in 0..size {
        lost = left[i * (size + 1)].if_above(
            covariance[i * (size + 1)] * any.constant(MILD_SHRINKAGE),
            lost,
            any.constant(1.0),
        );
    }
    if lost.is_within(0.0, 0.0) {
        fill!(size, covariance, |i, j| left[i.max(j) * size + i.min(j)]);
    } else {
        joseph_covariance(size, step, gain, covariance, scratch);
    }
}

/// In Joseph's form, takes out of a `covariance` what the next state explains by this `gain`.
#[inline(always)]
fn joseph_covariance<T: Number, P: Parameter<T>>(
    size: usize,
    step: &Affine<P>,
    gain: &[T],
    covariance: &mut [T],
    scratch: &mut [T],
) {
    let (square, any) = (size * size, gain[0]);
    let (dynamics, noise) = (&step.slope[..square], &step.covariance[..square]);
    let (kept, rest) = scratch[..3 * square].split_at_mut(square);
    let (first, second) = rest.split_at_mut(square);
    fill!(size, kept, |i, j| {
        dot!(any.constant(f64::from(i == j)), size, |k| -gain[i * size + k], dynamics[k * size + j].like(any))
    });
    fill!(size, first, |i, j| dot!(size, |k| kept[i * size + k], covariance[k * size + j]));
    fill!(size, second, |i, j| dot!(size, |k| gain[i * size + k], noise[k * size + j].like(any)));
    fill_symmetric!(size, covariance, |i, j| {
        dot!(size, |k| first[i * size + k], kept[j * size + k])
            + dot!(size, |k| second[i * size + k], gain[j * size + k])
    });
}

/// The log density of the next state at `point`, over the directions in which it can vary. It is never
/// minus infinity, so that sources can always be compared.
#[inline(always)]
pub(crate) fn reversal_density<T: Number>(size: usize, reversal: &[T], point: &[T], scratch: &mut [T]) -> T {
    let (length, innovation, point) = (moments_length(size), &mut scratch[..size], &point[..size]);
    let (predicted, rest) = reversal[length..reversal_length(size)].split_at(length);
    for i in 0..size {
        innovation[i] = point[i] - predicted[i];
    }
    solve_unit_lower(size, &predicted[size..], innovation);
    let squares = dot!(size, |i| innovation[i] * innovation[i], rest[i]);
    let (log, least) = (squares.times_plus(squares.constant(-0.5), rest[length]), squares.constant(-1e300));
    log.if_above(least, log, least)
}

/// Writes the smoothed moments, given those of the `next` row. Leaves the covariance of this state with the
/// next at the start of `scratch`.
#[inline(always)]
pub(crate) fn smooth_back<T: Number>(
    size: usize,
    reversal: &[T],
    next: &[T],
    out: &mut [T],
    scratch: &mut [T],
) {
    let (length, reversal, cross) =
        (moments_length(size), &reversal[..reversal_length(size)], &mut scratch[..size * size]);
    let (gain, next, out) = (&reversal[2 * length + size..], &next[..length], &mut out[..length]);
    for i in 0..size {
        out[i] = reversal[i] + dot!(size, |k| gain[i * size + k], next[k] - reversal[length + k]);
    }
    propagate_covariance(
        size,
        [gain, &reversal[size..]],
        &next[size..],
        (cross, [size, 1]),
        &mut out[size..],
    );
}

/// Adds the lower triangle of the second moments of (1, the state `before` less `centre`, the noise of the
/// step to the state `after`) to `sums`. `scratch` is as [`smooth_back`] leaves it.
#[inline(always)]
pub(crate) fn add_step<T: Number, P: Parameter<T>>(
    size: usize,
    (step, centre): (&Affine<P>, &[f64]),
    weight: T,
    [before, after]: [&[T]; 2],
    scratch: &mut [T],
    sums: &mut [T],
) {
    let (square, count) = (size * size, 1 + 2 * size);
    let (dynamics, sums) = (&step.slope[..square], &mut sums[..count * count]);
    let (before, after) = (&before[..size + square], &after[..size + square]);
    let (cross, rest) = scratch[..2 * (square + size)].split_at_mut(square);
    let (with_input, means) = rest.split_at_mut(square);
    for i in 0..size {
        means[i] = before[i] - weight.constant(centre[i]);
        means[size + i] = after[i]
            - (step.intercept[i].like(weight)
                + dot!(size, |k| dynamics[i * size + k].like(weight), before[k]));
    }
    fill!(size, with_input, |i, j| {
        dot!(cross[j * size + i], size, |k| -dynamics[i * size + k].like(weight), before[size + k * size + j])
    });
    sums[0] = sums[0] + weight;
    for i in 0..size {
        let (state, noise) = ((1 + i) * count, (1 + size + i) * count);
        sums[state] = weight.times_plus(means[i], sums[state]);
        sums[noise] = weight.times_plus(means[size + i], sums[noise]);
        for j in 0..size {
            let mixed = means[size + i].times_plus(means[j], with_input[i * size + j]);
            sums[noise + 1 + j] = weight.times_plus(mixed, sums[noise + 1 + j]);
        }
        for j in 0..i + 1 {
            let of_state = means[i].times_plus(means[j], before[size + i * size + j]);
            let left = dot!(
                after[size + i * size + j],
                size,
                |k| -dynamics[i * size + k].like(weight),
                cross[k * size + j]
            );
            let left = dot!(left, size, |k| -dynamics[j * size + k].like(weight), with_input[i * size + k]);
            let of_noise = means[size + i].times_plus(means[size + j], left);
            sums[state + 1 + j] = weight.times_plus(of_state, sums[state + 1 + j]);
            sums[noise + 1 + size + j] = weight.times_plus(of_noise, sums[noise + 1 + size + j]);
        }
    }
}
