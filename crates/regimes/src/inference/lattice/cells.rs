//! The chain over (regime, count), as a linear map on log weights that costs S·(S + D), not (S·D)².
//!
//! A sheet is all the ladders end to end. A family with an inner state has one sheet per state.

use std::ops::Range;

use super::subchain::Ladder;
use crate::chain::Chain;
use crate::inference::options::Counts;
use crate::inference::row_factors::Steering;
use crate::math::logs::{Join, padded};
use crate::series::Series;

pub(in crate::inference) struct Cells {
    pub join: Join,
    pub regimes: usize,
    /// One per regime, and then perhaps one per regime that only a first segment climbs.
    pub ladders: Vec<Ladder>,
    /// Where each ladder lies in a sheet, and the length of a sheet.
    pub spans: Vec<Range<usize>>,
    pub size: usize,
    /// The log switching matrix between ladders, by rows and by columns, padded.
    pub departures: Vec<Vec<f64>>,
    pub arrivals: Vec<Vec<f64>>,
    /// The chain's own `departures`.
    unsteered: Vec<Vec<f64>>,
    /// The number of inner states, and the log chance of each move between them in each regime.
    pub states: usize,
    links: Vec<f64>,
    /// Over all cells: the weights at row 0, and those of covering a row.
    initial: Vec<f64>,
    pub alive: Vec<f64>,
}

impl Cells {
    pub fn new(chain: &Chain, inner: &[Chain], form: Counts, longest: usize, join: Join) -> Self {
        // Taking the largest would choose the steps before the data, which must be summed out instead.
        let (regimes, apart) = (chain.regimes(), join == Join::Largest && chain.open_start());
        let mut ladders: Vec<_> = chain
            .lengths()
            .iter()
            .map(|lengths| Ladder::new(lengths, form, chain.open_start(), longest))
            .collect();
        if apart {
            let firsts: Vec<_> = ladders
                .iter_mut()
                .zip(chain.lengths())
                .map(|(ladder, lengths)| ladder.split_first(lengths))
                .collect();
            ladders.extend(firsts);
        }
        let mut size = 0;
        let spans = ladders.iter().map(|ladder| {
            size += ladder.enter.len();
            size - ladder.enter.len()..size
        });
        let (spans, switches, count) = (spans.collect(), chain.switches(), ladders.len());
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
            join,
            regimes,
            ladders,
            spans,
            size,
            departures: matrix(&switch),
            unsteered: matrix(&switch),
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
        let mut initial = cells.all(|ladder| &ladder.initial);
        cells.weigh(&mut initial, &layers.collect::<Vec<_>>());
        (cells.initial, cells.alive) = (initial, cells.all(|ladder| &ladder.alive));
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
        let total = Some(self.join.dot(filtered, &self.alive)).filter(|&total| total > f64::MIN)?;
        filtered.iter_mut().for_each(|log| *log -= total);
        Some(total)
    }

    /// Sets the switches to those into `row`, which is not a sequence's first.
    pub fn steer(&mut self, chain: &Chain, series: &Series, row: usize) {
        let Some(tilts) = Steering::switches_into(chain, series, row) else { return };
        for (from, to) in
            (0..self.ladders.len()).flat_map(|from| (0..chain.regimes()).map(move |to| (from, to)))
        {
            let log = self.unsteered[from][to] + tilts[from % self.regimes * self.regimes + to];
            (self.departures[from][to], self.arrivals[to][from]) = (log, log);
        }
    }

    pub fn link(&self, ladder: usize, from: usize, to: usize) -> f64 {
        self.links
            .get((ladder % self.regimes * self.states + from) * self.states + to)
            .copied()
            .unwrap_or(0.0)
    }

    /// One of the ladders' weights for all cells of all sheets.
    pub fn all(&self, weights: impl Fn(&Ladder) -> &[f64]) -> Vec<f64> {
        self.ladders
            .iter()
            .flat_map(|ladder| weights(ladder).iter().copied())
            .collect::<Vec<_>>()
            .repeat(self.states)
    }

    /// For each ladder of a sheet, the total of its cells times one of its weights. Padded.
    pub fn totals(&self, sheet: &[f64], weights: impl Fn(&Ladder) -> &[f64]) -> Vec<f64> {
        padded(self.ladders.iter().zip(&self.spans).map(|(ladder, span)| {
            self.join.dot(&sheet[span.start..][..weights(ladder).len()], weights(ladder))
        }))
    }

    /// From the weights at one row to those at the next, before its densities.
    pub fn predict(&self, filtered: &[f64], predicted: &mut [f64]) {
        filtered
            .chunks(self.size)
            .zip(predicted.chunks_mut(self.size))
            .for_each(|(sheet, next)| self.move_counts(sheet, next));
        self.move_states(predicted, |ladder, from, to| self.link(ladder, from, to));
    }

    pub fn move_counts(&self, sheet: &[f64], next: &mut [f64]) {
        let ends = self.totals(sheet, |ladder| &ladder.leave);
        for ((ladder, span), arrivals) in self.ladders.iter().zip(&self.spans).zip(&self.arrivals) {
            ladder.climb(self.join, &sheet[span.clone()], &mut next[span.clone()]);
            self.join.onto(
                &mut next[span.start..span.start + ladder.entrances],
                self.join.dot(&ends, arrivals),
                &ladder.enter,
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
                for (ladder, span) in self.spans.iter().enumerate() {
                    self.join.onto(&mut sheet[span.clone()], link(ladder, from, to), &source[span.clone()]);
                }
            }
        }
    }

    /// The transpose of [`Cells::move_counts`]. Returns what it is worth to end a segment of each regime.
    pub fn pull_back(&self, ahead: &[f64], behind: &mut [f64]) -> Vec<f64> {
        let starts = self.totals(ahead, |ladder| &ladder.enter[..ladder.entrances]);
        let ends: Vec<f64> =
            self.departures.iter().map(|departures| self.join.dot(&starts, departures)).collect();
        for ((ladder, span), &end) in self.ladders.iter().zip(&self.spans).zip(&ends) {
            ladder.descend(&ahead[span.clone()], &mut behind[span.clone()]);
            self.join.onto(&mut behind[span.clone()], end, &ladder.leave);
        }
        ends
    }

    /// Multiplies the cells of each regime and inner state by a factor, given in layers.
    pub fn weigh(&self, values: &mut [f64], factors: &[f64]) {
        for (state, sheet) in values.chunks_mut(self.size).enumerate() {
            for (ladder, span) in self.spans.iter().enumerate() {
                let factor = factors[ladder % self.regimes * self.states + state];
                sheet[span.clone()].iter_mut().for_each(|value| *value += factor);
            }
        }
    }
}
