//! The forward pass of the [HSMM](super): by sums of weights or, for Viterbi decoding, by the largest of their
//! logarithms.

use std::f64::consts::LN_2;
use std::ops::Range;

use fearless_simd::{f64x4, prelude::*};

use super::tables::{CHUNK, Rows, TINY, Tables, reach};
use crate::chain::Chain;
use crate::error::Result;
use crate::inference::densities::{Densities, stride};
use crate::math::level::vectorised;
use crate::math::quad::{Quad, vectors, vectors_mut};
use crate::math::wide::{exponent_of, power_of_two};
use crate::memory;
use crate::observations::block::blocks;

/// An error bound of this share of a weight is no more than its rounding, even added up over all rows and ages.
const NEGLIGIBLE_ERROR: f64 = 1e-30;
/// Terms that come to no more than this share of their sum cannot change a bit of it.
const NEGLIGIBLE_TERMS: f64 = 1e-20;
/// Past this error bound, or below this weight, products could leave the range of doubles.
const LARGEST_ERROR_BOUND: f64 = 1e60;
const LEAST_WEIGHT: f64 = 1e-200;

/// What later chunks need of one. Each chunk has a unit of its own, and these lead into that of the next.
#[derive(Clone, Copy)]
pub(super) struct Past {
    /// The segments that began at each of its rows.
    pub alive: Rows,
    /// The factor that it put on those that began earlier.
    pub decay: Quad,
}

/// What the way back needs of a chunk, in its own unit.
#[derive(Clone, Copy, Default)]
pub(super) struct Kept {
    pub densities: Rows,
    /// The weight of a segment's starting at each row, and of its ending there.
    pub starts: Rows,
    pub ends: Rows,
    /// The part of the ends that is due to earlier chunks, less this one's densities.
    pub far: Rows,
    /// How many earlier chunks count in that.
    pub depth: usize,
    /// The weight of the first segment as the chunk begins, and the factor into the next unit.
    pub opening: Quad,
    pub scale: f64,
}

/// Four regimes.
pub(super) struct Group {
    pub tables: Tables,
    pub past: Vec<Past>,
    pub kept: Vec<Kept>,
    /// The chunk at hand, and its segments and densities so far.
    now: Kept,
    alive: Rows,
    product: Quad,
    /// The sum of all segments that have ever begun, however old, which bounds any of them.
    every: Quad,
    /// A bound on the weight that has been dropped from them.
    error_bound: Quad,
}

/// With `LOGS`, every number is a logarithm, nothing is dropped, and the largest term stands for a sum.
pub(super) struct Recursion<const LOGS: bool> {
    pub regimes: usize,
    pub reach: usize,
    pub groups: Vec<Group>,
    /// The rows done.
    pub rows: usize,
    /// The ends of the latest row, and the error bounds that go with them.
    ends: Vec<Quad>,
    error_bounds: Vec<Quad>,
    /// See [`Recursion::window`]. It lies between a chunk of zeros on either side.
    pub window: Vec<Quad>,
}

#[inline(always)]
fn times<S: Simd, const LOGS: bool>(a: f64x4<S>, b: f64x4<S>) -> f64x4<S> {
    if LOGS { a + b } else { a * b }
}

/// `sum + a · b`.
#[inline(always)]
fn plus<S: Simd, const LOGS: bool>(sum: f64x4<S>, a: f64x4<S>, b: f64x4<S>) -> f64x4<S> {
    if LOGS { sum.max(a + b) } else { a.mul_add(b, sum) }
}

/// A product of densities, kept out of the subnormal numbers.
#[inline(always)]
fn decayed<S: Simd, const LOGS: bool>(factor: f64x4<S>, decay: f64x4<S>) -> f64x4<S> {
    let product = times::<S, LOGS>(factor, decay);
    if LOGS { product } else { product.simd_lt(TINY).select(f64x4::splat(product.simd, 0.0), product) }
}

/// The number of a regime, among those of all groups.
#[inline(always)]
pub(super) fn lane(quads: &[Quad], regime: usize) -> f64 {
    quads[regime / 4].0[regime % 4]
}

impl<const LOGS: bool> Recursion<LOGS> {
    const ZERO: Quad = Quad([if LOGS { f64::NEG_INFINITY } else { 0.0 }; 4]);
    const ONE: Quad = Quad([if LOGS { 0.0 } else { 1.0 }; 4]);

    pub fn new(chain: &Chain) -> Self {
        let group = |tables| Group {
            tables,
            past: Vec::new(),
            kept: Vec::new(),
            now: Kept::default(),
            alive: Rows::default(),
            product: Self::ONE,
            every: Self::ONE,
            error_bound: Quad::ZERO,
        };
        let groups: Vec<_> = Tables::all(chain, LOGS).into_iter().map(group).collect();
        let reach = reach(chain);
        let ends = vec![Self::ZERO; groups.len()];
        let window = vec![Self::ZERO; (reach + 3) * CHUNK];
        Self { regimes: chain.regimes(), reach, groups, rows: 0, error_bounds: ends.clone(), ends, window }
    }

