//! The engines, and the choice among them. They know nothing of families.

pub(crate) mod answers;
mod densities;
mod higher_order;
mod hmm;
mod hsmm;
mod jobs;
mod lattice;
mod online;
mod options;
mod pieces;
mod questions;
mod row_factors;
mod segments;
mod switching_kalman;
mod traceback;

use std::ops::Range;

use densities::Densities;
use higher_order::HigherOrderHmm;
use hmm::lanes;
use hmm::lanes::HmmLanes;
use lattice::Lattice;
pub(crate) use online::{Belief, OnlineFilter, Step, Visit, online_filter};
pub use options::{Counts, Options, Smoother};
pub(crate) use pieces::{Need, Piece, Plan};
pub(crate) use questions::Starts;
pub(crate) use segments::EXACT_ROWS;
use segments::Segments;
use switching_kalman::GaussianSumFilter;
use traceback::{Chooser, Traceback};

use crate::chain::counts::ChainCounts;
use crate::chain::{Chain, Segment};
use crate::error::{Error, ErrorKind, Result};
use crate::model::Model;
use crate::observations::Likelihood;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

/// What to compute for one sequence besides its log-likelihood. Arrays cover that sequence only.
/// With a hidden state, each probability is followed by the state's moments in that regime.
pub(crate) enum Task<'a> {
    Score,
    /// T × S, zeros to begin with. The end is taken to be open.
    Filter(&'a mut [f64]),
    Smooth(Smoothing<'a>),
}

pub(crate) struct Smoothing<'a> {
    /// T × S.
    pub probabilities: &'a mut [f64],
    /// Zeros to begin with.
    pub change: Option<&'a mut [f64]>,
    pub expectations: Option<Expectations<'a>>,
}

/// What an E-step wants besides the probabilities of the regimes.
pub(crate) struct Expectations<'a> {
    /// Both are added to. Only what cannot be had from the probabilities goes into the family's sums.
    pub chain: &'a mut ChainCounts,
    pub family: &'a mut [f64],
    pub profile: &'a Profile,
    /// T × S × layers, if the family has layers; else empty.
    pub layers: &'a mut [f64],
    /// An engine that keeps the probabilities to itself adds up each regime's rows here, and gives them to the
    /// family if it `feeds_family`.
    pub occupancy: &'a mut [f64],
    pub feeds_family: bool,
}

impl Expectations<'_> {
    fn reborrowed(&mut self) -> Expectations<'_> {
        let Self { chain, family, profile, layers, occupancy, feeds_family } = self;
        Expectations { chain, family, profile, layers, occupancy, feeds_family: *feeds_family }
    }
}

/// An engine on the linear scale.
trait LinearEngine {
    /// `None` if the data are so unlikely that only logarithms can tell how much. Nothing has then been
    /// added to the counts.
    fn run(&mut self, piece: &Piece, task: &mut Task) -> Result<Option<f64>>;
}

/// A search for the most likely segments.
trait Decoder {
    /// Appends the segments, last first, unless their log-probability is minus infinity.
    fn decode(&mut self, piece: &Piece, segments: &mut Vec<Segment>) -> Result<f64>;
}

/// An engine on the log scale, which answers every question. Its sequences are never empty.
trait LogEngine: Traceback {
    fn run(&mut self, rows: Range<usize>, task: Task) -> Result<f64>;

    /// Writes the posterior of (regime, count) over the zeros of `out`, T × S × `longest`.
    fn count(&mut self, rows: Range<usize>, form: Counts, longest: usize, out: &mut [f64]) -> Result<f64>;

    /// See [`Score::merged`](crate::Score::merged). It covers all sequences so far.
    fn merged(&self) -> f64 {
        0.0
    }

    fn is_exact(&self) -> bool {
        self.merged() == 0.0
    }
}

/// One job's means of answering questions on sequences, with the scratch space that they reuse.
pub(crate) struct Engine<'a> {
    model: &'a Model,
    series: &'a Series<'a>,
    options: &'a Options,
    hmm_lanes: Option<Box<HmmLanes<'a>>>,
    linear: Option<Box<dyn LinearEngine + 'a>>,
    decoder: Option<Box<dyn Decoder + 'a>>,
    logarithmic: Option<Box<dyn LogEngine + 'a>>,
}

impl<'a> Engine<'a> {
    /// `series` has been through [`Model::prepare`].
    pub fn new(model: &'a Model, series: &'a Series<'a>, options: &'a Options) -> Result<Self> {
        options.validate(model.family.likelihood())?;
        Ok(Self { model, series, options, hmm_lanes: None, linear: None, decoder: None, logarithmic: None })
    }

    /// Returns the log-likelihood. Data that the model rules out are an [`ErrorKind::Impossible`] error.
    pub fn run(&mut self, piece: &Piece, mut task: Task) -> Result<f64> {
        if piece.rows.is_empty() {
            return Ok(0.0);
        }
        let answer = self.linear().map(|linear| linear.run(piece, &mut task)).transpose()?.flatten();
        answer.map_or_else(|| self.logarithmic_for(piece)?.run(piece.rows.clone(), task), Ok)
    }

