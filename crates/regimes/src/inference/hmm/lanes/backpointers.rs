//! Viterbi's backpointers for eight pieces, and the traceback through them.

use fearless_simd::{prelude::*, u64x8};

use super::group::Group;
use super::layout::Lanes;
use crate::chain::Segment;
use crate::math::level::vectorised;
use crate::math::vector::LANES;

/// A row's sources are the best regime to come from, for each regime at the next row, in this many bits each.
pub(super) const BITS: usize = 4;

pub(super) type Sources = [u64; LANES];

#[derive(Default)]
pub(super) struct Paths {
    pub(super) sources: Vec<Sources>,
    /// Of each lane, last first.
    pub(super) segments: [Vec<Segment>; LANES],
}

impl Paths {
    /// Follows all lanes back at once. It overwrites each row's backpointers with the regimes of the row after it.
    pub(super) fn trace_back(&mut self, group: &Group, last: Lanes<usize>) {
        let mut regimes = [0; LANES];
        let mut ends = [0; LANES];
        let mut begun = [false; LANES];
        let mut row = group.pieces[0].rows.len() - 1;
        for segments in &mut self.segments {
            segments.clear();
        }
        let mut close = |lane: usize, end: &mut usize, start: usize, regime: u64| {
            let length = std::mem::replace(end, start) - start;
            self.segments[lane].push(Segment {
                start: group.pieces[lane].rows.start + start,
                length,
                regime: regime as usize,
            });
        };
        // Each lane joins the walk at its own last row.
        for lane in 0..=group.pieces.len() {
            let until = group.pieces.get(lane).map_or(0, |piece| piece.rows.len() - 1);
            vectorised!(simd => {
                let mut now = u64x8::load_array_ref(simd, &regimes);
                // A bit for each row marks the changes, since a branch at each row could not be foreseen.
                for (index, rows) in self.sources[until..row].chunks_mut(64).enumerate().rev() {
                    let (mut marks, mut changes) = (u64x8::splat(simd, 0), [0; LANES]);
                    for sources in rows.iter_mut().rev() {
                        let earlier = (u64x8::load_array_ref(simd, sources) >> (now << BITS.ilog2())) & ((1 << BITS) - 1);
                        marks = earlier.simd_eq(now).select(marks << 1, (marks << 1) | 1);
                        std::mem::replace(&mut now, earlier).store_array(sources);
                    }
                    marks.store_array(&mut changes);
                    for (lane, mut changes) in changes.into_iter().enumerate().filter(|(lane, _)| begun[*lane]) {
                        while let Some(before) = changes.checked_ilog2().map(|bit| bit as usize) {
                            close(lane, &mut ends[lane], until + 64 * index + before + 1, rows[before][lane]);
                            changes ^= 1 << before;
                        }
                    }
                }
                now.store_array(&mut regimes);
            });
            if let Some(&Some(regime)) = last.get(lane) {
                regimes[lane] = regime as u64;
                ends[lane] = until + 1;
                begun[lane] = true;
            }
            row = until;
        }
        for lane in (0..LANES).filter(|&lane| last[lane].is_some()) {
            close(lane, &mut ends[lane], 0, regimes[lane]);
        }
    }
}
