//! The Gaussian-sum filter: a few Gaussians in each cell σ of (regime, count).
//!
//! ```text
//! p(h_t, σ | rows to t) ∝ Σ_σ' P(σ | σ') · Kalman step of σ's regime on p(h_(t-1), σ' | rows to t - 1)
//! ```
//!
//! Every predecessor (a *source*) is predicted and updated first, and the results are then collapsed by matching
//! moments. Those that switch into a regime are collapsed once for all its counts, so a row takes S·(S + D) Kalman
//! steps.
//!
//! Sources: Barber (2006), "Expectation correction for smoothed inference in switching linear dynamical systems",
//! Journal of Machine Learning Research 7; with counts, Chiappa, section 7.

use super::mixture::{HEAD, Mixture};
use crate::chain::Chain;
use crate::error::{Error, ErrorKind, Result};
use crate::inference::impossible::impossible;
use crate::inference::lattice::{Cells, Subchain};
use crate::inference::options::Counts;
use crate::inference::row_factors::RowFactors;
use crate::math::LOG_ZERO;
use crate::math::kalman::smoother::reversal_length;
use crate::math::kalman::{Kalman, Measurement, Row, System};
use crate::math::logs::Semiring;
use crate::observations::LinearGaussian;
use crate::series::Series;

/// The Gaussians of each cell, for each subchain.
pub(super) type Belief = Vec<Vec<Mixture>>;

/// A Gaussian of one row that leads into some subchain at the next.
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub subchain: usize,
    pub cell: usize,
    pub item: usize,
    /// The log weight of leaving and switching; 0 for one that goes on in its segment.
    pub log_switch: f64,
}

/// All the sources of one subchain: those of its own cells in turn, and then those that switch.
#[derive(Default)]
pub(super) struct Sources {
    pub all: Vec<Source>,
    /// Where each cell's begin, and then where those that switch do.
    firsts: Vec<usize>,
}

/// Why a row cannot be filtered.
pub(in crate::inference) enum Failure {
    Impossible,
    /// Some regime is left with no variance for it.
    ZeroVariance,
}

pub(in crate::inference) struct Filter {
    pub(super) model: LinearGaussian,
    pub(super) cells: Cells,
    log_initial: Vec<f64>,
    /// The [`RowFactors`] of the regimes at the current row; empty if there are none.
    factors: Vec<f64>,
    /// The most Gaussians in a cell, and whether that limit has ever been met.
    pub(super) most: usize,
    pub(super) has_merged: bool,
    pub(super) kalman: Kalman,
    pub(super) sources: Sources,
    measurements: Vec<Measurement>,
    moved: Mixture,
}

impl Sources {
    pub fn collect(&mut self, cells: &Cells, belief: &Belief, target: usize) {
        self.all.clear();
        self.firsts.clear();
        let of = |subchain: usize, cell: usize, log_switch: f64| {
            (0..belief[subchain][cell].len()).map(move |item| Source { subchain, cell, item, log_switch })
        };
        for cell in 0..belief[target].len() {
            self.firsts.push(self.all.len());
            self.all.extend(of(target, cell, 0.0));
        }
        self.firsts.push(self.all.len());
        for (subchain, switch) in
            cells.arrivals[target].iter().enumerate().filter(|(_, switch)| **switch > LOG_ZERO)
        {
            for (cell, leave) in cells.subchains[subchain].leave[..belief[subchain].len()]
                .iter()
                .enumerate()
                .filter(|(_, leave)| **leave > LOG_ZERO)
            {
                self.all.extend(of(subchain, cell, leave + switch));
            }
        }
    }

    pub fn first_switching(&self) -> usize {
        self.firsts[self.firsts.len() - 1]
    }

    /// The sources, among the first `count`, that lead into a cell, each with the log weight of that move.
    pub fn leading_to(
        &self,
        subchain: &Subchain,
        cell: usize,
        count: usize,
    ) -> impl Iterator<Item = (usize, f64)> + Clone + use<> {
        let from = |cell: usize, log: f64| (self.firsts[cell]..self.firsts[cell + 1], log);
        let advancing =
            cell.checked_sub(1).map_or((0..0, LOG_ZERO), |below| from(below, subchain.step_from(below)));
        let staying = from(cell, if cell == subchain.top { subchain.stay } else { LOG_ZERO });
        let ways = [advancing, staying, (self.first_switching()..count, subchain.enter[cell])];
        ways.into_iter()
            .filter(|way| way.1 > LOG_ZERO)
            .flat_map(|(sources, log)| sources.map(move |source| (source, log)))
    }
}

