//! The chain over (regime, count), as a linear map on log weights that costs S·(S + D), not (S·D)².
//!
//! A sheet is all the subchains end to end. A family with an inner state has one sheet per state.

use std::ops::Range;

use super::subchain::Subchain;
use crate::chain::Chain;
use crate::inference::options::Counts;
use crate::inference::row_factors::RowFactors;
use crate::math::logs::{Semiring, padded};
use crate::series::Series;

pub(in crate::inference) struct Cells {
    pub semiring: Semiring,
    pub regimes: usize,
    /// One per regime, and then perhaps one per regime for an ongoing first segment.
    pub subchains: Vec<Subchain>,
    /// Where each subchain lies in a sheet, and the length of a sheet.
    pub spans: Vec<Range<usize>>,
    pub size: usize,
    /// The log switching matrix between subchains, by rows and by columns, padded.
    pub departures: Vec<Vec<f64>>,
    pub arrivals: Vec<Vec<f64>>,
    /// The chain's own `departures`.
    base_departures: Vec<Vec<f64>>,
    /// The number of inner states, and the log chance of each move between them in each regime.
    pub states: usize,
    links: Vec<f64>,
    /// Over all cells: the weights at row 0, and those of covering a row.
    initial: Vec<f64>,
    pub alive: Vec<f64>,
}

impl Cells {
    pub fn new(chain: &Chain, inner: &[Chain], form: Counts, longest: usize, semiring: Semiring) -> Self {
        let regimes = chain.regimes();
        // Viterbi would choose the steps before the data, which must be summed out instead.
        let apart = semiring == Semiring::MaxProduct && chain.open_start();
        let mut subchains: Vec<_> = chain
            .lengths()
            .iter()
            .map(|lengths| Subchain::new(lengths, form, chain.open_start(), longest))
            .collect();
        if apart {
            let firsts: Vec<_> = subchains
                .iter_mut()
                .zip(chain.lengths())
                .map(|(subchain, lengths)| subchain.split_first(lengths))
                .collect();
            subchains.extend(firsts);
        }
        let mut size = 0;
        let mut spans = Vec::with_capacity(subchains.len());
        for subchain in &subchains {
            spans.push(size..size + subchain.enter.len());
            size += subchain.enter.len();
        }
        let switches = chain.switches();
        let count = subchains.len();
        let switch = |from: usize, to: usize| {
            switches[from % regimes].get(to).map_or(f64::NEG_INFINITY, |chance| chance.ln())
        };
        let matrix = |entry: &dyn Fn(usize, usize) -> f64| {
            (0..count).map(|i| padded((0..count).map(|j| entry(i, j)))).collect()
        };
        let links = inner
            .iter()
            .flat_map(|chain| chain.transitions().iter().flatten())
            .map(|chance| chance.ln())
            .collect();
        let states = inner.first().map_or(1, Chain::regimes);
        let mut cells = Self {
            semiring,
            regimes,
            subchains,
            spans,
            size,
            departures: matrix(&switch),
            base_departures: matrix(&switch),
            arrivals: matrix(&|to, from| switch(from, to)),
            states,
            links,
            initial: Vec::new(),
            alive: Vec::new(),
        };
        let first_states = |regime: usize| inner.get(regime).map_or(&[1.0][..], Chain::initial);
        let layers = chain.initial().iter().enumerate();
        let layers = layers
            .flat_map(|(regime, chance)| first_states(regime).iter().map(|state| chance.ln() + state.ln()));
        let mut initial = cells.all(|subchain| &subchain.initial);
        cells.weigh(&mut initial, &layers.collect::<Vec<_>>());
        cells.initial = initial;
        cells.alive = cells.all(|subchain| &subchain.alive);
        cells
    }

    /// Filters one row that has these log densities, given the `previous` one unless it is the first. Returns the
    /// log of its predictive density, if that is not zero.
    pub fn filter(&self, previous: Option<&[f64]>, logs: &[f64], filtered: &mut [f64]) -> Option<f64> {
        match previous {
            Some(previous) => self.predict(previous, filtered),
            None => filtered.copy_from_slice(&self.initial),
        }
        self.weigh(filtered, logs);
        let total = self.semiring.dot(filtered, &self.alive);
        let is_possible = total > f64::MIN;
        if !is_possible {
            return None;
        }
        for log in filtered.iter_mut() {
            *log -= total;
        }
        Some(total)
    }

