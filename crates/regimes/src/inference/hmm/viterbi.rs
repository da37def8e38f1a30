//! The Viterbi algorithm, on the log scale.
//!
//! ```text
//! δ_t(j) = ln b_t(j) + max_i [δ_(t-1)(i) + ln A(i, j)]
//! ```
//!
//! Each row keeps the best i for each j, and the path is read from those backpointers, last row first.
//!
//! Source: Viterbi (1967), "Error bounds for convolutional codes and an asymptotically optimum decoding algorithm",
//! IEEE Transactions on Information Theory 13(2).

use std::ops::Range;

use super::shape::{Shape, each, with_shape};
use super::table::Table;
use crate::chain::{Chain, Segment};
use crate::error::Result;
use crate::inference::densities::Densities;
use crate::inference::pieces::Piece;
use crate::inference::traits::Decoder;
use crate::math::largest;
use crate::math::level::vectorised;
use crate::memory;
use crate::observations::block::blocks;

pub(in crate::inference) fn decoder<'a>(chain: &'a Chain, densities: Densities<'a>) -> Box<dyn Decoder + 'a> {
    with_shape!(chain.regimes(), shape => {
        let (initial, log_transitions) = (chain.initial(), Table::of_logs(chain));
        Box::new(Viterbi { shape, densities, initial, log_transitions, sources: Vec::new() })
    })
}

struct Viterbi<'a, H: Shape> {
    shape: H,
    densities: Densities<'a>,
    initial: &'a [f64],
    log_transitions: Table,
    /// For each row and each regime at the next row, the best regime to come from.
    sources: Vec<u16>,
}

impl<H: Shape> Decoder for Viterbi<'_, H> {
    fn decode(&mut self, piece: &Piece, segments: &mut Vec<Segment>) -> Result<f64> {
        let shape = self.shape;
        let rows = piece.rows.clone();
        let mut log_probability = 0.0;
        let mut last = 0;
        let mut carried = shape.row(f64::NEG_INFINITY);
        for (score, chance) in carried.iter_mut().zip(piece.entering(self.initial)) {
            *score = chance.ln();
        }
        if self.sources.len() < rows.len() * shape.stride() {
            self.sources = memory::zeros("segmenting", &[rows.len(), shape.stride()])?;
        }
        for block in blocks(rows.clone()) {
            log_probability += self.densities.load(piece.first(), block.clone())?;
            let sources = &mut self.sources[(block.start - rows.start) * shape.stride()..];
            let reached = advance(shape, &self.log_transitions, self.densities.logs(), &mut carried, sources);
            last = match piece.after {
                Some(cut) if block.end == rows.end => cut.last_regime(),
                _ => largest(reached.iter().copied()).0,
            };
            let top = reached[last];
            if top == f64::NEG_INFINITY {
                return Ok(top);
            }
            // Scores near zero keep the digits that decide between close paths.
            for score in carried.iter_mut() {
                *score -= top;
            }
            log_probability += top;
        }
        self.trace_back(rows, last, segments);
        Ok(log_probability)
    }
}

impl<H: Shape> Viterbi<'_, H> {
    fn trace_back(&self, rows: Range<usize>, mut regime: usize, segments: &mut Vec<Segment>) {
        let stride = self.shape.stride();
        let mut end = rows.len();
        while end > 0 {
            let before = self.sources[..(end - 1) * stride]
                .chunks_exact(stride)
                .rposition(|sources| usize::from(sources[regime]) != regime);
            let start = before.map_or(0, |row| row + 1);
            segments.push(Segment { start: rows.start + start, length: end - start, regime });
            end = start;
            regime = before.map_or(0, |row| self.sources[row * stride + regime].into());
        }
    }
}

/// Moves the best scores into the first row of a block on to the row after it. Returns those at its last.
fn advance<H: Shape>(
    shape: H,
    log_transitions: &Table,
    logs: &[f64],
    carried: &mut [f64],
    sources: &mut [u16],
) -> H::Row {
    vectorised!(simd => {
        let (mut entering, mut reached) = (shape.row(0.0), shape.row(0.0));
        entering.copy_from_slice(carried);
        for (logs, sources) in logs.chunks_exact(shape.stride()).zip(sources.chunks_exact_mut(shape.stride())) {
            each(simd, &mut reached, &entering, logs, #[inline(always)] |score, log| score + log);
            shape.best(simd, &reached, log_transitions, &mut entering, sources);
        }
        carried.copy_from_slice(&entering);
        reached
    })
}
