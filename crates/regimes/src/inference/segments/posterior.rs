//! From the posterior of the candidates to the answers.

use super::backward::{Visit, Visitor};
use super::engine::Segments;
use super::scorer::{Completion, Form, Scorer};
use crate::chain::counts::ChainCounts;
use crate::error::Result;
use crate::inference::options::Counts;
use crate::inference::task::{Expectations, Smoothing};
use crate::math::normalise;
use crate::observations::{Span, SpanWeights};

/// A segment less likely than this changes no sum by more than rounding, and is not worth evaluating again.
const NEGLIGIBLE: f64 = 1e-18;

impl Segments<'_> {
    pub(super) fn smooth(&mut self, mut smoothing: Smoothing) -> Result<f64> {
        smoothing.probabilities.fill(0.0);
        if let Some(expectations) = &mut smoothing.expectations {
            expectations.layers.fill(0.0);
        }
        let log_likelihood = self.backward(&mut smoothing)?;
        for row in smoothing.probabilities.chunks_mut(self.scorer.chain.regimes()) {
            normalise(row);
        }
        Ok(log_likelihood)
    }

    pub(super) fn count_posterior(&mut self, form: Counts, longest: usize, out: &mut [f64]) -> Result<f64> {
        let log_likelihood = self.backward(&mut Counting { form, longest, out })?;
        for bins in out.chunks_mut(longest) {
            bins[longest - 1] = (bins[longest - 1] - bins[..longest - 1].iter().sum::<f64>()).max(0.0);
        }
        for row in out.chunks_mut(longest * self.scorer.chain.regimes()) {
            normalise(row);
        }
        Ok(log_likelihood)
    }
}

impl Visit<'_> {
    /// Adds the probability that it starts here to `change`, which covers its sequence.
    pub(super) fn add_change(&self, change: &mut [f64]) {
        if self.span.rows.start == self.span.start {
            let row = self.span.start - self.span.sequence_start;
            change[row] = if row == 0 { 1.0 } else { (change[row] + self.covering[0]).min(1.0) };
        }
    }
}

impl Visitor for Smoothing<'_> {
    fn visit(&mut self, scorer: &Scorer, visit: Visit) -> Result<()> {
        let span = &visit.span;
        let regimes = scorer.chain.regimes();
        let first = span.rows.start - span.sequence_start;
        for (row, covering) in self.probabilities.chunks_mut(regimes).skip(first).zip(visit.covering) {
            row[span.regime] += covering;
        }
        if let Some(change) = &mut self.change {
            visit.add_change(change);
        }
        let Some(expectations) = &mut self.expectations else { return Ok(()) };
        count_chain(scorer, &visit, expectations.chain);
        accumulate(scorer, visit, expectations)
    }

    fn entered(&mut self, scorer: &Scorer, row: usize) {
        if let Some(sums) = &mut self.expectations {
            sums.chain.entered(scorer.chain, scorer.series, row);
        }
    }

    fn switched(&mut self, from: usize, to: usize, probability: f64) {
        if let Some(Expectations { chain, .. }) = &mut self.expectations {
            chain.transitions[from * chain.initial.len() + to] += probability;
        }
    }
}

pub(super) fn count_chain(scorer: &Scorer, visit: &Visit, counts: &mut ChainCounts) {
    let span = &visit.span;
    let horizon = scorer.chain.lengths()[visit.span.regime].horizon();
    let ages = || span.rows.start + 1 - span.start..;
    let overrun: f64 = visit
        .covering
        .iter()
        .zip(ages())
        .filter(|&(_, age)| age > horizon)
        .map(|(covering, _)| covering)
        .sum();
    if span.rows.start == span.sequence_start {
        counts.initial[span.regime] += visit.covering[0];
    }
    let Some(lengths) = counts.lengths.get_mut(span.regime) else {
        counts.transitions[span.regime * (counts.initial.len() + 1)] += overrun;
        return;
    };
    let sides = scorer.open(span, false).sides();
    for (ending, age) in visit.ending.iter().zip(ages()) {
        lengths.tables[sides][age.min(horizon) - 1] += ending;
    }
    lengths.tables[sides + 1][(span.rows.end - span.start).min(horizon) - 1] += visit.unfinished;
    lengths.overrun += overrun;
}

