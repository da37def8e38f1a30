//! Answering rows as they come, perhaps some rows late.

use std::ops::Range;

use regimes::{Model, Options, Posterior, State, Stream};

use super::resuming::{Replay, SequenceFilter, Times};
use super::sequences::{Sequences, feed, located, runs};
use super::state_file::StateFile;
use crate::failure::Result;
use crate::input::batch::Batch;
use crate::messages::{self, counted};
use crate::output::answers::{numbered_columns, regime_columns, rename_labels_apart_from, state_columns};
use crate::output::cell::Cell;
use crate::output::destination::IncrementalCsv;
use crate::output::table::{Column, Table};

pub struct Filtering<'a> {
    model: &'a Model,
    options: &'a Options,
    lag: usize,
    state: Option<StateFile>,
    filters: Sequences<SequenceFilter>,
    /// The names of the sequence and time columns, once rows have come.
    label_names: Option<[Option<String>; 2]>,
    answers: Answers,
    out: IncrementalCsv<'a>,
}

/// Those that are still to be written.
#[derive(Default)]
struct Answers {
    /// Each row's sequence and time.
    labels: Vec<[Option<String>; 2]>,
    probabilities: Vec<f64>,
    state: Option<State>,
    is_approximate: bool,
}

impl<'a> Filtering<'a> {
    pub fn new(
        model: &'a Model,
        options: &'a Options,
        lag: usize,
        state: Option<StateFile>,
        out: IncrementalCsv<'a>,
    ) -> Result<Self> {
        // Bad flags are refused without waiting for a row.
        let fresh = model.stream(options)?.with_lag(lag)?;
        let filters = Sequences::new(match &state {
            Some(state) => state.load(&fresh, options)?,
            None => Vec::new(),
        });
        Ok(Self { model, options, lag, state, filters, label_names: None, answers: Answers::default(), out })
    }

    /// Answers the rows, up to the first bad one.
    pub fn take(&mut self, batch: &Batch) -> Result<()> {
        if self.label_names.is_none() {
            self.label_names = Some(batch.label_names.clone());
            if let Some(state) = &self.state {
                state.check_labels(&self.filters.all, batch)?;
            }
        }
        let outcome = runs(batch).try_for_each(|rows| self.take_run(batch, rows));
        self.write()?;
        if let Some(state) = &self.state
            && self.out.is_live()
        {
            state.save_if_endless(&self.filters.all, self.options)?;
        }
        outcome
    }

    /// Given how reading ended. The rows that still wait are answered now, unless a later run will go on.
    pub fn finish(mut self, outcome: Result<()>) -> Result<()> {
        let outcome = match &self.state {
            Some(state) if outcome.is_ok() => state.check_resumed(&self.filters.all),
            _ => outcome,
        };
        // The state must not run ahead of the answers that were delivered.
        if self.label_names.is_none() || self.out.has_failed() || (outcome.is_err() && !self.out.is_live()) {
            return outcome;
        }
        if self.state.is_none() {
            self.answer_waiting()?;
        }
        self.write()?;
        self.out.finish()?;
        if let Some(state) = &self.state {
            state.save(&self.filters.all, self.options)?;
            let waiting = self.filters.all.iter().map(|(_, filter)| filter.times.waiting.len()).sum();
            if waiting > 0 {
                messages::notice(format!("a later run will answer the last {}", counted(waiting, "row")));
            }
        }
        outcome
    }

    fn take_run(&mut self, batch: &Batch, mut rows: Range<usize>) -> Result<()> {
        let sequence = &batch.places[rows.start].sequence;
        let SequenceFilter { stream, times, replay } = self.filters.get_or(sequence, || {
            let stream = self.model.stream(self.options)?.with_lag(self.lag)?;
            Ok(SequenceFilter { stream, times: Times::default(), replay: Replay::Over })
        })?;
        rows.start +=
            batch.places[rows.clone()].iter().take_while(|place| replay.has_seen(times, &place.time)).count();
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

    fn answer_waiting(&mut self) -> Result<()> {
        for (sequence, filter) in &mut self.filters.all {
            self.answers.answer_lagged(sequence, &mut filter.stream, &mut filter.times, 0)?;
        }
        Ok(())
    }

    fn write(&mut self) -> Result<()> {
        if self.answers.labels.is_empty() {
            return Ok(());
        }
        let Answers { labels, probabilities, state, .. } = &self.answers;
        let regimes = self.model.regimes();
        let mut answers =
            regime_columns(self.model, |row| most_probable(&probabilities[row * regimes..][..regimes]));
        answers.extend(numbered_columns("p", regimes, probabilities));
        answers.extend(state.iter().flat_map(|state| state_columns(state, self.model.family().columns())));
        let label = |(index, name): (usize, &Option<String>)| {
            let cell = move |row: usize| labels[row][index].as_deref().map_or(Cell::Missing, Cell::Text);
            Some(Column::new(name.as_ref()?, cell))
        };
        let mut columns: Vec<_> = self.label_names.iter().flatten().enumerate().filter_map(label).collect();
        if self.out.is_empty() {
            rename_labels_apart_from(&answers, &mut columns);
        }
        columns.extend(answers);
        self.out.extend(Table { rows: labels.len(), columns })?;
        self.answers = Answers { is_approximate: self.answers.is_approximate, ..Answers::default() };
        Ok(())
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
