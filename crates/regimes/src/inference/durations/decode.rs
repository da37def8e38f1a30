//! The most likely segments under any explicit durations: the forward pass with logarithms for wide
//! numbers, and the largest term for the sum.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::window::LEAD;
use crate::chain::lengths::{Lengths, Open};
use crate::inference::Decoder;
use crate::inference::densities::{Densities, stride};
use crate::math::largest;
use crate::math::level::vectorised;
use crate::math::vector::{LANES, largest_sum_with, load, vectors};
use crate::observations::block::blocks;
use crate::{Chain, Result, Segment, memory};

/// Once ln g falls below this it is folded into the weights, before it can swamp their digits.
const FOLD_BELOW: f64 = -4096.0;

pub(in crate::inference) fn decoder<'a>(chain: &'a Chain, densities: Densities<'a>) -> Box<dyn Decoder + 'a> {
    let arrivals =
        (0..chain.regimes()).map(|to| chain.transitions().iter().map(|row| row[to].ln()).collect()).collect();
    let regimes = chain.lengths().iter().map(Regime::new).collect();
    Box::new(Search {
        densities,
        trellis: Trellis { chain, arrivals, regimes, ends: vec![0.0; chain.regimes()], links: Vec::new() },
    })
}

struct Search<'a> {
    densities: Densities<'a>,
    trellis: Trellis<'a>,
}

struct Trellis<'a> {
    chain: &'a Chain,
    arrivals: Vec<Vec<f64>>,
    regimes: Vec<Regime<'a>>,
    /// The best score of a segment that ends at the current row.
    ends: Vec<f64>,
    /// For each row and regime: the length of the best segment that ends there, and the regime before
    /// the best one that starts there.
    links: Vec<(usize, u16)>,
}

struct Regime<'a> {
    lengths: &'a Lengths,
    /// ln ρ from the oldest age down to 1, after padding.
    kernel: Vec<f64>,
    /// ln w of the latest rows.
    history: Vec<f64>,
    /// ln w of the first segment.
    first: f64,
    /// The best of the segments that have outlived the table: its ln w with their overrun, and its length.
    overrun: (f64, usize),
    /// ln g.
    product: f64,
}

impl<'a> Regime<'a> {
    fn new(lengths: &'a Lengths) -> Self {
        let ages = (1..=lengths.horizon().next_multiple_of(LANES)).rev();
        let kernel = ages
            .map(|rows| if rows > lengths.horizon() { f64::NEG_INFINITY } else { lengths.log_table(0, rows) })
            .collect();
        Self { lengths, kernel, history: Vec::new(), first: 0.0, overrun: (0.0, 0), product: 0.0 }
    }

    fn restart(&mut self, initial: f64) {
        self.history.clear();
        self.history.resize(LEAD - 1, f64::NEG_INFINITY);
        (self.first, self.overrun, self.product) = (initial.ln(), (f64::NEG_INFINITY, 0), 0.0);
    }

    /// Takes in a row, at which a segment can start with score `start`.
    #[inline(always)]
    fn advance(&mut self, start: f64, log_density: f64) {
        if self.lengths.is_unbounded() && self.history.len() >= self.lengths.horizon() {
            let oldest = (self.history[self.history.len() - self.lengths.horizon()], self.lengths.horizon());
            let (score, length) = if oldest.0 > self.overrun.0 { oldest } else { self.overrun };
            self.overrun = (score + self.lengths.log_stay, length + 1);
        }
        if self.history.len() > 4 * self.kernel.len() + 1024 {
            self.history.drain(..self.history.len() - self.kernel.len());
        }
        self.history.push(start - self.product);
        self.product += log_density;
        if self.product < FOLD_BELOW {
            let (product, live) =
                (std::mem::take(&mut self.product), self.history.len().saturating_sub(self.kernel.len()));
            self.history[live..]
                .iter_mut()
                .chain([&mut self.first, &mut self.overrun.0])
                .for_each(|score| *score += product);
        }
    }

