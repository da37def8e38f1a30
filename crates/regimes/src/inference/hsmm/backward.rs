//! The smoother of the [HSMM](super), which corrects the filter and does not read the data.
//!
//! ```text
//! P(i ends at t)       = Σ_j P(j starts at t + 1) end_t(i) A(i, j) / start_(t+1)(j)
//! P(j is from τ to t)  = P(j ends at t) start_τ(j) ρ_j(t - τ + 1) b_τ(j) … b_t(j) / end_t(j)
//! ```
//!
//! γ_t(j) is the sum of the second over all τ ≤ t and all ends from t on. All terms are positive, so unlike a
//! running difference of starts and ends this keeps its digits.

use fearless_simd::{f64x4, prelude::*};

use super::forward::{Group, Recursion, lane};
use super::tables::{CHUNK, Rows};
use crate::chain::Chain;
use crate::chain::counts::ChainCounts;
use crate::inference::task::Smoothing;
use crate::math::level::vectorised;
use crate::math::quad::{Quad, vectors, vectors_mut};
use crate::memory;

/// The posterior of four regimes' segments that end at the current row or later.
struct Pending {
    /// By the row where they start, latest first within a chunk. A chunk's place is its number, modulo the length.
    masses: Vec<Rows>,
    /// Of the first segment, and of all that start before the current chunk.
    first: Quad,
    older: Quad,
    /// The sum of the masses of each chunk, and the oldest chunk that has any.
    sums: Vec<Quad>,
    oldest: usize,
    /// For each row of the chunk, the probability of ending there per unit of weight as the chunk begins.
    rates: Rows,
    /// The probabilities at the current row.
    covering: Quad,
    /// The expected counts, less the factors of their tables: of lengths, and of moves into each regime.
    closed: Vec<Quad>,
    moves: Vec<Quad>,
    /// The expected lengths of the first segment if it ends within the data, of the last, and of one that is both.
    first_lengths: Vec<Quad>,
    last_lengths: Vec<Quad>,
    only: Quad,
}

#[inline(always)]
fn add<S: Simd>(sum: &mut Quad, term: f64x4<S>) {
    (sum.load(term.simd) + term).store_array(&mut sum.0);
}

impl Recursion<false> {
    /// Follows [`Recursion::total`].
    pub fn backward(&mut self, chain: &Chain, total: f64, smoothing: &mut Smoothing) {
        let mut pending: Vec<Pending> =
            (0..self.groups.len()).map(|group| self.at_last_row(group, total)).collect();
        vectorised!(simd => self.smooth(simd, &mut pending, smoothing));
        if let Some(change) = &mut smoothing.change {
            change[0] = 1.0;
        }
        if let Some(sums) = &mut smoothing.expectations {
            for regime in 0..self.regimes {
                self.count(chain, regime, &pending[regime / 4], sums.chain);
            }
        }
    }

    fn at_last_row(&mut self, group: usize, total: f64) -> Pending {
        let chunks = self.rows.div_ceil(CHUNK);
        let regimes = self.regimes;
        let places = chunks.min(self.reach + 1);
        let share = |weight: Quad| Quad(weight.0.map(|weight| weight / total));
        let lengths = || vec![Quad::ZERO; (places + 1) * CHUNK + 1];
        let (first, others) = self.covering_last(group);
        let mut masses = vec![[Quad::ZERO; CHUNK]; places];
        let mut last_lengths = lengths();
        let mut older = share(first);
        for (back, (rows, weight)) in others.enumerate() {
            let mass = share(weight);
            masses[(chunks - 1 - back / CHUNK) % places][back % CHUNK] = mass;
            last_lengths[rows] = mass;
            if back >= CHUNK {
                crate::math::add_to(&mut older.0, &mass.0);
            }
        }
        let sum =
            |masses: &Rows| Quad(std::array::from_fn(|lane| masses.iter().map(|mass| mass.0[lane]).sum()));
        Pending {
            sums: masses.iter().map(sum).collect(),
            oldest: chunks - places,
            masses,
            first: share(first),
            older,
            rates: Rows::default(),
            covering: Quad::ZERO,
            closed: lengths(),
            moves: vec![Quad::ZERO; regimes],
            first_lengths: lengths(),
            last_lengths,
            only: share(first),
        }
    }

