//! The steps of the Kalman filter and smoother, for a state of `size` dimensions.
//!
//! Moments are a mean followed by a covariance, row by row. Every covariance is formed as a sum of
//! semidefinite terms and mirrored, so rounding cannot make it lopsided or let it drift indefinite.

use std::f64::consts::TAU;

use super::number::{LogProduct, Number, total};
use super::{Reading, System};

/// A pivot this far below its diagonal entry is the rounding of zero.
const SINGULAR: f64 = 1e-13;

/// The length of the moments, and of the scratch space that any step needs.
pub(crate) const fn moments_length(size: usize) -> usize {
    size * (1 + size)
}

pub(crate) const fn scratch_length(size: usize) -> usize {
    3 * moments_length(size)
}

/// `out[i][j] = entry(i, j)`. These are macros for the same reason as `total`.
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
    variance.map(|variance| if variance < 0.0 { 0.0 } else { variance })
}

/// Moves the moments on by a row. Leaves the dynamics times the old covariance at the start of `scratch`.
#[inline(always)]
pub(crate) fn predict<T: Number>(size: usize, system: &System, moments: &mut [T], scratch: &mut [T]) {
    let (mean, covariance) = moments[..moments_length(size)].split_at_mut(size);
    let (spread, moved) = scratch[..moments_length(size)].split_at_mut(size * size);
    let (dynamics, noise) = (&system.step.slope[..size * size], &system.step.covariance[..size * size]);
    for i in 0..size {
        moved[i] =
            T::from(system.step.intercept[i]) + total!(size, |k| T::from(dynamics[i * size + k]) * mean[k]);
    }
    mean.copy_from_slice(moved);
    fill!(size, spread, |i, j| total!(size, |k| T::from(dynamics[i * size + k]) * covariance[k * size + j]));
    fill_symmetric!(size, covariance, |i, j| {
        T::from(noise[i * size + j])
            + total!(size, |k| spread[i * size + k] * T::from(dynamics[j * size + k]))
    });
}

/// Conditions the moments on independent readings, one at a time and in Joseph's form. Returns their log
/// density, which is not finite if one of them was already certain.
#[inline(always)]
pub(crate) fn update<T: Number>(size: usize, reading: &Reading, moments: &mut [T], scratch: &mut [T]) -> T {
    let (mean, covariance) = moments[..moments_length(size)].split_at_mut(size);
    let (reduced, vectors) = scratch[..size * (size + 3)].split_at_mut(size * size);
    let (shared, vectors) = vectors.split_at_mut(size);
    let ((gain, left), mut squares, mut volume) =
        (vectors.split_at_mut(size), T::from(0.0), LogProduct::new());
    for ((loading, &value), &noise) in
        reading.loading.chunks_exact(size).zip(&reading.values).zip(&reading.variances)
    {
        for i in 0..size {
            shared[i] = total!(size, |k| covariance[i * size + k] * T::from(loading[k]));
        }
        let variance = T::from(noise) + total!(size, |k| shared[k] * T::from(loading[k]));
        let (surprise, inverse) =
            (T::from(value) - total!(size, |k| mean[k] * T::from(loading[k])), variance.map(f64::recip));
        for i in 0..size {
            gain[i] = shared[i] * inverse;
            mean[i] = mean[i] + gain[i] * surprise;
        }
        fill!(size, reduced, |i, j| covariance[i * size + j] - gain[i] * shared[j]);
        for i in 0..size {
            left[i] =
                total!(size, |k| reduced[i * size + k] * T::from(loading[k])) - gain[i] * T::from(noise);
        }
        fill_symmetric!(size, covariance, |i, j| {
            T::from(0.5)
                * (reduced[i * size + j] - left[i] * gain[j] + reduced[j * size + i] - left[j] * gain[i])
        });
        squares = squares + surprise * surprise * inverse;
        volume.times(T::from(TAU) * variance);
    }
    T::from(-0.5) * (squares + volume.ln())
}

/// Turns a semidefinite matrix into L below its diagonal and D on it, where it was L D Lᵀ. Writes one
/// over D to `inverses`, with 0 for a pivot of 0.
#[inline(always)]
pub(crate) fn factor<T: Number>(size: usize, matrix: &mut [T], inverses: &mut [T]) {
    for i in 0..size {
        for j in 0..i {
            // Until its row is done, an entry holds L times D.
            matrix[i * size + j] =
                matrix[i * size + j] - total!(j, |k| matrix[i * size + k] * matrix[j * size + k]);
        }
        let (whole, mut pivot) = (matrix[i * size + i], matrix[i * size + i]);
        for j in 0..i {
            let entry = matrix[i * size + j] * inverses[j];
            (pivot, matrix[i * size + j]) = (pivot - entry * matrix[i * size + j], entry);
        }
        matrix[i * size + i] =
            pivot.each(
                whole,
                |pivot, whole| if pivot > SINGULAR * whole + f64::MIN_POSITIVE { pivot } else { 0.0 },
            );
        inverses[i] = matrix[i * size + i].map(|pivot| if pivot > 0.0 { pivot.recip() } else { 0.0 });
    }
}

