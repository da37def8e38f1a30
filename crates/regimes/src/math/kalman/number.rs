//! What the Kalman kernels compute on: one number, or one for each of four Gaussians at once.

use std::ops::{Add, Mul, Sub};

pub(crate) trait Number:
    Copy + From<f64> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    fn each(self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Self;

    fn all(self, test: impl Fn(f64) -> bool) -> bool;

    #[inline(always)]
    fn map(self, operation: impl Fn(f64) -> f64) -> Self {
        self.each(
            self,
            #[inline(always)]
            |value, _| operation(value),
        )
    }
}

impl Number for f64 {
    #[inline(always)]
    fn all(self, test: impl Fn(f64) -> bool) -> bool {
        test(self)
    }

    #[inline(always)]
    fn each(self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Self {
        operation(self, other)
    }
}

/// Four lanes. The compiler turns each operation into one vector instruction.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(crate) struct Quad(pub [f64; 4]);

impl Number for Quad {
    #[inline(always)]
    fn all(self, test: impl Fn(f64) -> bool) -> bool {
        test(self.0[0]) & test(self.0[1]) & test(self.0[2]) & test(self.0[3])
    }

    #[inline(always)]
    fn each(self, Self(b): Self, operation: impl Fn(f64, f64) -> f64) -> Self {
        let a = self.0;
        Self([operation(a[0], b[0]), operation(a[1], b[1]), operation(a[2], b[2]), operation(a[3], b[3])])
    }
}

impl From<f64> for Quad {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self([value; 4])
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Quad {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.each(other, f64::$method)
            }
        }
    )*};
}
lane_by_lane!(Add add, Sub sub, Mul mul);

/// `Σ term(k)` for `k` below `count`. A macro, because a closure of any size may be left uninlined, and
/// then has neither the vector instructions nor the constant size.
macro_rules! total {
    ($count:expr, |$k:ident| $term:expr $(,)?) => {{
        // Adding minus zero changes nothing, so the compiler leaves it out.
        let mut sum = (-0.0).into();
        for $k in 0..$count {
            sum = $crate::math::kalman::number::plus(sum, $term);
        }
        sum
    }};
}
pub(crate) use total;

#[inline(always)]
pub(crate) fn plus<T: Number>(a: T, b: T) -> T {
    a + b
}

/// The logarithm of a product, taken of as many factors at once as cannot overflow.
pub(crate) struct LogProduct<T> {
    product: T,
    log: T,
}

impl<T: Number> LogProduct<T> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { product: T::from(1.0), log: T::from(0.0) }
    }

    #[inline(always)]
    pub fn times(&mut self, factor: T) {
        let product = self.product * factor;
        if product.all(|product| (1e-200..1e200).contains(&product)) {
            self.product = product;
        } else {
            self.log = self.log + factor.map(f64::ln);
        }
    }

    #[inline(always)]
    pub fn ln(self) -> T {
        self.log + self.product.map(f64::ln)
    }
}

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
