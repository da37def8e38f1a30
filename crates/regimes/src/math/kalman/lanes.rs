//! Four Gaussians side by side, one in each lane of a vector.

use fearless_simd::{f64x4, prelude::*};

use super::ldl::solve_unit_lower;
use super::moments::{copy, match_moments, moments_length, scratch_length};
use super::number::{Number, SMALL};
use super::system::{Affine, Measurement, Row, System};
use crate::math::elementary;
use crate::math::quad::{Quad, vectors, vectors_mut};
use crate::math::vector::transposed;

/// Room for one Gaussian's moments, and for the scratch space of any step.
pub(crate) const fn room_length(size: usize) -> usize {
    moments_length(size) + scratch_length(size)
}

/// Such room for a small state. On the stack, the compiler can keep most of it in registers.
pub(crate) const SMALL_ROOM: [Quad; room_length(SMALL)] = [Quad::ZERO; room_length(SMALL)];

/// The moments and the scratch space, in whichever room suits the size.
#[inline(always)]
pub(crate) fn room<'a, S: Simd>(
    simd: S,
    size: usize,
    small: &'a mut [Quad],
    large: &'a mut [Quad],
) -> (&'a mut [f64x4<S>], &'a mut [f64x4<S>]) {
    vectors_mut(simd, if size <= SMALL { small } else { large }).split_at_mut(moments_length(size))
}

/// Takes the largest off the `logs` in each lane, and returns it. Minus infinity stays as it is.
#[inline(always)]
pub(crate) fn less_largest<S: Simd>(simd: S, logs: &mut [f64x4<S>]) -> f64x4<S> {
    let mut top = f64x4::splat(simd, f64::NEG_INFINITY);
    for &log in logs.iter() {
        top = top.max(log);
    }
    for log in logs {
        *log -= top.max(f64::MIN);
    }
    top
}

/// Zero below about 1e-301.
#[inline(always)]
pub(crate) fn exp<S: Simd>(logs: f64x4<S>) -> f64x4<S> {
    elementary::exp(logs.combine(logs)).split().0
}

/// The same in place, two vectors at a time.
#[inline(always)]
pub(crate) fn exp_all<S: Simd>(logs: &mut [f64x4<S>]) {
    let (pairs, rest) = logs.as_chunks_mut::<2>();
    for [a, b] in pairs {
        (*a, *b) = elementary::exp(a.combine(*b)).split();
    }
    if let [last] = rest {
        *last = exp(*last);
    }
}

/// [`collapse`](super::scalar::collapse) in each lane. Moments must be finite even where they have no weight.
#[inline(always)]
pub(crate) fn collapse<T: Number>(size: usize, collapsed: &mut [T], weight: T, moments: &[T]) {
    let (before, least) = (collapsed[0], weight.constant(f64::MIN_POSITIVE));
    collapsed[0] = before + weight;
    if before.is_within(0.0, 0.0) {
        copy(moments_length(size), moments, &mut collapsed[1..]);
    } else {
        let inverse = collapsed[0].if_above(least, collapsed[0], least).inverse();
        match_moments(size, &mut collapsed[1..], moments, [before * inverse, weight * inverse]);
    }
}

/// Fills `lanes` from up to four `items`, each `width` long, whose first numbers are `skipped`. Lanes that
/// have no item repeat the last.
#[inline(always)]
pub(crate) fn gather<S: Simd>(simd: S, items: &[f64], width: usize, skipped: usize, lanes: &mut [f64x4<S>]) {
    let (length, last) = (lanes.len(), items.len() - width);
    let a = items[skipped..][..length].as_chunks::<4>();
    let b = items[last.min(width) + skipped..][..length].as_chunks::<4>();
    let c = items[last.min(2 * width) + skipped..][..length].as_chunks::<4>();
    let d = items[last.min(3 * width) + skipped..][..length].as_chunks::<4>();
    let (fours, rest) = lanes.as_chunks_mut::<4>();
    for (at, four) in fours.iter_mut().enumerate() {
        *four = transposed([
            f64x4::load_array_ref(simd, &a.0[at]),
            f64x4::load_array_ref(simd, &b.0[at]),
            f64x4::load_array_ref(simd, &c.0[at]),
            f64x4::load_array_ref(simd, &d.0[at]),
        ]);
    }
    for (at, vector) in rest.iter_mut().enumerate() {
        *vector = f64x4::load_array(simd, [a.1[at], b.1[at], c.1[at], d.1[at]]);
    }
}

