//! The log-likelihood of rows that are not kept.

use regimes::{End, ErrorKind, Model, Options, Stream};

use super::sequences::{Sequences, feed, located, runs};
use crate::failure::{Failure, Result};
use crate::input::batch::Batch;

pub struct Scoring<'a> {
    model: &'a Model,
    options: &'a Options,
    scores: Sequences<SequenceScore>,
    pub merged: f64,
    pub exact: bool,
}

struct SequenceScore {
    stream: Stream,
    length: usize,
    log_likelihood: f64,
}

impl<'a> Scoring<'a> {
    pub fn new(model: &'a Model, options: &'a Options) -> Result<Self> {
        if model.chain().durations().is_some_and(|durations| durations.end == End::Complete) {
            return Err(Failure::Input(
                "a stream has an open end, and this model's `end` is complete; make it open, or score data that fit in memory without --stream".into(),
            ));
        }
        // Bad flags are refused without waiting for a row.
        model.stream(options)?;
        Ok(Self { model, options, scores: Sequences::new(Vec::new()), merged: 0.0, exact: true })
    }

    pub fn take(&mut self, batch: &Batch) -> Result<()> {
        for rows in runs(batch) {
            let begin = || {
                Ok(SequenceScore { stream: self.model.stream(self.options)?, length: 0, log_likelihood: 0.0 })
            };
            let SequenceScore { stream, length, log_likelihood } =
                self.scores.get_or(&batch.places[rows.start].sequence, begin)?;
            *length += rows.len();
            if *log_likelihood == f64::NEG_INFINITY {
                continue;
            }
            let outcome = feed(stream, batch, rows, |_, answer| {
                *log_likelihood = answer.log_likelihood;
                self.merged = self.merged.max(answer.merged);
                self.exact = self.exact && answer.exact;
            });
            match outcome {
                Err((_, error)) if error.kind() == ErrorKind::Impossible => {
                    *log_likelihood = f64::NEG_INFINITY
                }
                other => other.map_err(|fault| located(batch, fault))?,
            }
        }
        Ok(())
    }

    /// The label, length and log-likelihood of each.
    pub fn sequences(&self) -> impl Iterator<Item = (Option<&str>, usize, f64)> {
        self.scores.all.iter().map(|(label, score)| (label.as_deref(), score.length, score.log_likelihood))
    }
}
