//! The Gaussian-sum filter: a few Gaussians in each cell of (regime, count).
//!
//! Every predecessor is predicted and updated first, and the results are then merged. Those that switch
//! into a regime are merged once for all its counts, so a row takes S·(S + D) Kalman steps.

use super::mixture::{HEAD, Mixture};
use crate::chain::Chain;
use crate::inference::lattice::{Cells, Ladder};
use crate::inference::options::Counts;
use crate::inference::row_factors::Steering;
use crate::math::kalman::{Kalman, Reading, Row, System};
use crate::math::logs::Join;
use crate::observations::LinearGaussian;
use crate::series::Series;

const NEVER: f64 = f64::NEG_INFINITY;

/// The Gaussians of each cell, for each ladder.
pub(super) type Belief = Vec<Vec<Mixture>>;

/// A Gaussian of one row that leads into some ladder at the next.
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub ladder: usize,
    pub cell: usize,
    pub item: usize,
    /// The log weight of leaving and switching; 0 for one that goes on in its segment.
    pub log_switch: f64,
}

/// All the sources of one ladder: those of its own cells in turn, and then those that switch.
#[derive(Default)]
pub(super) struct Sources {
    pub all: Vec<Source>,
    /// Where each cell's begin, and then where those that switch do.
    firsts: Vec<usize>,
}

/// Why a row cannot be filtered.
pub(in crate::inference) enum Obstacle {
    Impossible,
    /// Some regime is left with no variance for it.
    Certain,
}

pub(in crate::inference) struct Filter {
    pub(super) model: LinearGaussian,
    pub(super) cells: Cells,
    log_initial: Vec<f64>,
    /// What steering adds to each regime at the current row, if anything.
    factors: Vec<f64>,
    /// The most Gaussians in a cell, and whether that limit has ever been met.
    pub(super) most: usize,
    pub(super) has_merged: bool,
    pub(super) kalman: Kalman,
    pub(super) sources: Sources,
    readings: Vec<Reading>,
    moved: Mixture,
}

impl Sources {
    pub fn collect(&mut self, cells: &Cells, belief: &Belief, target: usize) {
        self.all.clear();
        self.firsts.clear();
        let of = |ladder: usize, cell: usize, log_switch: f64| {
            (0..belief[ladder][cell].len()).map(move |item| Source { ladder, cell, item, log_switch })
        };
        for cell in 0..belief[target].len() {
            self.firsts.push(self.all.len());
            self.all.extend(of(target, cell, 0.0));
        }
        self.firsts.push(self.all.len());
        for (ladder, switch) in
            cells.arrivals[target].iter().enumerate().filter(|(_, switch)| **switch > NEVER)
        {
            for (cell, leave) in cells.ladders[ladder].leave[..belief[ladder].len()]
                .iter()
                .enumerate()
                .filter(|(_, leave)| **leave > NEVER)
            {
                self.all.extend(of(ladder, cell, leave + switch));
            }
        }
    }

    pub fn first_switching(&self) -> usize {
        self.firsts[self.firsts.len() - 1]
    }

    /// The sources, among the first `count`, that lead into a cell, each with the log weight of that move.
    pub fn leading_to(
        &self,
        ladder: &Ladder,
        cell: usize,
        count: usize,
    ) -> impl Iterator<Item = (usize, f64)> + Clone + use<> {
        let from = |cell: usize, log: f64| (self.firsts[cell]..self.firsts[cell + 1], log);
        let climbing =
            cell.checked_sub(1).map_or((0..0, NEVER), |below| from(below, ladder.step_from(below)));
        let staying = from(cell, if cell == ladder.top { ladder.stay } else { NEVER });
        let ways = [climbing, staying, (self.first_switching()..count, ladder.enter[cell])];
        ways.into_iter()
            .filter(|way| way.1 > NEVER)
            .flat_map(|(sources, log)| sources.map(move |source| (source, log)))
    }
}

impl Filter {
    pub fn new(
        chain: &Chain,
        model: &LinearGaussian,
        (form, longest, join): (Counts, usize, Join),
        most: usize,
    ) -> Self {
        let (size, log_initial) = (model.size(), chain.initial().iter().map(|chance| chance.ln()).collect());
        let (cells, readings) =
            (Cells::new(chain, &[], form, longest, join), vec![Reading::default(); chain.regimes()]);
        Self {
            model: model.clone(),
            cells,
            log_initial,
            factors: Vec::new(),
            most,
            has_merged: false,
            kalman: Kalman::new(size),
            sources: Sources::default(),
            readings,
            moved: Mixture::new(size),
        }
    }

    /// Makes ready for a move into `row`.
    pub(super) fn steer(&mut self, chain: &Chain, series: &Series, row: usize, is_first: bool) {
        self.factors =
            Steering::at(chain, series, row, is_first).map_or(Vec::new(), |steering| steering.regimes);
        if !is_first {
            self.cells.steer(chain, series, row);
        }
    }

    pub(super) fn factor(&self, ladder: usize) -> f64 {
        self.factors.get(ladder % self.cells.regimes).copied().unwrap_or(0.0)
    }

    pub(super) fn system(&self, ladder: usize) -> &System {
        &self.model.systems[ladder % self.cells.regimes]
    }

    pub(super) fn empty_belief(&self) -> Belief {
        self.cells
            .ladders
            .iter()
            .map(|ladder| vec![Mixture::new(self.model.size()); ladder.counts.len()])
            .collect()
    }

