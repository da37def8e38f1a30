//! The sum over ages, `Σ w(t - n + 1) · table(n)`, as a dot product of doubles.
//!
//! The weights are wide numbers. A window keeps copies of them as doubles in a unit of its choice, with
//! zero for any below one unit, and has zero for table entries below 2^-1000. Copies stay below 2^1000,
//! so what is dropped is at most one unit per age, and a sum above 2^80 units is exact. When a copy
//! would be too large or the sum is too small, the unit is changed; failing that, the sum is taken wide.

use std::ops::Range;

use fearless_simd::{f64x8, prelude::*};

use super::band::Band;
use crate::chain::lengths::Lengths;
use crate::math::vector::{LANES, dot_with, load, vectors, vectors_mut};
use crate::math::wide::{Wide, power_of_two};
use crate::memory;

const LARGEST: i64 = 1000;
const EXACT_ABOVE: i64 = 80;
/// Where the largest copy is put when the unit changes: low if copies are growing, high if they are not.
const GROWING: i64 = 300;
const SHRINKING: i64 = 900;
/// Leading zeros, so that a window can always be a whole number of vectors. The last stands for row 0.
pub(super) const LEAD: usize = LANES;

/// A weight per row, after [`LEAD`] zeros.
#[derive(Default)]
pub(super) struct History(Vec<Wide>);

impl History {
    pub fn restart(&mut self, rows: usize) {
        memory::make_room(&mut self.0, LEAD + rows);
        self.0.resize(LEAD, Wide::ZERO);
    }

    #[inline(always)]
    pub fn push(&mut self, weight: Wide) {
        self.0.push(weight);
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[Wide] {
        &self.0
    }

    /// Now and then drops the rows that the windows have left behind.
    pub fn forget(&mut self, windows: &mut [Window]) {
        let needed = windows[0].table.len() + 2 * LEAD;
        if self.0.len() > 4 * needed + 1024 {
            let dropped = self.0.len() - needed;
            self.0.drain(..dropped);
            for window in windows.iter_mut() {
                window.copies.renumber(dropped);
            }
        }
    }
}

/// Its methods take the history up to the row in question.
pub(super) struct Window {
    /// By age, from 1.
    table: Vec<Wide>,
    /// The ages below this have no weight.
    shortest: usize,
    /// The table as doubles, from the oldest age to `shortest`, after zeros that fill out a vector.
    kernel: Vec<f64>,
    /// In line with the history. Only those within the window are up to date; going forward, a zero follows.
    copies: Band,
    unit: i64,
}

impl Window {
    pub fn new(lengths: &Lengths, sides: usize) -> Self {
        let table: Vec<Wide> =
            (1..=lengths.horizon()).map(|rows| Wide::from_log(lengths.log_table(sides, rows))).collect();
        let shortest = lengths.shortest(sides);
        let mut kernel: Vec<f64> = table[shortest - 1..]
            .iter()
            .map(|entry| if entry.exponent < -LARGEST { 0.0 } else { entry.in_units(0) })
            .collect();
        kernel.resize(kernel.len().next_multiple_of(LANES), 0.0);
        kernel.reverse();
        Self { table, shortest, kernel, copies: Band::default(), unit: 0 }
    }

    pub fn restart(&mut self) {
        self.copies.restart(0..LEAD + 1);
        self.unit = -GROWING;
    }

    /// The part of a history of this length that the kernel covers; empty while no segment fits.
    #[inline(always)]
    fn reach(&self, length: usize) -> Range<usize> {
        let end = (length + 1).saturating_sub(self.shortest).max(LEAD);
        end - self.kernel.len().min((end - LEAD).next_multiple_of(LANES))..end
    }

    /// The same without the padding.
    #[inline(always)]
    fn ages(&self, length: usize) -> Range<usize> {
        length.saturating_sub(self.table.len()).max(LEAD)..self.reach(length).end
    }

    /// The sum, when the history has grown by a row since the last call.
    #[inline(always)]
    pub fn slide<S: Simd>(&mut self, simd: S, history: &[Wide]) -> Wide {
        let reach = self.reach(history.len());
        if reach.is_empty() {
            return Wide::ZERO;
        }
        // The newest term is added last, so that the dot product does not wait for it.
        let (newest, older) = (reach.end - 1, self.dot(simd, reach.clone()));
        let unit = self.unit;
        self.admit(history, newest);
        self.copies.grow(reach.start);
        let mut sum = if self.unit == unit {
            older + self.copies[newest] * self.kernel[self.kernel.len() - 1]
        } else {
            self.dot(simd, reach.clone())
        };
        if sum < power_of_two(EXACT_ABOVE) {
            self.change_unit(history, SHRINKING);
            sum = self.dot(simd, reach);
        }
        if sum < power_of_two(EXACT_ABOVE) {
            self.exact_sum(history)
        } else {
            Wide { mantissa: sum, exponent: self.unit }.tidy()
        }
    }

