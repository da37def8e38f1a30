//! Feeding the rows of a batch to the stream of their sequence.

use std::collections::HashMap;
use std::ops::Range;

use regimes::{Posterior, Stream};

use crate::failure::{Failure, Result};
use crate::input::batch::Batch;
use crate::messages;

/// Something for each sequence, in order of first appearance.
pub struct Sequences<T> {
    pub all: Vec<(Option<String>, T)>,
    places: HashMap<Option<String>, usize>,
}

impl<T> Sequences<T> {
    pub fn new(all: Vec<(Option<String>, T)>) -> Self {
        Self { places: all.iter().map(|(label, _)| label.clone()).zip(0..).collect(), all }
    }

    pub fn get_or(&mut self, label: &Option<String>, begin: impl FnOnce() -> Result<T>) -> Result<&mut T> {
        if let Some(&place) = self.places.get(label) {
            return Ok(&mut self.all[place].1);
        }
        let place = self.all.len();
        self.all.push((label.clone(), begin()?));
        self.places.insert(label.clone(), place);
        Ok(&mut self.all[place].1)
    }
}

/// The stretches of a batch that belong to one sequence each.
pub fn runs(batch: &Batch) -> impl Iterator<Item = Range<usize>> {
    batch.places.chunk_by(|one, next| one.sequence == next.sequence).scan(0, |end, run| {
        *end += run.len();
        Some(*end - run.len()..*end)
    })
}

/// What stopped a stream, and at which row of the batch.
pub type Fault = (usize, regimes::Error);

/// Gives a stream these rows up to the first bad one, and `answered` the answers to them, some rows at a time.
pub fn feed(
    stream: &mut Stream,
    batch: &Batch,
    rows: Range<usize>,
    mut answered: impl FnMut(Range<usize>, Posterior),
) -> std::result::Result<(), Fault> {
    if let Ok(answer) = stream.extend(batch.rows(rows.clone())) {
        answered(rows, answer);
        return Ok(());
    }
    for row in rows {
        answered(row..row + 1, stream.push(batch.rows(row..row + 1)).map_err(|error| (row, error))?);
    }
    Ok(())
}

pub fn located(batch: &Batch, (row, error): Fault) -> Failure {
    batch.failure_on(batch.places[row].line, messages::with_flags(&error.to_string()))
}
