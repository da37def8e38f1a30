//! The sums that relate a stretch of rows to a piecewise-linear curve, in time that grows with the knots
//! rather than the rows.
//!
//! The curve at a row is a blend of two neighbouring knots. Between two knots the blend is linear in the
//! row's position, so running sums of the rows give every sum that the likelihood and its M-step need.

use std::ops::Range;

use crate::observations::likelihood::Span;

/// Where the steps of a segment of some whole length fall among the knots.
#[derive(Clone, Copy)]
pub(super) struct Ruler {
    /// The place of the row at position 0, and the distance between rows, with knot `k` at `k`.
    origin: f64,
    step: f64,
    pieces: usize,
}

impl Ruler {
    pub fn new(knots: usize, before: usize, length: usize) -> Self {
        let step = (knots - 1) as f64 / length as f64;
        Self { origin: (before as f64 + 0.5) * step, step, pieces: (knots - 1).max(1) }
    }

    /// The knot before a position, and the share of the knot after it.
    pub fn blend(self, position: usize) -> (usize, f64) {
        let place = self.origin + position as f64 * self.step;
        let knot = (place as usize).min(self.pieces - 1);
        (knot, place - knot as f64)
    }

    /// The positions below `rows` that lie after each knot.
    fn pieces(self, rows: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
        let (per_knot, mut first) = (self.step.recip(), 0);
        (0..self.pieces).map(move |knot| {
            // A row exactly on a knot may fall either side; the curve is the same.
            let end = if knot + 1 == self.pieces {
                rows
            } else {
                (((knot + 1) as f64 - self.origin) * per_knot + 1.0) as u32 as usize
            };
            (knot, std::mem::replace(&mut first, end.min(rows))..end.min(rows))
        })
    }
}

/// For the rows between a knot and the next, with `u` the share of the next.
pub(super) struct Piece<'a> {
    pub knot: usize,
    /// Σ (1 - u)², Σ u (1 - u) and Σ u².
    pub gram: [f64; 3],
    /// For each column, Σ (1 - u) z and Σ u z.
    ends: [&'a [f64]; 2],
    share: (f64, f64),
}

impl Piece<'_> {
    pub fn cross(&self, column: usize) -> [f64; 2] {
        let [plain, moment] =
            [0, 1].map(|which| self.ends[1][3 + 2 * column + which] - self.ends[0][3 + 2 * column + which]);
        let next = self.share.0 * plain + self.share.1 * moment;
        [plain - next, next]
    }
}

/// Running sums over the complete rows of a segment, from its start. The rows z are given by `form`.
pub(super) struct Running {
    /// Before each position j: Σ 1, Σ j, Σ j², and for each column Σ z and Σ j z.
    sums: Vec<f64>,
    width: usize,
    /// The positions of the rows that have some cells but not all.
    pub partial: Vec<usize>,
}

impl Running {
    /// `form` turns the complete row at a position, with its inputs, into the `size` entries of z. A row that
    /// lacks an input counts as wholly missing.
    pub fn new(span: &Span, size: usize, mut form: impl FnMut(usize, [&[f64]; 2], &mut [f64])) -> Self {
        let rows = span.rows.end - span.start;
        let width = 3 + 2 * size;
        let mut formed = vec![0.0; size];
        let mut partial = Vec::new();
        let mut sums = vec![0.0; (rows + 1) * width];
        for position in 0..rows {
            let row = span.series.row(span.start + position);
            let place = position as f64;
            let (before, after) = sums[position * width..][..2 * width].split_at_mut(width);
            let inputs = span.inputs(span.start + position);
            let lacks_input = inputs.iter().any(|input| input.is_nan());
            if lacks_input || row.iter().any(|cell| cell.is_nan()) {
                if !lacks_input && row.iter().any(|cell| !cell.is_nan()) {
                    partial.push(position);
                }
                after.copy_from_slice(before);
                continue;
            }
            form(position, [row, inputs], &mut formed);
            after[..3].copy_from_slice(&[before[0] + 1.0, before[1] + place, before[2] + place * place]);
            for ((after, before), z) in
                after[3..].as_chunks_mut().0.iter_mut().zip(before[3..].as_chunks::<2>().0).zip(&formed)
            {
                *after = [before[0] + z, before[1] + place * z];
            }
        }
        Self { sums, width, partial }
    }

    /// The number of complete rows among the first `rows`.
    pub fn count(&self, rows: usize) -> f64 {
        self.sums[rows * self.width]
    }

    pub fn pieces(&self, ruler: Ruler, rows: usize) -> impl Iterator<Item = Piece<'_>> {
        ruler.pieces(rows).map(move |(knot, positions)| {
            let ends = [positions.start, positions.end]
                .map(|position| &self.sums[position * self.width..][..self.width]);
            let [count, first, second] = [0, 1, 2].map(|power| ends[1][power] - ends[0][power]);
            let (origin, step) = (ruler.origin - knot as f64, ruler.step);
            let shares = origin * count + step * first;
            let squares = origin * origin * count + step * (2.0 * origin * first + step * second);
            Piece {
                knot,
                gram: [count - 2.0 * shares + squares, shares - squares, squares],
                ends,
                share: (origin, step),
            }
        })
    }
}
