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

/// Puts cells into a model's order, and symbols into its codes.
pub struct RowEncoder<'a> {
    /// Where its columns, inputs and transition inputs are among those of the data.
    places: [Vec<usize>; 3],
    codes: HashMap<&'a str, usize>,
    symbols: &'a [String],
}

impl<'a> RowEncoder<'a> {
    /// The model has been paired with the columns that were `found`.
    pub fn new(model: &'a Model, found: [&[String]; 3]) -> Result<Self> {
        for (flag, found, wanted) in [
            ("--inputs", found[1], model.family().inputs()),
            ("--transition-inputs", found[2], model.chain().inputs()),
        ] {
            if found.len() != wanted {
                let fault =
                    format!("the model needs {} in {flag}, not {}", counted(wanted, "column"), found.len());
                return Err(Failure::Input(fault));
            }
        }
        let names = model.names();
        let symbols = model.family().symbols().unwrap_or_default();
        let places = [
            places(&names.columns, found[0]),
            places(&names.inputs, found[1]),
            places(&names.transition_inputs, found[2]),
        ];
        Ok(Self { places, codes: symbols.iter().map(String::as_str).zip(0..).collect(), symbols })
    }

    pub fn add_row(&self, mut row: Row, batch: &mut Batch) -> Result<()> {
        for symbol in &row.symbols {
            row.values.push(self.code(symbol.as_deref()).map_err(|fault| batch.failure_on(row.line, fault))?);
        }
        self.add_cells([&row.values, &row.inputs, &row.transition_inputs], batch);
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
        if let Some(symbols) = &data.symbols {
            let symbol = |code: f64| (!code.is_nan()).then(|| symbols[code as usize].clone());
            row.symbols = row.values.drain(..).map(symbol).collect();
        }
        row.sequence = data.sequence.as_ref().map(|it| it.labels.get(input.sequence_of(index)).into());
        row.time = data.time.as_ref().map(|it| it.labels.get(index).into());
        row.line = data.lines[index] as usize;
        row
    }

    fn add_cells(&self, parts: [&[f64]; 3], batch: &mut Batch) {
        for (part, places) in parts.into_iter().zip(&self.places) {
            batch.cells.extend(places.iter().map(|&place| part[place]));
        }
    }

    /// As in the library, symbols match by their text or, failing that, as numbers.
    fn code(&self, symbol: Option<&str>) -> std::result::Result<f64, String> {
        let Some(symbol) = symbol else { return Ok(f64::NAN) };
        let by_number = || {
            let number: f64 = symbol.parse().ok()?;
            self.symbols.iter().position(|other| other.parse() == Ok(number))
        };
        self.codes.get(symbol).copied().or_else(by_number).map(|code| code as f64).ok_or_else(|| {
            format!(
                "{symbol:?} is not one of the model's symbols; mark it as missing, or fit with it among the --symbols and a --pseudocount"
            )
        })
    }
}
