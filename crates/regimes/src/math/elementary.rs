//! `exp` and `ln` on eight lanes, each within two units in the last place, and `ln Γ`.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use fearless_simd::{f64x8, prelude::*, u64x8};

/// ln 2 in two parts. The first has 21 trailing zero bits, so its products with exponents are exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0x1f_ffff);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;
/// 1.5 × 2^52: adding it rounds to a whole number, which then stands in the lowest bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// `exp` gives zero below this (about 2^-1000), which keeps subnormal numbers out of the recursions.
const FLUSH: f64 = -693.0;

/// `exp(x)` as a mantissa in [0.7, 1.42] and a power of two, for `|x| < 2^50`.
#[inline(always)]
pub(crate) fn exp_parts<S: Simd>(x: f64x8<S>) -> (f64x8<S>, f64x8<S>) {
    let power = x.mul_add(LOG2_E, ROUNDER) - ROUNDER;
    (exp_of_remainder([x], [power])[0], power)
}

/// `exp(x)` for `x <= 709`.
#[inline(always)]
pub(crate) fn exp<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    exp_each([x])[0]
}

/// Does one step for each of `N` vectors before the next step for any, so that none waits for its own last result.
macro_rules! each {
    ($array:ident[$at:ident] = $value:expr) => {
        for $at in 0..N {
            $array[$at] = $value;
        }
    };
}

/// [`exp`] of several vectors side by side.
#[inline(always)]
pub(crate) fn exp_each<S: Simd, const N: usize>(x: [f64x8<S>; N]) -> [f64x8<S>; N] {
    let [mut rounded, mut power] = [x; 2];
    each!(rounded[i] = x[i].mul_add(LOG2_E, ROUNDER));
    each!(power[i] = rounded[i] - ROUNDER);
    let mut out = exp_of_remainder(x, power);
    each!(out[i] = f64x8::from_bits(out[i].to_bits() + (rounded[i].to_bits() << 52)));
    each!(out[i] = x[i].simd_lt(FLUSH).select(f64x8::splat(x[i].simd, 0.0), out[i]));
    out
}

/// `exp(r)` for `r = x - power · ln 2`.
#[inline(always)]
fn exp_of_remainder<S: Simd, const N: usize>(x: [f64x8<S>; N], power: [f64x8<S>; N]) -> [f64x8<S>; N] {
    let [mut r, mut sum] = [x; 2];
    each!(r[i] = power[i].mul_add(-LN_2_HIGH, x[i]));
    each!(r[i] = power[i].mul_add(-LN_2_LOW, r[i]));
    each!(sum[i] = r[i].mul_add(EXP_TERMS[9], EXP_TERMS[8]));
    for term in (0..8).rev() {
        each!(sum[i] = sum[i].mul_add(r[i], EXP_TERMS[term]));
    }
    each!(sum[i] = sum[i].mul_add(r[i], 1.0));
    each!(sum[i] = sum[i].mul_add(r[i], 1.0));
    sum
}

/// The polynomial through `(exp(r) - 1 - r) / r²` at the ten Chebyshev points of ±0.3466. It puts 1.3e-17 on `exp`.
const EXP_TERMS: [f64; 10] = [
    0.5000000000000001,
    0.16666666666666669,
    0.041666666666624136,
    0.008333333333330063,
    0.001388888891720967,
    0.00019841269863050506,
    2.4801521302241082e-5,
    2.7557268464831627e-6,
    2.7620085455018414e-7,
    2.510038319586702e-8,
];

