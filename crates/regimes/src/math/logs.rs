//! Kernels on logarithms. Lengths are equal and a multiple of [`LANES`], and minus infinity stands for zero.

use fearless_simd::{f64x8, prelude::*};

use super::basic::log_add;
use super::elementary::{exp, ln};
use super::level::vectorised;
use super::vector::{LANES, load, vectors, vectors_mut};

/// The largest `a + b`.
#[inline(always)]
fn largest_sum_with<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    let mut best = f64x8::splat(simd, f64::NEG_INFINITY);
    for (a, b) in vectors(a).iter().zip(vectors(b)) {
        best = best.max(load(simd, a) + load(simd, b));
    }
    best.reduce_max()
}

/// `ln Σ exp(a + b)`.
pub(crate) fn log_dot(a: &[f64], b: &[f64]) -> f64 {
    vectorised!(simd => {
        let top = largest_sum_with(simd, a, b).max(f64::MIN);
        let mut total = f64x8::splat(simd, 0.0);
        for (a, b) in vectors(a).iter().zip(vectors(b)) {
            total += exp(load(simd, a) + load(simd, b) - top);
        }
        top + total.reduce_sum().ln()
    })
}

/// `out = ln(exp(out) + exp(shift + other))`.
pub(crate) fn log_add_to(out: &mut [f64], shift: f64, other: &[f64]) {
    vectorised!(simd => for (out, other) in vectors_mut(out).iter_mut().zip(vectors(other)) {
        let (a, b) = (load(simd, out), load(simd, other) + shift);
        let high = a.max(b);
        (high + ln(exp(a.min(b) - high.max(f64::MIN)) + 1.0)).store_array(out);
    });
}

/// Whether alternatives are summed, for a probability, or the largest is taken, for the best history.
/// Either way the numbers are logarithms.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Semiring {
    SumProduct,
    MaxProduct,
}

impl Semiring {
    pub fn add(self, a: f64, b: f64) -> f64 {
        if self == Self::SumProduct { log_add(a, b) } else { a.max(b) }
    }

    /// The dot product: the semiring's sum of the items of `a + b`.
    pub fn dot(self, a: &[f64], b: &[f64]) -> f64 {
        if self == Self::SumProduct {
            log_dot(a, b)
        } else {
            vectorised!(simd => largest_sum_with(simd, a, b))
        }
    }

    /// Adds `shift + other` to `out`, item by item.
    pub fn add_to(self, out: &mut [f64], shift: f64, other: &[f64]) {
        match self {
            Self::SumProduct => log_add_to(out, shift, other),
            Self::MaxProduct => {
                for (out, other) in out.iter_mut().zip(other) {
                    *out = out.max(shift + other);
                }
            }
        }
    }

    /// Adds up the `rows`, item by item.
    pub fn add_rows<const N: usize>(self, rows: &[[f64; N]]) -> [f64; N] {
        let mut out = [f64::NEG_INFINITY; N];
        vectorised!(simd => for (index, out) in vectors_mut(&mut out).iter_mut().enumerate() {
            let (mut top, mut total) = (load(simd, out), f64x8::splat(simd, 0.0));
            for row in rows {
                top = top.max(load(simd, &vectors(row)[index]));
            }
            if self == Self::SumProduct {
                for row in rows {
                    total += exp(load(simd, &vectors(row)[index]) - top.max(f64::MIN));
                }
                top += ln(total.max(1.0));
            }
            top.store_array(out);
        });
        out
    }
}

/// The logarithms, with minus infinity after them up to a whole number of vectors.
pub(crate) fn padded(logs: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut logs: Vec<f64> = logs.collect();
    logs.resize(logs.len().next_multiple_of(LANES), f64::NEG_INFINITY);
    logs
}

/// `part = weight · exp(part - whole)`, and zero where the whole is minus infinity.
pub(crate) fn share_out(part: &mut [f64], whole: &[f64], weight: &[f64]) {
    vectorised!(simd => for ((part, whole), weight) in vectors_mut(part).iter_mut().zip(vectors(whole)).zip(vectors(weight)) {
        (exp(load(simd, part) - load(simd, whole).max(f64::MIN)) * load(simd, weight)).store_array(part);
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::vector::tests::{assert_close, at_every_level_and_length};

    #[test]
    fn log_kernels_match_plain_loops_and_keep_zeros() {
        at_every_level_and_length(LANES, |a, b| {
            let (mut a, mut b, nothing) = (a.to_vec(), b.to_vec(), f64::NEG_INFINITY);
            (a[1], a[2], b[2]) = (nothing, nothing, nothing);
            let plain: f64 = a.iter().zip(&b).map(|(a, b)| (a + b).exp()).sum();
            assert_close(&[log_dot(&a, &b), log_dot(&a, &vec![nothing; a.len()])], [plain.ln(), nothing]);
            let (mut whole, mut part) = (a.clone(), a.clone());
            log_add_to(&mut whole, 0.5, &b);
            assert_close(&whole, a.iter().zip(&b).map(|(&a, b)| log_add(a, b + 0.5)));
            share_out(&mut part, &whole, &vec![2.0; a.len()]);
            assert_close(
                &part,
                a.iter().zip(&whole).map(|(&a, w)| if a == nothing { 0.0 } else { 2.0 * (a - w).exp() }),
            );
        });
    }
}