    /// Filters one row, given the belief at the one before. Returns the log of the row's predictive
    /// density. Each new Gaussian's tag is the source that it mostly came from.
    pub(super) fn step(
        &mut self,
        before: Option<&Belief>,
        row: Row,
        after: &mut Belief,
    ) -> Result<f64, Obstacle> {
        for (index, cells) in after.iter_mut().enumerate() {
            self.advance(before, index, row)?;
            let (ladder, join, factor) = (&self.cells.ladders[index], self.cells.join, self.factor(index));
            for (cell, mixture) in cells.iter_mut().enumerate() {
                mixture.cells.clear();
                let mut take = |source: usize, log: f64| {
                    let item = self.moved.item(source);
                    mixture.push(item[0] + log + factor, item[1], &item[HEAD..]);
                };
                match before {
                    None => (0..self.moved.len()).for_each(|source| take(source, ladder.initial[cell])),
                    Some(_) => self
                        .sources
                        .leading_to(ladder, cell, self.moved.len())
                        .for_each(|(source, log)| take(source, log)),
                }
                self.has_merged |= mixture.reduce(0, self.most, join);
            }
        }
        let total = self.total(after, |ladder| &ladder.alive);
        after.iter_mut().flatten().for_each(|mixture| mixture.weigh(-total));
        if total > f64::MIN { Ok(total) } else { Err(Obstacle::Impossible) }
    }

    /// Takes the sources of a ladder through the row, into `self.moved`.
    fn advance(&mut self, before: Option<&Belief>, ladder: usize, row: Row) -> Result<(), Obstacle> {
        let (regime, width) = (ladder % self.cells.regimes, self.moved.width());
        let (system, reading, items) =
            (&self.model.systems[regime], &mut self.readings[regime], &mut self.moved.cells);
        reading.read(system, row);
        items.clear();
        if let Some(before) = before {
            self.sources.collect(&self.cells, before, ladder);
            for (index, source) in self.sources.all.iter().enumerate() {
                let item = before[source.ladder][source.cell].item(source.item);
                items.extend([item[0] + source.log_switch, index as f64]);
                items.extend_from_slice(&item[HEAD..]);
            }
            self.kalman.filter_all(system, reading, items, width);
        } else if self.log_initial[regime] > NEVER {
            items.resize(width, 0.0);
            system.begin(&mut items[HEAD..]);
            items[0] = self.log_initial[regime] + self.kalman.update(reading, &mut items[HEAD..]);
        }
        if !items.iter().step_by(width).all(|&weight| weight < f64::INFINITY) {
            return Err(Obstacle::Certain);
        }
        if before.is_some() {
            self.has_merged |= self.moved.reduce(self.sources.first_switching(), self.most, self.cells.join);
        }
        Ok(())
    }

    /// Each Gaussian with its place, and its log weight times one of its ladder's.
    pub(super) fn each<'a>(
        &'a self,
        belief: &'a Belief,
        weights: fn(&Ladder) -> &[f64],
    ) -> impl Iterator<Item = (Source, f64, &'a [f64])> + Clone {
        let cells = belief.iter().enumerate().flat_map(|(ladder, cells)| {
            cells.iter().enumerate().map(move |(cell, mixture)| (ladder, cell, mixture))
        });
        cells.flat_map(move |(ladder, cell, mixture)| {
            let log = weights(&self.cells.ladders[ladder])[cell];
            mixture.items().enumerate().map(move |(item, numbers)| {
                (Source { ladder, cell, item, log_switch: 0.0 }, numbers[0] + log, &numbers[HEAD..])
            })
        })
    }

    pub(super) fn total(&self, belief: &Belief, weights: fn(&Ladder) -> &[f64]) -> f64 {
        let logs = self.each(belief, weights).map(|item| item.1);
        let top = logs.clone().fold(NEVER, f64::max);
        if self.cells.join == Join::Largest || top == NEVER {
            top
        } else {
            top + logs.map(|log| (log - top).exp()).sum::<f64>().ln()
        }
    }

    /// Adds each regime's probability and moments to its part of `pooled`.
    pub(super) fn pool(&self, belief: &Belief, pooled: &mut [f64]) {
        self.each(belief, |ladder| &ladder.alive).for_each(|(place, log, moments)| {
            crate::math::kalman::pool(
                self.model.size(),
                &mut pooled[place.ladder * self.model.pooled_length()..],
                log.exp(),
                moments,
            );
        });
    }

    /// Builds the bridge of each source of a ladder, and leaves those sources in `self.sources`.
    pub(super) fn build_bridges(&mut self, belief: &Belief, ladder: usize, bridges: &mut Vec<f64>) {
        let length = crate::math::kalman::steps::bridge_length(self.model.size());
        self.sources.collect(&self.cells, belief, ladder);
        bridges.resize(self.sources.all.len() * length, 0.0);
        for (source, bridge) in self.sources.all.iter().zip(bridges.chunks_mut(length)) {
            let moments = &belief[source.ladder][source.cell].item(source.item)[HEAD..];
            bridge[..moments.len()].copy_from_slice(moments);
        }
        self.kalman.build_bridges(&self.model.systems[ladder % self.cells.regimes], bridges);
    }

    /// For each source that leads into a cell, its log weight given that the next state is at `point`.
    pub(super) fn odds(
        &mut self,
        belief: &Belief,
        (ladder, cell): (usize, usize),
        point: &[f64],
        bridges: &[f64],
        odds: &mut Vec<(usize, f64)>,
    ) {
        let length = crate::math::kalman::steps::bridge_length(self.model.size());
        odds.clear();
        self.sources
            .leading_to(&self.cells.ladders[ladder], cell, self.sources.all.len())
            .for_each(|way| odds.push(way));
        for (index, log) in odds {
            let source = self.sources.all[*index];
            let density = self.kalman.bridge_density(&bridges[*index * length..], point);
            *log += belief[source.ladder][source.cell].item(source.item)[0] + source.log_switch + density;
        }
    }
}
