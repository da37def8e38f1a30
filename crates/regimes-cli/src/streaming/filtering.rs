//! Answering rows as they come, perhaps some rows late.

use std::ops::Range;

use regimes::{Model, Options, Posterior, State, Stream};
use serde_json::{Value, json};

use super::resuming::{Resumed, Times};
use super::run::{Labels, Output, Run};
use super::sequences::{feed, located, runs};
use super::state_file::Saveable;
use crate::failure::Result;
use crate::input::batch::Batch;
use crate::messages;
use crate::output::answers::{numbered_columns, regime_columns, state_columns};

pub struct Filtering<'a> {
    model: &'a Model,
    options: &'a Options,
    lag: usize,
    run: Run<'a, Stream>,
    answers: Answers,
}

/// Those that are still to be written.
#[derive(Default)]
struct Answers {
    labels: Vec<Labels>,
    probabilities: Vec<f64>,
    state: Option<State>,
    is_approximate: bool,
}

impl<'a> Filtering<'a> {
    pub fn new(model: &'a Model, options: &'a Options, lag: usize, output: Output<'a>) -> Result<Self> {
        // Bad flags are refused without waiting for a row.
        let mut run = Run::new(output, &model.stream(options)?.with_lag(lag)?)?;
        let Options { candidates, gaussians, .. } = options;
        run.settle(
            [("candidates".into(), json!(candidates)), ("gaussians".into(), json!(gaussians))].into(),
        )?;
        Ok(Self { model, options, lag, run, answers: Answers::default() })
    }

    /// Answers the rows, up to the first bad one.
    pub fn take(&mut self, batch: &Batch) -> Result<()> {
        self.run.begin(batch)?;
        let outcome = runs(batch).try_for_each(|rows| self.take_run(batch, rows));
        self.write()?;
        self.run.pause()?;
        outcome
    }

    /// Given how reading ended. The rows that still wait are answered now, unless a later run will go on.
    pub fn finish(mut self, outcome: Result<()>) -> Result<()> {
        if self.run.is_last(&outcome) {
            for (sequence, filter) in &mut self.run.streams.all {
                self.answers.answer_lagged(sequence, &mut filter.stream, &mut filter.times, 0)?;
            }
            self.write()?;
        }
        self.run.finish(outcome)
    }

    fn take_run(&mut self, batch: &Batch, rows: Range<usize>) -> Result<()> {
        let sequence = &batch.places[rows.start].sequence;
        let (Resumed { stream, times, .. }, rows) =
            self.run.unseen(batch, rows, || self.model.stream(self.options)?.with_lag(self.lag))?;
        if self.lag == 0 {
            let outcome = feed(stream, batch, rows, |rows, answer| {
                for place in &batch.places[rows] {
                    times.note(&place.time);
                    self.answers.labels.push([sequence.clone(), place.time.clone()]);
                }
                self.answers.add(answer, self.model);
            });
            return outcome.map_err(|fault| located(batch, fault));
        }
        for row in rows {
            let answer =
                stream.push(batch.rows(row..row + 1)).map_err(|error| located(batch, (row, error)))?;
            self.answers.notice_if_approximate(&answer, self.model);
            times.note(&batch.places[row].time);
            times.waiting.push_back(batch.places[row].time.clone());
            self.answers.answer_lagged(sequence, stream, times, self.lag)?;
        }
        Ok(())
    }

    fn write(&mut self) -> Result<()> {
        let Answers { labels, probabilities, state, .. } = &self.answers;
        let regimes = self.model.regimes();
        let mut answers =
            regime_columns(self.model, |row| most_probable(&probabilities[row * regimes..][..regimes]));
        answers.extend(numbered_columns("p", regimes, probabilities));
        answers.extend(state.iter().flat_map(|state| state_columns(state, self.model.family().columns())));
        self.run.write(labels, answers)?;
        self.answers = Answers { is_approximate: self.answers.is_approximate, ..Answers::default() };
        Ok(())
    }
}

impl Saveable for Stream {
    const FORMAT: &str = "regimes-filter";
    const NAME: &str = "a filter";

    fn parse(text: &str) -> regimes::Result<Self> {
        Self::from_json(text)
    }

    fn text(&self) -> regimes::Result<String> {
        self.to_json()
    }

    fn rows_taken(&self) -> usize {
        self.rows()
    }

    fn flags(&self, times: Option<&Times>) -> regimes::Result<Vec<(String, Value)>> {
        // With the wrong number of rows waiting, it matches no lag.
        let is_sound = times.is_none_or(|times| times.waiting.len() == self.lag().min(self.rows()));
        Ok(vec![
            ("--model or --transform".into(), self.model().to_json()?.into()),
            ("--lag".into(), json!(is_sound.then_some(self.lag()))),
        ])
    }
}

impl Answers {
    fn add(&mut self, answer: Posterior, model: &Model) {
        self.notice_if_approximate(&answer, model);
        self.probabilities.extend(answer.probabilities);
        match (&mut self.state, answer.state) {
            (Some(all), Some(more)) => {
                all.mean.extend(more.mean);
                all.covariance.extend(more.covariance);
                all.signal.extend(more.signal);
                all.signal_sd.extend(more.signal_sd);
            }
            (all, first) => *all = first,
        }
    }

    fn notice_if_approximate(&mut self, answer: &Posterior, model: &Model) {
        if !self.is_approximate {
            messages::approximation(model, answer.merged, answer.exact);
            self.is_approximate = !answer.exact;
        }
    }

    /// Answers the oldest rows that wait, until only this many are `left`.
    fn answer_lagged(
        &mut self,
        sequence: &Option<String>,
        stream: &mut Stream,
        times: &mut Times,
        left: usize,
    ) -> Result<()> {
        for back in (left..times.waiting.len()).rev() {
            self.probabilities.extend(stream.smoothed(back)?);
            self.labels.push([sequence.clone(), times.waiting.pop_front().flatten()]);
        }
        Ok(())
    }
}

/// The first, among equals.
fn most_probable(probabilities: &[f64]) -> usize {
    (1..probabilities.len())
        .fold(0, |best, regime| if probabilities[regime] > probabilities[best] { regime } else { best })
}
