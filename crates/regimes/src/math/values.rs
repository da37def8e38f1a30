//! Arithmetic on a column of numbers at a time, so that a vectorised density reads as its formula.

use std::f64::consts::{PI, TAU};
use std::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::{f64x8, prelude::*};

use super::elementary;
use super::level::vectorised;
use super::vector::{dot, load, vectors_mut};

/// From here on, Stirling's series is exact to rounding. Smaller arguments are raised by this much.
const STIRLING: f64 = 10.0;
/// Its coefficients of 1/x, 1/x³, and so on.
const STIRLING_TERMS: [f64; 7] =
    [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0, 1.0 / 1188.0, -691.0 / 360_360.0, 1.0 / 156.0];

/// A number for each row. What is the same in all rows is computed once.
#[derive(Clone, Debug)]
pub(crate) enum Values {
    Same(f64),
    /// Their number is a multiple of the lanes of a vector.
    Each(Vec<f64>),
}

/// Applies a `$vector` kernel to values that differ, and its `$plain` twin to one that all rows share.
macro_rules! elementwise {
    ($values:expr, $plain:expr, $x:ident => $vector:expr) => {
        match $values {
            Values::Same(value) => Values::Same($plain(value)),
            Values::Each(mut values) => {
                vectorised!(simd => for cells in vectors_mut(&mut values) {
                    let $x = load(simd, cells);
                    $vector.store_array(cells);
                });
                Values::Each(values)
            }
        }
    };
}

impl Values {
    pub fn at(&self, row: usize) -> f64 {
        match self {
            Self::Same(value) => *value,
            Self::Each(values) => values[row],
        }
    }

    pub fn into_rows(self, rows: usize) -> Vec<f64> {
        match self {
            Self::Same(value) => vec![value; rows],
            Self::Each(values) => values,
        }
    }

    #[inline]
    pub fn map(mut self, function: impl Fn(f64) -> f64) -> Self {
        match &mut self {
            Self::Same(value) => *value = function(*value),
            Self::Each(values) => {
                for value in values {
                    *value = function(*value);
                }
            }
        }
        self
    }

    #[inline]
    pub fn zip(self, other: &Self, function: impl Fn(f64, f64) -> f64) -> Self {
        match (self, other) {
            (own, &Self::Same(other)) => own.map(|own| function(own, other)),
            (Self::Same(own), Self::Each(others)) => {
                Self::Each(others.iter().map(|&other| function(own, other)).collect())
            }
            (Self::Each(mut values), Self::Each(others)) => {
                for (value, &other) in values.iter_mut().zip(others) {
                    *value = function(*value, other);
                }
                Self::Each(values)
            }
        }
    }

    /// Under `shares` that sum to one.
    pub fn mean(&self, shares: &[f64]) -> f64 {
        match self {
            Self::Same(value) => *value,
            Self::Each(values) => dot(values, shares),
        }
    }

    /// That mean, less and plus the deviation.
    pub fn mean_and_spread(&self, shares: &[f64]) -> [f64; 2] {
        let mean = self.mean(shares);
        let deviation = (self - mean).square().mean(shares).sqrt();
        [mean - deviation, mean + deviation]
    }

    pub fn square(self) -> Self {
        self.map(|value| value * value)
    }

    pub fn ln(self) -> Self {
        elementwise!(self, f64::ln, x => ln(x))
    }

    /// `ln(1 + x)` for `x >= 0`, with all its digits when `x` is small.
    pub fn ln_1p(self) -> Self {
        elementwise!(self, f64::ln_1p, x => {
            let sum = x + 1.0;
            ln(sum) + ((x - (sum - 1.0)) / sum).min(1.0).max(-1.0)
        })
    }

    /// It stays finite, at about 1e308.
    pub fn exp(self) -> Self {
        elementwise!(self, |x: f64| x.min(709.0).exp(), x => elementary::exp(x.min(709.0)))
    }

    /// The log of the probability that has these log odds.
    pub fn ln_logistic(&self) -> Self {
        let excess = self.clone().map(|odds| -odds.abs()).exp().ln_1p();
        excess.zip(self, |excess, odds| odds.min(0.0) - excess)
    }

    /// `sin²(x / 2)`, which is `(1 - cos x) / 2` with all its digits.
    pub fn haversine(self) -> Self {
        elementwise!(self, |x: f64| (0.5 * x).sin().powi(2), x => {
            let half = (x * TAU.recip()).round_ties_even().mul_add(-PI, x * 0.5);
            let square = half * half;
            // Taylor's series of sin(x) / x, by Horner's rule.
            let mut sum = f64x8::splat(x.simd, 1.0);
            for even in [22.0, 20.0, 18.0, 16.0, 14.0, 12.0, 10.0, 8.0, 6.0, 4.0, 2.0] {
                sum = sum.mul_add(square * (-1.0 / (even * (even + 1.0))), 1.0);
            }
            sum * sum * square
        })
    }

