//! The data, once they have been read.

use std::ops::Range;

use regimes::{Model, Series, Transform};
use regimes_data::{Data, Labels};

use super::side_columns;
use crate::failure::{Failure, Result};
use crate::messages::{self, counted, quoted};

/// The data, and how they were read.
pub struct Input {
    /// What to call the file in a message.
    source: String,
    pub(super) data: Data,
    missing: Vec<String>,
    /// What has been done to the values.
    transform: Option<Transform>,
    /// The values before that, if they were the coordinates of a track.
    pub coordinates: Vec<f64>,
    /// The row after the last of each sequence.
    ends: Vec<usize>,
}

impl Input {
    pub(super) fn new(source: String, data: Data, missing: Vec<String>) -> Self {
        let ends = data.lengths.iter().scan(0, |end, length| {
            *end += length;
            Some(*end)
        });
        Self { source, ends: ends.collect(), data, missing, transform: None, coordinates: Vec::new() }
    }

    /// Transforms the values, and says how many that leaves missing.
    pub(super) fn apply(&mut self, transform: Transform) -> Result<()> {
        let values = self.with_series(|series| Ok(transform.apply(series)?.values().to_vec()))?;
        let gaps = |values: &[f64]| values.iter().filter(|value| value.is_nan()).count();
        let notice = match gaps(&values).saturating_sub(gaps(&self.data.values)) {
            0 => transform_statement(transform),
            lost => format!(
                "{}; it is missing at the start of a sequence and after a gap ({})",
                transform_statement(transform),
                counted(lost, "value")
            ),
        };
        messages::notice(&notice);
        self.data.notices.push(notice);
        let before = std::mem::replace(&mut self.data.values, values);
        if transform.columns().is_some() {
            self.coordinates = before;
        }
        self.transform = Some(transform);
        Ok(())
    }

    pub fn transform(&self) -> Option<Transform> {
        self.transform
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    pub fn data(&self) -> &Data {
        &self.data
    }

    pub fn rows(&self) -> usize {
        self.data.lines.len()
    }

    pub fn value(&self, row: usize, column: usize) -> f64 {
        self.data.values[row * self.data.names.len() + column]
    }

    /// The rows of each sequence.
    pub fn sequences(&self) -> impl Iterator<Item = Range<usize>> {
        self.ends.iter().zip(&self.data.lengths).map(|(&end, length)| end - length..end)
    }

    /// The sequence that a row belongs to, by its index.
    pub fn sequence_of(&self, row: usize) -> usize {
        self.ends.partition_point(|&end| end <= row)
    }

    /// Hands the data to the library, and points its errors back into the file.
    pub fn with_series<T>(&self, work: impl FnOnce(&Series) -> regimes::Result<T>) -> Result<T> {
        self.series().and_then(|series| work(&series)).map_err(|error| {
            match (error.row().filter(|&row| row < self.rows()), error.into()) {
                (Some(row), Failure::Input(message)) => Failure::in_file(self.place(row), message),
                (_, failure) => failure,
            }
        })
    }

    /// The model, with all that it takes to read the same kind of file again.
    pub fn record_in(&self, model: Model) -> Result<Model> {
        let name = |column: &Option<Labels>| column.as_ref().map(|column| column.name.clone());
        let mut names = model.names().clone();
        names.time = name(&self.data.time);
        names.sequence = name(&self.data.sequence);
        names.missing.clone_from(&self.missing);
        Ok(model.with_names(names)?)
    }

    fn series(&self) -> regimes::Result<Series<'_>> {
        let Data { names, values, symbols, column_symbols, lengths, .. } = &self.data;
        if names.is_empty() {
            let blank = Series::new(vec![f64::NAN; self.rows()], 1)?.with_lengths(lengths)?;
            return side_columns::with_inputs(blank, &self.data);
        }
        let mut series = Series::new(&values[..], names.len())?.with_lengths(lengths)?.with_names(names)?;
        if let Some(transform) = self.transform {
            series = series.with_transform(transform);
        }
        if let Some(symbols) = symbols {
            series = series.with_symbols(symbols)?;
        }
        let series =
            side_columns::with_inputs(side_columns::with_words(series, column_symbols)?, &self.data)?;
        match &self.data.labels {
            Some(known) => series.with_labels(side_columns::coded(&known.labels)?),
            None => Ok(series),
        }
    }

    /// As in `bees.csv, line 14 (hive A, year 1990)`.
    pub(super) fn place(&self, row: usize) -> String {
        let labels: Vec<_> = [(&self.data.sequence, self.sequence_of(row)), (&self.data.time, row)]
            .into_iter()
            .filter_map(|(column, index)| {
                column.as_ref().map(|it| format!("{} {}", it.name, it.labels.get(index)))
            })
            .collect();
        let labels = if labels.is_empty() { String::new() } else { format!(" ({})", labels.join(", ")) };
        format!("{}, line {}{labels}", self.source, self.data.lines[row])
    }

    /// The columns used, and for what.
    pub(super) fn statement(&self) -> String {
        let what = if self.data.names.is_empty() { self.source.clone() } else { quoted(&self.data.names) };
        let mut text = format!("using {} of {what}", counted(self.rows(), "row"));
        text += &inputs_statement(&self.data.inputs.names, &self.data.transition_inputs.names);
        if let Some(known) = &self.data.labels {
            let count = known.labels.iter().filter(|label| !label.is_empty()).count();
            text += &format!(", with {} in `{}`", counted(count, "label"), known.name);
        }
        if let Some(time) = &self.data.time {
            text += &format!(", with time `{}`", time.name);
        }
        if let Some(sequence) = &self.data.sequence {
            text += &format!(", in {} by `{}`", counted(self.ends.len(), "sequence"), sequence.name);
        }
        text
    }
}

pub(super) fn transform_statement(transform: Transform) -> String {
    format!("the {transform} transform is applied")
}

pub(super) fn inputs_statement(inputs: &[String], transition_inputs: &[String]) -> String {
    let lists = [("inputs", inputs), ("transition inputs", transition_inputs)];
    let given = lists.iter().filter(|(_, names)| !names.is_empty());
    given.map(|(role, names)| format!(", with {role} {}", quoted(names))).collect()
}
