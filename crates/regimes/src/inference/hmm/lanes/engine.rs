//! Forward-backward for a group of pieces, block by block.

use std::ops::Range;

use super::backpointers::Paths;
use super::group::Group;
use super::kernels;
use super::kernels::{Deinterleaved, FilterState, SmootherState, Transitions};
use super::layout::Lanes;
use crate::chain::Chain;
use crate::inference::choice::LANE_REGIMES;
use crate::inference::task::{Expectations, Smoothing, Task};
use crate::math::aligned::Aligned;
use crate::math::normalise;
use crate::math::vector::{LANES, sum, vectors_mut};
use crate::observations::block::DEPTH;
use crate::observations::{Block, RowLikelihood};
use crate::series::Series;

pub(in crate::inference) struct HmmLanes<'a> {
    pub(super) chain: &'a Chain,
    likelihood: &'a dyn RowLikelihood,
    series: &'a Series<'a>,
    pub(super) moves: Transitions,
    block: Block,
    /// One block of cells, or all of a group's when they are to be smoothed.
    pub(super) cells: Aligned,
    deinterleaved: Box<Deinterleaved>,
    pub(super) paths: Paths,
}

/// A piece that has been filtered with no loss of digits.
#[derive(Clone, Copy)]
struct Finished {
    log_likelihood: f64,
    /// The smoothed probabilities of its last row.
    last: [f64; LANE_REGIMES],
}

impl<'a> HmmLanes<'a> {
    pub fn new(chain: &'a Chain, likelihood: &'a dyn RowLikelihood, series: &'a Series<'a>) -> Self {
        let moves = Transitions::new(chain);
        let block = Block::mixed(series, likelihood.history());
        Self {
            chain,
            likelihood,
            series,
            moves,
            block,
            cells: Aligned::default(),
            deinterleaved: Box::new([[0.0; _]; _]),
            paths: Default::default(),
        }
    }

    /// The log-likelihood of each piece that it has answered. The task's arrays cover the whole job.
    pub fn run(&mut self, group: &Group, task: &mut Task) -> Lanes<f64> {
        let finished = self.forward(group, task);
        if let Task::Smooth(smoothing) = task
            && finished.iter().any(Option::is_some)
        {
            self.backward(group, &finished, smoothing);
        }
        finished.map(|lane| lane.map(|lane| lane.log_likelihood))
    }

    fn load(&mut self, group: &Group, block: &Range<usize>) {
        let lanes = group.pieces.iter().map(|piece| (piece.first(), piece.rows.clone()));
        self.block.load_mixed(self.series, lanes, block.clone());
    }

    /// Writes a block's log densities into the cells from `first` on, and returns their place.
    pub(super) fn evaluate(&mut self, group: &Group, block: &Range<usize>, first: usize) -> Range<usize> {
        let place = self.cells_of(&(first..first + block.len()));
        self.load(group, block);
        self.likelihood.log_densities(&self.block, &mut self.cells[place.clone()]);
        place
    }

    pub(super) fn cells_of(&self, rows: &Range<usize>) -> Range<usize> {
        let width = self.chain.regimes() * LANES;
        rows.start * width..rows.end * width
    }

    fn forward(&mut self, group: &Group, task: &mut Task) -> Lanes<Finished> {
        let regimes = self.chain.regimes();
        let keeps = matches!(task, Task::Smooth(_));
        let mut finished = [None; LANES];
        let depth = if keeps { group.depth() } else { DEPTH };
        if !self.cells.make_room(self.cells_of(&(0..depth)).end) {
            return finished;
        }
        let mut filter_state =
            FilterState::new(group.pieces.iter().map(|piece| piece.entering(self.chain.initial())));
        for block in group.blocks() {
            let place = self.evaluate(group, &block, if keeps { block.start } else { 0 });
            let cells = vectors_mut(&mut self.cells[place]);
            let mut reached = 0;
            for span in group.spans(&block) {
                reached = span.end;
                filter_state.advance(&self.moves, cells, span);
                for (lane, piece) in
                    group.ending(block.start + reached).filter(|&(lane, _)| filter_state.is_sound(lane))
                {
                    let mut last = [0.0; LANE_REGIMES];
                    for regime in 0..regimes {
                        last[regime] = cells[regime * block.len() + reached - 1][lane];
                    }
                    let log_likelihood = filter_state.log_unit(lane) + last.iter().sum::<f64>().ln();
                    normalise(&mut last[..regimes]);
                    piece.set_last_row(&mut last);
                    finished[lane] = Some(Finished { log_likelihood, last });
                }
            }
            for cells in cells.chunks_mut(block.len()) {
                cells[reached..].fill([0.0; LANES]);
            }
            if !filter_state.is_finite {
                return [None; LANES];
            }
            if let Task::Filter(out) = task {
                kernels::normalise(regimes, cells);
                kernels::deinterleave(regimes, cells, &mut self.deinterleaved);
                for lane in 0..group.pieces.len() {
                    self.write(group.place(lane, &block), lane, out);
                }
            }
            if !(0..group.pieces.len()).any(|lane| filter_state.is_sound(lane)) {
                break;
            }
        }
        finished
    }