    /// Appends the most likely segments, and returns their log-probability.
    fn decode(&mut self, piece: &Piece, segments: &mut Vec<Segment>) -> Result<f64> {
        if piece.rows.is_empty() {
            return Ok(0.0);
        }
        let first = segments.len();
        let found = self.decoder().map(|decoder| decoder.decode(piece, segments)).transpose()?;
        let log_probability = match found.filter(|&log| log > f64::MIN) {
            Some(log) => log,
            None => {
                segments.truncate(first);
                self.logarithmic_for(piece)?.trace(
                    piece.rows.clone(),
                    1,
                    &mut Chooser::Largest,
                    &mut |_, segment| segments.push(segment),
                )?
            }
        };
        segments[first..].reverse();
        Ok(log_probability)
    }

    /// The segments of each draw, in order.
    fn draw(&mut self, rows: Range<usize>, draws: usize, seed: u64) -> Result<Vec<Vec<Segment>>> {
        let (mut chooser, mut drawn) = (
            Chooser::Random(Box::new(Random::new(seed, rows.start as u64)), Vec::new()),
            vec![Vec::new(); draws],
        );
        if !rows.is_empty() {
            self.logarithmic()
                .trace(rows, draws, &mut chooser, &mut |draw, segment| drawn[draw].push(segment))?;
        }
        drawn.iter_mut().for_each(|segments| segments.reverse());
        Ok(drawn)
    }

    pub fn merged(&self) -> f64 {
        self.logarithmic.as_ref().map_or(0.0, |logarithmic| logarithmic.merged())
    }

    pub fn is_exact(&self) -> bool {
        self.logarithmic.as_ref().is_none_or(|logarithmic| logarithmic.is_exact())
    }

    /// Only plain likelihoods of rows, under constant transitions, have linear engines.
    fn densities(&self) -> Option<Densities<'a>> {
        let Likelihood::Rows(likelihood) = self.model.family.likelihood() else { return None };
        let chain = &self.model.chain;
        chain.effects().is_none().then(|| Densities::new(likelihood, chain, 1, self.series))
    }

    fn hmm_lanes(&mut self) -> Option<&mut HmmLanes<'a>> {
        if self.hmm_lanes.is_none() && lanes::serves(self.model, self.series, self.options) {
            let (likelihood, _) = self.model.family.likelihood().by_rows()?;
            self.hmm_lanes = Some(Box::new(HmmLanes::new(&self.model.chain, likelihood, self.series)));
        }
        self.hmm_lanes.as_deref_mut()
    }

    fn linear(&mut self) -> Option<&mut Box<dyn LinearEngine + 'a>> {
        let chain = &self.model.chain;
        if self.linear.is_none() && self.options.counts.is_none() && self.options.smoother.is_none() {
            self.linear = match chain.durations() {
                None => Some(hmm::engine(chain, self.densities()?)),
                Some(_) if has_unbounded_durations(chain) => None,
                Some(_) => Some(hsmm::engine(chain, self.densities()?)),
            };
        }
        self.linear.as_mut()
    }

    fn decoder(&mut self) -> Option<&mut Box<dyn Decoder + 'a>> {
        let chain = &self.model.chain;
        if self.decoder.is_none() && !has_unbounded_durations(chain) {
            let build = if chain.durations().is_some() { hsmm::decoder } else { hmm::decoder };
            self.decoder = Some(build(chain, self.densities()?));
        }
        self.decoder.as_mut()
    }

    /// The error never reaches a user: see [`Plan::follow`].
    fn logarithmic_for(&mut self, piece: &Piece) -> Result<&mut Box<dyn LogEngine + 'a>> {
        if piece.is_whole() {
            Ok(self.logarithmic())
        } else {
            Err(Error::data("these rows cannot be answered apart from their sequence"))
        }
    }

    fn logarithmic(&mut self) -> &mut Box<dyn LogEngine + 'a> {
        let (chain, series, options) = (&self.model.chain, self.series, self.options);
        self.logarithmic.get_or_insert_with(|| match self.model.family.likelihood() {
            Likelihood::Rows(rows) => Box::new(Lattice::new(chain, &[], rows, series, options)),
            Likelihood::Linked(rows, inner) => Box::new(Lattice::new(chain, inner, rows, series, options)),
            Likelihood::Recent(rows, layers) => Box::new(HigherOrderHmm::new(chain, rows, layers, series)),
            Likelihood::Positions(rows, count) => {
                Box::new(Segments::of_positions(chain, series, rows, count.max(1)))
            }
            Likelihood::State(model) if model.reset => {
                Box::new(Segments::of_state(chain, series, model, options.candidates))
            }
            Likelihood::State(model) => Box::new(GaussianSumFilter::new(chain, model, series, options)),
            Likelihood::Segments(segments) => {
                Box::new(Segments::of_segments(chain, series, segments, options.candidates))
            }
        })
    }
}

/// Geometric durations need only a few cells of the lattice, so they have no engine of their own.
fn has_unbounded_durations(chain: &Chain) -> bool {
    chain.durations().is_some() && chain.lengths().iter().any(|lengths| lengths.is_unbounded())
}

fn impossible(series: &Series, row: usize) -> Error {
    let message = match series.labels() {
        None => {
            "the model gives the data probability zero here; look for a zero among its probabilities or a limit of its durations, or mark the row as missing"
        }
        Some(_) => {
            "the model gives the data and `labels` probability zero here; look for a move that its chain forbids, or a run outside `min_duration` to `max_duration`"
        }
    };
    Error::new(ErrorKind::Impossible, series.row_name(row), message).at_row(row)
}

fn cannot_end(series: &Series, row: usize) -> Error {
    let message = "the model's end is complete, but no segment can end on this last row; use an open end, or wider durations";
    Error::new(ErrorKind::Impossible, series.row_name(row), message).at_row(row)
}
