//! Where each Gaussian lies, and the edges that lead from one row's to the next's.
//!
//! Regimes are grouped in fours, one to a lane. A *sheet* holds a row's belief: for each group, for each
//! time left less one (its *level*), an item of a weight and moments. A group's *sources* are the Gaussians
//! that it takes through a row: first the lowest level of every regime, in all lanes, as it switches; and
//! then, if there are durations, its own levels.

use fearless_simd::{f64x4, prelude::*};

use crate::chain::Chain;
use crate::inference::lattice::Subchain;
use crate::inference::switching_kalman::filter::{Belief, Filter};
use crate::inference::switching_kalman::mixture::HEAD;
use crate::math::LOG_ZERO;
use crate::math::kalman::moments::{copy, moments_length};
use crate::math::quad::Quad;

#[derive(Clone, Copy)]
pub(in crate::inference::switching_kalman) struct Layout {
    pub size: usize,
    pub regimes: usize,
    pub levels: usize,
    pub sources: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub source: usize,
    pub log: Quad,
    /// 1 where it starts a segment.
    pub changes: Quad,
}

/// The edges into the levels of one group.
pub(super) struct Edges {
    pub into: Vec<Vec<Edge>>,
    /// For the filter, those that switch are merged once for all levels, into a source after the others.
    /// With one level nothing would be saved, and both are empty.
    pub switching: Vec<Edge>,
    pub shortened: Vec<Vec<Edge>>,
}

/// The cell of a subchain of decreasing counts that is at this level.
pub(super) fn cell_at(subchain: &Subchain, level: usize) -> Option<usize> {
    subchain.counts.len().checked_sub(1 + level)
}

impl Layout {
    pub fn new(chain: &Chain, filter: &Filter) -> Self {
        let levels = filter.cells.subchains.iter().map(|subchain| subchain.counts.len()).max().unwrap_or(1);
        let sources = chain.regimes() + if chain.durations().is_some() { levels } else { 0 };
        Self { size: filter.model.size(), regimes: chain.regimes(), levels, sources }
    }

    /// The same, where the compiler knows `size`.
    #[inline(always)]
    pub fn with_size(self, size: usize) -> Self {
        Self { size, ..self }
    }

    #[inline(always)]
    pub fn width(self) -> usize {
        1 + moments_length(self.size)
    }

    #[inline(always)]
    pub fn place(self, group: usize, level: usize) -> usize {
        (group * self.levels + level) * self.width()
    }

    pub fn sheet(self) -> Vec<Quad> {
        vec![Quad::ZERO; self.place(self.regimes.div_ceil(4), 0)]
    }

    /// The part of a row of weights and moments that belongs to a group.
    #[inline(always)]
    pub fn part(self, group: usize) -> std::ops::Range<usize> {
        4 * group * self.width()..self.regimes.min(4 * group + 4) * self.width()
    }

    /// Copies the moments of a source out of a sheet, and returns its weight.
    #[inline(always)]
    pub fn fetch<S: Simd>(
        self,
        sheet: &[f64x4<S>],
        group: usize,
        source: usize,
        moments: &mut [f64x4<S>],
    ) -> f64x4<S> {
        if let Some(level) = source.checked_sub(self.regimes) {
            let item = &sheet[self.place(group, level)..][..self.width()];
            copy(moments_length(self.size), &item[1..], moments);
            return item[0];
        }
        let (item, lane) = (&sheet[self.place(source / 4, 0)..][..self.width()], source % 4);
        for at in 0..moments_length(self.size) {
            moments[at] = f64x4::splat(item[0].simd, item[1 + at].as_array()[lane]);
        }
        f64x4::splat(item[0].simd, item[0].as_array()[lane])
    }