    /// Returns the logarithm of the unit in which it ends, or `None` if the weights have left their range.
    pub fn forward(
        &mut self,
        densities: &mut Densities,
        rows: Range<usize>,
        keeps: bool,
    ) -> Result<Option<f64>> {
        let chunks = if keeps { rows.len().div_ceil(CHUNK) } else { 0 };
        let stride = stride(self.regimes);
        memory::check(
            "this question",
            &[chunks, self.groups.len(), (size_of::<Past>() + size_of::<Kept>()) / 8],
        )?;
        for group in &mut self.groups {
            memory::make_room(&mut group.past, if LOGS { 0 } else { chunks });
            memory::make_room(&mut group.kept, chunks);
            group.now.opening = Self::ONE;
            group.every = group.tables.one;
            group.error_bound = Quad::ZERO;
        }
        self.ends.fill(Self::ZERO);
        self.error_bounds.fill(Quad::ZERO);
        self.rows = 0;
        let mut log_unit = 0.0;
        for block in blocks(rows.clone()) {
            log_unit += densities.load(rows.start, block)?;
            let densities = if LOGS { densities.logs() } else { densities.linear() };
            let found = vectorised!(simd => {
                let mut sum = 0.0;
                for densities in densities.chunks(CHUNK * stride) {
                    self.begin(simd);
                    for (row, densities) in densities.chunks_exact(stride).enumerate() {
                        self.step(simd, row, densities);
                    }
                    sum += self.end(simd, keeps)?;
                }
                Some(sum)
            });
            let Some(found) = found else { return Ok(None) };
            log_unit += found;
            for group in &mut self.groups {
                if (LOGS || !keeps) && group.past.len() > 2 * self.reach + 64 {
                    group.past.drain(..group.past.len() - self.reach - 1);
                }
            }
        }
        Ok(Some(log_unit))
    }

