//! A state that is drawn afresh for each segment: a Kalman filter is then the segment's likelihood.
//!
//! The state at a row is a mixture over the segment's start and end. For one start, the smoother is linear
//! in the moments at the next row, so the mixture over the ends can be merged at every row with no loss.

use std::cell::RefCell;

use super::backward::{Visit, Visitor};
use super::engine::Segments;
use super::posterior::count_chain;
use super::records::Record;
use super::scorer::Scorer;
use crate::error::Result;
use crate::inference::task::Smoothing;
use crate::math::kalman::moments::moments_length;
use crate::math::kalman::smoother::reversal_length;
use crate::math::kalman::{Kalman, Measurement, collapse, match_moments};
use crate::observations::{LinearGaussian, SegmentLikelihood, Span};

thread_local! {
    /// The scratch space of [`filter_span`]. A likelihood is shared by the threads, so it cannot hold this itself.
    static SCRATCH: RefCell<(Kalman, Measurement)> = RefCell::new((Kalman::new(0), Measurement::default()));
}

/// Filters the span, and hands `visit` the state after each row: its moments, then its log-likelihood.
fn filter_span(model: &LinearGaussian, span: &Span, state: &mut [f64], mut visit: impl FnMut(&[f64])) {
    let system = &model.systems[span.regime];
    let size = model.size();
    SCRATCH.with_borrow_mut(|(kalman, measurement)| {
        if kalman.size != size {
            *kalman = Kalman::new(size);
        }
        measurement.forget();
        for row in span.rows.clone() {
            if row == span.start {
                system.begin(state)
            } else {
                kalman.predict(system, state)
            }
            measurement.read(system, span.series.observed(row));
            state[moments_length(size)] += kalman.update(measurement, state);
            visit(state);
        }
    });
}

/// The likelihood of a segment that draws its state afresh.
impl SegmentLikelihood for LinearGaussian {
    fn state_size(&self) -> usize {
        self.pooled_length()
    }

    fn extend(&self, span: &Span, state: &mut [f64], out: &mut [f64]) {
        let mut out = out.iter_mut();
        filter_span(self, span, state, |state| {
            if let Some(out) = out.next() {
                *out = state[state.len() - 1];
            }
        });
    }
}

impl Segments<'_> {
    pub(super) fn smooth_states(&mut self, model: &LinearGaussian, smoothing: Smoothing) -> Result<f64> {
        smoothing.probabilities.fill(0.0);
        let size = model.size();
        let empty = vec![Vec::new(); model.systems.len()];
        self.backward(&mut States {
            model,
            smoothing,
            carried: empty.clone(),
            inherited: empty,
            kalman: Kalman::new(size),
            filtered: Vec::new(),
            reversal: vec![0.0; reversal_length(size)],
            smoothed: vec![0.0; moments_length(size)],
        })
    }

    /// Adds the filtered state of each candidate in a block to `collapsed`, which covers the sequence.
    pub(super) fn collapse_filtered(
        &self,
        model: &LinearGaussian,
        record: &mut Record,
        collapsed: &mut [f64],
    ) {
        let length = model.pooled_length();
        let regimes = record.regimes.len();
        let tops: Vec<f64> = (0..record.rows.len())
            .map(|at| record.regimes.iter().fold(f64::MIN, |top, entry| top.max(entry.covered[at])))
            .collect();
        for (regime, entry) in record.regimes.iter_mut().enumerate() {
            let candidates = &mut entry.candidates;
            for ((&start, weight), state) in
                candidates.starts.iter().zip(&candidates.weights).zip(candidates.states.chunks_mut(length))
            {
                let span = self.scorer.span(regime, start, &record.rows);
                let lengths = &self.scorer.chain.lengths()[regime];
                let open = self.scorer.open(&span, true);
                let mut row = span.rows.start;
                filter_span(model, &span, state, |state| {
                    let log = weight
                        + self.scorer.row_factor(regime, start, row)
                        + state[length - 1]
                        + lengths.log_weight(open, row + 1 - start)
                        - tops[row - record.rows.start];
                    collapse(
                        model.size(),
                        &mut collapsed[((row - span.sequence_start) * regimes + regime) * length..],
                        log.exp(),
                        state,
                    );
                    row += 1;
                });
            }
        }
    }
}