    /// Sets the switches to those into `row`, which is not a sequence's first.
    pub fn set_row(&mut self, chain: &Chain, series: &Series, row: usize) {
        let Some(tilts) = RowFactors::switches_into(chain, series, row) else { return };
        for from in 0..self.subchains.len() {
            for to in 0..chain.regimes() {
                let log = self.base_departures[from][to] + tilts[from % self.regimes * self.regimes + to];
                self.departures[from][to] = log;
                self.arrivals[to][from] = log;
            }
        }
    }

    pub fn link(&self, subchain: usize, from: usize, to: usize) -> f64 {
        self.links
            .get((subchain % self.regimes * self.states + from) * self.states + to)
            .copied()
            .unwrap_or(0.0)
    }

    /// One of the subchains' weights for all cells of all sheets.
    pub fn all(&self, weights: impl Fn(&Subchain) -> &[f64]) -> Vec<f64> {
        self.subchains
            .iter()
            .flat_map(|subchain| weights(subchain).iter().copied())
            .collect::<Vec<_>>()
            .repeat(self.states)
    }

    /// For each subchain of a sheet, the total of its cells times one of its weights. Padded.
    pub fn totals(&self, sheet: &[f64], weights: impl Fn(&Subchain) -> &[f64]) -> Vec<f64> {
        padded(self.subchains.iter().zip(&self.spans).map(|(subchain, span)| {
            self.semiring.dot(&sheet[span.start..][..weights(subchain).len()], weights(subchain))
        }))
    }

    /// From the weights at one row to those at the next, before its densities.
    pub fn predict(&self, filtered: &[f64], predicted: &mut [f64]) {
        for (sheet, next) in filtered.chunks(self.size).zip(predicted.chunks_mut(self.size)) {
            self.move_counts(sheet, next);
        }
        self.move_states(predicted, |subchain, from, to| self.link(subchain, from, to));
    }

    pub fn move_counts(&self, sheet: &[f64], next: &mut [f64]) {
        let ends = self.totals(sheet, |subchain| &subchain.leave);
        for ((subchain, span), arrivals) in self.subchains.iter().zip(&self.spans).zip(&self.arrivals) {
            subchain.advance(self.semiring, &sheet[span.clone()], &mut next[span.clone()]);
            self.semiring.add_to(
                &mut next[span.start..span.start + subchain.entrances],
                self.semiring.dot(&ends, arrivals),
                &subchain.enter,
            );
        }
    }

    pub fn move_states(&self, values: &mut [f64], link: impl Fn(usize, usize, usize) -> f64) {
        if self.states == 1 {
            return;
        }
        let before = values.to_vec();
        values.fill(f64::NEG_INFINITY);
        for (to, sheet) in values.chunks_mut(self.size).enumerate() {
            for (from, source) in before.chunks(self.size).enumerate() {
                for (subchain, span) in self.spans.iter().enumerate() {
                    self.semiring.add_to(
                        &mut sheet[span.clone()],
                        link(subchain, from, to),
                        &source[span.clone()],
                    );
                }
            }
        }
    }

    /// The transpose of [`Cells::move_counts`]. Returns the backward weight of ending a segment of each regime.
    pub fn pull_back(&self, ahead: &[f64], beta: &mut [f64]) -> Vec<f64> {
        let starts = self.totals(ahead, |subchain| &subchain.enter[..subchain.entrances]);
        let ends: Vec<f64> =
            self.departures.iter().map(|departures| self.semiring.dot(&starts, departures)).collect();
        for ((subchain, span), &end) in self.subchains.iter().zip(&self.spans).zip(&ends) {
            subchain.advance_transposed(&ahead[span.clone()], &mut beta[span.clone()]);
            self.semiring.add_to(&mut beta[span.clone()], end, &subchain.leave);
        }
        ends
    }

    /// Multiplies the cells of each regime and inner state by a factor, given in layers.
    pub fn weigh(&self, values: &mut [f64], factors: &[f64]) {
        for (state, sheet) in values.chunks_mut(self.size).enumerate() {
            for (subchain, span) in self.spans.iter().enumerate() {
                let factor = factors[subchain % self.regimes * self.states + state];
                for value in sheet[span.clone()].iter_mut() {
                    *value += factor;
                }
            }
        }
    }
}
