//! The fit's side: each method puts one question to all the parts.

use std::sync::OnceLock;

use super::answers::{Answer, mismatch};
use super::outline::Piece;
use super::questions::{Question, Request};
use crate::error::{Error, Result};
use crate::inference::Options;
use crate::learning::checkpoint;
use crate::learning::data::measures::{Extent, LengthRange};
use crate::learning::data::source::View;
use crate::learning::options::FitOptions;
use crate::learning::statistics::Statistics;
use crate::model::Model;
use crate::model::embedded::EmbeddedModel;
use crate::series::Series;
use crate::series::profile::Profile;
use crate::series::profile::sums::ProfileSums;

type Ask<'a> = &'a (dyn Fn(&str) -> Result<String> + Sync);

/// The way to the parts of one fit.
pub(crate) struct Connection<'a> {
    ask: Ask<'a>,
    pieces: Vec<Piece>,
    failure: OnceLock<Error>,
}

impl<'a> Connection<'a> {
    /// Also gives a series like the parts', with no rows.
    pub fn open(ask: Ask<'a>, options: &FitOptions) -> Result<(Self, Series<'static>)> {
        let connection = Self { ask, pieces: Vec::new(), failure: OnceLock::new() };
        let question = Question::Outline {
            lists_numbers: options.reads_symbols(),
            digests: options.checkpoint.is_some(),
        };
        let Answer::Outline(outline) = connection.ask(&[], question)? else { return Err(mismatch()) };
        let series = outline.series()?;
        Ok((Self { pieces: outline.pieces, ..connection }, series))
    }

    /// The first error in reaching the parts. Nothing is asked after it.
    pub fn failure(&self) -> Option<Error> {
        self.failure.get().cloned()
    }

    fn ask(&self, views: &[View], question: Question) -> Result<Answer> {
        self.failure().map_or(Ok(()), Err)?;
        let text = (self.ask)(&Request::written(views, question)?);
        match Answer::read(&text.map_err(|error| self.failure.get_or_init(|| error).clone())?) {
            Answer::Failed(fault) => Err(fault.among(&self.pieces)),
            Answer::Declined(fault) => Err(fault.everywhere(&self.pieces)),
            Answer::Nothing => Err(Error::data("the data have no rows to fit")),
            answer => Ok(answer),
        }
    }
}

/// The rows of all the parts, seen in some way.
pub(crate) struct Remote<'a> {
    connection: &'a Connection<'a>,
    views: Vec<View>,
}

impl<'a> Remote<'a> {
    pub(crate) fn new(connection: &'a Connection) -> Self {
        Self { connection, views: Vec::new() }
    }

    pub fn seen(&self, view: View) -> Self {
        Self { connection: self.connection, views: [&self.views[..], &[view]].concat() }
    }

    /// The parts that have rows in view.
    pub(crate) fn pieces(&self) -> Vec<&Piece> {
        let hides = |view: &View, piece: &Piece| matches!(*view, View::Before { part, sequence } if (piece.part, 0) >= (part, sequence));
        let is_seen = |piece: &&Piece| piece.rows > 0 && !self.views.iter().any(|view| hides(view, piece));
        self.connection.pieces.iter().filter(is_seen).collect()
    }

    pub fn sequences(&self) -> usize {
        self.connection.pieces.iter().map(|piece| piece.sequences).sum()
    }

    /// The part that holds a sequence, and its number there.
    pub fn place_of(&self, mut sequence: usize) -> (usize, usize) {
        for piece in &self.connection.pieces {
            if sequence < piece.sequences {
                return (piece.part, sequence);
            }
            sequence -= piece.sequences;
        }
        (usize::MAX, 0)
    }

    pub fn digest(&self) -> u64 {
        checkpoint::hashed(self.connection.pieces.iter().map(|piece| piece.digest).collect::<Vec<_>>())
    }

    fn ask(&self, question: Question) -> Result<Answer> {
        self.connection.ask(&self.views, question)
    }

    pub fn extent(&self) -> Result<Extent> {
        if let Answer::Extent(extent) = self.ask(Question::Extent)? { Ok(extent) } else { Err(mismatch()) }
    }

    pub fn sums(&self) -> Result<ProfileSums> {
        if let Answer::ProfileSums(sums) = self.ask(Question::ProfileSums)? {
            Ok(sums)
        } else {
            Err(mismatch())
        }
    }

    pub fn check_inputs(&self, profile: &Profile, has_intercept: bool) -> Result<()> {
        self.ask(Question::Inputs { sums: profile.sums.clone(), has_intercept }).map(drop)
    }

    /// No part need have all the symbols of the `outline`.
    pub fn blank(
        &self,
        regimes: usize,
        options: &FitOptions,
        profile: &Profile,
        outline: &Series,
    ) -> Result<Model> {
        let mut options = Box::new(options.clone());
        if options.reads_symbols() && options.symbols.is_empty() {
            options.symbols = outline.alphabet();
        }
        let answer = self.ask(Question::Blank { sums: profile.sums.clone(), regimes, options })?;
        if let Answer::Blank(model) = answer { Ok(model.0) } else { Err(mismatch()) }
    }

    pub(crate) fn pilots(
        &self,
        parts: Vec<usize>,
        shape: &Model,
        options: &FitOptions,
        profile: &Profile,
    ) -> Result<Vec<Vec<EmbeddedModel>>> {
        let (sums, shape, options) =
            (profile.sums.clone(), EmbeddedModel::boxed(shape), Box::new(options.clone()));
        let answer = self.ask(Question::Pilots { sums, parts, shape, options })?;
        if let Answer::Pilots(found) = answer { Ok(found) } else { Err(mismatch()) }
    }

    pub fn expect(
        &self,
        model: &Model,
        options: &Options,
        is_last: bool,
        profile: &Profile,
    ) -> Result<Statistics> {
        let (sums, model, options) = (profile.sums.clone(), EmbeddedModel::boxed(model), options.clone());
        let answer = self.ask(Question::Expect { sums, model, options, is_last })?;
        if let Answer::Statistics(statistics) = answer { Ok(statistics) } else { Err(mismatch()) }
    }

    pub fn score(&self, model: &Model, options: &Options) -> Result<f64> {
        let answer =
            self.ask(Question::Score { model: EmbeddedModel::boxed(model), options: options.clone() })?;
        if let Answer::Score(score) = answer {
            Ok(score.unwrap_or(f64::NEG_INFINITY))
        } else {
            Err(mismatch())
        }
    }

    pub fn length_ranges(&self, model: &Model, options: &Options) -> Result<Vec<LengthRange>> {
        let answer = self
            .ask(Question::LengthRanges { model: EmbeddedModel::boxed(model), options: options.clone() })?;
        if let Answer::LengthRanges(length_ranges) = answer { Ok(length_ranges) } else { Err(mismatch()) }
    }

    pub fn levels(&self, model: &Model, options: &Options, centre: f64) -> Result<Vec<[f64; 2]>> {
        let answer = self.ask(Question::Levels {
            model: EmbeddedModel::boxed(model),
            options: options.clone(),
            centre,
        })?;
        if let Answer::Levels(levels) = answer { Ok(levels) } else { Err(mismatch()) }
    }
}
