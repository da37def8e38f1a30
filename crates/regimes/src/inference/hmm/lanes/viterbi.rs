//! The [Viterbi algorithm](crate::inference::hmm::viterbi) for eight pieces at a time.

use std::ops::Range;

use fearless_simd::{f64x8, prelude::*, u64x8};

use super::backpointers::{BITS, Sources};
use super::engine::HmmLanes;
use super::group::Group;
use super::kernels::{Transitions, relative_logs};
use super::layout::{Cell, Lanes, by_regimes, known};
use crate::chain::Segment;
use crate::inference::choice::LANE_REGIMES;
use crate::math::largest;
use crate::math::level::vectorised;
use crate::math::vector::{LANES, load, vectors};
use crate::observations::block::DEPTH;

struct Scores {
    /// The best way into each regime at the next row, and up to each at the latest.
    entering: [Cell; LANE_REGIMES],
    reached: [Cell; LANE_REGIMES],
    log_scale: Cell,
    is_finite: bool,
}

impl HmmLanes<'_> {
    /// The log-probability of each piece that it has decoded, and its segments, last first.
    pub fn decode(&mut self, group: &Group) -> (Lanes<f64>, &[Vec<Segment>; LANES]) {
        let ends = self.search(group);
        if ends.iter().any(Option::is_some) {
            self.paths.trace_back(group, ends.map(|end| end.map(|end| end.0)));
        }
        (ends.map(|end| end.map(|end| end.1)), &self.paths.segments)
    }

    /// The last regime of each best path, and its log-probability.
    fn search(&mut self, group: &Group) -> Lanes<(usize, f64)> {
        let mut ends = [None; LANES];
        let zeros = [[0.0; LANES]; LANE_REGIMES];
        let mut scores = Scores { entering: zeros, reached: zeros, log_scale: zeros[0], is_finite: true };
        if !self.cells.make_room(self.cells_of(&(0..DEPTH)).end)
            || crate::memory::check("", &[group.depth(), LANES]).is_err()
        {
            return ends;
        }
        self.paths.sources.resize(self.paths.sources.len().max(group.depth()), [0; LANES]);
        for (lane, piece) in group.pieces.iter().enumerate() {
            let chances = piece.entering(self.chain.initial());
            for (cell, chance) in scores.entering.iter_mut().zip(chances) {
                cell[lane] = chance.ln();
            }
        }
        for block in group.blocks() {
            let place = self.evaluate(group, &block, 0);
            for span in group.spans(&block) {
                let rows = block.start + span.end;
                let sources = &mut self.paths.sources[block.clone()];
                by_regimes!(
                    self.moves.regimes,
                    advance(&mut scores, &self.moves, vectors(&self.cells[place.clone()]), span, sources)
                );
                for (lane, piece) in group.ending(rows) {
                    let reached = scores.reached[..self.moves.regimes].iter().map(|cell| cell[lane]);
                    let last = piece.after.map_or_else(|| largest(reached).0, |cut| cut.last_regime());
                    let log_probability = scores.log_scale[lane] + scores.reached[last][lane];
                    ends[lane] = (log_probability > f64::MIN).then_some((last, log_probability));
                }
            }
        }
        if scores.is_finite { ends } else { [None; LANES] }
    }
}

fn advance<const N: usize>(
    scores: &mut Scores,
    moves: &Transitions,
    logs: &[Cell],
    rows: Range<usize>,
    sources: &mut [Sources],
) {
    vectorised!(simd => {
        let (regimes, zero) = (known::<N>(moves.regimes), f64x8::splat(simd, 0.0));
        let (depth, [mut entering, mut reached]) = (logs.len() / regimes, [[zero; N]; 2]);
        let (entering, reached) = (&mut entering[..regimes], &mut reached[..regimes]);
        // Scores near zero keep the digits that decide between close paths.
        let mut nan_probe = zero;
        let mut log_scale = relative_logs((&scores.entering, 1, 0), entering, &mut nan_probe);
        for row in rows {
            log_scale += relative_logs((logs, depth, row), reached, &mut nan_probe);
            for (reached, &entering) in reached.iter_mut().zip(&*entering) {
                *reached += entering;
            }
            let mut all = u64x8::splat(simd, 0);
            for (to, best) in entering.iter_mut().enumerate() {
                let mut source = u64x8::splat(simd, 0);
                *best = reached[0] + moves.logs[0][to];
                for from in 1..regimes {
                    let rival = reached[from] + moves.logs[from][to];
                    source = rival.simd_gt(*best).select(u64x8::splat(simd, (from << (BITS * to)) as u64), source);
                    *best = best.max(rival);
                }
                all |= source;
            }
            all.store_array(&mut sources[row]);
        }
        for regime in 0..regimes {
            entering[regime].store_array(&mut scores.entering[regime]);
            reached[regime].store_array(&mut scores.reached[regime]);
        }
        (load(simd, &scores.log_scale) + log_scale).store_array(&mut scores.log_scale);
        scores.is_finite &= nan_probe.simd_le(0.0).all_true();
    });
}
