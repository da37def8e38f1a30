//! Viterbi traceback, and forward filtering, backward sampling, on the lattice with increasing counts.

use std::ops::Range;

use super::cells::Cells;
use super::engine::Lattice;
use crate::chain::Segment;
use crate::error::Result;
use crate::inference::options::Counts;
use crate::inference::traceback::{Chooser, Traceback};

/// The cell that a history is in, and the row before which its segment stops.
#[derive(Clone, Copy, Default)]
struct Place {
    state: usize,
    subchain: usize,
    cell: usize,
    end: usize,
}

impl Traceback for Lattice<'_> {
    fn trace(
        &mut self,
        rows: Range<usize>,
        histories: usize,
        chooser: &mut Chooser,
        found: &mut dyn FnMut(usize, Segment),
    ) -> Result<f64> {
        self.set(Counts::Increasing, 1, chooser.semiring());
        let mut places = vec![Place::default(); histories];
        let regimes = self.chain.regimes();
        let segment = |place: &Place, start: usize| Segment {
            start: rows.start + start,
            length: place.end - start,
            regime: place.subchain % regimes,
        };
        let total = self.reverse(&rows, |lattice, row, filtered| {
            if row + 1 < rows.len() {
                lattice.cells.set_row(lattice.chain, lattice.series, rows.start + row + 1);
            }
            let cells = &lattice.cells;
            let ends: Vec<_> = filtered
                .chunks(cells.size)
                .map(|sheet| cells.totals(sheet, |subchain| &subchain.leave))
                .collect();
            for (history, place) in places.iter_mut().enumerate() {
                if row + 1 == rows.len() {
                    *place = place_of(
                        cells,
                        chooser.choose(filtered.iter().zip(&lattice.last).map(|(a, b)| a + b)),
                        row + 1,
                    );
                    continue;
                }
                let earlier = step_back(cells, filtered, &ends, *place, row, chooser);
                if earlier.end != place.end {
                    found(history, segment(place, row + 1));
                }
                *place = earlier;
            }
            Ok(())
        })?;
        for (history, place) in places.iter().enumerate() {
            found(history, segment(place, 0));
        }
        Ok(total)
    }
}

fn place_of(cells: &Cells, index: usize, end: usize) -> Place {
    let subchain = cells.spans.partition_point(|span| span.end <= index % cells.size);
    Place { state: index / cells.size, subchain, cell: index % cells.size - cells.spans[subchain].start, end }
}

/// The place at `row` of a history that is at `next` a row later.
fn step_back(
    cells: &Cells,
    filtered: &[f64],
    ends: &[Vec<f64>],
    next: Place,
    row: usize,
    chooser: &mut Chooser,
) -> Place {
    let subchain = &cells.subchains[next.subchain];
    let first = cells.spans[next.subchain].start;
    // From each inner state: staying in the top cell, and then advancing the count or else switching from each subchain.
    let ways = 1 + if next.cell > 0 { 1 } else { cells.subchains.len() };
    let weight = |option: usize| {
        let state = option / ways;
        let here = option / ways * cells.size + first + next.cell;
        cells.link(next.subchain, state, next.state)
            + match option % ways {
                0 if next.cell == subchain.top => filtered[here] + subchain.stay,
                0 => f64::NEG_INFINITY,
                _ if next.cell > 0 => filtered[here - 1],
                way => ends[state][way - 1] + cells.arrivals[next.subchain][way - 1],
            }
    };
    let option = chooser.choose((0..cells.states * ways).map(weight));
    match (option / ways, option % ways) {
        (state, 0) => Place { state, ..next },
        (state, _) if next.cell > 0 => Place { state, cell: next.cell - 1, ..next },
        (state, way) => {
            let weights = filtered[state * cells.size + cells.spans[way - 1].start..]
                .iter()
                .zip(&cells.subchains[way - 1].leave);
            Place {
                state,
                subchain: way - 1,
                cell: chooser.choose(weights.map(|(a, b)| a + b)),
                end: row + 1,
            }
        }
    }
}
