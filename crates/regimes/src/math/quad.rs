//! Four doubles in memory, aligned so that they can be read as a vector.

use fearless_simd::{f64x4, prelude::*};

/// A vector at rest, which needs no particular instructions.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(32))]
pub(crate) struct Quad(pub [f64; 4]);

impl Quad {
    pub const ZERO: Self = Self([0.0; 4]);

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f64x4<S> {
        f64x4::load_array_ref(simd, &self.0)
    }
}

#[inline(always)]
pub(crate) fn vectors<S: Simd>(_: S, quads: &[Quad]) -> &[f64x4<S>] {
    const { assert!(size_of::<f64x4<S>>() == size_of::<Quad>() && align_of::<f64x4<S>>() == 32) };
    // SAFETY: `f64x4` is documented to be laid out as `[f64; 4]` aligned to 32 bytes, as `Quad` is. All
    // else that it holds is the empty proof of its instructions, which the caller has shown.
    unsafe { std::slice::from_raw_parts(quads.as_ptr().cast(), quads.len()) }
}

#[inline(always)]
pub(crate) fn vectors_mut<S: Simd>(_: S, quads: &mut [Quad]) -> &mut [f64x4<S>] {
    const { assert!(size_of::<f64x4<S>>() == size_of::<Quad>() && align_of::<f64x4<S>>() == 32) };
    // SAFETY: as for `vectors`; any bits are a valid `Quad`.
    unsafe { std::slice::from_raw_parts_mut(quads.as_mut_ptr().cast(), quads.len()) }
}