/// The reverse of [`gather`].
#[inline(always)]
pub(crate) fn scatter<S: Simd>(lanes: &[f64x4<S>], items: &mut [f64], width: usize, skipped: usize) {
    let (fours, rest) = lanes.as_chunks::<4>();
    for (at, &four) in fours.iter().enumerate() {
        let rows = transposed(four);
        for (lane, cells) in rows.iter().enumerate() {
            if let Some(place) =
                items.get_mut(lane * width + skipped + 4 * at..).and_then(<[f64]>::first_chunk_mut)
            {
                cells.store_array(place);
            }
        }
    }
    for (at, vector) in rest.iter().enumerate() {
        for (lane, &value) in vector.as_array().iter().enumerate() {
            if let Some(place) = items.get_mut(lane * width + skipped + 4 * fours.len() + at) {
                *place = value;
            }
        }
    }
}

/// Writes one list from each of up to four `owners` side by side. Lanes that have none repeat the last.
fn interleave<O>(owners: &[O], list: impl Fn(&O) -> &[f64], out: &mut Vec<Quad>) {
    let lists: [&[f64]; 4] = std::array::from_fn(|lane| list(&owners[lane.min(owners.len() - 1)]));
    out.clear();
    out.extend((0..lists[0].len()).map(|at| Quad(lists.map(|list| list[at]))));
}

/// The dynamics of up to four systems, and their measurements of a row.
pub(crate) struct Systems {
    pub step: Affine<Quad>,
    pub measurement: Measurement<Quad>,
    offsets: Vec<Quad>,
    effects: Vec<Quad>,
    each: Vec<(System, Measurement)>,
}

impl Systems {
    pub fn new(systems: &[System]) -> Self {
        let mut step = Affine::default();
        let mut offsets = Vec::new();
        let mut effects = Vec::new();
        interleave(systems, |system| &system.step.intercept, &mut step.intercept);
        interleave(systems, |system| &system.step.slope, &mut step.slope);
        interleave(systems, |system| &system.step.covariance, &mut step.covariance);
        interleave(systems, |system| &system.output.intercept, &mut offsets);
        interleave(systems, |system| &system.effects, &mut effects);
        let each = systems.iter().map(|system| (system.clone(), Measurement::default())).collect();
        Self { step, measurement: Measurement::default(), offsets, effects, each }
    }

    #[inline(always)]
    pub fn read<S: Simd>(&mut self, simd: S, row: Row) {
        if !self.measurement.has_cells_of(row.cells) {
            self.refactor(row);
        }
        let Measurement { values, present, factored, .. } = &mut self.measurement;
        let values = vectors_mut(simd, values);
        for (value, &column) in values.iter_mut().zip(present.iter()) {
            let mut level = self.offsets[column].load(simd);
            for (effect, &input) in self.effects[column * row.inputs.len()..].iter().zip(row.inputs) {
                level = effect.load(simd).mul_add(input, level);
            }
            *value = f64x4::splat(simd, row.cells[column]) - level;
        }
        solve_unit_lower(values.len(), vectors(simd, factored), values);
    }

    #[inline(never)]
    fn refactor(&mut self, row: Row) {
        for (system, measurement) in self.each.iter_mut() {
            measurement.read(system, row);
        }
        interleave(&self.each, |own| &own.1.loading, &mut self.measurement.loading);
        interleave(&self.each, |own| &own.1.variances, &mut self.measurement.variances);
        interleave(&self.each, |own| &own.1.factored, &mut self.measurement.factored);
        self.measurement.present.clone_from(&self.each[0].1.present);
        self.measurement.values.resize(self.measurement.present.len(), Quad::ZERO);
    }
}
