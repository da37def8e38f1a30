//! The forward pass with wide exponents.

use std::ops::Range;

use fearless_simd::Simd;

use super::switches::Switches;
use super::window::{History, Window};
use crate::chain::Chain;
use crate::chain::lengths::{Lengths, Open};
use crate::error::Result;
use crate::inference::densities::Densities;
use crate::inference::task::Task;
use crate::math::level::vectorised;
use crate::math::wide::Wide;
use crate::memory;
use crate::observations::block::blocks;

pub(in crate::inference::hsmm) struct Recursion<'a> {
    pub(super) chain: &'a Chain,
    pub(super) switches: Switches,
    pub(super) regimes: Vec<Regime>,
    /// For each row, two weights per regime. First, of the segments after the first that end there, less g.
    /// Then the joint weight of the rows so far and of any segment's ending there.
    pub(super) ends: Vec<Wide>,
    pub(super) row: Vec<Wide>,
}

pub(super) struct Regime {
    /// For a segment that has ended, and for one that may go on.
    pub(super) windows: [Window; 2],
    /// The same two for the first segment, by its rows, with its initial probability.
    pub(super) first: [Vec<Wide>; 2],
    /// w(τ) for τ ≥ 1.
    pub(super) history: History,
    /// g(t).
    product: Wide,
}

impl Regime {
    fn new(lengths: &Lengths, initial: f64, start: bool) -> Self {
        let first = |end| {
            (1..=lengths.horizon())
                .map(|rows| Wide::from_log(initial.ln() + lengths.log_weight(Open { start, end }, rows)))
                .collect()
        };
        Self {
            windows: [0, 1].map(|sides| Window::new(lengths, sides)),
            first: [false, true].map(first),
            history: History::default(),
            product: Wide::ONE,
        }
    }

    /// The weight of the segments that cover `row`, less g(row), when they are the first.
    #[inline(always)]
    pub(super) fn as_first(&self, open: bool, row: usize) -> Wide {
        self.first[usize::from(open)].get(row).copied().unwrap_or(Wide::ZERO)
    }

    /// The two weights of [`Recursion::ends`] for a segment that ends at `row` or, if `open`, covers it.
    #[inline(always)]
    fn weights<S: Simd>(&mut self, simd: S, open: bool, row: usize) -> (Wide, Wide) {
        let later = self.windows[usize::from(open)].slide(simd, self.history.as_slice());
        let all = if row < self.first[0].len() { later + self.as_first(open, row) } else { later };
        (later, (all * self.product).floored())
    }
}

impl<'a> Recursion<'a> {
    pub fn new(chain: &'a Chain) -> Self {
        let regimes = chain.lengths().iter().zip(chain.initial());
        let regimes =
            regimes.map(|(lengths, &initial)| Regime::new(lengths, initial, chain.open_start())).collect();
        Self {
            chain,
            switches: Switches::new(chain),
            regimes,
            ends: Vec::new(),
            row: vec![Wide::ZERO; chain.regimes()],
        }
    }

    /// As [`LinearEngine::run`](crate::inference::traits::LinearEngine::run).
    pub fn run(
        &mut self,
        densities: &mut Densities,
        rows: Range<usize>,
        task: &mut Task,
    ) -> Result<Option<f64>> {
        let mut log_scale = 0.0;
        self.restart(if matches!(task, Task::Smooth(_)) { rows.len() } else { 0 });
        for block in blocks(rows.clone()) {
            log_scale += densities.load(rows.start, block.clone())?;
            let densities = densities.wide();
            let first = block.start - rows.start;
            let filtered = if let Task::Filter(out) = task { Some(&mut **out) } else { None };
            vectorised!(simd => self.forward(simd, densities, first, filtered));
            if !matches!(task, Task::Smooth(_)) {
                self.forget();
            }
        }
        let open = self.chain.open_end() || matches!(task, Task::Filter(_));
        let total = self.finish(open, rows.len() - 1);
        if let Task::Smooth(smoothing) = task
            && total.is_sound()
        {
            vectorised!(simd => self.backward(simd, total, smoothing));
        }
        Ok(total.is_sound().then(|| log_scale + total.ln()))
    }

    fn restart(&mut self, rows_kept: usize) {
        memory::make_room(&mut self.ends, 2 * rows_kept * self.regimes.len());
        for regime in &mut self.regimes {
            regime.history.restart(rows_kept);
            for window in &mut regime.windows {
                window.restart();
            }
            regime.product = Wide::ONE;
        }
    }

    #[inline(always)]
    fn forward<S: Simd>(
        &mut self,
        simd: S,
        densities: &[Wide],
        first: usize,
        mut filtered: Option<&mut [f64]>,
    ) {
        let count = self.regimes.len();
        for (row, densities) in (first..).zip(densities.chunks_exact(count)) {
            if row > 0 {
                let ends = &self.ends[self.ends.len() - count..];
                self.switches.load(ends);
                for (to, regime) in self.regimes.iter_mut().enumerate() {
                    regime.history.push((self.switches.starting(ends, to) / regime.product).tidy());
                }
            }
            for ((regime, &density), end) in self.regimes.iter_mut().zip(densities).zip(&mut self.row) {
                regime.product = (regime.product * density).tidy();
                let later;
                (later, *end) = regime.weights(simd, false, row);
                self.ends.push(later);
            }
            for &end in &self.row {
                self.ends.push(end);
            }
            if let Some(out) = &mut filtered {
                for (weight, regime) in self.row.iter_mut().zip(&mut self.regimes) {
                    *weight = regime.weights(simd, true, row).1;
                }
                Wide::shares(&self.row, &mut out[row * count..][..count]);
            }
        }
    }

    /// Drops what only the smoother would need.
    fn forget(&mut self) {
        self.ends.drain(..self.ends.len() - self.regimes.len());
        for regime in &mut self.regimes {
            regime.history.forget(&mut regime.windows);
        }
    }

    /// Leaves each regime's weight at the last row in `self.row`, and returns their sum.
    fn finish(&mut self, open: bool, last: usize) -> Wide {
        for (weight, regime) in self.row.iter_mut().zip(&self.regimes) {
            let later = regime.windows[usize::from(open)].exact_sum(regime.history.as_slice());
            *weight = ((later + regime.as_first(open, last)) * regime.product).floored();
        }
        self.row.iter().fold(Wide::ZERO, |total, &weight| total + weight)
    }
}
