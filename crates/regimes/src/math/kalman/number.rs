//! What the Kalman kernels compute on: one number, or one for each of four Gaussians at once.

use std::ops::{Add, Mul, Neg, Sub};

use fearless_simd::{f64x4, prelude::*};

use crate::math::elementary;
use crate::math::quad::Quad;

pub(crate) trait Number:
    Parameter<Self> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self>
{
    /// `value` as a number of this kind. A vector can only be made from another, which vouches for its
    /// instructions.
    fn constant(self, value: f64) -> Self;

    fn times_plus(self, factor: Self, term: Self) -> Self;

    fn inverse(self) -> Self;

    fn if_above(self, limit: Self, then: Self, otherwise: Self) -> Self;

    fn is_within(self, low: f64, high: f64) -> bool;

    /// The logarithm of a positive normal number, and that of any.
    fn ln_of_normal(self) -> Self;

    fn ln_of_any(self) -> Self;
}

impl Number for f64 {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        1.0 / self
    }

    #[inline(always)]
    fn if_above(self, limit: Self, then: Self, otherwise: Self) -> Self {
        if self > limit { then } else { otherwise }
    }

    #[inline(always)]
    fn is_within(self, low: f64, high: f64) -> bool {
        (low..=high).contains(&self)
    }

    #[inline(always)]
    fn ln_of_normal(self) -> Self {
        self.ln()
    }

    #[inline(always)]
    fn ln_of_any(self) -> Self {
        self.ln()
    }
}

impl<S: Simd> Number for f64x4<S> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self::splat(self.simd, value)
    }

    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        self.mul_add(factor, term)
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        self.constant(1.0) / self
    }

    #[inline(always)]
    fn if_above(self, limit: Self, then: Self, otherwise: Self) -> Self {
        self.simd_gt(limit).select(then, otherwise)
    }

    #[inline(always)]
    fn is_within(self, low: f64, high: f64) -> bool {
        self.simd_ge(low).all_true() && self.simd_le(high).all_true()
    }

    #[inline(always)]
    fn ln_of_normal(self) -> Self {
        elementary::ln(self.combine(self)).split().0
    }

    #[inline(always)]
    fn ln_of_any(self) -> Self {
        Self::load_array(self.simd, logarithms(self.to_array()))
    }
}

#[cold]
fn logarithms(values: [f64; 4]) -> [f64; 4] {
    values.map(f64::ln)
}

/// A parameter of a system: the same for all lanes, or one for each.
pub(crate) trait Parameter<T>: Copy {
    fn like(self, other: T) -> T;
}

impl<T: Number> Parameter<T> for f64 {
    #[inline(always)]
    fn like(self, other: T) -> T {
        other.constant(self)
    }
}

impl<S: Simd> Parameter<Self> for f64x4<S> {
    #[inline(always)]
    fn like(self, _: Self) -> Self {
        self
    }
}

impl<S: Simd> Parameter<f64x4<S>> for Quad {
    #[inline(always)]
    fn like(self, other: f64x4<S>) -> f64x4<S> {
        f64x4::load_array(other.simd, self.0)
    }
}

/// `Σ a · b` for `k` below `count`, added to `start` if there is one; otherwise `count` is 1 or more. A
/// macro, because a closure of any size may be left uninlined, and then has neither the vector instructions
/// nor the constant size.
macro_rules! dot {
    ($count:expr, |$k:ident| $a:expr, $b:expr $(,)?) => {{
        let $k = 0;
        let mut sum = $a * $b;
        for $k in 1..$count {
            sum = $crate::math::kalman::number::Number::times_plus($a, $b, sum);
        }
        sum
    }};
    ($start:expr, $count:expr, |$k:ident| $a:expr, $b:expr $(,)?) => {{
        let mut sum = $start;
        for $k in 0..$count {
            sum = $crate::math::kalman::number::Number::times_plus($a, $b, sum);
        }
        sum
    }};
}
pub(crate) use dot;

/// The logarithm of a product, taken of as many factors at once as cannot overflow.
pub(crate) struct LogProduct<T> {
    product: T,
    log: T,
}

impl<T: Number> LogProduct<T> {
    #[inline(always)]
    pub fn new(like: T) -> Self {
        Self { product: like.constant(1.0), log: like.constant(0.0) }
    }

    #[inline(always)]
    pub fn times(&mut self, factor: T) {
        let product = self.product * factor;
        if product.is_within(1e-200, 1e200) {
            self.product = product;
        } else {
            self.log = self.log + factor.ln_of_any();
        }
    }

    #[inline(always)]
    pub fn ln(self) -> T {
        self.log + self.product.ln_of_normal()
    }
}

/// The largest size that [`sized`] makes a constant.
pub(crate) const SMALL: usize = 4;

/// Evaluates `$body` with `$size` a constant if it is small, so that its loops unroll.
macro_rules! sized {
    ($size:ident => $body:expr) => {
        sized!(@ $size => $body; 1 2 3 4)
    };
    (@ $size:ident => $body:expr; $($small:literal)*) => {
        match $size {
            $($small => {
                let $size = $small;
                $body
            })*
            _ => $body,
        }
    };
}
pub(crate) use sized;

/// [`sized`] with vector instructions. Plain code is left with its loops: unrolled, it would take longer to
/// compile than all the rest.
macro_rules! specialised {
    ($simd:ident, $size:ident => $body:expr) => {
        specialised!(@ $simd, $size => $body; 1 2 3 4)
    };
    (@ $simd:ident, $size:ident => $body:expr; $($small:literal)*) => {{
        use $crate::math::level::{Instructions, vectorised};
        match if matches!(Instructions::chosen(), Instructions::Plain) { 0 } else { $size } {
            $($small => vectorised!($simd => {
                let $size = $small;
                $body
            }, else unreachable!("plain code takes the last arm")),)*
            _ => vectorised!($simd => $body),
        }
    }};
}
pub(crate) use specialised;
