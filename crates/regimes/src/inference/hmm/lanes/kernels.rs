//! The vector kernels of [forward-backward](crate::inference::hmm::forward_backward), on the cells of one block.

use std::f64::consts::LN_2;
use std::ops::Range;

use fearless_simd::{f64x8, prelude::*, u64x8};

use super::layout::{Cell, by_regimes, known};
use crate::chain::Chain;
use crate::inference::choice::LANE_REGIMES;
use crate::inference::hmm::scaled::{LEAST_EXACT, RESCALE};
use crate::math::elementary::{exp, exp_each};
use crate::math::level::vectorised;
use crate::math::vector::{LANES, eight_rows, load};
use crate::math::wide::power_of_two;
use crate::observations::block::DEPTH;

/// The transitions, from row to column, and their logarithms.
pub(super) struct Transitions {
    pub regimes: usize,
    pub chances: [[f64; LANE_REGIMES]; LANE_REGIMES],
    pub logs: [[f64; LANE_REGIMES]; LANE_REGIMES],
}

impl Transitions {
    pub fn new(chain: &Chain) -> Self {
        let mut chances = [[0.0; LANE_REGIMES]; LANE_REGIMES];
        for (own, row) in chances.iter_mut().zip(chain.transitions()) {
            own[..row.len()].copy_from_slice(row);
        }
        Self { regimes: chain.regimes(), chances, logs: chances.map(|row| row.map(f64::ln)) }
    }

    /// The weight of regime `to` at the row after the one that has these `weights`.
    #[inline(always)]
    fn predict<S: Simd>(&self, weights: &[f64x8<S>], to: usize) -> f64x8<S> {
        let mut sum = weights[0] * self.chances[0][to];
        for from in 1..weights.len() {
            sum = weights[from].mul_add(self.chances[from][to], sum);
        }
        sum
    }
}

/// Reads a row's log densities less their largest, which it returns. A NaN or plus infinity makes `nan_probe` a NaN.
#[inline(always)]
pub(super) fn relative_logs<S: Simd>(
    (cells, depth, row): (&[Cell], usize, usize),
    logs: &mut [f64x8<S>],
    nan_probe: &mut f64x8<S>,
) -> f64x8<S> {
    let simd = logs[0].simd;
    let mut top = f64x8::splat(simd, f64::MIN);
    for (regime, log) in logs.iter_mut().enumerate() {
        *log = load(simd, &cells[regime * depth + row]);
        top = top.max(*log);
    }
    for log in logs {
        *log -= top;
        *nan_probe += *log;
    }
    top
}

/// The filter's state.
pub(super) struct FilterState {
    predicted: [Cell; LANE_REGIMES],
    /// The least that any of those has been.
    least: Cell,
    /// The weights are in units of `exp(log_scale) · 2^power`; the power is signed.
    log_scale: Cell,
    power: [u64; LANES],
    pub is_finite: bool,
}

impl FilterState {
    pub fn new<'a>(entering: impl Iterator<Item = &'a [f64]>) -> Self {
        let mut predicted = [[1.0; LANES]; LANE_REGIMES];
        for (lane, chances) in entering.enumerate() {
            for (cell, &chance) in predicted.iter_mut().zip(chances) {
                cell[lane] = chance;
            }
        }
        Self { predicted, least: [1.0; LANES], log_scale: [0.0; LANES], power: [0; LANES], is_finite: true }
    }

    pub fn is_sound(&self, lane: usize) -> bool {
        self.least[lane] >= power_of_two(LEAST_EXACT)
    }

    pub fn log_unit(&self, lane: usize) -> f64 {
        self.log_scale[lane] + self.power[lane] as i64 as f64 * LN_2
    }

    /// Turns the log densities of these rows into filtered weights.
    pub fn advance(&mut self, moves: &Transitions, cells: &mut [Cell], rows: Range<usize>) {
        by_regimes!(moves.regimes, filter(self, moves, cells, rows));
    }
}

