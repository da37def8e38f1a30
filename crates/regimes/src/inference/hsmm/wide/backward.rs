//! The smoother, by the method of the [scaled one](crate::inference::hsmm::backward).

use fearless_simd::Simd;

use super::band::Band;
use super::forward::{Recursion, Regime};
use super::window::{ExpectedLengths, LEAD};
use crate::chain::counts::ChainCounts;
use crate::inference::task::Smoothing;
use crate::math::vector::{LANES, sum_with};
use crate::math::wide::Wide;
use crate::math::{add_to, normalise};

/// The posterior of one regime's segments that end at the current row or later.
struct Pending {
    /// By the row where they start, in line with the history; the first segment's is at `LEAD - 1`.
    masses: Band,
    /// Lengths of segments with no open side, with an open end, and of first segments of each kind.
    closed: ExpectedLengths,
    open: Vec<f64>,
    first: [Vec<f64>; 2],
}

/// The masses that are read or written at a row.
#[inline(always)]
fn reachable(regime: &Regime, row: usize) -> std::ops::Range<usize> {
    (LEAD + row).saturating_sub(regime.first[0].len() + LANES)..LEAD + row
}

impl Pending {
    fn new(regime: &Regime, rows: usize, counts_lengths: bool) -> Self {
        let mut masses = Band::default();
        masses.restart(reachable(regime, rows - 1));
        let lengths = || vec![0.0; regime.first[0].len()];
        Self {
            masses,
            closed: regime.windows[0].expected_lengths(counts_lengths),
            open: lengths(),
            first: [lengths(), lengths()],
        }
    }

    /// Gives the first segment its part of `probability`, and returns the rest, which is that of the `later` ones.
    #[inline(always)]
    fn take_first_share(
        &mut self,
        regime: &Regime,
        open: bool,
        row: usize,
        later: Wide,
        probability: f64,
    ) -> f64 {
        if row >= self.open.len() {
            return probability;
        }
        let first = regime.as_first(open, row);
        let share = probability * first.share_of(first + later);
        self.masses[LEAD - 1] += share;
        self.first[usize::from(open)][row] += share;
        probability * later.share_of(first + later)
    }

    #[inline(always)]
    fn covering<S: Simd>(&self, simd: S, row: usize) -> f64 {
        let span = self.open.len().min(row + 1).next_multiple_of(LANES);
        sum_with(simd, self.masses.part(LEAD + row - span..LEAD + row))
    }
}

impl Recursion<'_> {
    /// Follows [`Recursion::finish`], which returned `total`.
    #[inline(always)]
    pub(super) fn backward<S: Simd>(&mut self, simd: S, total: Wide, smoothing: &mut Smoothing) {
        let (count, rows) = (self.regimes.len(), self.ends.len() / (2 * self.regimes.len()));
        let mut pending: Vec<Pending> = self
            .regimes
            .iter()
            .map(|regime| Pending::new(regime, rows, smoothing.expectations.is_some()))
            .collect();
        let mut ending: Vec<f64> = self.row.iter().map(|weight| weight.share_of(total)).collect();
        if self.chain.open_end() {
            for ((regime, pending), ending) in self.regimes.iter().zip(&mut pending).zip(&mut ending) {
                let later = regime.windows[1].exact_sum(regime.history.as_slice());
                let rest = pending.take_first_share(regime, true, rows - 1, later, std::mem::take(ending));
                regime.windows[1].exact_spread(
                    regime.history.as_slice(),
                    rest,
                    &mut pending.masses,
                    &mut pending.open,
                );
            }
        }
        for (row, out) in smoothing.probabilities.chunks_exact_mut(count).enumerate().rev() {
            for (index, (regime, pending)) in self.regimes.iter_mut().zip(&mut pending).enumerate() {
                let later = self.ends[2 * row * count + index];
                pending.masses.reach_back(reachable(regime, row));
                let rest =
                    pending.take_first_share(regime, false, row, later, std::mem::take(&mut ending[index]));
                let (history, window) = (&regime.history.as_slice()[..LEAD + row], &mut regime.windows[0]);
                let total = if rest > 0.0 {
                    window.spread(simd, history, (rest, later), &mut pending.masses, &mut pending.closed)
                } else {
                    None
                };
                out[index] = if let Some(total) = total { total } else { pending.covering(simd, row) };
                // Done now, the write has landed by the time a vector reads it.
                window.slide_back(&history[..history.len() - 1]);
            }
            normalise(out);
            let starting = pending.iter().map(|pending| pending.masses[LEAD - 1 + row]);
            if let Some(change) = &mut smoothing.change {
                change[row] = if row == 0 { 1.0 } else { starting.clone().sum::<f64>().min(1.0) };
            }
            if row > 0 {
                self.switch_back(
                    row,
                    starting,
                    &mut ending,
                    smoothing.expectations.as_mut().map(|sums| &mut *sums.chain),
                );
            }
        }
        if let Some(sums) = &mut smoothing.expectations {
            self.count_lengths(pending, sums.chain);
        }
    }

    /// From the probabilities of `starting` at `row` to those of `ending` just before it.
    #[inline(always)]
    fn switch_back(
        &mut self,
        row: usize,
        starting: impl Iterator<Item = f64>,
        ending: &mut [f64],
        mut counts: Option<&mut ChainCounts>,
    ) {
        let count = ending.len();
        let ends = &self.ends[(2 * row - 1) * count..][..count];
        self.switches.load(ends);
        for (to, starting) in starting.enumerate().filter(|(_, starting)| *starting > 0.0) {
            self.switches.share(
                ends,
                to,
                starting,
                #[inline(always)]
                |from, pair| {
                    ending[from] += pair;
                    if let Some(counts) = &mut counts {
                        counts.transitions[from * count + to] += pair;
                    }
                },
            );
        }
    }

    fn count_lengths(&self, pending: Vec<Pending>, counts: &mut ChainCounts) {
        let start = usize::from(self.chain.open_start());
        for ((pending, lengths), initial) in
            pending.into_iter().zip(&mut counts.lengths).zip(&mut counts.initial)
        {
            *initial += pending.masses[LEAD - 1];
            add_to(&mut lengths.tables[start], &pending.first[0]);
            add_to(&mut lengths.tables[start + 1], &pending.first[1]);
            add_to(&mut lengths.tables[1], &pending.open);
            add_to(&mut lengths.tables[0], &pending.closed.into_lengths());
        }
    }
}
