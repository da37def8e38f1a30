//! The steps of the Kalman filter and smoother, for a state of `size` dimensions.
//!
//! Moments are a mean followed by a covariance, row by row. Every covariance is mirrored, so rounding cannot
//! make it lopsided. One that shrinks much is formed as a sum of semidefinite terms, which keeps its digits.

use std::f64::consts::TAU;

use super::lanes::copy;
use super::number::{LogProduct, Number, Parameter, dot};
use super::{Affine, Measurement};

/// A pivot this far below its diagonal entry is the rounding of zero.
pub(crate) const SINGULAR: f64 = 1e-13;
/// A variance that keeps this share of itself loses at most eight bits to a plain subtraction.
const MILD_SHRINKAGE: f64 = 1.0 / 256.0;

/// The length of the moments, and of the scratch space that any step needs.
pub(crate) const fn moments_length(size: usize) -> usize {
    size * (1 + size)
}

pub(crate) const fn scratch_length(size: usize) -> usize {
    3 * moments_length(size)
}

/// `out[i][j] = entry(i, j)`. These are macros for the same reason as `dot`.
macro_rules! fill {
    ($size:expr, $out:expr, |$i:ident, $j:ident| $entry:expr $(,)?) => {
        for $i in 0..$size {
            for $j in 0..$size {
                $out[$i * $size + $j] = $entry;
            }
        }
    };
}

/// The same for a covariance, from its lower triangle.
macro_rules! fill_symmetric {
    ($size:expr, $out:expr, |$i:ident, $j:ident| $entry:expr $(,)?) => {
        for $i in 0..$size {
            for $j in 0..$i + 1 {
                let value = if $i == $j { not_negative($entry) } else { $entry };
                ($out[$i * $size + $j], $out[$j * $size + $i]) = (value, value);
            }
        }
    };
}

#[inline(always)]
fn not_negative<T: Number>(variance: T) -> T {
    let zero = variance.constant(0.0);
    zero.if_above(variance, zero, variance)
}

/// Writes `slope · covariance · slopeᵀ + noise` to `out`. Leaves `slope · covariance` in `cross`, with
/// these steps down and across it.
#[inline(always)]
fn propagate_covariance<T: Number, P: Parameter<T>>(
    size: usize,
    [slope, noise]: [&[P]; 2],
    covariance: &[T],
    (cross, [down, across]): (&mut [T], [usize; 2]),
    out: &mut [T],
) {
    let (square, any) = (size * size, covariance[0]);
    let (slope, noise, covariance) = (&slope[..square], &noise[..square], &covariance[..square]);
    let (cross, out) = (&mut cross[..square], &mut out[..square]);
    for i in 0..size {
        for j in 0..size {
            cross[i * down + j * across] =
                dot!(size, |k| slope[i * size + k].like(any), covariance[k.max(j) * size + k.min(j)]);
        }
    }
    fill_symmetric!(size, out, |i, j| {
        dot!(
            noise[i * size + j].like(any),
            size,
            |k| cross[i * down + k * across],
            slope[j * size + k].like(any)
        )
    });
}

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

/// Turns a semidefinite matrix into L below its diagonal and D on it, where it was L D Lᵀ. Writes one
/// over D to `inverses`, with 0 for a pivot of 0.
#[inline(always)]
pub(crate) fn factor<T: Number>(size: usize, matrix: &mut [T], inverses: &mut [T]) {
    for i in 0..size {
        for j in 0..i {
            // Until its row is done, an entry holds L times D.
            matrix[i * size + j] =
                dot!(matrix[i * size + j], j, |k| -matrix[i * size + k], matrix[j * size + k]);
        }
        let (whole, mut pivot) = (matrix[i * size + i], matrix[i * size + i]);
        for j in 0..i {
            let entry = matrix[i * size + j] * inverses[j];
            (pivot, matrix[i * size + j]) = ((-entry).times_plus(matrix[i * size + j], pivot), entry);
        }
        let (least, zero) = (
            whole.times_plus(whole.constant(SINGULAR), whole.constant(f64::MIN_POSITIVE)),
            whole.constant(0.0),
        );
        matrix[i * size + i] = pivot.if_above(least, pivot, zero);
        inverses[i] = pivot.if_above(least, pivot.inverse(), zero);
    }
}

/// Applies L⁻¹ in place.
#[inline(always)]
pub(crate) fn solve_unit_lower<T: Number>(size: usize, factored: &[T], vector: &mut [T]) {
    for i in 1..size {
        vector[i] = dot!(vector[i], i, |k| -factored[i * size + k], vector[k]);
    }
}

/// The length of a reversal.
pub(crate) const fn reversal_length(size: usize) -> usize {
    3 * moments_length(size) + 1
}

/// A reversal is what the smoother needs to cross from the next row back to a filtered Gaussian. It holds in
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

/// Makes `moments` those of its mixture with `other`, in which they have these shares.
#[inline(always)]
pub(crate) fn match_moments<T: Number>(size: usize, moments: &mut [T], other: &[T], [rest, share]: [T; 2]) {
    let ((mean, covariance), other) =
        (moments[..moments_length(size)].split_at_mut(size), &other[..moments_length(size)]);
    for i in 0..size {
        let apart = rest * share * (other[i] - mean[i]);
        for j in 0..i + 1 {
            let within = share.times_plus(other[size + i * size + j], rest * covariance[i * size + j]);
            let whole = apart.times_plus(other[j] - mean[j], within);
            (covariance[i * size + j], covariance[j * size + i]) = (whole, whole);
        }
    }
    // The heavier mean moves toward the lighter, which may be so far off that it has none of its digits.
    let step = share.if_above(rest, -rest, share);
    for i in 0..size {
        mean[i] = step.times_plus(other[i] - mean[i], share.if_above(rest, other[i], mean[i]));
    }
}