    fn backward(&mut self, group: &Group, finished: &Lanes<Finished>, smoothing: &mut Smoothing) {
        let regimes = self.chain.regimes();
        let mut smoother = SmootherState::default();
        let lanes = || finished.iter().enumerate().filter_map(|(lane, own)| Some((lane, own.as_ref()?)));
        let longest = lanes().map(|(lane, _)| group.pieces[lane].rows.len()).max().unwrap_or(0);
        for block in group.blocks().rev().filter(|block| block.start < longest) {
            let place = self.cells_of(&block);
            let cells = vectors_mut(&mut self.cells[place.clone()]);
            let mut end = block.len();
            for (lane, own) in
                lanes().filter(|&(lane, _)| block.contains(&(group.pieces[lane].rows.len() - 1)))
            {
                let row = group.pieces[lane].rows.len() - 1 - block.start;
                smoother.smooth(&self.moves, cells, row..end, smoothing.expectations.is_some());
                for (regime, &probability) in own.last[..regimes].iter().enumerate() {
                    cells[regime * block.len() + row][lane] = probability;
                    smoother.smoothed[regime][lane] = probability;
                }
                end = row;
            }
            smoother.smooth(&self.moves, cells, 0..end, smoothing.expectations.is_some());
            match &mut smoothing.expectations {
                Some(sums) => self.accumulate(group, &block, place, sums),
                None => {
                    kernels::deinterleave(regimes, cells, &mut self.deinterleaved);
                    for (lane, _) in lanes() {
                        let rows = group.place(lane, &block);
                        let end = group.pieces[lane].rows.end - group.origin;
                        if let Some(change) =
                            smoothing.change.as_deref_mut().and_then(|all| all.get_mut(rows.start + 1..end))
                        {
                            for (out, cell) in change.iter_mut().zip(&smoother.changes[..rows.len()]) {
                                *out = cell[lane];
                            }
                        }
                        self.write(rows, lane, smoothing.probabilities);
                    }
                }
            }
        }
        for (lane, _) in lanes() {
            let piece = group.pieces[lane];
            let mut probabilities = smoother.smoothed.map(|cell| cell[lane]);
            piece.enter(&mut Smoothing {
                probabilities: &mut probabilities[..regimes],
                change: smoothing
                    .change
                    .as_deref_mut()
                    .map(|change| &mut change[piece.rows.start - group.origin..]),
                expectations: smoothing.expectations.as_mut().map(Expectations::reborrowed),
            });
        }
        if let Some(sums) = &mut smoothing.expectations {
            smoother.count(&self.moves, &mut sums.chain.transitions);
        }
    }

    /// Copies a deinterleaved lane into these rows of an array of T × S.
    fn write(&self, rows: Range<usize>, lane: usize, out: &mut [f64]) {
        let out = &mut out[rows.start * self.chain.regimes()..rows.end * self.chain.regimes()];
        out.copy_from_slice(&self.deinterleaved[lane][..out.len()]);
    }

    fn accumulate(
        &mut self,
        group: &Group,
        block: &Range<usize>,
        place: Range<usize>,
        sums: &mut Expectations,
    ) {
        for (rows, weights) in
            sums.occupancy.iter_mut().zip(self.cells[place.clone()].chunks(block.len() * LANES))
        {
            *rows += sum(weights);
        }
        if sums.feeds_family {
            self.load(group, block);
            self.likelihood.accumulate(&self.block, &self.cells[place], sums.profile, sums.family);
        }
    }
}