fn filter<const N: usize>(
    filter_state: &mut FilterState,
    moves: &Transitions,
    cells: &mut [Cell],
    rows: Range<usize>,
) {
    vectorised!(simd => {
        let (regimes, zero) = (known::<N>(moves.regimes), f64x8::splat(simd, 0.0));
        let (depth, [mut predicted, mut filtered]) = (cells.len() / regimes, [[zero; N]; 2]);
        let (predicted, filtered) = (&mut predicted[..regimes], &mut filtered[..regimes]);
        let (mut least, mut log_scale, mut nan_probe) = (load(simd, &filter_state.least), zero, zero);
        let mut power = u64x8::load_array_ref(simd, &filter_state.power);
        for (weight, cell) in predicted.iter_mut().zip(&filter_state.predicted) {
            *weight = load(simd, cell);
        }
        for first in rows.clone().step_by(RESCALE) {
            let biased = total(predicted).to_bits() >> 52;
            let scale = f64x8::from_bits((u64x8::splat(simd, 2046) - biased) << 52);
            power = power + biased - 1023;
            for weight in predicted.iter_mut() {
                *weight *= scale;
            }
            for row in first..rows.end.min(first + RESCALE) {
                log_scale += relative_logs((cells, depth, row), filtered, &mut nan_probe);
                let (pairs, odd) = filtered.as_chunks_mut::<2>();
                for pair in pairs {
                    *pair = exp_each(*pair);
                }
                if let [last] = odd {
                    *last = exp(*last);
                }
                for regime in 0..regimes {
                    filtered[regime] *= predicted[regime];
                    filtered[regime].store_array(&mut cells[regime * depth + row]);
                }
                for (to, weight) in predicted.iter_mut().enumerate() {
                    *weight = moves.predict(filtered, to);
                    least = least.min(*weight);
                }
            }
        }
        for (weight, cell) in predicted.iter().zip(&mut filter_state.predicted) {
            weight.store_array(cell);
        }
        least.store_array(&mut filter_state.least);
        power.store_array(&mut filter_state.power);
        (load(simd, &filter_state.log_scale) + log_scale).store_array(&mut filter_state.log_scale);
        filter_state.is_finite &= nan_probe.simd_le(0.0).all_true();
    });
}

#[inline(always)]
fn total<S: Simd>(weights: &[f64x8<S>]) -> f64x8<S> {
    let mut total = weights[0];
    for &weight in &weights[1..] {
        total += weight;
    }
    total
}

/// The smoother's state. A lane holds zeros, and so adds nothing, until it reaches the last row of its piece.
pub(super) struct SmootherState {
    /// Of the latest row that it has done.
    pub smoothed: [Cell; LANE_REGIMES],
    /// The probability of a change after each row of the block.
    pub changes: [Cell; DEPTH],
    /// The expected transitions, less the factor of the transition matrix.
    pairs: [[Cell; LANE_REGIMES]; LANE_REGIMES],
}

impl Default for SmootherState {
    fn default() -> Self {
        let zero = [0.0; LANES];
        Self {
            smoothed: [zero; LANE_REGIMES],
            changes: [zero; DEPTH],
            pairs: [[zero; LANE_REGIMES]; LANE_REGIMES],
        }
    }
}

impl SmootherState {
    /// Turns the filtered weights of these rows into smoothed probabilities. It `counts` transitions, or else
    /// writes the changes.
    pub fn smooth(&mut self, moves: &Transitions, cells: &mut [Cell], rows: Range<usize>, counts: bool) {
        match counts {
            _ if rows.is_empty() => {}
            true => by_regimes!(moves.regimes, correct::<true>(self, moves, cells, rows)),
            false => by_regimes!(moves.regimes, correct::<false>(self, moves, cells, rows)),
        }
    }

    pub fn count(&self, moves: &Transitions, transitions: &mut [f64]) {
        for (from, counts) in transitions.chunks_mut(moves.regimes).enumerate() {
            for (to, count) in counts.iter_mut().enumerate() {
                *count += moves.chances[from][to] * self.pairs[from][to].iter().sum::<f64>();
            }
        }
    }
}

