//! Builds the engines of a [`Choice`] when they are first needed, and falls back from one to the next.

use std::ops::Range;

use super::choice::{Choice, Recursion};
use super::densities::Densities;
use super::higher_order::{HigherOrderHmm, OnlineHigherOrder};
use super::hmm::lanes::HmmLanes;
use super::lattice::Lattice;
use super::online::OnlineFilter;
use super::options::Options;
use super::pieces::Piece;
use super::segments::Segments;
use super::switching_kalman::GaussianSumFilter;
use super::task::Task;
use super::traceback::Chooser;
use super::traits::{Decoder, LinearEngine, LogEngine};
use super::{hmm, hsmm, lattice, segments, switching_kalman};
use crate::chain::Segment;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::random::Random;
use crate::series::Series;

/// One job's means of answering questions on sequences, with the scratch space that they reuse.
pub(crate) struct Engine<'a> {
    pub(super) model: &'a Model,
    pub(super) series: &'a Series<'a>,
    options: &'a Options,
    choice: Choice<'a>,
    hmm_lanes: Option<Box<HmmLanes<'a>>>,
    linear: Option<Box<dyn LinearEngine + 'a>>,
    decoder: Option<Box<dyn Decoder + 'a>>,
    logarithmic: Option<Box<dyn LogEngine + 'a>>,
}

impl<'a> Engine<'a> {
    /// `series` has been through [`Model::prepare`].
    pub fn new(model: &'a Model, series: &'a Series<'a>, options: &'a Options) -> Result<Self> {
        options.validate(model.family.likelihood())?;
        let choice = Choice::new(model, series, options);
        Ok(Self {
            model,
            series,
            options,
            choice,
            hmm_lanes: None,
            linear: None,
            decoder: None,
            logarithmic: None,
        })
    }

    /// Returns the log-likelihood. Data that the model rules out are an `ErrorKind::Impossible` error.
    pub fn run(&mut self, piece: &Piece, mut task: Task) -> Result<f64> {
        if piece.rows.is_empty() {
            return Ok(0.0);
        }
        if let Some(linear) = self.linear()
            && let Some(log_likelihood) = linear.run(piece, &mut task)?
        {
            return Ok(log_likelihood);
        }
        self.logarithmic_for(piece)?.run(piece.rows.clone(), task)
    }

    /// Appends the most likely segments, and returns their log-probability.
    pub(super) fn decode(&mut self, piece: &Piece, segments: &mut Vec<Segment>) -> Result<f64> {
        if piece.rows.is_empty() {
            return Ok(0.0);
        }
        let first = segments.len();
        let mut log_probability = match self.decoder() {
            Some(decoder) => decoder.decode(piece, segments)?,
            None => f64::NEG_INFINITY,
        };
        let is_decoded = log_probability > f64::MIN;
        if !is_decoded {
            segments.truncate(first);
            let engine = self.logarithmic_for(piece)?;
            log_probability =
                engine.trace(piece.rows.clone(), 1, &mut Chooser::Largest, &mut |_, segment| {
                    segments.push(segment)
                })?;
        }
        segments[first..].reverse();
        Ok(log_probability)
    }

    /// The segments of each draw, in order.
    pub(super) fn draw(&mut self, rows: Range<usize>, draws: usize, seed: u64) -> Result<Vec<Vec<Segment>>> {
        let mut chooser = Chooser::Random(Box::new(Random::new(seed, rows.start as u64)), Vec::new());
        let mut drawn = vec![Vec::new(); draws];
        if !rows.is_empty() {
            self.logarithmic()
                .trace(rows, draws, &mut chooser, &mut |draw, segment| drawn[draw].push(segment))?;
        }
        for segments in &mut drawn {
            segments.reverse();
        }
        Ok(drawn)
    }

    pub fn merged(&self) -> f64 {
        self.logarithmic.as_ref().map_or(0.0, |logarithmic| logarithmic.merged())
    }

    pub fn is_exact(&self) -> bool {
        self.logarithmic.as_ref().is_none_or(|logarithmic| logarithmic.is_exact())
    }

    pub(super) fn hmm_lanes(&mut self) -> Option<&mut HmmLanes<'a>> {
        let rows = self.choice.pieces_in_lanes()?;
        Some(
            self.hmm_lanes
                .get_or_insert_with(|| Box::new(HmmLanes::new(&self.model.chain, rows, self.series))),
        )
    }

    fn linear(&mut self) -> Option<&mut Box<dyn LinearEngine + 'a>> {
        if self.linear.is_none() {
            let chain = &self.model.chain;
            let densities = |rows| Densities::new(rows, chain, 1, self.series);
            self.linear = match self.choice.sum_product {
                Recursion::Hmm(rows) => Some(hmm::engine(chain, densities(rows))),
                Recursion::Hsmm(rows) => Some(hsmm::engine(chain, densities(rows))),
                _ => None,
            };
        }
        self.linear.as_mut()
    }

    fn decoder(&mut self) -> Option<&mut Box<dyn Decoder + 'a>> {
        if self.decoder.is_none() {
            let chain = &self.model.chain;
            let densities = |rows| Densities::new(rows, chain, 1, self.series);
            self.decoder = match self.choice.max_product {
                Recursion::Hmm(rows) => Some(hmm::decoder(chain, densities(rows))),
                Recursion::Hsmm(rows) => Some(hsmm::decoder(chain, densities(rows))),
                _ => None,
            };
        }
        self.decoder.as_mut()
    }

    /// The engine on the log scale takes whole sequences only. The error never reaches a user, since
    /// [`Plan::follow`](super::plan::Plan::follow) then tries again without cuts.
    fn logarithmic_for(&mut self, piece: &Piece) -> Result<&mut Box<dyn LogEngine + 'a>> {
        if piece.is_whole() {
            Ok(self.logarithmic())
        } else {
            Err(Error::data("these rows cannot be answered apart from their sequence"))
        }
    }

    pub(super) fn logarithmic(&mut self) -> &mut Box<dyn LogEngine + 'a> {
        let Self { model: Model { chain, .. }, series, options, choice, .. } = *self;
        self.logarithmic.get_or_insert_with(|| match choice.sum_product {
            Recursion::Hmm(rows) | Recursion::Hsmm(rows) => {
                Box::new(Lattice::new(chain, &[], rows, series, options))
            }
            Recursion::Lattice(rows, inner) => Box::new(Lattice::new(chain, inner, rows, series, options)),
            Recursion::HigherOrder(rows, layers) => {
                Box::new(HigherOrderHmm::new(chain, rows, layers, series))
            }
            Recursion::Segments(form) => Box::new(Segments::new(chain, series, form, options.candidates)),
            Recursion::SwitchingKalman(state) => {
                Box::new(GaussianSumFilter::new(chain, state, series, options, choice.lanes))
            }
        })
    }
}

/// The engine that takes a row at a time.
pub(crate) fn online_filter(model: &Model, options: &Options) -> Result<Box<dyn OnlineFilter>> {
    options.validate(model.family.likelihood())?;
    Ok(match Recursion::of(model) {
        Recursion::Hmm(_) | Recursion::Hsmm(_) => lattice::online_filter(&model.chain, &[]),
        Recursion::Lattice(_, inner) => lattice::online_filter(&model.chain, inner),
        Recursion::HigherOrder(..) => Box::new(OnlineHigherOrder),
        Recursion::Segments(_) => segments::online_filter(options.candidates),
        Recursion::SwitchingKalman(state) => switching_kalman::online_filter(&model.chain, state, options),
    })
}