    #[inline(always)]
    fn smooth<S: Simd>(&mut self, simd: S, pending: &mut [Pending], smoothing: &mut Smoothing) {
        let (regimes, counts) = (self.regimes, smoothing.expectations.is_some());
        // The probability of starting at the row after the current one, per unit of that start's weight.
        let [mut ratios, mut earlier] = [(); 2].map(|()| vec![Quad::ZERO; pending.len()]);
        for (chunk, out) in smoothing.probabilities.chunks_mut(CHUNK * regimes).enumerate().rev() {
            let place = chunk % pending[0].masses.len();
            for (row, out) in out.chunks_exact_mut(regimes).enumerate().rev() {
                let [mut starting, mut covering] = [f64x4::splat(simd, 0.0); 2];
                for ((pending, group), earlier) in pending.iter_mut().zip(&self.groups).zip(&mut earlier) {
                    let mass = pending.step(simd, group, [chunk, place, row % CHUNK], &ratios, counts);
                    (mass / group.kept[chunk].starts[row % CHUNK].load(simd).max(f64::MIN_POSITIVE))
                        .store_array(&mut earlier.0);
                    (starting, covering) = (starting + mass, covering + pending.covering.load(simd));
                }
                std::mem::swap(&mut ratios, &mut earlier);
                let sum = covering.reduce_sum();
                for (pending, out) in pending.iter().zip(out.chunks_mut(4)) {
                    let probabilities = pending.covering.load(simd) / sum;
                    for lane in 0..4 {
                        if let Some(out) = out.get_mut(lane) {
                            *out = probabilities[lane];
                        }
                    }
                }
                if let Some(change) = &mut smoothing.change {
                    change[chunk * CHUNK + row] = starting.reduce_sum().min(1.0);
                }
            }
            for (pending, group) in pending.iter_mut().zip(&self.groups) {
                memory::prefetch(&group.kept[chunk.saturating_sub(2)..][..1]);
                let count =
                    Self::window(simd, &group.past[chunk - group.kept[chunk].depth..chunk], &mut self.window)
                        .len();
                pending.spread(
                    simd,
                    group,
                    [chunk, place],
                    vectors(simd, &self.window[..count + 2 * CHUNK]),
                    counts,
                );
            }
        }
    }

    fn count(&self, chain: &Chain, regime: usize, pending: &Pending, counts: &mut ChainCounts) {
        let tables = &self.groups[regime / 4].tables;
        let lane = regime % 4;
        let lengths = &mut counts.lengths[regime].tables;
        let start = usize::from(chain.open_start());
        let end = usize::from(chain.open_end());
        counts.initial[regime] += pending.first.0[lane];
        for (to, moves) in pending.moves.iter().enumerate() {
            counts.transitions[regime * self.regimes + to] += moves.0[lane] * chain.transitions()[regime][to];
        }
        for rows in 1..pending.closed.len().min(lengths[0].len() + 1) {
            lengths[0][rows - 1] += pending.closed[rows].0[lane] * tables.closed[rows].0[lane];
            lengths[start][rows - 1] += pending.first_lengths[rows].0[lane];
            lengths[end][rows - 1] += pending.last_lengths[rows].0[lane];
        }
        if let Some(count) = lengths[start + end].get_mut(self.rows - 1) {
            *count += pending.only.0[lane];
        }
    }
}