/// Smooths into an array that has a weight and moments, in place of a probability, for each row and regime.
struct States<'a, 'b> {
    model: &'a LinearGaussian,
    smoothing: Smoothing<'b>,
    /// For each candidate of each regime: 1 and its smoothed moments at the earliest row so far, or 0 at
    /// its end.
    carried: Vec<Vec<f64>>,
    /// The rest is scratch space.
    inherited: Vec<Vec<f64>>,
    kalman: Kalman,
    filtered: Vec<f64>,
    reversal: Vec<f64>,
    smoothed: Vec<f64>,
}

impl Visitor for States<'_, '_> {
    fn enter(&mut self, record: &Record) {
        let width = self.model.pooled_length();
        for ((entry, later), own) in record.regimes.iter().zip(&self.carried).zip(&mut self.inherited) {
            own.clear();
            own.resize(entry.alive.len() * width, 0.0);
            for (own, successor) in own.chunks_mut(width).zip(&entry.successors) {
                if let Some((successor, _)) = successor {
                    own.copy_from_slice(&later[successor * width..][..width]);
                }
            }
        }
        std::mem::swap(&mut self.carried, &mut self.inherited);
    }

    fn visit(&mut self, scorer: &Scorer, visit: Visit) -> Result<()> {
        let model = self.model;
        let size = self.model.size();
        let span = &visit.span;
        let length = moments_length(self.model.size());
        if let Some(change) = &mut self.smoothing.change {
            visit.add_change(change);
        }
        if let Some(sums) = &mut self.smoothing.expectations {
            count_chain(scorer, &visit, sums.chain);
        }
        let Self { kalman, filtered, reversal, smoothed, .. } = self;
        filtered.clear();
        filter_span(model, span, visit.state, |state| filtered.extend_from_slice(&state[..length]));
        let (has_later, carried) =
            self.carried[span.regime][visit.index * (1 + length)..][..=length].split_at_mut(1);
        let mut onward = visit.onward;
        for (at, filtered) in
            filtered.chunks(length).enumerate().rev().filter(|(at, _)| visit.covering[*at] > 0.0)
        {
            if onward > 0.0 && has_later[0] > 0.0 {
                kalman.build_reversal(&model.systems[span.regime], filtered, reversal);
                kalman.smooth_back(reversal, carried, smoothed);
                if let Some(sums) = &mut self.smoothing.expectations {
                    model.add_step(
                        span.regime,
                        onward,
                        [smoothed, carried],
                        &mut kalman.scratch,
                        sums.family,
                    );
                }
                match_moments(size, smoothed, filtered, visit.ending[at] / visit.covering[at]);
            } else {
                smoothed.copy_from_slice(filtered);
            }
            let place = (span.rows.start + at - span.sequence_start) * model.systems.len() + span.regime;
            collapse(
                size,
                &mut self.smoothing.probabilities[place * model.pooled_length()..],
                visit.covering[at],
                smoothed,
            );
            carried.copy_from_slice(smoothed);
            has_later[0] = 1.0;
            onward = visit.covering[at];
        }
        if let Some(sums) = &mut self.smoothing.expectations
            && span.rows.start == span.start
        {
            model.add_first(span.regime, onward, smoothed, sums.family);
        }
        Ok(())
    }

    fn entered(&mut self, scorer: &Scorer, row: usize) {
        self.smoothing.entered(scorer, row);
    }

    fn switched(&mut self, from: usize, to: usize, probability: f64) {
        self.smoothing.switched(from, to, probability);
    }
}