    /// An empty cell has the weight `weigh(LOG_ZERO)`.
    pub fn pack(self, belief: &Belief, weigh: fn(f64) -> f64, sheet: &mut [Quad]) {
        sheet.fill(Quad::ZERO);
        for weight in sheet.iter_mut().step_by(self.width()) {
            *weight = Quad([weigh(LOG_ZERO); 4]);
        }
        for (regime, cells) in belief.iter().enumerate() {
            for (level, item) in
                cells.iter().rev().enumerate().filter_map(|(level, cell)| Some((level, cell.items().next()?)))
            {
                let numbers = [weigh(item[0])].into_iter().chain(item[HEAD..].iter().copied());
                for (quad, number) in sheet[self.place(regime / 4, level)..].iter_mut().zip(numbers) {
                    quad.0[regime % 4] = number;
                }
            }
        }
    }

    pub fn unpack(self, sheet: &[Quad], log: impl Fn(f64) -> f64, belief: &mut Belief) {
        for (regime, cells) in belief.iter_mut().enumerate() {
            for (level, mixture) in cells.iter_mut().rev().enumerate() {
                let mut item = sheet[self.place(regime / 4, level)..][..self.width()]
                    .iter()
                    .map(|quad| quad.0[regime % 4]);
                mixture.cells.clear();
                if let Some(log) = item.next().map(&log).filter(|&log| log > LOG_ZERO) {
                    mixture.cells.extend([log, 0.0].into_iter().chain(item));
                }
            }
        }
    }
}

impl Edges {
    /// A Markov chain has one level, and its regimes stay by switching into themselves.
    pub fn new(chain: &Chain, filter: &Filter, layout: Layout, group: usize) -> Self {
        let subchains = &filter.cells.subchains;
        let regimes = layout.regimes;
        let is_markov = chain.durations().is_none();
        let lanes = |of: &dyn Fn(usize) -> Option<f64>| {
            Quad(std::array::from_fn(|lane| {
                Some(4 * group + lane).filter(|&regime| regime < regimes).and_then(of).unwrap_or(LOG_ZERO)
            }))
        };
        let at = |level: usize, of: &dyn Fn(&Subchain, usize) -> f64| {
            lanes(&|regime| cell_at(&subchains[regime], level).map(|cell| of(&subchains[regime], cell)))
        };
        let switch = |from: usize| {
            let leave = if is_markov { 0.0 } else { subchains[from].leave[subchains[from].counts.len() - 1] };
            let log = lanes(&|to| Some(leave + chain.transitions()[from][to].ln()));
            let changes = Quad(std::array::from_fn(|lane| f64::from(!is_markov || 4 * group + lane != from)));
            Edge { source: from, log, changes }
        };
        let switching: Vec<Edge> = (0..regimes).map(switch).filter(Edge::is_open).collect();
        let going_on = |level: usize| {
            let stay =
                at(level, &|subchain, cell| if cell == subchain.top { subchain.stay } else { LOG_ZERO });
            [(level + 1, at(level + 1, &Subchain::step_from)), (level, stay)]
                .map(|(level, log)| Edge { source: regimes + level, log, changes: Quad::ZERO })
                .into_iter()
                .filter(move |edge| !is_markov && edge.is_open())
        };
        let leading = |level: usize, entrances: &[Edge]| {
            let enter =
                if is_markov { Quad::ZERO } else { at(level, &|subchain, cell| subchain.enter[cell]) };
            let entering = |edge: &Edge| Edge {
                log: Quad(std::array::from_fn(|lane| edge.log.0[lane] + enter.0[lane])),
                ..*edge
            };
            going_on(level).chain(entrances.iter().map(entering).filter(Edge::is_open)).collect()
        };
        let into = (0..layout.levels).map(|level| leading(level, &switching)).collect();
        if layout.levels == 1 {
            return Self { into, switching: Vec::new(), shortened: Vec::new() };
        }
        let merged = [Edge { source: layout.sources, log: Quad::ZERO, changes: Quad::ZERO }];
        Self { into, shortened: (0..layout.levels).map(|level| leading(level, &merged)).collect(), switching }
    }
}

impl Edge {
    fn is_open(&self) -> bool {
        self.log.0.iter().any(|&log| log > LOG_ZERO)
    }
}