    /// Lays out the segments that began in these chunks, newest first, with their weights at the end of the last.
    #[inline(always)]
    pub fn window<'a, S: Simd>(simd: S, past: &[Past], window: &'a mut [Quad]) -> &'a [f64x4<S>] {
        let (window, mut factor) = (vectors_mut(simd, &mut window[CHUNK..]), Self::ONE.load(simd));
        for (past, window) in past.iter().rev().zip(window.as_chunks_mut::<CHUNK>().0) {
            for (weight, alive) in window.iter_mut().zip(past.alive.iter().rev()) {
                *weight = times::<S, LOGS>(alive.load(simd), factor);
            }
            factor = decayed::<S, LOGS>(factor, past.decay.load(simd));
        }
        window[past.len() * CHUNK..][..CHUNK].fill(Self::ZERO.load(simd));
        &window[..past.len() * CHUNK]
    }

    /// Takes in all the segments that began before the chunk.
    #[inline(always)]
    fn begin<S: Simd>(&mut self, simd: S) {
        for group in &mut self.groups {
            let mut far = [Self::ZERO.load(simd); CHUNK];
            for (sum, first) in
                far.iter_mut().zip(group.tables.first.get(self.rows + 1..).unwrap_or_default())
            {
                *sum = times::<S, LOGS>(first.load(simd), group.now.opening.load(simd));
            }
            let (mut factor, mut depth) = (group.tables.one.load(simd), 0);
            let unseen = f64x4::splat(simd, if LOGS { 0.0 } else { NEGLIGIBLE_TERMS });
            for past in group.past[group.past.len().saturating_sub(self.reach)..].iter().rev() {
                let lengths = &vectors(simd, &group.tables.closed)[depth * CHUNK + 2..][..2 * CHUNK - 1];
                for back in 0..CHUNK {
                    let weight = times::<S, LOGS>(past.alive[CHUNK - 1 - back].load(simd), factor);
                    for row in 0..CHUNK {
                        far[row] = plus::<S, LOGS>(far[row], weight, lengths[back + row]);
                    }
                }
                // All that is older weighed about one at most when that chunk began, so it now weighs about the factor.
                (factor, depth) = (decayed::<S, LOGS>(factor, past.decay.load(simd)), depth + 1);
                let least = far[0]
                    .min(far[1])
                    .min(far[2].min(far[3]))
                    .min(far[4].min(far[5]).min(far[6].min(far[7])));
                if factor.simd_le(times::<S, LOGS>(least, unseen)).all_true() {
                    break;
                }
            }
            for (sum, kept) in far.iter().zip(&mut group.now.far) {
                sum.store_array(&mut kept.0);
            }
            group.now.depth = depth;
            (group.alive, group.product) = ([Self::ZERO; CHUNK], Self::ONE);
        }
    }

    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S, row: usize, densities: &[f64]) {
        let (row, zero) = (row % CHUNK, f64x4::splat(simd, 0.0));
        for (group, densities) in self.groups.iter_mut().zip(densities.as_chunks().0) {
            let (density, mut start, mut error_bound) =
                (f64x4::load_array_ref(simd, densities), Self::ZERO.load(simd), zero);
            for (from, arrival) in vectors(simd, &group.tables.arrivals).iter().enumerate() {
                start = plus::<S, LOGS>(start, *arrival, f64x4::splat(simd, lane(&self.ends, from)));
                if !LOGS {
                    error_bound = arrival.mul_add(lane(&self.error_bounds, from), error_bound);
                }
            }
            if !LOGS {
                let error_bound = error_bound.simd_gt(start * NEGLIGIBLE_ERROR).select(error_bound, zero)
                    + group.error_bound.load(simd);
                error_bound.mul_add(density, TINY).store_array(&mut group.error_bound.0);
            }
            let (product, newest) =
                (times::<S, LOGS>(group.product.load(simd), density), times::<S, LOGS>(start, density));
            let (lengths, alive) =
                (vectors(simd, &group.tables.closed[..=CHUNK]), vectors_mut(simd, &mut group.alive));
            let mut end = times::<S, LOGS>(group.now.far[row].load(simd), product);
            for begun in 0..row {
                alive[begun] = times::<S, LOGS>(alive[begun], density);
                end = plus::<S, LOGS>(end, alive[begun], lengths[row - begun + 1]);
            }
            alive[row] = newest;
            plus::<S, LOGS>(end, newest, lengths[1]).store_array(&mut group.now.ends[row].0);
            start.store_array(&mut group.now.starts[row].0);
            density.store_array(&mut group.now.densities[row].0);
            product.store_array(&mut group.product.0);
        }
        for ((group, end), error_bound) in self.groups.iter().zip(&mut self.ends).zip(&mut self.error_bounds)
        {
            (*end, *error_bound) = (group.now.ends[row], group.error_bound);
        }
        self.rows += 1;
    }

    /// Moves on to a unit in which the heaviest regime weighs about one, and returns the logarithm of that step.
    #[inline(always)]
    fn end<S: Simd>(&mut self, simd: S, keeps: bool) -> Option<f64> {
        let (mut top, mut error_bound, one) =
            (Self::ZERO.load(simd), Quad::ZERO.load(simd), Self::ONE.load(simd));
        for group in &mut self.groups {
            let mut every = times::<S, LOGS>(group.every.load(simd), group.product.load(simd));
            for alive in &group.alive {
                every = plus::<S, LOGS>(every, alive.load(simd), one);
            }
            every.store_array(&mut group.every.0);
            (top, error_bound) = (top.max(every), error_bound.max(group.error_bound.load(simd)));
        }
        let top = Some(top.reduce_max()).filter(|&top| top > if LOGS { f64::MIN } else { LEAST_WEIGHT })?;
        let (scale, log_step) = if LOGS {
            (-top, top)
        } else {
            (power_of_two(-exponent_of(top)), exponent_of(top) as f64 * LN_2)
        };
        let factor = f64x4::splat(simd, scale);
        for ((group, end), error_bound) in
            self.groups.iter_mut().zip(&mut self.ends).zip(&mut self.error_bounds)
        {
            for quad in &mut group.alive {
                times::<S, LOGS>(quad.load(simd), factor).store_array(&mut quad.0);
            }
            for quad in [&mut group.product, &mut group.every, &mut group.error_bound, end, error_bound] {
                times::<S, LOGS>(quad.load(simd), factor).store_array(&mut quad.0);
            }
            group.past.push(Past { alive: group.alive, decay: group.product });
            group.now.scale = scale;
            if keeps {
                group.kept.push(group.now);
            }
            decayed::<S, LOGS>(group.now.opening.load(simd), group.product.load(simd))
                .store_array(&mut group.now.opening.0);
        }
        (LOGS || error_bound.reduce_max() * scale < LARGEST_ERROR_BOUND).then_some(log_step)
    }
}

impl Recursion<false> {
    /// The weights of a group's segments that cover the last row: of the first, and then of the others, which are in line
    /// with the window and come with their lengths.
    pub fn covering_last(&mut self, group: usize) -> (Quad, impl Iterator<Item = (usize, Quad)>) {
        let group = &self.groups[group];
        let spare = self.rows.next_multiple_of(CHUNK) - self.rows;
        let past = &group.past[group.past.len().saturating_sub(self.reach + 1)..];
        let count = vectorised!(simd => Self::window(simd, past, &mut self.window).len());
        let product = |a: &Quad, b: &Quad| Quad(std::array::from_fn(|lane| a.0[lane] * b.0[lane]));
        let first =
            group.tables.only.get(self.rows).map_or(Quad::ZERO, |only| product(only, &group.now.opening));
        let lengths = (1..=count).map(move |rows| rows.saturating_sub(spare));
        (
            first,
            lengths
                .zip(&self.window[CHUNK..])
                .map(move |(rows, weight)| (rows, product(weight, &group.tables.last[rows]))),
        )
    }

    /// The likelihood in the last unit, unless what was dropped may matter to it.
    pub fn total(&mut self) -> Option<f64> {
        let mut total = 0.0;
        for group in 0..self.groups.len() {
            let (first, others) = self.covering_last(group);
            total += others.map(|own| own.1).chain([first]).flat_map(|quad| quad.0).sum::<f64>();
        }
        let error_bound: f64 = (0..self.regimes).map(|regime| lane(&self.error_bounds, regime)).sum();
        (error_bound < NEGLIGIBLE_ERROR * total).then_some(total)
    }
}