impl Filter {
    pub fn new(
        chain: &Chain,
        model: &LinearGaussian,
        (form, longest, semiring): (Counts, usize, Semiring),
        most: usize,
    ) -> Self {
        let size = model.size();
        let log_initial = chain.initial().iter().map(|chance| chance.ln()).collect();
        let cells = Cells::new(chain, &[], form, longest, semiring);
        let measurements = vec![Measurement::default(); chain.regimes()];
        Self {
            model: model.clone(),
            cells,
            log_initial,
            factors: Vec::new(),
            most,
            has_merged: false,
            kalman: Kalman::new(size),
            sources: Sources::default(),
            measurements,
            moved: Mixture::new(size),
        }
    }

    /// Makes ready for a move into `row`.
    pub(super) fn set_row(&mut self, chain: &Chain, series: &Series, row: usize, is_first: bool) {
        self.factors =
            RowFactors::at(chain, series, row, is_first).map_or(Vec::new(), |factors| factors.regimes);
        if !is_first {
            self.cells.set_row(chain, series, row);
        }
    }

    pub(super) fn factor(&self, subchain: usize) -> f64 {
        self.factors.get(subchain % self.cells.regimes).copied().unwrap_or(0.0)
    }

    pub(super) fn system(&self, subchain: usize) -> &System {
        &self.model.systems[subchain % self.cells.regimes]
    }

    pub(super) fn empty_belief(&self) -> Belief {
        self.cells
            .subchains
            .iter()
            .map(|subchain| vec![Mixture::new(self.model.size()); subchain.counts.len()])
            .collect()
    }

    /// Filters one row, given the belief at the one before. Returns the log of the row's predictive
    /// density. Each new Gaussian's tag is the source that it mostly came from.
    pub(super) fn step(
        &mut self,
        before: Option<&Belief>,
        row: Row,
        after: &mut Belief,
    ) -> Result<f64, Failure> {
        for (index, cells) in after.iter_mut().enumerate() {
            self.advance(before, index, row)?;
            let subchain = &self.cells.subchains[index];
            let semiring = self.cells.semiring;
            let factor = self.factor(index);
            for (cell, mixture) in cells.iter_mut().enumerate() {
                mixture.cells.clear();
                let mut take = |source: usize, log: f64| {
                    let item = self.moved.item(source);
                    mixture.push(item[0] + log + factor, item[1], &item[HEAD..]);
                };
                match before {
                    None => {
                        for source in 0..self.moved.len() {
                            take(source, subchain.initial[cell]);
                        }
                    }
                    Some(_) => self
                        .sources
                        .leading_to(subchain, cell, self.moved.len())
                        .for_each(|(source, log)| take(source, log)),
                }
                self.has_merged |= mixture.reduce(0, self.most, semiring);
            }
        }
        let total = self.total(after, |subchain| &subchain.alive);
        for mixture in after.iter_mut().flatten() {
            mixture.weigh(-total);
        }
        if total > f64::MIN { Ok(total) } else { Err(Failure::Impossible) }
    }

    /// Takes the sources of a subchain through the row, into `self.moved`.
    fn advance(&mut self, before: Option<&Belief>, subchain: usize, row: Row) -> Result<(), Failure> {
        let regime = subchain % self.cells.regimes;
        let width = self.moved.width();
        let system = &self.model.systems[regime];
        let measurement = &mut self.measurements[regime];
        let items = &mut self.moved.cells;
        measurement.read(system, row);
        items.clear();
        if let Some(before) = before {
            self.sources.collect(&self.cells, before, subchain);
            for (index, source) in self.sources.all.iter().enumerate() {
                let item = before[source.subchain][source.cell].item(source.item);
                items.extend([item[0] + source.log_switch, index as f64]);
                items.extend_from_slice(&item[HEAD..]);
            }
            self.kalman.filter_all(system, measurement, items, width);
        } else if self.log_initial[regime] > LOG_ZERO {
            items.resize(width, 0.0);
            system.begin(&mut items[HEAD..]);
            items[0] = self.log_initial[regime] + self.kalman.update(measurement, &mut items[HEAD..]);
        }
        if !items.iter().step_by(width).all(|&weight| weight < f64::INFINITY) {
            return Err(Failure::ZeroVariance);
        }
        if before.is_some() {
            self.has_merged |=
                self.moved.reduce(self.sources.first_switching(), self.most, self.cells.semiring);
        }
        Ok(())
    }

