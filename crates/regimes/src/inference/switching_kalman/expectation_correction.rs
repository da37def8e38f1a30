//! Expectation Correction: the sequential smoother of a switching Kalman filter.
//!
//! ```text
//! P(σ_t | σ_(t+1), all rows) ≈ P(σ_t | σ_(t+1), h_(t+1) = its smoothed mean, rows to t)
//! ```
//!
//! So the probability of each smoothed Gaussian at the next row is shared among the filtered ones that lead to it,
//! by their density at its mean. Each source collapses the shares that it gets, and takes one Rauch-Tung-Striebel
//! step back from the result.
//!
//! Sources: Barber (2006), "Expectation correction for smoothed inference in switching linear dynamical systems",
//! Journal of Machine Learning Research 7; with counts, Chiappa, section 7.

use super::filter::{Belief, Filter};
use super::mixture::{HEAD, Mixture};
use crate::chain::counts::ChainCounts;
use crate::inference::options::Counts;
use crate::inference::task::Expectations;
use crate::math::kalman::moments::moments_length;
use crate::math::kalman::smoother::reversal_length;
use crate::math::logs::Semiring;

#[derive(Default)]
pub(super) struct ExpectationCorrection {
    reversals: Vec<f64>,
    odds: Vec<(usize, f64)>,
    /// For each source, the next states that it leads to.
    targets: Vec<Mixture>,
    earlier: Vec<f64>,
    /// Whether the approximation by the density at a mean has been used.
    pub has_approximated: bool,
}

impl ExpectationCorrection {
    /// Writes the smoothed belief at a row, given the `later` one. Returns the probability of a change
    /// between them. Expectations need decreasing counts.
    pub fn step(
        &mut self,
        filter: &mut Filter,
        filtered: &Belief,
        later: &Belief,
        smoothed: &mut Belief,
        mut sums: Option<&mut Expectations>,
    ) -> f64 {
        let size = filter.model.size();
        let mut change = 0.0;
        for mixture in smoothed.iter_mut().flatten() {
            mixture.cells.clear();
        }
        self.earlier.resize(moments_length(size), 0.0);
        for (subchain, cells) in later.iter().enumerate() {
            filter.build_reversals(filtered, subchain, &mut self.reversals);
            self.targets.resize(self.targets.len().max(filter.sources.all.len()), Mixture::new(size));
            for targets in &mut self.targets {
                targets.cells.clear();
            }
            for (cell, item) in cells
                .iter()
                .enumerate()
                .flat_map(|(cell, mixture)| mixture.items().map(move |item| (cell, item)))
            {
                change += self.share(
                    filter,
                    filtered,
                    (subchain, cell),
                    item,
                    sums.as_mut().map(|sums| &mut *sums.chain),
                );
            }
            for ((source, targets), reversal) in
                filter.sources.all.iter().zip(&self.targets).zip(self.reversals.chunks(reversal_length(size)))
            {
                let mixture = &mut smoothed[source.subchain][source.cell];
                for target in targets.items() {
                    filter.kalman.smooth_back(reversal, &target[HEAD..], &mut self.earlier);
                    mixture.push(target[0], 0.0, &self.earlier);
                    mixture.reduce(0, filter.most, Semiring::SumProduct);
                    if let Some(sums) = &mut sums {
                        filter.model.add_step(
                            subchain,
                            target[0].exp(),
                            [&self.earlier, &target[HEAD..]],
                            &mut filter.kalman.scratch,
                            sums.family,
                        );
                    }
                }
            }
        }
        change
    }

    /// Shares one smoothed Gaussian among its sources. Returns the probability that goes to switches.
    fn share(
        &mut self,
        filter: &mut Filter,
        filtered: &Belief,
        place: (usize, usize),
        item: &[f64],
        mut counts: Option<&mut ChainCounts>,
    ) -> f64 {
        filter.odds(filtered, place, &item[HEAD..], &self.reversals, &mut self.odds);
        self.has_approximated |= self.odds.len() > 1;
        let top = self.odds.iter().fold(f64::NEG_INFINITY, |top, odds| top.max(odds.1));
        let total = if self.odds.len() > 1 {
            self.odds.iter().map(|odds| (odds.1 - top).exp()).sum::<f64>().ln()
        } else {
            0.0
        };
        let mut change = 0.0;
        for &(index, log) in &self.odds {
            let log = item[0] + (log - top - total);
            let switches = index >= filter.sources.first_switching();
            self.targets[index].push(log, 0.0, &item[HEAD..]);
            self.targets[index].reduce(0, filter.most, Semiring::SumProduct);
            change += if switches { log.exp() } else { 0.0 };
            if let Some(counts) = &mut counts {
                let source = filter.sources.all[index];
                count_move(filter, (source.subchain, source.cell), place, switches, log.exp(), counts);
            }
        }
        change
    }
}

/// Counts the factors of the chain's probability that one move between cells has.
pub(super) fn count_move(
    filter: &Filter,
    from: (usize, usize),
    to: (usize, usize),
    switches: bool,
    probability: f64,
    counts: &mut ChainCounts,
) {
    let stays = !switches && from == to;
    if switches || counts.lengths.is_empty() {
        counts.transitions[from.0 * filter.cells.regimes + to.0] += probability;
    }
    if switches {
        count_entry(filter, to, 0, probability, counts);
    }
    match counts.lengths.get_mut(from.0) {
        Some(lengths) if stays => lengths.overrun += probability,
        _ => count_exit(filter, from, probability, counts),
    }
}

/// With decreasing counts, a segment's length is charged as it enters a cell. The top cell stands for
/// its count or more.
pub(super) fn count_entry(
    filter: &Filter,
    (regime, cell): (usize, usize),
    open_sides: usize,
    probability: f64,
    counts: &mut ChainCounts,
) {
    assert!(filter.cells.subchains[regime].top == 0, "needs {:?} counts", Counts::Decreasing);
    if let Some(lengths) = counts.lengths.get_mut(regime) {
        lengths.tables[open_sides + usize::from(cell == 0)]
            [filter.cells.subchains[regime].counts[cell] - 1] += probability;
    }
}

/// A geometric length is counted as its segment leaves the top cell.
pub(super) fn count_exit(
    filter: &Filter,
    (regime, cell): (usize, usize),
    probability: f64,
    counts: &mut ChainCounts,
) {
    let subchain = &filter.cells.subchains[regime];
    if let Some(lengths) = counts.lengths.get_mut(regime)
        && cell == 0
        && subchain.stay > f64::NEG_INFINITY
    {
        lengths.tables[0][subchain.counts[0] - 1] += probability;
    }
}
