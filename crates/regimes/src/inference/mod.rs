//! The engines, and the choice among them. They know nothing of families.

mod densities;
mod durations;
mod lattice;
mod markov;
mod options;
mod questions;

use std::ops::Range;

use lattice::Lattice;
pub use options::{Counts, Options, Smoother};

use crate::chain::counts::ChainCounts;
use crate::observations::Likelihood;
use crate::{Error, ErrorKind, Model, Result, Segment, Series};

/// What to compute for one sequence besides its log-likelihood. Arrays cover that sequence only.
pub(crate) enum Task<'a> {
    Score,
    /// T × S. The end is taken to be open.
    Filter(&'a mut [f64]),
    Smooth(Smoothing<'a>),
}

pub(crate) struct Smoothing<'a> {
    /// T × S.
    pub probabilities: &'a mut [f64],
    pub change: Option<&'a mut [f64]>,
    /// Added to.
    pub counts: Option<&'a mut ChainCounts>,
}

/// An engine on the linear scale.
trait Fast {
    /// `None` if the data are so unlikely that only logarithms can tell how much. Nothing has then been
    /// added to the counts.
    fn run(&mut self, rows: Range<usize>, task: &mut Task) -> Result<Option<f64>>;
}

/// A search for the most likely segments.
trait Decoder {
    /// Appends the segments, last first, unless their log-probability is minus infinity.
    fn decode(&mut self, rows: Range<usize>, segments: &mut Vec<Segment>) -> Result<f64>;
}

/// One job's means of answering questions on sequences, with the scratch space that they reuse.
pub(crate) struct Engine<'a> {
    model: &'a Model,
    series: &'a Series<'a>,
    options: &'a Options,
    fast: Option<Box<dyn Fast + 'a>>,
    decoder: Option<Box<dyn Decoder + 'a>>,
    lattice: Option<Lattice<'a>>,
}

impl<'a> Engine<'a> {
    /// `series` has been through [`Model::prepare`].
    pub fn new(model: &'a Model, series: &'a Series<'a>, options: &'a Options) -> Self {
        Self { model, series, options, fast: None, decoder: None, lattice: None }
    }

    /// Returns the log-likelihood. Data that the model rules out are an [`ErrorKind::Impossible`] error.
    pub fn run(&mut self, rows: Range<usize>, mut task: Task) -> Result<f64> {
        if rows.is_empty() {
            return Ok(0.0);
        }
        let answer = match self.fast() {
            Some(fast) => fast.run(rows.clone(), &mut task)?,
            None => None,
        };
        answer.map_or_else(|| self.lattice().run(rows, task), Ok)
    }

    /// Appends the most likely segments, and returns their log-probability.
    pub fn decode(&mut self, rows: Range<usize>, segments: &mut Vec<Segment>) -> Result<f64> {
        if rows.is_empty() {
            return Ok(0.0);
        }
        let (chain, densities, first) =
            (&self.model.chain, || densities_of(self.model, self.series), segments.len());
        let build = || {
            if chain.durations().is_some() {
                durations::decoder(chain, densities())
            } else {
                markov::decoder(chain, densities())
            }
        };
        let log_probability = self.decoder.get_or_insert_with(build).decode(rows.clone(), segments)?;
        if log_probability <= f64::MIN {
            self.lattice().run(rows.clone(), Task::Score)?;
            return Err(impossible(self.series, rows.end - 1));
        }
        segments[first..].reverse();
        Ok(log_probability)
    }

    /// Geometric durations need only a few cells of the lattice, so they have no engine of their own.
    fn fast(&mut self) -> Option<&mut Box<dyn Fast + 'a>> {
        let (chain, densities) = (&self.model.chain, || densities_of(self.model, self.series));
        if self.fast.is_none() && self.options.counts.is_none() && self.options.smoother.is_none() {
            self.fast = match chain.durations() {
                None => Some(markov::engine(chain, densities())),
                Some(_) if chain.lengths().iter().any(|lengths| lengths.is_unbounded()) => None,
                Some(_) => Some(durations::engine(chain, densities())),
            };
        }
        self.fast.as_mut()
    }

    fn lattice(&mut self) -> &mut Lattice<'a> {
        let counts = self.options.counts.unwrap_or(Counts::Increasing);
        self.lattice
            .get_or_insert_with(|| Lattice::new(self.model, self.series, counts, self.options.smoother, 1))
    }
}

fn densities_of<'a>(model: &'a Model, series: &'a Series<'a>) -> densities::Densities<'a> {
    let Likelihood::Rows(likelihood) = model.family.likelihood();
    densities::Densities::new(likelihood, model.regimes(), series)
}

fn impossible(series: &Series, row: usize) -> Error {
    let message = "the model gives the data probability zero here; look for a zero among its probabilities or a limit of its durations, or mark the row as missing";
    Error::new(ErrorKind::Impossible, series.row_name(row), message).at_row(row)
}

fn cannot_end(series: &Series, row: usize) -> Error {
    let message = "the model's end is complete, but no segment can end on this last row; use an open end, or wider durations";
    Error::new(ErrorKind::Impossible, series.row_name(row), message).at_row(row)
}
