//! The Viterbi algorithm for an [HSMM](super): its recursion with a maximum in place of each sum.
//!
//! The forward pass keeps scores and no backpointers. The traceback finds again the choices that gave each score.

use super::forward::{Kept, Recursion};
use super::tables::CHUNK;
use crate::chain::{Chain, Segment};
use crate::error::Result;
use crate::inference::densities::Densities;
use crate::inference::pieces::Piece;
use crate::inference::traits::Decoder;
use crate::math::largest;
use crate::math::quad::Quad;
use crate::memory;

/// A score that is added up in another order may differ by this share.
const ROUNDING: f64 = 1e-14;

pub(in crate::inference) fn decoder<'a>(chain: &'a Chain, densities: Densities<'a>) -> Box<dyn Decoder + 'a> {
    Box::new(Viterbi { chain, densities, recursion: Recursion::new(chain) })
}

struct Viterbi<'a> {
    chain: &'a Chain,
    densities: Densities<'a>,
    recursion: Recursion<true>,
}

impl Decoder for Viterbi<'_> {
    fn decode(&mut self, piece: &Piece, segments: &mut Vec<Segment>) -> Result<f64> {
        let Some(log_unit) = self.recursion.forward(&mut self.densities, piece.rows.clone(), true)? else {
            return Ok(f64::NEG_INFINITY);
        };
        let regimes = 0..self.chain.regimes();
        let mut end = piece.rows.len();
        let (mut regime, top) = largest(regimes.clone().map(|regime| self.best_length(regime, end).1));
        if top == f64::NEG_INFINITY {
            return Ok(top);
        }
        loop {
            let length = self.best_length(regime, end).0;
            end -= length;
            segments.push(Segment { start: piece.rows.start + end, length, regime });
            let Some(row) = end.checked_sub(1) else { break };
            let arrivals = &self.recursion.groups[regime / 4].tables.arrivals;
            let ending = |from: usize| self.kept(from, row).ends[row % CHUNK].0[from % 4];
            regime = largest(regimes.clone().map(|from| ending(from) + arrivals[from].0[regime % 4])).0;
        }
        Ok(log_unit + self.kept(0, piece.rows.len() - 1).scale + top)
    }
}

impl Viterbi<'_> {
    fn kept(&self, regime: usize, row: usize) -> &Kept {
        &self.recursion.groups[regime / 4].kept[row / CHUNK]
    }

    /// The length and score of the best segment of a regime that covers the rows up to `end`, in that chunk's unit.
    fn best_length(&self, regime: usize, end: usize) -> (usize, f64) {
        let tables = &self.recursion.groups[regime / 4].tables;
        let of = |quad: &Quad| quad.0[regime % 4];
        let known = of(&self.kept(regime, end - 1).ends[(end - 1) % CHUNK]);
        let (later, first, enough) = match end == self.recursion.rows {
            true => (&tables.last, &tables.only, f64::INFINITY),
            false => (&tables.closed, &tables.first, known - ROUNDING * (1.0 + known.abs())),
        };
        let mut best = (1, f64::NEG_INFINITY);
        let mut since = 0.0;
        for length in 1..=end.min(self.chain.lengths()[regime].horizon()) {
            let kept = self.kept(regime, end - length);
            let row = (end - length) % CHUNK;
            if row == 0 {
                memory::prefetch(std::slice::from_ref(
                    self.kept(regime, (end - length).saturating_sub(3 * CHUNK)),
                ));
            }
            since += of(&kept.densities[row]) + if row == CHUNK - 1 && length > 1 { kept.scale } else { 0.0 };
            let score = since
                + if length == end { of(&first[length]) } else { of(&kept.starts[row]) + of(&later[length]) };
            best = if score > best.1 { (length, score) } else { best };
            if score >= enough {
                break;
            }
        }
        best
    }
}