    /// `ln Γ(x)` less Stirling's approximation `(x - 1/2) ln x - x + ln(2π) / 2`, for `x > 0`. With it, the large terms
    /// of a density can cancel on paper instead of in rounding (Loader 2000).
    pub fn stirling_error(self) -> Self {
        let plain = |x: f64| {
            if x < STIRLING {
                libm::lgamma(x) - (x - 0.5) * x.ln() + x - 0.5 * TAU.ln()
            } else {
                STIRLING_TERMS.iter().rev().fold(0.0, |sum, term| sum / (x * x) + term) / x
            }
        };
        elementwise!(self, plain, x => stirling_error(x))
    }

    /// `ln(Γ(base + x) / Γ(base) / baseˣ)`, which vanishes as the `base` grows.
    pub fn ln_rising_ratio(&self, base: f64) -> Self {
        let leading = (self * base.recip()).ln_1p() * (self + (base - 0.5)) - self;
        leading + (self + base).stirling_error() - Self::Same(base).stirling_error()
    }
}

/// For any numbers; the vector kernel takes only positive normal ones.
#[inline(always)]
fn ln<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    if (x.simd_ge(f64::MIN_POSITIVE) & x.simd_le(f64::MAX)).all_true() {
        return elementary::ln(x);
    }
    let (mut cells, mut logs) = ([0.0; 8], [0.0; 8]);
    x.store_array(&mut cells);
    elementary::ln(x).store_array(&mut logs);
    mend_logs(&cells, &mut logs);
    load(x.simd, &logs)
}

#[cold]
#[inline(never)]
fn mend_logs(cells: &[f64], logs: &mut [f64]) {
    for (cell, log) in cells.iter().zip(logs) {
        if !(cell.is_normal() && *cell > 0.0) {
            *log = cell.ln();
        }
    }
}

#[inline(always)]
fn stirling_error<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    let is_small = x.simd_lt(STIRLING);
    let raised = is_small.select(x + STIRLING, x);
    let inverse = 1.0 / raised;
    let mut sum = f64x8::splat(x.simd, 0.0);
    for term in (0..STIRLING_TERMS.len()).rev() {
        sum = sum.mul_add(inverse * inverse, STIRLING_TERMS[term]);
    }
    let error = sum * inverse;
    if !is_small.any_true() {
        return error;
    }
    // Γ(x + 10) = x (x + 1) … (x + 9) Γ(x).
    let mut product = f64x8::splat(x.simd, 1.0);
    for step in 1..STIRLING as usize {
        product *= (x + step as f64) * inverse;
    }
    is_small.select(error - STIRLING - (x + 0.5) * ln(x * inverse) - elementary::ln(product), error)
}

macro_rules! operators {
    ($($name:ident $method:ident $sign:tt),+) => {$(
        impl $name<&Values> for Values {
            type Output = Values;

            fn $method(self, other: &Values) -> Values {
                self.zip(other, |a, b| a $sign b)
            }
        }

        impl $name for Values {
            type Output = Values;

            fn $method(self, other: Values) -> Values {
                self $sign &other
            }
        }

        impl $name<f64> for Values {
            type Output = Values;

            fn $method(self, other: f64) -> Values {
                self $sign &Values::Same(other)
            }
        }

        impl<T> $name<T> for &Values
        where
            Values: $name<T, Output = Values>,
        {
            type Output = Values;

            fn $method(self, other: T) -> Values {
                self.clone() $sign other
            }
        }
    )+};
}

operators!(Add add +, Sub sub -, Mul mul *, Div div /);

impl Neg for &Values {
    type Output = Values;

    fn neg(self) -> Values {
        self * -1.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::vector::LANES;
    use crate::math::vector::tests::{assert_close, at_every_level_and_length};

    #[test]
    fn each_kernel_matches_its_plain_twin() {
        at_every_level_and_length(LANES, |signed, _| {
            let mut positive: Vec<f64> = signed.iter().map(|value| value.exp()).collect();
            positive[0] = 1e-310;
            let kernels = [
                (Values::ln as fn(Values) -> Values, &positive[..]),
                (Values::ln_1p, &positive),
                (Values::stirling_error, &positive),
                (Values::exp, signed),
                (Values::haversine, signed),
            ];
            for (kernel, cells) in kernels {
                let found = kernel(Values::Each(cells.to_vec())).into_rows(cells.len());
                assert_close(&found, cells.iter().map(|&cell| kernel(Values::Same(cell)).at(0)));
            }
        });
    }
}