/// Applies L⁻¹ in place.
#[inline(always)]
pub(crate) fn unmix<T: Number>(size: usize, factored: &[T], vector: &mut [T]) {
    for i in 1..size {
        vector[i] = vector[i] - total!(i, |k| factored[i * size + k] * vector[k]);
    }
}

/// The length of a bridge.
pub(crate) const fn bridge_length(size: usize) -> usize {
    3 * moments_length(size) + 1
}

/// A bridge is what the smoother needs to cross from the next row back to a filtered Gaussian. It holds in
/// turn: the filtered mean and the covariance left once the next state is known; the predicted mean and its
/// factored covariance; the inverse pivots and the gain; and the log density at the predicted mean.
///
/// On entry it begins with the filtered moments.
#[inline(always)]
pub(crate) fn build_bridge<T: Number>(size: usize, system: &System, bridge: &mut [T], scratch: &mut [T]) {
    let (length, square) = (moments_length(size), size * size);
    let (filtered, rest) = bridge[..bridge_length(size)].split_at_mut(length);
    let (predicted, rest) = rest.split_at_mut(length);
    let (inverses, rest) = rest.split_at_mut(size);
    let (gain, peak) = rest.split_at_mut(square);
    predicted.copy_from_slice(filtered);
    predict(size, system, predicted, scratch);
    let (factored, covariance) = (&mut predicted[size..], &mut filtered[size..]);
    factor(size, factored, inverses);
    let mut volume = LogProduct::new();
    for inverse in inverses.iter() {
        volume.times(inverse.map(|inverse| if inverse > 0.0 { inverse * TAU.recip() } else { 1.0 }));
    }
    peak[0] = T::from(0.5) * volume.ln();
    fill!(size, gain, |i, j| scratch[j * size + i]);
    for row in gain.chunks_exact_mut(size) {
        unmix(size, factored, row);
        for i in (0..size).rev() {
            row[i] = row[i] * inverses[i]
                - total!(size - 1 - i, |k| factored[(i + 1 + k) * size + i] * row[i + 1 + k]);
        }
    }
    let (dynamics, noise) = (&system.step.slope[..square], &system.step.covariance[..square]);
    let (kept, rest) = scratch[..3 * square].split_at_mut(square);
    let (first, second) = rest.split_at_mut(square);
    fill!(size, kept, |i, j| {
        T::from(f64::from(i == j)) - total!(size, |k| gain[i * size + k] * T::from(dynamics[k * size + j]))
    });
    fill!(size, first, |i, j| total!(size, |k| kept[i * size + k] * covariance[k * size + j]));
    fill!(size, second, |i, j| total!(size, |k| gain[i * size + k] * T::from(noise[k * size + j])));
    fill_symmetric!(size, covariance, |i, j| {
        total!(size, |k| first[i * size + k] * kept[j * size + k] + second[i * size + k] * gain[j * size + k])
    });
}

/// The log density of the next state at `point`, over the directions in which it can vary.
#[inline(always)]
pub(crate) fn bridge_density(size: usize, bridge: &[f64], point: &[f64], scratch: &mut [f64]) -> f64 {
    let (length, surprise) = (moments_length(size), &mut scratch[..size]);
    let (predicted, rest) = bridge[length..bridge_length(size)].split_at(length);
    for i in 0..size {
        surprise[i] = point[i] - predicted[i];
    }
    unmix(size, &predicted[size..], surprise);
    rest[length] - total!(size, |i| 0.5 * surprise[i] * surprise[i] * rest[i])
}

/// Writes the smoothed moments, given those of the `next` row. Leaves the covariance of this state with the
/// next at the start of `scratch`.
#[inline(always)]
pub(crate) fn cross_bridge(size: usize, bridge: &[f64], next: &[f64], out: &mut [f64], scratch: &mut [f64]) {
    let (length, bridge, cross) =
        (moments_length(size), &bridge[..bridge_length(size)], &mut scratch[..size * size]);
    let (gain, next, out) = (&bridge[2 * length + size..], &next[..length], &mut out[..length]);
    for i in 0..size {
        out[i] = bridge[i] + total!(size, |k| gain[i * size + k] * (next[k] - bridge[length + k]));
    }
    fill!(size, cross, |i, j| total!(size, |k| gain[i * size + k] * next[size + k * size + j]));
    let covariance = &mut out[size..];
    fill_symmetric!(size, covariance, |i, j| {
        bridge[size + i * size + j] + total!(size, |k| cross[i * size + k] * gain[j * size + k])
    });
}

/// Makes `moments` those of its mixture with `other`, which has this `share`.
#[inline(always)]
pub(crate) fn blend(size: usize, moments: &mut [f64], other: &[f64], share: f64) {
    let ((mean, covariance), other, rest) =
        (moments[..moments_length(size)].split_at_mut(size), &other[..moments_length(size)], 1.0 - share);
    for i in 0..size {
        for j in 0..size {
            let apart = (other[i] - mean[i]) * (other[j] - mean[j]);
            covariance[i * size + j] =
                rest * covariance[i * size + j] + share * (other[size + i * size + j] + rest * apart);
        }
    }
    for i in 0..size {
        mean[i] += share * (other[i] - mean[i]);
    }
}
