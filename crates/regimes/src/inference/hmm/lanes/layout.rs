//! The numbers of eight pieces side by side, and kernels that are compiled for each small number of regimes.

use crate::inference::choice::LANE_REGIMES;
use crate::math::vector::LANES;

/// One number per lane.
pub(super) type Cell = [f64; LANES];

/// An answer for each lane that has one.
pub(super) type Lanes<T> = [Option<T>; LANES];

/// Calls a function that is generic over the number of regimes. [`LANE_REGIMES`] stands for any number.
macro_rules! by_regimes {
    ($regimes:expr, $function:ident $(::<$more:literal>)? ($($argument:expr),*)) => {
        match $regimes {
            2 => $function::<2 $(, $more)?>($($argument),*),
            3 => $function::<3 $(, $more)?>($($argument),*),
            4 => $function::<4 $(, $more)?>($($argument),*),
            _ => $function::<{ $crate::inference::choice::LANE_REGIMES } $(, $more)?>($($argument),*),
        }
    };
}
pub(super) use by_regimes;

/// The number of regimes, as a constant where [`by_regimes`] knows it.
#[inline(always)]
pub(super) fn known<const N: usize>(regimes: usize) -> usize {
    if N < LANE_REGIMES { N } else { regimes.min(LANE_REGIMES) }
}