impl Pending {
    /// Takes in the segments that end at a row and began in its chunk. Returns the probability of starting there.
    #[inline(always)]
    fn step<S: Simd>(
        &mut self,
        simd: S,
        group: &Group,
        [chunk, place, row]: [usize; 3],
        ratios: &[Quad],
        counts: bool,
    ) -> f64x4<S> {
        let (kept, mut rate) = (&group.kept[chunk], f64x4::splat(simd, 0.0));
        let scale = if row == CHUNK - 1 { kept.scale } else { 1.0 };
        let end = kept.ends[row].load(simd) * scale;
        for (to, (departure, moves)) in group.tables.departures.iter().zip(&mut self.moves).enumerate() {
            rate = departure.load(simd).mul_add(lane(ratios, to), rate);
            if counts {
                add(moves, end * lane(ratios, to));
            }
        }
        rate *= scale;
        let (masses, lengths) =
            (vectors_mut(simd, &mut self.masses[place]), vectors(simd, &group.tables.closed[..=CHUNK]));
        let mut covering = f64x4::splat(simd, 0.0);
        for begun in (0..=row).rev() {
            rate *= kept.densities[begun].load(simd);
            let (share, mass) = (rate * kept.starts[begun].load(simd), &mut masses[CHUNK - 1 - begun]);
            *mass = share.mul_add(lengths[row - begun + 1], *mass);
            covering += *mass;
            if counts {
                add(&mut self.closed[row - begun + 1], share);
            }
        }
        rate.store_array(&mut self.rates[row].0);
        add(&mut self.older, rate * kept.far[row].load(simd));
        (covering + self.older.load(simd)).store_array(&mut self.covering.0);
        masses[CHUNK - 1 - row]
    }

    /// Takes in the segments that end in a chunk and began before it. The window comes with its zeros.
    #[inline(always)]
    fn spread<S: Simd>(
        &mut self,
        simd: S,
        group: &Group,
        [chunk, mut place]: [usize; 2],
        window: &[f64x4<S>],
        counts: bool,
    ) {
        let (rates, zero) = (&self.rates, f64x4::splat(simd, 0.0));
        let (mut held, opening) = ([zero; CHUNK], group.kept[chunk].opening.load(simd));
        held.copy_from_slice(vectors(simd, rates));
        for (rows, &rate) in
            (chunk * CHUNK + 1..self.first_lengths.len().min(group.tables.first.len())).zip(&held)
        {
            let mass = rate * opening * group.tables.first[rows].load(simd);
            add(&mut self.first_lengths[rows], mass);
            add(&mut self.first, mass);
        }
        (self.masses[place], self.sums[place]) = Default::default();
        let lengths = vectors(simd, &group.tables.closed[2..]);
        for (back, weights) in window[CHUNK..window.len() - CHUNK].as_chunks::<CHUNK>().0.iter().enumerate() {
            place = place.checked_sub(1).unwrap_or(self.masses.len() - 1);
            let (masses, lengths, mut sum) =
                (vectors_mut(simd, &mut self.masses[place]), &lengths[back * CHUNK..][..2 * CHUNK - 1], zero);
            for ((mass, weight), lengths) in masses.iter_mut().zip(weights).zip(lengths.windows(CHUNK)) {
                *mass = weight.mul_add(dot(&held, lengths), *mass);
                sum += *mass;
            }
            sum.store_array(&mut self.sums[place].0);
        }
        self.oldest = self.oldest.min(chunk - group.kept[chunk].depth);
        let (mut older, mut place) = (self.first.load(simd), self.oldest % self.sums.len());
        for _ in self.oldest + 1..chunk {
            older += self.sums[place].load(simd);
            place = if place + 1 == self.sums.len() { 0 } else { place + 1 };
        }
        older.store_array(&mut self.older.0);
        if counts {
            held.reverse();
            for (count, weights) in self.closed[1..].iter_mut().zip(window.windows(CHUNK)) {
                add(count, dot(&held, weights));
            }
        }
    }
}

#[inline(always)]
fn dot<S: Simd>(a: &[f64x4<S>; CHUNK], b: &[f64x4<S>]) -> f64x4<S> {
    let mut sum = a[0] * b[0];
    for at in 1..CHUNK {
        sum = a[at].mul_add(b[at], sum);
    }
    sum
}