/// `ln(x)` for positive normal `x`.
#[inline(always)]
pub(crate) fn ln<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    // x = 2^power · (1 + f), with 1 + f between the square roots of 1/2 and 2.
    let biased = (x.to_bits() + (1f64.to_bits() - FRAC_1_SQRT_2.to_bits())) >> 52;
    let power = f64x8::from_bits(biased + ROUNDER.to_bits()) - (ROUNDER + 1023.0);
    let f = f64x8::from_bits(x.to_bits() + u64x8::splat(x.simd, 1f64.to_bits()) - (biased << 52)) - 1.0;
    // ln(1 + f) = 2 atanh(s) = f - s · (f - rest), which keeps the leading term exact.
    let s = f / (f + 2.0);
    let s2 = s * s;
    let mut rest = f64x8::splat(x.simd, 0.0);
    for odd in [21.0, 19.0, 17.0, 15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0] {
        rest = rest.mul_add(s2, 2.0 / odd);
    }
    let small = s.mul_add(rest.mul_sub(s2, f), power * LN_2_LOW);
    power.mul_add(LN_2_HIGH, f + small)
}

/// `ln Γ(x)` for `x` from 1e-300 to 1e50: Stirling's series, whose error from 6 on is below 1e-11.
#[inline(always)]
pub(crate) fn ln_gamma<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    let one = f64x8::splat(x.simd, 1.0);
    let is_small = x.simd_lt(6.0);
    let shifted = is_small.select(x + 6.0, x);
    let inverse = one / shifted;
    let mut series = f64x8::splat(x.simd, 1.0 / 1188.0);
    for term in [-1.0 / 1680.0, 1.0 / 1260.0, -1.0 / 360.0, 1.0 / 12.0] {
        series = series.mul_add(inverse * inverse, term);
    }
    let log = (shifted - 0.5) * ln(shifted) - shifted + series * inverse + 0.5 * std::f64::consts::TAU.ln();
    if is_small.all_false() {
        return log;
    }
    log - ln(is_small.select(x * (x + 1.0) * (x + 2.0) * (x + 3.0) * (x + 4.0) * (x + 5.0), one))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::level::{Instructions, vectorised};
    use crate::random::Random;

    fn worst_error(inputs: &[f64], ours: fn(f64) -> f64, truth: fn(f64) -> f64) -> u64 {
        let at = |level: Instructions| {
            level.force(|| inputs.iter().map(|&x| ours(x).to_bits().abs_diff(truth(x).to_bits())).max())
        };
        Instructions::available().into_iter().filter_map(at).max().unwrap()
    }

    fn our_exp(x: f64) -> f64 {
        vectorised!(simd => exp(f64x8::splat(simd, x))[5])
    }

    #[test]
    fn exp_is_within_two_ulps_at_every_level() {
        let mut random = Random::new(1, 0);
        let mut inputs: Vec<f64> = (0..200_000).map(|_| 1402.0 * random.uniform() - 693.0).collect();
        inputs.extend((0..50_000).map(|_| random.normal() * 1e-3).chain([0.0, -693.0, 709.0]));
        assert!(worst_error(&inputs, our_exp, f64::exp) <= 2);
    }

    #[test]
    fn exp_is_exact_at_the_ends() {
        assert_eq!([0.0, -694.0, -1e300, f64::NEG_INFINITY].map(our_exp), [1.0, 0.0, 0.0, 0.0]);
    }

    #[test]
    fn ln_gamma_agrees_with_libm() {
        for x in [1e-300, 0.05, 0.5, 1.0, 2.0, 7.3, 1e3, 1e12] {
            let error = vectorised!(simd => ln_gamma(f64x8::splat(simd, x))[3]) - libm::lgamma(x);
            assert!(error.abs() < 1e-11 * (1.0 + x), "{x}: {error}");
        }
    }

    #[test]
    fn ln_is_within_two_ulps_at_every_level() {
        let mut random = Random::new(2, 0);
        let mut inputs: Vec<f64> = (0..100_000).map(|_| (1400.0 * random.uniform() - 700.0).exp()).collect();
        inputs.extend((0..150_000).map(|_| 0.4 + 2.0 * random.uniform()).chain([
            1.0,
            f64::MIN_POSITIVE,
            f64::MAX,
        ]));
        assert!(worst_error(&inputs, |x| vectorised!(simd => ln(f64x8::splat(simd, x))[2]), f64::ln) <= 2);
    }
}
