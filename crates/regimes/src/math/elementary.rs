//! `exp` and `ln` on eight lanes, each within two units in the last place.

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
    (exp_of_remainder(x, power), power)
}

/// `exp(x)` for `x <= 709`.
#[inline(always)]
pub(crate) fn exp<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    let rounded = x.mul_add(LOG2_E, ROUNDER);
    let mantissa = exp_of_remainder(x, rounded - ROUNDER);
    let scaled = f64x8::from_bits(mantissa.to_bits() + (rounded.to_bits() << 52));
    x.simd_lt(FLUSH).select(f64x8::splat(x.simd, 0.0), scaled)
}

/// `exp(x - power · ln 2)` by its series to the 13th term, grouped so that the parts run side by side.
#[inline(always)]
fn exp_of_remainder<S: Simd>(x: f64x8<S>, power: f64x8<S>) -> f64x8<S> {
    let r = power.mul_add(-LN_2_LOW, power.mul_add(-LN_2_HIGH, x));
    let (r2, c) = (r * r, &INVERSE_FACTORIALS);
    let low = r.mul_add(c[5], c[4]).mul_add(r2, r.mul_add(c[3], c[2]));
    let middle = r.mul_add(c[9], c[8]).mul_add(r2, r.mul_add(c[7], c[6]));
    let high = r.mul_add(c[13], c[12]).mul_add(r2, r.mul_add(c[11], c[10]));
    let r4 = r2 * r2;
    high.mul_add(r4, middle).mul_add(r4, low).mul_add(r2, r) + 1.0
}

const INVERSE_FACTORIALS: [f64; 14] = {
    let (mut table, mut factorial, mut n) = ([1.0; 14], 1.0, 1);
    while n < table.len() {
        factorial *= n as f64;
        table[n] = 1.0 / factorial;
        n += 1;
    }
    table
};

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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;
    use crate::math::level::{Instructions, vectorised};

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
