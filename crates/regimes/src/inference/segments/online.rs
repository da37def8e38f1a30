//! The segment engine, a row at a time. The belief is the frontier, and starts are merged at the same rows as
//! when a whole sequence is filtered.

use super::engine::Segments;
use super::records::{Candidates, Frontier, Record};
use super::scorer::Completion;
use crate::chain::count::Count;
use crate::error::Result;
use crate::inference::choice::Recursion;
use crate::inference::impossible::impossible;
use crate::inference::online::{Belief, OnlineFilter, Step, Visit};
use crate::math::log_add;
use crate::observations::{Situation, Span};

struct OnlineSegments {
    candidates: Option<usize>,
}

pub(in crate::inference) fn online_filter(candidates: Option<usize>) -> Box<dyn OnlineFilter> {
    Box::new(OnlineSegments { candidates })
}

impl OnlineFilter for OnlineSegments {
    fn advance(&mut self, step: Step, belief: &mut Belief, visit: Visit) -> Result<f64> {
        let Step { model, series, row, .. } = step;
        let Recursion::Segments(form) = Recursion::of(model) else { return Ok(0.0) };
        let mut engine = Segments::new(&model.chain, series, form, self.candidates);
        // The sequence always goes on.
        engine.scorer.sequence = 0..row + 2;
        let mut frontier = Frontier::unpacked(&belief.numbers, model.regimes(), engine.state_size);
        let record = engine.advance(&mut frontier, row..row + 1, true)?;
        let total =
            record.regimes.iter().fold(f64::NEG_INFINITY, |total, entry| log_add(total, entry.covered[0]));
        if total + record.log_scale <= f64::MIN {
            return Err(impossible(series, row));
        }
        engine.visit_candidates(&record, total, step.in_detail, visit)?;
        frontier.log_scale -= total + record.log_scale;
        belief.numbers = frontier.packed();
        belief.merged = belief.merged.max(engine.merged);
        belief.has_approximated |= belief.merged > 0.0;
        Ok(total + record.log_scale)
    }
}

impl Segments<'_> {
    /// For a record of one row, whose candidates' weights come to `total`.
    fn visit_candidates(&self, record: &Record, total: f64, in_detail: bool, visit: Visit) -> Result<()> {
        let row = record.rows.start;
        let last_layer = self.scorer.memory().map_or(0, |layers| layers - 1);
        for (regime, entry) in record.regimes.iter().enumerate() {
            let each = entry.candidates.starts.iter().zip(&entry.alive).enumerate();
            for (index, (&start, alive)) in each.filter(|(_, own)| *own.1 > f64::NEG_INFINITY) {
                let span = self.scorer.span(regime, start, &record.rows);
                let position = row - start;
                let count = Count::Age { rows: position + 1, ongoing: self.scorer.open(&span, true).start };
                let state = &entry.moved_on[index * self.state_size..][..self.state_size];
                let situation = Situation {
                    position,
                    state,
                    ..Situation::plain(regime, position.min(last_layer), count)
                };
                if in_detail && self.scorer.needing_length().is_some() {
                    self.visit_completions(&span, alive - total, situation, visit)?;
                } else {
                    visit((alive - total).exp(), &situation);
                }
            }
        }
        Ok(())
    }

    fn visit_completions(&self, span: &Span, log: f64, situation: Situation, visit: Visit) -> Result<()> {
        let completions = self.scorer.completions(span, true)?;
        let total = Completion::total(&completions);
        for Completion { before, after, log_weight } in completions {
            let count = Count::Left { rows: after + 1, least: false };
            visit((log + log_weight - total).exp(), &Situation { before, count, ..situation });
        }
        Ok(())
    }
}

impl Frontier {
    fn packed(&self) -> Vec<f64> {
        let mut numbers = [&[self.log_scale], &self.ends[..]].concat();
        for Candidates { starts, weights, states } in &self.candidates {
            numbers.extend([starts.len()].iter().chain(starts).map(|&whole| whole as f64));
            numbers.extend(weights.iter().chain(states));
        }
        numbers
    }

    fn unpacked(mut numbers: &[f64], regimes: usize, state_size: usize) -> Self {
        let mut frontier = Self::new(regimes);
        let mut take = |count: usize| numbers.split_off(..count).unwrap_or_default();
        let &[log_scale] = take(1) else { return frontier };
        frontier.log_scale = log_scale;
        frontier.ends = take(frontier.ends.len()).to_vec();
        for own in &mut frontier.candidates {
            let count = take(1).first().map_or(0, |&count| count as usize);
            own.starts = take(count).iter().map(|&start| start as usize).collect();
            own.weights = take(count).to_vec();
            own.states = take(count * state_size).to_vec();
        }
        frontier
    }
}
