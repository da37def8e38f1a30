//! The rows of standard input, as they arrive.

use std::io::StdinLock;

use regimes::Model;
use regimes_data::{Row, Rows};

use crate::failure::{Failure, Result};
use crate::messages::{self, quoted};

pub struct Arriving {
    source: String,
    rows: Rows<StdinLock<'static>>,
    /// Where each of the model's columns is in a row.
    places: Vec<usize>,
}

impl Arriving {
    /// The model's columns have the names that they have in the rows.
    pub(super) fn new(source: String, mut rows: Rows<StdinLock<'static>>, model: &Model) -> Self {
        rows.take_notices().iter().for_each(messages::notice);
        let time = rows.time_name().map_or(String::new(), |name| format!(", with time `{name}`"));
        let sequence =
            rows.sequence_name().map_or(String::new(), |name| format!(", in sequences by `{name}`"));
        messages::notice(format!("using each row of {} as it arrives{time}{sequence}", quoted(rows.names())));
        model
            .names()
            .transform
            .iter()
            .for_each(|transform| messages::notice(format!("the {transform} transform is applied")));
        let place = |name: &String| rows.names().iter().position(|found| found == name);
        let places = model.names().columns.iter().flatten().filter_map(place).collect();
        Self { source, rows, places }
    }

    /// The names of the sequence and time columns.
    pub fn label_names(&self) -> [Option<&str>; 2] {
        [self.rows.sequence_name(), self.rows.time_name()]
    }

    /// Waits for a row, and puts its values in the model's order. None at the end of the input.
    pub fn next_row(&mut self) -> Result<Option<Row>> {
        let row = self.rows.next().transpose();
        self.rows.take_notices().iter().for_each(messages::notice);
        let mut row = row.map_err(|error| self.failure(error))?;
        if let Some(row) = &mut row {
            row.values = self.places.iter().map(|&place| row.values[place]).collect();
        }
        Ok(row)
    }

    pub fn failure(&self, fault: impl std::fmt::Display) -> Failure {
        Failure::in_file(&self.source, fault)
    }

    pub fn failure_at(&self, row: &Row, error: &regimes::Error) -> Failure {
        Failure::in_file(format!("{}, line {}", self.source, row.line), error)
    }
}