    /// The score and length of the best segment within the table that ends now and is not the first.
    #[inline(always)]
    fn best_closed<S: Simd>(&self, simd: S) -> (f64, usize) {
        let span = self.kernel.len().min(self.history.len() / LANES * LANES);
        let (scores, kernel) =
            (&self.history[self.history.len() - span..], &self.kernel[self.kernel.len() - span..]);
        let top = largest_sum_with(simd, scores, kernel);
        for (index, (scores, kernel)) in vectors(scores).iter().zip(vectors(kernel)).enumerate().rev() {
            let lanes = (load(simd, scores) + load(simd, kernel)).simd_eq(top).to_bitmask();
            if lanes != 0 {
                return (top, span - index * LANES - lanes.trailing_zeros() as usize);
            }
        }
        (top, 1)
    }

    fn best_open(&self) -> (f64, usize) {
        let scores = self
            .history
            .iter()
            .rev()
            .zip(1..=self.lengths.horizon())
            .map(|(score, rows)| score + self.lengths.log_table(1, rows));
        let (age, top) = largest(scores);
        (top, age + 1)
    }

    /// The best of `within`, a segment that has outlived the table, and the first segment.
    #[inline(always)]
    fn best(&self, within: (f64, usize), open: Open, row: usize) -> (f64, usize) {
        let mut best = within;
        if self.lengths.is_unbounded() || row < self.lengths.horizon() {
            let overrun = (
                self.overrun.0 + self.lengths.log_table(usize::from(open.end), self.lengths.horizon()),
                self.overrun.1,
            );
            for rival in [overrun, (self.first + self.lengths.log_weight(open, row + 1), row + 1)] {
                best = if rival.0 > best.0 { rival } else { best };
            }
        }
        (best.0 + self.product, best.1)
    }
}

impl Trellis<'_> {
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, logs: &[f64], first: usize) {
        let (count, closed) = (self.regimes.len(), Open { start: self.chain.open_start(), end: false });
        for (row, logs) in (first..).zip(logs.chunks_exact(stride(count))) {
            for ((regime, arrivals), &log) in self.regimes.iter_mut().zip(&self.arrivals).zip(logs) {
                let (from, start) =
                    largest(self.ends.iter().zip(arrivals).map(|(end, arrival)| end + arrival));
                regime.advance(start, log);
                self.links.push((0, from as u16));
            }
            for ((regime, end), link) in
                self.regimes.iter().zip(&mut self.ends).zip(&mut self.links[row * count..])
            {
                (*end, link.0) = regime.best(regime.best_closed(simd), closed, row);
            }
        }
    }
}

impl Decoder for Search<'_> {
    fn decode(&mut self, rows: Range<usize>, segments: &mut Vec<Segment>) -> Result<f64> {
        let (trellis, mut set_aside) = (&mut self.trellis, 0.0);
        let (chain, count, last) = (trellis.chain, trellis.regimes.len(), rows.len() - 1);
        trellis
            .regimes
            .iter_mut()
            .zip(chain.initial())
            .for_each(|(regime, &initial)| regime.restart(initial));
        trellis.ends.fill(f64::NEG_INFINITY);
        memory::make_room(&mut trellis.links, rows.len() * count);
        for block in blocks(rows.clone()) {
            set_aside += self.densities.load(rows.start, block.clone())?;
            let logs = self.densities.logs();
            vectorised!(simd => trellis.advance(simd, logs, block.start - rows.start));
        }
        for (index, regime) in trellis.regimes.iter().enumerate().filter(|_| chain.open_end()) {
            let open = Open { start: chain.open_start(), end: true };
            (trellis.ends[index], trellis.links[last * count + index].0) =
                regime.best(regime.best_open(), open, last);
        }
        let ((mut regime, top), mut end) = (largest(trellis.ends.iter().copied()), rows.len());
        while end > 0 && top > f64::NEG_INFINITY {
            let length = trellis.links[(end - 1) * count + regime].0;
            end -= length;
            segments.push(Segment { start: rows.start + end, length, regime });
            regime = trellis.links[end * count + regime].1.into();
        }
        Ok(set_aside + top)
    }
}