fn accumulate(scorer: &Scorer, visit: Visit, expectations: &mut Expectations) -> Result<()> {
    let span = &visit.span;
    let profile = expectations.profile;
    match &scorer.form {
        Form::Positions(layers) => {
            let rows = expectations
                .layers
                .chunks_mut(scorer.chain.regimes() * layers.count)
                .skip(span.rows.start - span.sequence_start);
            for ((row, covering), position) in rows.zip(visit.covering).zip(span.rows.start - span.start..) {
                row[span.regime * layers.count + position.min(layers.count - 1)] += covering;
            }
        }
        Form::Segments(likelihood) if likelihood.needs_length() => {
            let mut visit = visit;
            if !scorer.open(&visit.span, false).start {
                if visit.covering[0] > NEGLIGIBLE {
                    likelihood.accumulate(
                        &visit.span,
                        &mut [],
                        &SpanWeights { ending: visit.ending },
                        profile,
                        expectations.family,
                    );
                }
                visit.ending = &mut [];
            }
            for (end, open_end, probability) in ways_to_end(&visit).filter(|way| way.2 > NEGLIGIBLE) {
                let last = Span { rows: end - 1..end, ..visit.span };
                for (Completion { before, after, .. }, share) in shares(scorer.completions(&last, open_end)?)
                {
                    let whole = Span { before, length: before + end - last.start + after, ..last.clone() };
                    let ending = probability * share;
                    if ending > NEGLIGIBLE {
                        likelihood.accumulate(
                            &whole,
                            &mut [],
                            &SpanWeights { ending: &[ending] },
                            profile,
                            expectations.family,
                        );
                        recount(scorer, &whole, open_end, ending, expectations.chain);
                    }
                }
            }
        }
        Form::Segments(likelihood) if visit.covering[0] > NEGLIGIBLE => {
            visit.ending[span.rows.len() - 1] += visit.unfinished;
            likelihood.accumulate(
                span,
                visit.state,
                &SpanWeights { ending: visit.ending },
                profile,
                expectations.family,
            );
        }
        Form::Segments(_) => {}
    }
    Ok(())
}

/// Where the rows say something about the unseen steps, a segment counts at its whole length rather than
/// as censored.
fn recount(scorer: &Scorer, whole: &Span, open_end: bool, probability: f64, counts: &mut ChainCounts) {
    let tables = &mut counts.lengths[whole.regime].tables;
    let censored = &mut tables[scorer.open(whole, open_end).sides()][whole.rows.end - whole.start - 1];
    *censored = (*censored - probability).max(0.0);
    tables[0][whole.length - 1] += probability;
}

/// The row before which the segment's rows stop, whether it goes on unseen, and the probability.
fn ways_to_end(visit: &Visit) -> impl Iterator<Item = (usize, bool, f64)> {
    let closed = visit
        .ending
        .iter()
        .zip(visit.span.rows.clone())
        .map(|(&probability, row)| (row + 1, false, probability));
    closed.chain([(visit.span.rows.end, true, visit.unfinished)]).filter(|way| way.2 > 0.0)
}

fn shares(completions: Vec<Completion>) -> impl Iterator<Item = (Completion, f64)> {
    let total = Completion::total(&completions);
    completions.into_iter().map(move |completion| {
        let share = (completion.log_weight - total).exp();
        (completion, share)
    })
}

/// The probabilities of 0, 1, … unseen steps on the side that `form` counts, for a segment whose last row
/// in the data is the span's last.
fn unseen(scorer: &Scorer, last: &Span, open_end: bool, form: Counts, most: usize) -> Result<Vec<f64>> {
    let lengths = &scorer.chain.lengths()[last.regime];
    let open = scorer.open(last, open_end);
    let rows = last.rows.end - last.start;
    let has_unseen = if form == Counts::Increasing { open.start } else { open.end };
    if !has_unseen {
        return Ok(vec![1.0]);
    }
    if scorer.needing_length().is_none() {
        return Ok((0..most)
            .map(|steps| {
                (lengths.log_table(open.sides() - 1, rows + steps) - lengths.log_table(open.sides(), rows))
                    .exp()
            })
            .collect());
    }
    let mut probabilities = vec![0.0; lengths.horizon()];
    for (Completion { before, after, .. }, share) in shares(scorer.completions(last, open_end)?) {
        probabilities[if form == Counts::Increasing { before } else { after }] += share;
    }
    Ok(probabilities)
}

/// Until the end, the last bin of each row and regime holds the probability of all of them.
struct Counting<'a> {
    form: Counts,
    longest: usize,
    out: &'a mut [f64],
}

impl Visitor for Counting<'_> {
    fn visit(&mut self, scorer: &Scorer, visit: Visit) -> Result<()> {
        let span = &visit.span;
        let longest = self.longest;
        let form = self.form;
        let mut add = |row: usize, count: usize, probability: f64| {
            let cell = (row - span.sequence_start) * scorer.chain.regimes() + span.regime;
            self.out[cell * longest + count - 1] += probability;
        };
        let age_is_seen = form == Counts::Increasing && !scorer.open(span, false).start;
        for (row, &covering) in span.rows.clone().zip(visit.covering) {
            add(row, longest, covering);
            if age_is_seen && row + 1 - span.start < longest {
                add(row, row + 1 - span.start, covering);
            }
        }
        if age_is_seen {
            return Ok(());
        }
        for (end, open_end, probability) in ways_to_end(&visit) {
            let shares = unseen(scorer, &Span { rows: end - 1..end, ..*span }, open_end, form, longest)?;
            for (steps, share) in shares.into_iter().enumerate() {
                for (seen, count) in (0..end - span.start).zip(steps + 1..longest) {
                    let row = if form == Counts::Increasing { span.start + seen } else { end - 1 - seen };
                    add(row, count, probability * share);
                }
            }
        }
        Ok(())
    }
}
