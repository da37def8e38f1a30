//! What every command does that answers rows as they come: a stream for each sequence, a line of CSV for each row,
//! and a saved state that never runs ahead of those lines.

use std::ops::Range;
use std::path::Path;

use super::resuming::{Replay, Resumed, Times};
use super::sequences::Sequences;
use super::state_file::{Saveable, Settings, StateFile};
use crate::failure::{Failure, Result};
use crate::input::batch::Batch;
use crate::messages::{self, counted};
use crate::output::answers::rename_labels_apart_from;
use crate::output::cell::Cell;
use crate::output::destination::{Destination, IncrementalCsv, is_same_place};
use crate::output::table::{Column, Table};

/// A row's sequence and time, or the names of those columns.
pub(super) type Labels = [Option<String>; 2];

/// Where the answers and the state go.
pub struct Output<'a> {
    csv: IncrementalCsv<'a>,
    state: Option<StateFile>,
}

impl<'a> Output<'a> {
    /// The `state` may be none of the `inputs`. `is_endless` says whether the rows may never end.
    pub fn new(
        destination: &'a Destination,
        state: Option<&Path>,
        inputs: &[&Path],
        is_endless: bool,
    ) -> Result<Self> {
        if let Some(path) = state
            && destination.file().is_some_and(|output| is_same_place(output, path))
        {
            return Err(Failure::Usage(format!(
                "-o and --state both name {}; give two files",
                path.display()
            )));
        }
        let state = state.map(|path| StateFile::new(path, inputs, is_endless)).transpose()?;
        if let Some(path) = destination.file()
            && is_endless
        {
            messages::notice(format!(
                "{} is written when the input ends; > writes as rows come",
                path.display()
            ));
        }
        Ok(Self { csv: destination.incremental_csv()?, state })
    }
}

pub(super) struct Run<'a, S> {
    output: Output<'a>,
    pub streams: Sequences<Resumed<S>>,
    /// `None` until rows have come.
    label_names: Option<Labels>,
}

impl<'a, S: Saveable> Run<'a, S> {
    /// With the streams of an earlier run, which must have been begun as the `fresh` one was.
    pub fn new(mut output: Output<'a>, fresh: &S) -> Result<Self> {
        let streams = match &mut output.state {
            Some(state) => state.load(fresh)?,
            None => Vec::new(),
        };
        Ok(Self { output, streams: Sequences::new(streams), label_names: None })
    }

    /// Sets what the state records beside its streams, and refuses one that was saved with anything else.
    pub fn settle(&mut self, settings: Settings) -> Result<()> {
        self.output.state.as_mut().map_or(Ok(()), |state| state.settle(settings))
    }

    pub fn has_begun(&self) -> bool {
        self.label_names.is_some()
    }

    /// Comes before the rows of each batch.
    pub fn begin(&mut self, batch: &Batch) -> Result<()> {
        if !self.has_begun() {
            if let Some(state) = &self.output.state {
                state.check_labels(&self.streams.all, batch)?;
            }
            self.label_names = Some(batch.label_names.clone());
        }
        Ok(())
    }

    /// The stream of some rows of one sequence, and those of them that no earlier run has taken.
    pub fn unseen(
        &mut self,
        batch: &Batch,
        mut rows: Range<usize>,
        fresh: impl FnOnce() -> regimes::Result<S>,
    ) -> Result<(&mut Resumed<S>, Range<usize>)> {
        let resumed = self.streams.get_or(&batch.places[rows.start].sequence, || {
            Ok(Resumed { stream: fresh()?, times: Times::default(), replay: Replay::Over })
        })?;
        let Resumed { times, replay, .. } = resumed;
        rows.start +=
            batch.places[rows.clone()].iter().take_while(|place| replay.has_seen(times, &place.time)).count();
        Ok((resumed, rows))
    }

    /// Writes a line for each of the `labels`.
    pub fn write<'b>(&mut self, labels: &'b [Labels], answers: Vec<Column<'b>>) -> Result<()> {
        if labels.is_empty() {
            return Ok(());
        }
        let label = |(index, name): (usize, &Option<String>)| {
            let cell = move |row: usize| labels[row][index].as_deref().map_or(Cell::Missing, Cell::Text);
            Some(Column::new(name.as_ref()?, cell))
        };
        let mut columns: Vec<_> = self.label_names.iter().flatten().enumerate().filter_map(label).collect();
        if self.output.csv.is_empty() {
            rename_labels_apart_from(&answers, &mut columns);
        }
        columns.extend(answers);
        self.output.csv.extend(Table { rows: labels.len(), columns })
    }

    /// Comes after the answers to each batch have been written.
    pub fn pause(&self) -> Result<()> {
        match &self.output.state {
            Some(state) if self.output.csv.is_live() => state.save_if_endless(&self.streams.all),
            _ => Ok(()),
        }
    }

    /// Whether the answers will reach their reader, given how reading ended.
    fn delivers(&self, outcome: &Result<()>) -> bool {
        let csv = &self.output.csv;
        self.has_begun() && !csv.has_failed() && (outcome.is_ok() || csv.is_live())
    }

    /// Whether rows that still wait must be answered now, since no later run will go on.
    pub fn is_last(&self, outcome: &Result<()>) -> bool {
        self.output.state.is_none() && self.delivers(outcome)
    }

    /// Given how reading ended.
    pub fn finish(self, outcome: Result<()>) -> Result<()> {
        let outcome = match &self.output.state {
            Some(state) if outcome.is_ok() => state.check_resumed(&self.streams.all),
            _ => outcome,
        };
        // The state must not run ahead of the answers that were delivered.
        if !self.delivers(&outcome) {
            return outcome;
        }
        self.output.csv.finish()?;
        if let Some(state) = &self.output.state {
            state.save(&self.streams.all)?;
            let waiting = self.streams.all.iter().map(|(_, resumed)| resumed.times.waiting.len()).sum();
            if waiting > 0 {
                messages::notice(format!("a later run will answer the last {}", counted(waiting, "row")));
            }
        }
        outcome
    }
}