    /// Brings the copy at `index` up to date.
    #[inline(always)]
    fn admit(&mut self, history: &[Wide], index: usize) {
        if history[index].exponent - self.unit < LARGEST {
            self.copies[index] = copy(history[index], self.unit);
        } else {
            self.change_unit(history, GROWING);
        }
    }

    #[inline(always)]
    fn dot<S: Simd>(&self, simd: S, reach: Range<usize>) -> f64 {
        dot_with(simd, &self.kernel[self.kernel.len() - reach.len()..], self.copies.part(reach))
    }

    #[inline(never)]
    fn change_unit(&mut self, history: &[Wide], top: i64) {
        let ages = self.ages(history.len());
        let weights = &history[ages.clone()];
        let copies = self.copies.part_mut(ages);
        let unit = weights.iter().map(|weight| weight.exponent).max().unwrap_or(0) - top;
        for (out, &weight) in copies.iter_mut().zip(weights) {
            *out = copy(weight, unit);
        }
        self.unit = unit;
    }

    /// Each index of the history with its term of the sum.
    fn terms(&self, history: &[Wide]) -> impl Iterator<Item = (usize, Wide)> {
        self.ages(history.len())
            .map(move |index| (index, history[index] * self.table[history.len() - 1 - index]))
    }

    #[inline(never)]
    pub fn exact_sum(&self, history: &[Wide]) -> Wide {
        self.terms(history).map(|term| term.1).reduce(|sum, term| sum + term).map_or(Wide::ZERO, Wide::tidy)
    }

    /// Shares `probability` among the terms, adding each share to `masses`, which is in line with the
    /// history, and to `lengths`, which is by age.
    #[inline(never)]
    pub fn exact_spread(&self, history: &[Wide], probability: f64, masses: &mut Band, lengths: &mut [f64]) {
        let sum = self.exact_sum(history);
        for (index, term) in self.terms(history) {
            let share = probability * term.share_of(sum);
            masses[index] += share;
            lengths[history.len() - 1 - index] += share;
        }
    }

    /// Makes ready for [`Window::spread`], when the history has shrunk by a row since the last call.
    #[inline(always)]
    pub fn slide_back(&mut self, history: &[Wide]) {
        self.copies.reach_back(self.reach(history.len()));
        let ages = self.ages(history.len());
        if !ages.is_empty() {
            self.admit(history, ages.start);
        }
    }

    /// Like [`Window::exact_spread`] for terms that come to `sum`, in doubles where they are exact. If it
    /// has gone over the masses of every age, it returns their total.
    #[inline(always)]
    pub fn spread<S: Simd>(
        &mut self,
        simd: S,
        history: &[Wide],
        (probability, sum): (f64, Wide),
        masses: &mut Band,
        expected_lengths: &mut ExpectedLengths,
    ) -> Option<f64> {
        if sum.exponent - self.unit < EXACT_ABOVE {
            self.change_unit(history, SHRINKING);
            if sum.exponent - self.unit < EXACT_ABOVE {
                self.exact_spread(history, probability, masses, &mut expected_lengths.lengths);
                return None;
            }
        }
        let reach = self.reach(history.len());
        let (skipped, inverse) = (self.kernel.len() - reach.len(), sum.in_units(self.unit).recip());
        let (terms, mut total) = (
            vectors(self.copies.part(reach.clone())).iter().zip(vectors(&self.kernel[skipped..])),
            f64x8::splat(simd, 0.0),
        );
        let counts = vectors_mut(expected_lengths.reversed.get_mut(skipped..).unwrap_or_default());
        for (at, ((copy, kernel), mass)) in terms.zip(vectors_mut(masses.part_mut(reach))).enumerate() {
            let share = load(simd, copy) * load(simd, kernel) * inverse;
            let held = share.mul_add(probability, load(simd, mass));
            held.store_array(mass);
            total += held;
            if let Some(count) = counts.get_mut(at) {
                share.mul_add(probability, load(simd, count)).store_array(count);
            }
        }
        (self.shortest == 1 && history.len() >= LEAD + self.table.len()).then(|| total.reduce_sum())
    }

    /// One that is not `wanted` saves the work of keeping it.
    pub fn expected_lengths(&self, wanted: bool) -> ExpectedLengths {
        ExpectedLengths {
            lengths: vec![0.0; self.table.len()],
            reversed: vec![0.0; if wanted { self.kernel.len() } else { 0 }],
            shortest: self.shortest,
        }
    }
}

#[inline(always)]
fn copy(weight: Wide, unit: i64) -> f64 {
    if weight.exponent < unit { 0.0 } else { weight.in_units(unit) }
}

/// The expected number of segments of each length.
pub(super) struct ExpectedLengths {
    lengths: Vec<f64>,
    reversed: Vec<f64>,
    shortest: usize,
}

impl ExpectedLengths {
    pub fn into_lengths(mut self) -> Vec<f64> {
        for (count, more) in self.lengths[self.shortest - 1..].iter_mut().zip(self.reversed.iter().rev()) {
            *count += more;
        }
        self.lengths
    }
}
