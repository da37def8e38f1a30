//! Watching rows for a change as they come.

use std::ops::Range;

use regimes::{ChangeStream, RecentChange};
use regimes_report::wording::noise_line;
use serde_json::{Value, json};

use super::resuming::Times;
use super::run::{Labels, Output, Run};
use super::sequences::{located, runs};
use super::state_file::Saveable;
use crate::failure::Result;
use crate::input::batch::Batch;
use crate::messages;
use crate::output::cell::Cell;
use crate::output::table::Column;

/// Makes a stream for so many columns and inputs.
type Fresh<'a> = &'a dyn Fn(usize, usize) -> regimes::Result<ChangeStream>;

pub struct Watching<'a> {
    fresh: Fresh<'a>,
    run: Run<'a, ChangeStream>,
    /// The data columns, once rows have come.
    columns: Vec<String>,
    /// Of the rows that are still to be written.
    labels: Vec<Labels>,
    answers: Vec<RecentChange>,
}

impl<'a> Watching<'a> {
    pub fn new(fresh: Fresh<'a>, output: Output<'a>) -> Result<Self> {
        // Bad flags are refused without waiting for a row.
        let run = Run::new(output, &fresh(1, 0)?)?;
        Ok(Self { fresh, run, columns: Vec::new(), labels: Vec::new(), answers: Vec::new() })
    }

    /// Answers the rows, up to the first bad one.
    pub fn take(&mut self, batch: &Batch) -> Result<()> {
        if !self.run.has_begun() {
            let [columns, inputs] = &batch.names;
            self.run.settle([("columns".into(), json!(columns)), ("inputs".into(), json!(inputs))].into())?;
            self.columns.clone_from(columns);
        }
        self.run.begin(batch)?;
        let outcome = runs(batch).try_for_each(|rows| self.take_run(batch, rows));
        let labels = std::mem::take(&mut self.labels);
        let answers = std::mem::take(&mut self.answers);
        let columns = vec![
            Column::new("probability", |row| Cell::Number(answers[row].probability)),
            Column::new("last_change", |row| answers[row].last_change.map_or(Cell::Missing, Cell::Count)),
        ];
        self.run.write(&labels, columns)?;
        self.run.pause()?;
        outcome
    }

    /// Given how reading ended.
    pub fn finish(self, outcome: Result<()>) -> Result<()> {
        if let ([(_, only)], Ok(())) = (&self.run.streams.all[..], &outcome) {
            messages::notice(format!(
                "noise at the end: {}",
                noise_line(&only.stream.noise(), &self.columns)
            ));
        }
        self.run.finish(outcome)
    }

    fn take_run(&mut self, batch: &Batch, rows: Range<usize>) -> Result<()> {
        let [columns, inputs] = batch.names.each_ref().map(Vec::len);
        let (resumed, rows) = self.run.unseen(batch, rows, || (self.fresh)(columns, inputs))?;
        for row in rows {
            let answer = match batch.symbols(row) {
                Some(symbols) => resumed.stream.push_symbols(&symbols),
                None => resumed.stream.push(batch.rows(row..row + 1)),
            };
            self.answers.push(answer.map_err(|error| located(batch, (row, error)))?);
            let place = &batch.places[row];
            resumed.times.note(&place.time);
            self.labels.push([place.sequence.clone(), place.time.clone()]);
        }
        Ok(())
    }
}

impl Saveable for ChangeStream {
    const FORMAT: &str = "regimes-changepoints";
    const NAME: &str = "changepoints --stream";

    fn parse(text: &str) -> regimes::Result<Self> {
        Self::from_json(text)
    }

    fn text(&self) -> regimes::Result<String> {
        Ok(self.to_json())
    }

    fn rows_taken(&self) -> usize {
        self.rows()
    }

    fn flags(&self, _: Option<&Times>) -> regimes::Result<Vec<(String, Value)>> {
        let mut flags =
            vec![("--window".into(), json!(self.window())), ("--recent".into(), json!(self.recent()))];
        for (option, value) in json!(self.options()).as_object().into_iter().flatten() {
            if option != "threads" {
                flags.push((format!("--{}", option.replace('_', "-")), value.clone()));
            }
        }
        Ok(flags)
    }
}
