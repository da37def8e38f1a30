//! Draws of the chain.

use super::Chain;
use super::segment::Segment;
use crate::error::{Error, Result};
use crate::random::Random;

/// Segments that cover the rows, and the unseen steps of the first and of the last.
pub(crate) struct History {
    pub segments: Vec<Segment>,
    pub before: usize,
    pub after: usize,
}

impl Chain {
    /// `inputs` has those of the transitions, row by row.
    pub(crate) fn simulate(&self, steps: usize, inputs: &[f64], random: &mut Random) -> Result<History> {
        // A complete end is conditioned on by rejection. About one draw in a mean duration has it.
        let longest_mean = (0..self.regimes()).map(|regime| self.mean_duration(regime)).fold(1.0, f64::max);
        let switches = self.switches();
        for _ in 0..(100.0 * longest_mean).clamp(1e4, 1e7) as usize {
            let history = match (self.effects(), self.durations()) {
                (Some(_), None) => self.walk(inputs, random),
                _ => self.draw(steps, &switches, inputs, random),
            };
            if history.after == 0 || self.open_end() {
                return Ok(history);
            }
        }
        let advice = "choose another number of steps, or an open end";
        Err(Error::model(
            "durations.end",
            format!("is complete, but a segment hardly ever ends after exactly {steps} steps; {advice}"),
        ))
    }

    /// A Markov chain whose transitions change from row to row.
    fn walk(&self, inputs: &[f64], random: &mut Random) -> History {
        let mut last = None;
        let path = inputs.chunks(self.inputs()).map(|inputs| {
            let chances = last.map_or_else(|| self.initial_at(inputs), |from| self.departures(from, inputs));
            *last.insert(random.choose(&chances))
        });
        History { segments: Segment::runs(path), before: 0, after: 0 }
    }

    fn draw(&self, steps: usize, switches: &[Vec<f64>], inputs: &[f64], random: &mut Random) -> History {
        let mut history = History { segments: Vec::new(), before: 0, after: 0 };
        let mut start = 0;
        let initial = self.initial_at(inputs);
        let mut next = &initial;
        while start < steps {
            let regime = match history.segments.last() {
                Some(last) if self.effects().is_some() => {
                    random.choose(&self.departures(last.regime, &inputs[start * self.inputs()..]))
                }
                _ => random.choose(next),
            };
            let is_ongoing = start == 0 && self.open_start();
            let lengths = &self.lengths[regime];
            let never_left = switches[regime].iter().all(|&chance| chance == 0.0);
            let whole = if never_left { usize::MAX } else { lengths.draw(is_ongoing, random.uniform()) };
            if is_ongoing && !lengths.is_unbounded() {
                let chances = (whole..=lengths.horizon())
                    .map(|length| (lengths.log_table(0, length) - lengths.log_table(1, whole)).exp());
                history.before = random.choose(&chances.collect::<Vec<_>>());
            }
            let length = whole.min(steps - start);
            history.segments.push(Segment { start, length, regime });
            start += length;
            next = &switches[regime];
            history.after = whole - length;
        }
        history
    }
}

impl History {
    /// The segments with their unseen steps, which durations that have a longest length keep finite.
    pub fn whole_segments(&self) -> Vec<Segment> {
        let mut segments = self.segments.clone();
        for segment in segments.iter_mut().skip(1) {
            segment.start += self.before;
        }
        if let Some(first) = segments.first_mut() {
            first.length += self.before;
        }
        if let Some(last) = segments.last_mut() {
            last.length += self.after;
        }
        segments
    }
}
