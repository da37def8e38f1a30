//! Where each row lies along the axis.

use std::ops::Range;

use serde::Serialize;

use super::times::{Kind, rising, typical_step};
use crate::source::Source;
use crate::wording::clipped;

/// More sequences, or gaps, than this cannot be told apart in a picture.
const MOST_SEQUENCES: usize = 400;
const MOST_GAPS: usize = 2000;
/// A pause of more typical steps than this is a gap. Weekends and holidays in daily data are not.
const LONGEST_PAUSE: f64 = 12.0;

pub struct Axis {
    pub scale: Scale,
    pub places: Vec<f64>,
    /// The stretches of rows that no gap and no new sequence interrupts.
    pub runs: Vec<Range<usize>>,
    pub remarks: Vec<String>,
}

/// How places turn back into times.
#[derive(Clone, Serialize)]
pub struct Scale {
    pub kind: Kind,
    pub name: String,
    /// The time from one place to the next.
    pub step: f64,
    pub stretches: Vec<Stretch>,
}

/// The part of the axis that one sequence takes.
#[derive(Clone, Serialize)]
pub struct Stretch {
    pub name: String,
    pub from: f64,
    pub to: f64,
    /// The time at `from`.
    pub origin: f64,
}

impl Axis {
    pub fn of_source(source: &Source) -> Self {
        let mut sequences: Vec<_> =
            source.sequences.iter().filter(|rows| !rows.is_empty()).cloned().collect();
        let mut remarks = Vec::new();
        let are_apart = sequences.len() <= MOST_SEQUENCES;
        if !are_apart {
            remarks.push(format!(
                "The {} sequences are too many to tell apart, and run end to end.",
                sequences.len()
            ));
            sequences = std::iter::once(0..source.rows()).collect();
        }
        let times = source.times.as_ref().filter(|_| are_apart).and_then(|times| {
            let name = clipped(times.name);
            let read = match source.instants {
                Some((instants, is_dated)) => rising(instants, is_dated, times.labels[0], &sequences),
                None => {
                    plain_numbers(&times.labels).and_then(|numbers| rising(&numbers, false, "", &sequences))
                }
            };
            remarks.extend(
                read.is_none()
                    .then(|| format!("The axis counts rows, since {name} does not hold rising times.")),
            );
            read.map(|(kind, times)| (kind, name, times))
        });
        let (kind, name, times) = times.unwrap_or_else(|| {
            (Kind::Counts, "row".into(), (0..source.rows()).map(|row| row as f64).collect())
        });
        let mut axis = Self { remarks, ..Self::new(kind, name, &times, &sequences) };
        if sequences.len() > 1 {
            let named = axis.scale.stretches.iter_mut().zip(&sequences);
            for (stretch, rows) in named {
                stretch.name = source.sequence_name(rows.start);
            }
        }
        axis
    }

    /// The sequences side by side, each on its own times, which must rise.
    pub fn new(kind: Kind, name: String, times: &[f64], sequences: &[Range<usize>]) -> Self {
        let step = typical_step(times, sequences);
        let length = |rows: &Range<usize>| (times[rows.end - 1] - times[rows.start]) / step + 1.0;
        let space = sequences.iter().map(length).sum::<f64>() * (0.15 / sequences.len() as f64).min(0.01);
        let mut places = Vec::with_capacity(times.len());
        let mut stretches = Vec::new();
        let mut from = 0.0;
        for rows in sequences {
            let origin = times[rows.start] - 0.5 * step;
            places.extend(
                times[rows.clone()].iter().map(|time| from + 0.5 + (time - times[rows.start]) / step),
            );
            stretches.push(Stretch { name: String::new(), from, to: from + length(rows), origin });
            from += length(rows) + space;
        }
        let runs = runs(&places, sequences);
        Self { scale: Scale { kind, name, step, stretches }, places, runs, remarks: Vec::new() }
    }

    /// A row reaches halfway to its neighbours, and half a step into a gap.
    pub fn left(&self, row: usize) -> f64 {
        if self.starts_run(row) {
            self.places[row] - 0.5
        } else {
            self.places[row - 1].midpoint(self.places[row])
        }
    }

    pub fn right(&self, row: usize) -> f64 {
        let is_last = row + 1 == self.places.len() || self.starts_run(row + 1);
        if is_last { self.places[row] + 0.5 } else { self.left(row + 1) }
    }

    fn starts_run(&self, row: usize) -> bool {
        self.runs.binary_search_by_key(&row, |run| run.start).is_ok()
    }
}

fn plain_numbers(labels: &[&str]) -> Option<Vec<f64>> {
    labels.iter().map(|label| label.trim().parse().ok()).collect()
}

fn runs(places: &[f64], sequences: &[Range<usize>]) -> Vec<Range<usize>> {
    let mut runs = Vec::new();
    for rows in sequences {
        let mut start = rows.start;
        for run in places[rows.clone()].chunk_by(|one, next| next - one <= LONGEST_PAUSE) {
            runs.push(start..start + run.len());
            start += run.len();
        }
    }
    if runs.len() > MOST_GAPS { sequences.to_vec() } else { runs }
}
