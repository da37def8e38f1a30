//! Places where a sequence can be cut without changing its answers.
//!
//! The filter is run over a few rows from every regime at once. When all these runs agree to rounding, so would one
//! from the true past, which is a mixture of them: the rows have forgotten what came before. The same runs show that
//! nothing after those rows can change what is believed before them. A cut has such a window on either side. Where the
//! chain or the data forget too slowly, none is made.

use std::ops::Range;

use super::shape::{Shape, each, with_shape};
use super::table::Table;
use crate::chain::Chain;
use crate::inference::densities::Densities;
use crate::inference::pieces::{Cut, Need};
use crate::math::aligned::Aligned;
use crate::math::level::vectorised;
use crate::math::wide::power_of_two;
use crate::math::{largest, normalise};

/// Runs agree if their ratios do within this, which is 64 roundings.
const AGREEMENT: f64 = 64.0 * f64::EPSILON;
/// The rows between tests of that, and the rows whose densities are had at once.
const STEP: usize = 8;
const AT_ONCE: usize = 4 * STEP;
/// A window is given up at this share of a piece, or at this many rows.
const MOST_SHARE: usize = 4;
const MOST_ROWS: usize = 768;
/// Windows are not rescaled, and drop terms below 2^-1000. Weights above the first of these have lost nothing to that,
/// and products of shares above the second lose nothing either.
const LEAST_WEIGHT: i64 = -900;
const LEAST_SHARE: i64 = -200;

/// Tries to cut each of the sequences into its number of equal pieces.
pub(in crate::inference) fn find(
    chain: &Chain,
    densities: Densities,
    need: Need,
    sequences: Vec<(usize, Range<usize>)>,
) -> Vec<Cut> {
    with_shape!(chain.regimes(), shape => {
        let transitions = if need == Need::Path { Table::of_logs(chain) } else { Table::of(chain) };
        let mut finder = CutFinder { shape, chain, densities, need, transitions, runs: Aligned::default(), loaded: 0..0 };
        sequences.into_iter().flat_map(|(count, rows)| finder.cut_into(count, rows)).collect()
    })
}

struct CutFinder<'a, H> {
    shape: H,
    chain: &'a Chain,
    densities: Densities<'a>,
    need: Need,
    /// These, the runs and the densities are logarithms for a path.
    transitions: Table,
    /// From each regime before the window to each regime after it.
    runs: Aligned,
    loaded: Range<usize>,
}

/// Rows over which the filter forgets its start. Its two lists have unrelated scales.
struct Window {
    /// How well each regime before it explains it.
    before: Vec<f64>,
    /// The weight of each regime at the row after it.
    after: Vec<f64>,
    end: usize,
}

