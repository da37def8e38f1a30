//! Some rows, in the form that a stream takes.

use std::collections::HashMap;
use std::fmt::Display;

use regimes::Model;
use regimes_data::{Data, Row};

use super::dataset::Input;
use super::recorded::places;
use crate::failure::{Failure, Result};
use crate::messages::counted;

/// Of data that are in memory already.
const BATCH_ROWS: usize = 4096;

pub type OnBatch<'a> = &'a mut dyn FnMut(&Batch) -> Result<()>;

#[derive(Default)]
pub struct Batch {
    /// What to call the file in a message.
    pub source: String,
    /// The names of the sequence and time columns.
    pub label_names: [Option<String>; 2],
    pub places: Vec<Place>,
    /// For each row the model's columns, inputs and transition inputs, in its order.
    pub cells: Vec<f64>,
    /// The names of the data columns and of the inputs, where rows are read as they arrive.
    pub names: [Vec<String>; 2],
    /// With no model to give them codes, the symbols of each row.
    symbols: Vec<Vec<Option<String>>>,
}

pub struct Place {
    pub sequence: Option<String>,
    pub time: Option<String>,
    pub line: usize,
}

impl Batch {
    pub(super) fn new(source: &str, label_names: [Option<&str>; 2]) -> Self {
        Self {
            source: source.into(),
            label_names: label_names.map(|name| name.map(Into::into)),
            ..Self::default()
        }
    }

    pub(super) fn clear(&mut self) {
        self.places.clear();
        self.cells.clear();
        self.symbols.clear();
    }

    /// Adds a row as it was read.
    pub(super) fn add_plain(&mut self, row: Row) {
        self.cells.extend(row.values.into_iter().chain(row.inputs));
        if !row.symbols.is_empty() {
            self.symbols.push(row.symbols);
        }
        self.places.push(Place { sequence: row.sequence, time: row.time, line: row.line });
    }

    /// Those of a row, if it has them as text.
    pub fn symbols(&self, row: usize) -> Option<Vec<Option<&str>>> {
        Some(self.symbols.get(row)?.iter().map(Option::as_deref).collect())
    }

    /// The cells of some rows.
    pub fn rows(&self, rows: std::ops::Range<usize>) -> &[f64] {
        let width = self.cells.len() / self.places.len();
        &self.cells[rows.start * width..rows.end * width]
    }

    pub fn failure_on(&self, line: usize, fault: impl Display) -> Failure {
        Failure::in_file(format!("{}, line {line}", self.source), fault)
    }
}

/// Some symbols, and the code of each.
type Alphabet<'a> = (&'a [String], HashMap<&'a str, usize>);

/// Puts cells into a model's order, and symbols into its codes.
pub struct RowEncoder<'a> {
    /// Where its columns, inputs and transition inputs are among those of the data, end to end.
    places: Vec<usize>,
    /// For each of them, any symbols.
    alphabets: Vec<Option<Alphabet<'a>>>,
    columns: usize,
}

impl<'a> RowEncoder<'a> {
    /// The model has been paired with the columns that were `found`.
    pub fn new(model: &'a Model, found: [&[String]; 3]) -> Result<Self> {
        let [columns, inputs, transition_inputs] = model.given_widths();
        for (flag, found, wanted) in
            [("--inputs", found[1], inputs), ("--transition-inputs", found[2], transition_inputs)]
        {
            if found.len() != wanted {
                let fault =
                    format!("the model needs {} in {flag}, not {}", counted(wanted, "column"), found.len());
                return Err(Failure::Input(fault));
            }
        }
        let names = model.names();
        let mut all = Vec::new();
        for (own, found) in [&names.columns, &names.inputs, &names.transition_inputs].into_iter().zip(found) {
            let before = all.len();
            all.extend(places(own, found).into_iter().map(|place| before + place));
        }
        let coded = |symbols: &'a [String]| (symbols, symbols.iter().map(String::as_str).zip(0..).collect());
        let alphabets = model.given_symbols().into_iter().map(|symbols| symbols.map(coded)).collect();
        Ok(Self { places: all, alphabets, columns })
    }

    pub fn add_row(&self, mut row: Row, batch: &mut Batch) -> Result<()> {
        row.values.resize(self.columns, f64::NAN);
        row.values.extend(row.inputs.iter().chain(&row.transition_inputs));
        let first = batch.cells.len();
        for (cell, &place) in self.places.iter().enumerate() {
            let word = row.symbols.get(place).or(row.words.get(place)).and_then(Option::as_deref);
            match word.map_or(Ok(row.values[place]), |word| self.code(cell, word)) {
                Ok(value) => batch.cells.push(value),
                Err(fault) => {
                    batch.cells.truncate(first);
                    return Err(batch.failure_on(row.line, fault));
                }
            }
        }
        batch.places.push(Place { sequence: row.sequence, time: row.time, line: row.line });
        Ok(())
    }

    /// Hands over data that were read whole.
    pub fn read_batches(&self, input: &Input, on_batch: OnBatch) -> Result<()> {
        let Data { sequence, time, .. } = input.data();
        let mut batch =
            Batch::new(input.source(), [sequence, time].map(|column| column.as_ref().map(|it| &*it.name)));
        for first in (0..input.rows()).step_by(BATCH_ROWS) {
            batch.clear();
            for row in first..input.rows().min(first + BATCH_ROWS) {
                self.add_row(self.row_of(input, row), &mut batch)?;
            }
            on_batch(&batch)?;
        }
        Ok(())
    }

    fn row_of(&self, input: &Input, index: usize) -> Row {
        let data = input.data();
        let mut row = Row::default();
        let part = |cells: &[f64], width: usize| cells[index * width..][..width].to_vec();
        row.values = part(&data.values, data.names.len());
        row.inputs = part(&data.inputs.values, data.inputs.names.len());
        row.transition_inputs = part(&data.transition_inputs.values, data.transition_inputs.names.len());
        let alphabets =
            [&data.column_symbols, &data.inputs.column_symbols, &data.transition_inputs.column_symbols];
        let cells = row.values.iter().chain(&row.inputs).chain(&row.transition_inputs);
        let word = |(place, (&code, own)): (usize, (&f64, &Option<Vec<String>>))| {
            let symbols = data.symbols.as_ref().filter(|_| place < self.columns).or(own.as_ref())?;
            (!code.is_nan()).then(|| symbols[code as usize].clone())
        };
        row.words = cells.zip(alphabets.into_iter().flatten()).enumerate().map(word).collect();
        row.sequence = data.sequence.as_ref().map(|it| it.labels.get(input.sequence_of(index)).into());
        row.time = data.time.as_ref().map(|it| it.labels.get(index).into());
        row.line = data.lines[index] as usize;
        row
    }

    fn code(&self, cell: usize, symbol: &str) -> std::result::Result<f64, String> {
        let find = |(symbols, codes): &Alphabet| {
            codes.get(symbol).copied().or_else(|| position_as_number(symbol, symbols))
        };
        self.alphabets[cell].as_ref().and_then(find).map(|code| code as f64).ok_or_else(|| {
            if cell >= self.columns {
                return format!("{symbol:?} is not a level that the model knows; mark it as missing, or fit with it");
            }
            format!(
                "{symbol:?} is not one of the model's symbols; mark it as missing, or fit with it among the --symbols and a --pseudocount"
            )
        })
    }
}

/// As in the library, symbols match as numbers where they do not by their text.
pub fn position_as_number(symbol: &str, symbols: &[String]) -> Option<usize> {
    let number: f64 = symbol.parse().ok()?;
    symbols.iter().position(|other| other.parse() == Ok(number))
}
