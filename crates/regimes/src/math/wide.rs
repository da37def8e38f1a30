//! Positive numbers with an exponent far wider than a double's.

use std::f64::consts::LN_2;
use std::ops::{Add, Div, Mul};

/// `mantissa · 2^exponent`. The mantissa stays near one: products are left as they are, and whatever
/// is kept from row to row goes through [`Wide::tidy`].
///
/// There is no true zero, so quotients always exist and no recursion needs a special case for one.
/// [`Wide::ZERO`] is 2^-(2^32). The engines' weights are products of factors of at most one, so every
/// history that meets such a stand-in weighs less than it, and a total that [`Wide::is_sound`] has
/// lost nothing to it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wide {
    pub mantissa: f64,
    pub exponent: i64,
}

/// `2^power`; zero below the normal doubles, and the largest power of two above them.
#[inline(always)]
pub(crate) fn power_of_two(power: i64) -> f64 {
    f64::from_bits(((power + 1023).clamp(0, 2046) as u64) << 52)
}

/// `floor(log2(value))` of a positive normal double.
#[inline(always)]
pub(crate) fn exponent_of(value: f64) -> i64 {
    (value.to_bits() >> 52) as i64 - 1023
}

impl Wide {
    pub const ZERO: Self = Self { mantissa: 1.0, exponent: -(1 << 32) };
    pub const ONE: Self = Self { mantissa: 1.0, exponent: 0 };
    /// The logarithm of [`Wide::ZERO`].
    pub const LOWEST_LOG: f64 = Self::ZERO.exponent as f64 * LN_2;

    pub fn new(value: f64) -> Self {
        if value < f64::MIN_POSITIVE {
            return Self::from_log(value.ln());
        }
        Self { mantissa: value, exponent: 0 }.tidy()
    }

    pub fn from_log(log: f64) -> Self {
        if log <= Self::LOWEST_LOG {
            return Self::ZERO;
        }
        let power = (log / LN_2).round();
        Self { mantissa: (log - power * LN_2).exp(), exponent: power as i64 }
    }

    pub fn ln(self) -> f64 {
        self.mantissa.ln() + self.exponent as f64 * LN_2
    }

    /// The same number with its mantissa in [1, 2).
    #[inline(always)]
    pub fn tidy(self) -> Self {
        let mantissa = f64::from_bits(self.mantissa.to_bits() & ((1 << 52) - 1) | 1f64.to_bits());
        Self { mantissa, exponent: self.exponent + exponent_of(self.mantissa) }
    }

    /// Tidied, and raised to [`Wide::ZERO`] if below it, so that exponents cannot run away.
    #[inline(always)]
    pub fn floored(self) -> Self {
        let tidy = self.tidy();
        Self { exponent: tidy.exponent.max(Self::ZERO.exponent), ..tidy }
    }

    /// Whether this is so far above [`Wide::ZERO`] that the stand-ins cannot have touched it.
    pub fn is_sound(self) -> bool {
        self.exponent > Self::ZERO.exponent / 2
    }

    /// As a double, counted in units of `2^unit`.
    #[inline(always)]
    pub fn in_units(self, unit: i64) -> f64 {
        self.mantissa * power_of_two(self.exponent - unit)
    }

    /// `self / whole` as a double.
    #[inline(always)]
    pub fn share_of(self, whole: Self) -> f64 {
        (self / whole).in_units(0)
    }

    /// `Σ a · b`, of at least one term.
    #[inline(always)]
    pub fn dot(a: &[Self], b: &[Self]) -> Self {
        let mut exponent = i64::MIN;
        for (a, b) in a.iter().zip(b) {
            exponent = exponent.max(a.exponent + b.exponent);
        }
        let mut mantissa = 0.0;
        for (&a, &b) in a.iter().zip(b) {
            mantissa += (a * b).in_units(exponent);
        }
        Self { mantissa, exponent }
    }

    /// Writes each weight's share of their sum, and returns the sum.
    pub fn shares(weights: &[Self], out: &mut [f64]) -> Self {
        let exponent = weights.iter().map(|weight| weight.exponent).max().unwrap_or(0);
        let mantissa: f64 = weights.iter().map(|weight| weight.in_units(exponent)).sum();
        for (out, weight) in out.iter_mut().zip(weights) {
            *out = weight.in_units(exponent) / mantissa;
        }
        Self { mantissa, exponent }
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        Self { mantissa: self.in_units(exponent) + other.in_units(exponent), exponent }
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self { mantissa: self.mantissa * other.mantissa, exponent: self.exponent + other.exponent }
    }
}

impl Div for Wide {
    type Output = Self;

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        Self { mantissa: self.mantissa / other.mantissa, exponent: self.exponent - other.exponent }
    }
}