fn correct<const N: usize, const COUNTS: bool>(
    smoother: &mut SmootherState,
    moves: &Transitions,
    cells: &mut [Cell],
    rows: Range<usize>,
) {
    vectorised!(simd => {
        let (regimes, zero) = (known::<N>(moves.regimes), f64x8::splat(simd, 0.0));
        let (depth, [mut smoothed, mut filtered, mut ratios]) = (cells.len() / regimes, [[zero; N]; 3]);
        let (smoothed, filtered) = (&mut smoothed[..regimes], &mut filtered[..regimes]);
        for (probability, cell) in smoothed.iter_mut().zip(&smoother.smoothed) {
            *probability = load(simd, cell);
        }
        // Rounding would otherwise let the sum drift from one.
        let scale = 1.0 / total(smoothed).max(f64::MIN_POSITIVE);
        for probability in smoothed.iter_mut() {
            *probability *= scale;
        }
        for row in rows.rev() {
            for (regime, weight) in filtered.iter_mut().enumerate() {
                *weight = load(simd, &cells[regime * depth + row]);
            }
            for to in 0..regimes {
                ratios[to] = smoothed[to] / moves.predict(filtered, to).max(f64::MIN_POSITIVE);
            }
            let mut changed = zero;
            for from in 0..regimes {
                let mut moved = zero;
                for (to, ratio) in ratios[..regimes].iter().enumerate() {
                    if to != from {
                        moved = ratio.mul_add(moves.chances[from][to], moved);
                    }
                    if COUNTS {
                        let pair = &mut smoother.pairs[from][to];
                        ratio.mul_add(filtered[from], load(simd, pair)).store_array(pair);
                    }
                }
                changed = filtered[from].mul_add(moved, changed);
                smoothed[from] = filtered[from] * ratios[from].mul_add(moves.chances[from][from], moved);
                smoothed[from].min(1.0).store_array(&mut cells[from * depth + row]);
            }
            if !COUNTS {
                changed.min(1.0).store_array(&mut smoother.changes[row]);
            }
        }
        for (probability, cell) in smoothed.iter().zip(&mut smoother.smoothed) {
            probability.store_array(cell);
        }
    });
}

/// Divides each row's weights by their sum.
pub(super) fn normalise(regimes: usize, cells: &mut [Cell]) {
    let depth = cells.len() / regimes;
    vectorised!(simd => for row in 0..depth {
        let mut sum = f64x8::splat(simd, 0.0);
        for regime in 0..regimes {
            sum += load(simd, &cells[regime * depth + row]);
        }
        for regime in 0..regimes {
            let cell = &mut cells[regime * depth + row];
            (load(simd, cell) / sum.max(f64::MIN_POSITIVE)).store_array(cell);
        }
    });
}

/// Each lane's rows of a block, one after another, with room for a vector that runs past the last.
pub(super) type Deinterleaved = [[f64; DEPTH * LANE_REGIMES + 4]; LANES];

pub(super) fn deinterleave(regimes: usize, cells: &[Cell], lanes: &mut Deinterleaved) {
    by_regimes!(regimes, copy(regimes, cells, lanes));
}

fn copy<const N: usize>(regimes: usize, cells: &[Cell], lanes: &mut Deinterleaved) {
    vectorised!(simd => {
        let regimes = known::<N>(regimes);
        let depth = (cells.len() / regimes).min(DEPTH);
        for row in 0..depth {
            for group in 0..regimes.div_ceil(4) {
                let mut columns = [f64x8::splat(simd, 0.0); 4];
                for at in 0..4 {
                    columns[at] = load(simd, &cells[(4 * group + at).min(regimes - 1) * depth + row]);
                }
                for (lane, four) in lanes.iter_mut().zip(&eight_rows(columns)) {
                    four.store_slice(&mut lane[row * regimes + 4 * group..][..4]);
                }
            }
        }
    });
}
