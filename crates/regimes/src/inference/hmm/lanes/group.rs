//! The pieces that share a vector.

use std::cmp::Reverse;
use std::ops::Range;

use crate::inference::pieces::Piece;
use crate::math::vector::LANES;
use crate::observations::block::DEPTH;

/// The pieces that fill at least half of their vectors, in groups of like length, longest first.
pub(in crate::inference) fn groups(pieces: &[Piece]) -> Vec<Vec<usize>> {
    let length = |index: &usize| pieces[*index].rows.len();
    let mut order: Vec<usize> = (0..pieces.len()).filter(|index| length(index) > 0).collect();
    order.sort_by_key(|index| Reverse(length(index)));
    let mut rest = &order[..];
    let mut groups = Vec::new();
    while let Some(longest) = rest.first().map(length) {
        let group = &rest[..LANES.min(rest.len())];
        let is_full = 2 * group.iter().map(length).sum::<usize>() >= LANES * longest;
        if is_full {
            groups.push(group.to_vec());
            rest = &rest[group.len()..];
        } else {
            rest = &rest[1..];
        }
    }
    groups
}

/// Pieces side by side, longest first.
pub(in crate::inference) struct Group<'a> {
    pub(super) pieces: Vec<&'a Piece<'a>>,
    /// The row of the series that is row 0 of the outputs.
    pub(super) origin: usize,
}

impl<'a> Group<'a> {
    pub fn new(job: &'a [Piece], members: &[usize]) -> Self {
        Self { pieces: members.iter().map(|&index| &job[index]).collect(), origin: job[0].rows.start }
    }

    /// Rows count from the start of each piece. A block has an even number, so the last may have one to spare.
    pub(super) fn blocks(&self) -> impl DoubleEndedIterator<Item = Range<usize>> + use<> {
        let end = self.depth();
        (0..end).step_by(DEPTH).map(move |first| first..end.min(first + DEPTH))
    }

    pub(super) fn depth(&self) -> usize {
        self.pieces[0].rows.len().next_multiple_of(2)
    }

    /// The parts of a block, counted within it, that each end with the block or with the last row of some pieces.
    pub(super) fn spans(&self, block: &Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let ends = self.pieces.iter().rev().map(|piece| piece.rows.len().saturating_sub(block.start));
        let mut start = 0;
        ends.map(|end| end.min(block.len()))
            .map(move |end| std::mem::replace(&mut start, end)..end)
            .filter(|span| !span.is_empty())
    }

    /// The lanes whose pieces have this many rows.
    pub(super) fn ending(&self, rows: usize) -> impl Iterator<Item = (usize, &Piece<'_>)> {
        self.pieces.iter().copied().enumerate().filter(move |(_, piece)| piece.rows.len() == rows)
    }

    /// The rows of the outputs that a lane has in a block.
    pub(super) fn place(&self, lane: usize, block: &Range<usize>) -> Range<usize> {
        let rows = &self.pieces[lane].rows;
        let [start, end] = [block.start, block.end].map(|row| rows.end.min(rows.start + row) - self.origin);
        start..end
    }
}