impl<H: Shape> CutFinder<'_, H> {
    fn cut_into(&mut self, count: usize, rows: Range<usize>) -> Vec<Cut> {
        let length = rows.len() / count;
        let mut cuts = Vec::new();
        let mut place = 1;
        let mut skip = 1;
        while place < count {
            let cut = self.cut(rows.start, rows.start + place * length, MOST_ROWS.min(length / MOST_SHARE));
            // Failures tend to have one cause, so each makes the next try wait longer.
            (place, skip) = if cut.is_some() { (place + 1, 1) } else { (place + skip, 2 * skip) };
            cuts.extend(cut);
        }
        cuts
    }

    /// A cut soon after `row`, with windows of at most `limit` rows.
    fn cut(&mut self, first: usize, row: usize, limit: usize) -> Option<Cut> {
        let moves = self.chain.transitions();
        let regimes = self.shape.regimes();
        let past = self.window(first, row, limit)?;
        let mut filtered = self.weighted(first, past.end, past.after)?;
        let row = past.end + 1;
        normalise(&mut filtered);
        let entering: Vec<f64> = (0..regimes)
            .map(|to| filtered.iter().zip(moves).map(|(weight, row)| weight * row[to]).sum())
            .collect();
        // No cut is made where a regime is too unlikely.
        shares(entering.clone())?;
        let mut cut = Cut { first, row, entering, pairs: Vec::new() };
        if self.need == Need::Past {
            return Some(cut);
        }
        let ahead = self.weighted(first, row, vec![1.0; regimes])?;
        let ahead: Vec<f64> =
            self.window(first, row + 1, limit)?.before.iter().zip(ahead).map(|(a, b)| a * b).collect();
        for (weight, moves) in filtered.iter().zip(moves) {
            cut.pairs.extend(moves.iter().zip(&ahead).map(|(chance, ahead)| weight * chance * ahead));
        }
        normalise(&mut cut.pairs);
        if self.need == Need::Path {
            let best = largest(cut.pairs.iter().copied()).0;
            for (at, pair) in cut.pairs.iter_mut().enumerate() {
                *pair = f64::from(at == best);
            }
            cut.entering.clone_from(&moves[best / regimes]);
        }
        Some(cut)
    }

    /// The densities of `count` rows from `row` on. An error is left for the engines to report.
    fn load(&mut self, first: usize, row: usize, count: usize) -> Option<Range<usize>> {
        if row < self.loaded.start || row + count > self.loaded.end {
            self.loaded = 0..0;
            self.densities.load(first, row..row + AT_ONCE).ok()?;
            if self.need == Need::Path {
                self.densities.logs();
            } else {
                self.densities.linear();
            }
            self.loaded = row..row + AT_ONCE;
        }
        let at = (row - self.loaded.start) * self.shape.stride();
        Some(at..at + count * self.shape.stride())
    }

    /// The `weights` times the densities of a row, unless that row is impossible.
    fn weighted(&mut self, first: usize, row: usize, mut weights: Vec<f64>) -> Option<Vec<f64>> {
        let cells = self.load(first, row, 1)?;
        for (weight, &density) in weights.iter_mut().zip(&self.densities.laid_out()[cells]) {
            *weight *= if self.need == Need::Path { density.exp() } else { density };
        }
        weights.iter().any(|&weight| weight > 0.0).then_some(weights)
    }

    fn window(&mut self, first: usize, start: usize, limit: usize) -> Option<Window> {
        let regimes = self.shape.regimes();
        let stride = self.shape.stride();
        let is_path = self.need == Need::Path;
        self.runs.room(regimes * stride).copy_from_slice(&self.transitions.entries);
        for row in (start..start + limit).step_by(STEP) {
            let cells = self.load(first, row, STEP)?;
            advance(
                self.shape,
                &self.transitions,
                &self.densities.laid_out()[cells],
                is_path,
                &mut self.runs,
            );
            let runs = || self.runs.chunks(stride).map(|run| &run[..regimes]);
            let is_proportional = |run: &[f64]| {
                run.iter().zip(&self.runs[..]).all(|(&own, &other)| match is_path {
                    true => ((own - run[0]) - (other - self.runs[0])).abs() < AGREEMENT * (1.0 + own.abs()),
                    false => {
                        let ratio = (own / run[0]) / (other / self.runs[0]);
                        own >= power_of_two(LEAST_WEIGHT) && (ratio - 1.0).abs() <= AGREEMENT
                    }
                })
            };
            if runs().rev().all(is_proportional) {
                let linear = |&weight: &f64| if is_path { (weight - self.runs[0]).exp() } else { weight };
                let before = shares(runs().map(|run| linear(&run[0])).collect())?;
                return Some(Window {
                    before,
                    after: shares(self.runs[..regimes].iter().map(linear).collect())?,
                    end: row + STEP,
                });
            }
        }
        None
    }
}

/// The weights over their sum, unless one is too small a share.
fn shares(mut weights: Vec<f64>) -> Option<Vec<f64>> {
    normalise(&mut weights);
    weights.iter().all(|&share| share >= power_of_two(LEAST_SHARE)).then_some(weights)
}

/// Takes each run over these rows: by sums, or by the best of the logarithms.
fn advance<H: Shape>(shape: H, transitions: &Table, densities: &[f64], is_path: bool, runs: &mut [f64]) {
    vectorised!(simd => {
        let mut weights = shape.row(0.0);
        let mut sources = vec![0; if is_path { shape.stride() } else { 0 }];
        for density in densities.chunks_exact(shape.stride()) {
            for run in runs.chunks_exact_mut(shape.stride()) {
                if is_path {
                    each(simd, &mut weights, run, density, #[inline(always)] |score, log| score + log);
                    shape.best(simd, &weights, transitions, run, &mut sources);
                } else {
                    each(simd, &mut weights, run, density, #[inline(always)] |weight, density| weight * density);
                    shape.times(simd, &weights, transitions, run);
                }
            }
        }
    });
}
