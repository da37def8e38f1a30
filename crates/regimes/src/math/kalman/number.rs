//! What the Kalman kernels compute on: one number, or one for each of four Gaussians at once.

use std::ops::{Add, Mul, Sub};

pub(crate) trait Number:
    Copy + From<f64> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    fn each(self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Self;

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

/// `Σ term(k)` for `k` below `count`.
#[inline(always)]
pub(crate) fn total<T: Number>(count: usize, term: impl Fn(usize) -> T) -> T {
    let mut sum = if count == 0 { T::from(0.0) } else { term(0) };
    for k in 1..count {
        sum = sum + term(k);
    }
    sum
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