    /// Each Gaussian with its place, and its log weight times one of its subchain's.
    ///
    /// Loops that run at every row use `for_each` on this and on [`Sources::leading_to`]. That turns the nested
    /// `flat_map` into plain loops, which `for` does not.
    pub(super) fn each<'a>(
        &'a self,
        belief: &'a Belief,
        weights: fn(&Subchain) -> &[f64],
    ) -> impl Iterator<Item = (Source, f64, &'a [f64])> + Clone {
        let cells = belief.iter().enumerate().flat_map(|(subchain, cells)| {
            cells.iter().enumerate().map(move |(cell, mixture)| (subchain, cell, mixture))
        });
        cells.flat_map(move |(subchain, cell, mixture)| {
            let log = weights(&self.cells.subchains[subchain])[cell];
            mixture.items().enumerate().map(move |(item, numbers)| {
                (Source { subchain, cell, item, log_switch: 0.0 }, numbers[0] + log, &numbers[HEAD..])
            })
        })
    }

    pub(super) fn total(&self, belief: &Belief, weights: fn(&Subchain) -> &[f64]) -> f64 {
        let logs = self.each(belief, weights).map(|item| item.1);
        let top = logs.clone().fold(LOG_ZERO, f64::max);
        if self.cells.semiring == Semiring::MaxProduct || top == LOG_ZERO {
            top
        } else {
            top + logs.map(|log| (log - top).exp()).sum::<f64>().ln()
        }
    }

    /// Adds each regime's probability and moments to its part of `collapsed`.
    pub(super) fn collapse(&self, belief: &Belief, collapsed: &mut [f64]) {
        self.each(belief, |subchain| &subchain.alive).for_each(|(place, log, moments)| {
            crate::math::kalman::collapse(
                self.model.size(),
                &mut collapsed[place.subchain * self.model.pooled_length()..],
                log.exp(),
                moments,
            );
        });
    }

    /// Builds the reversal of each source of a subchain, and leaves those sources in `self.sources`.
    pub(super) fn build_reversals(&mut self, belief: &Belief, subchain: usize, reversals: &mut Vec<f64>) {
        let length = reversal_length(self.model.size());
        self.sources.collect(&self.cells, belief, subchain);
        reversals.resize(self.sources.all.len() * length, 0.0);
        for (source, reversal) in self.sources.all.iter().zip(reversals.chunks_mut(length)) {
            let moments = &belief[source.subchain][source.cell].item(source.item)[HEAD..];
            reversal[..moments.len()].copy_from_slice(moments);
        }
        self.kalman.build_reversals(&self.model.systems[subchain % self.cells.regimes], reversals);
    }

    /// For each source that leads into a cell, its log weight given that the next state is at `point`.
    pub(super) fn odds(
        &mut self,
        belief: &Belief,
        (subchain, cell): (usize, usize),
        point: &[f64],
        reversals: &[f64],
        odds: &mut Vec<(usize, f64)>,
    ) {
        let length = reversal_length(self.model.size());
        odds.clear();
        self.sources
            .leading_to(&self.cells.subchains[subchain], cell, self.sources.all.len())
            .for_each(|way| odds.push(way));
        for (index, log) in odds {
            let source = self.sources.all[*index];
            let density = self.kalman.reversal_density(&reversals[*index * length..], point);
            *log += belief[source.subchain][source.cell].item(source.item)[0] + source.log_switch + density;
        }
    }
}

impl Failure {
    pub fn at(self, series: &Series, row: usize) -> Error {
        let certain = "a regime leaves this row no variance, or the state has overflowed; give the rows some noise, or check the dynamics";
        match self {
            Self::Impossible => impossible(series, row),
            Self::ZeroVariance => Error::new(ErrorKind::Data, series.row_name(row), certain).at_row(row),
        }
    }
}
