//! The chain over (regime, count), as a linear map on log weights that costs S·(S + D), not (S·D)².

use std::ops::Range;

use super::ladder::Ladder;
use crate::Chain;
use crate::inference::Counts;
use crate::math::vector::{LANES, log_add_to, log_dot};

pub(super) struct Cells {
    pub ladders: Vec<Ladder>,
    /// Where each regime's ladder lies among all the cells.
    pub spans: Vec<Range<usize>>,
    /// The log switching matrix, by rows and by columns, padded.
    pub departures: Vec<Vec<f64>>,
    arrivals: Vec<Vec<f64>>,
}

impl Cells {
    pub fn new(chain: &Chain, form: Counts, longest: usize) -> Self {
        let ladders: Vec<_> = chain
            .lengths()
            .iter()
            .map(|lengths| Ladder::new(lengths, form, chain.open_start(), longest))
            .collect();
        let mut end = 0;
        let spans = ladders.iter().map(|ladder| {
            end += ladder.enter.len();
            end - ladder.enter.len()..end
        });
        let (spans, switches, count) = (spans.collect(), chain.switches(), chain.regimes());
        let matrix = |entry: &dyn Fn(usize, usize) -> f64| {
            (0..count).map(|i| padded((0..count).map(|j| entry(i, j).ln()))).collect()
        };
        Self {
            ladders,
            spans,
            departures: matrix(&|from, to| switches[from][to]),
            arrivals: matrix(&|to, from| switches[from][to]),
        }
    }

    /// One of the ladders' weights for all cells.
    pub fn all(&self, weights: impl Fn(&Ladder) -> &[f64]) -> Vec<f64> {
        self.ladders.iter().flat_map(|ladder| weights(ladder).iter().copied()).collect()
    }

    /// For each regime, the sum over its cells of `values` times one of the ladder's weights. Padded.
    pub fn totals(&self, values: &[f64], weights: impl Fn(&Ladder) -> &[f64]) -> Vec<f64> {
        padded(
            self.ladders
                .iter()
                .zip(&self.spans)
                .map(|(ladder, span)| log_dot(&values[span.clone()], weights(ladder))),
        )
    }

    /// From the weights at one row to those at the next, before its densities.
    pub fn predict(&self, filtered: &[f64], predicted: &mut [f64]) {
        let ends = self.totals(filtered, |ladder| &ladder.leave);
        for ((ladder, span), arrivals) in self.ladders.iter().zip(&self.spans).zip(&self.arrivals) {
            ladder.climb(&filtered[span.clone()], &mut predicted[span.clone()]);
            log_add_to(&mut predicted[span.clone()], log_dot(&ends, arrivals), &ladder.enter);
        }
    }

    /// The transpose of [`Cells::predict`]. Returns what it is worth to end a segment of each regime.
    pub fn pull_back(&self, ahead: &[f64], behind: &mut [f64]) -> Vec<f64> {
        let starts = self.totals(ahead, |ladder| &ladder.enter);
        let ends: Vec<f64> = self.departures.iter().map(|departures| log_dot(&starts, departures)).collect();
        for ((ladder, span), &end) in self.ladders.iter().zip(&self.spans).zip(&ends) {
            ladder.descend(&ahead[span.clone()], &mut behind[span.clone()]);
            log_add_to(&mut behind[span.clone()], end, &ladder.leave);
        }
        ends
    }

    /// Multiplies each regime's cells by its factor.
    pub fn weigh(&self, values: &mut [f64], factor: impl Fn(usize) -> f64) {
        for (regime, span) in self.spans.iter().enumerate() {
            let factor = factor(regime);
            values[span.clone()].iter_mut().for_each(|value| *value += factor);
        }
    }
}

fn padded(logs: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut logs: Vec<f64> = logs.collect();
    logs.resize(logs.len().next_multiple_of(LANES), f64::NEG_INFINITY);
    logs
}
