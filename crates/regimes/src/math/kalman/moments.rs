//! The moments of a Gaussian of `size` dimensions, and what the filter and the smoother both do to them.
//!
//! Moments are a mean followed by a covariance, row by row. Every covariance is mirrored, so rounding cannot make it
//! asymmetric. One that shrinks much is formed as a sum of semidefinite terms, which keeps its digits.

use super::number::{Number, Parameter, dot};

/// A variance that keeps this share of itself loses at most eight bits to a plain subtraction.
pub(super) const MILD_SHRINKAGE: f64 = 1.0 / 256.0;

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
pub(super) use fill;

/// The same for a covariance, from its lower triangle.
macro_rules! fill_symmetric {
    ($size:expr, $out:expr, |$i:ident, $j:ident| $entry:expr $(,)?) => {
        for $i in 0..$size {
            for $j in 0..$i + 1 {
                let value =
                    if $i == $j { $crate::math::kalman::moments::not_negative($entry) } else { $entry };
                ($out[$i * $size + $j], $out[$j * $size + $i]) = (value, value);
            }
        }
    };
}
pub(super) use fill_symmetric;

#[inline(always)]
pub(super) fn not_negative<T: Number>(variance: T) -> T {
    let zero = variance.constant(0.0);
    zero.if_above(variance, zero, variance)
}

/// Writes `slope · covariance · slopeᵀ + noise` to `out`. Leaves `slope · covariance` in `cross`, with
/// these steps down and across it.
#[inline(always)]
pub(super) fn propagate_covariance<T: Number, P: Parameter<T>>(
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

/// A vector at a time, where `copy_from_slice` would call the C library.
#[inline(always)]
pub(crate) fn copy<T: Copy>(count: usize, from: &[T], to: &mut [T]) {
    let (from, to) = (&from[..count], &mut to[..count]);
    #[allow(clippy::manual_memcpy, reason = "the call would keep the numbers out of registers")]
    for at in 0..count {
        to[at] = from[at];
    }
}
