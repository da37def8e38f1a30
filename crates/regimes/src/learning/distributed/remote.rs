//! The fit's side: each method puts one question to all the parts.

use std::sync::OnceLock;

use super::answers::Answer;
use super::local_search::chosen_parts;
use super::outline::{Piece, mismatch};
use super::questions::{Question, Request};
use crate::error::{Error, Result};
use crate::inference::Options;
use crate::learning::checkpoint::digest::Digest;
use crate::learning::data::e_step::EStep;
use crate::learning::data::measures::{Extent, LengthRange};
use crate::learning::data::{DataSource, View};
use crate::learning::options::FitOptions;
use crate::learning::statistics::Statistics;
use crate::model::Model;
use crate::model::embedded::EmbeddedModel;
use crate::series::Series;
use crate::series::profile::Profile;

/// EM runs on remote rows mostly wait, so this many are under way at once.
const CONCURRENT_RUNS: usize = 32;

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
            family: options.family.clone().filter(|_| options.init.is_none()),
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
        if let Some(error) = self.failure() {
            return Err(error);
        }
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
pub(super) struct Remote<'a> {
    connection: &'a Connection<'a>,
    views: Vec<View>,
    /// Like the parts', seen in the same way, but with no rows.
    series: Series<'a>,
}

impl<'a> Remote<'a> {
    pub fn new(connection: &'a Connection, series: Series<'a>) -> Self {
        Self { connection, views: Vec::new(), series }
    }

    fn ask(&self, question: Question) -> Result<Answer> {
        self.connection.ask(&self.views, question)
    }

    /// Whether a part has rows in view.
    fn shows(&self, piece: &Piece) -> bool {
        let hides = |view: &View| matches!(*view, View::Before { part, sequence } if (piece.part, 0) >= (part, sequence));
        piece.rows > 0 && !self.views.iter().any(hides)
    }
}

impl DataSource for Remote<'_> {
    fn series(&self) -> &Series<'_> {
        &self.series
    }

    fn viewed(&self, view: View) -> Result<Box<dyn DataSource + '_>> {
        let series = view.of(&self.series, 0)?;
        Ok(Box::new(Remote {
            connection: self.connection,
            views: [&self.views[..], &[view]].concat(),
            series,
        }))
    }

    fn threads(&self, _: Option<usize>) -> Option<usize> {
        Some(CONCURRENT_RUNS)
    }

    fn sequences(&self) -> usize {
        self.connection.pieces.iter().map(|piece| piece.sequences).sum()
    }

    fn locate(&self, mut sequence: usize) -> (usize, usize) {
        for piece in &self.connection.pieces {
            if sequence < piece.sequences {
                return (piece.part, sequence);
            }
            sequence -= piece.sequences;
        }
        (usize::MAX, 0)
    }

    fn digest(&self) -> u64 {
        let mut digest = Digest::new();
        digest.counts(&[self.connection.pieces.len()]);
        for piece in &self.connection.pieces {
            digest.optional(piece.digest, Digest::number);
        }
        digest.finish()
    }

    fn extent(&self) -> Result<Extent> {
        let Answer::Extent(extent) = self.ask(Question::Extent)? else { return Err(mismatch()) };
        Ok(extent)
    }

    fn profile(&self) -> Result<Profile> {
        let Answer::ProfileSums(sums) = self.ask(Question::ProfileSums)? else { return Err(mismatch()) };
        Profile::from_sums(sums, &self.series)
    }

    fn check_inputs(&self, profile: &Profile, has_intercept: bool, regressors: usize) -> Result<()> {
        if self.series.inputs().is_some() || self.series.transition_inputs().is_some() {
            self.ask(Question::Inputs { sums: profile.sums.clone(), has_intercept, regressors })?;
        }
        Ok(())
    }

    fn flat_start(&self, regimes: usize, options: &FitOptions, profile: &Profile) -> Result<Model> {
        // No part need have all the symbols.
        let options = Box::new(options.clone().with_symbols_of(&self.series));
        let question = Question::FlatStart { sums: profile.sums.clone(), regimes, options };
        let Answer::FlatStart(model) = self.ask(question)? else { return Err(mismatch()) };
        Ok(model.0)
    }

    fn local_searches(
        &self,
        shape: &Model,
        options: &FitOptions,
        profile: &Profile,
    ) -> Result<Option<Vec<Vec<Model>>>> {
        let question = Question::Search {
            sums: profile.sums.clone(),
            parts: chosen_parts(self.connection.pieces.iter().filter(|piece| self.shows(piece)).collect()),
            shape: EmbeddedModel::boxed(shape),
            options: Box::new(options.clone()),
        };
        let Answer::Search(found) = self.ask(question)? else { return Err(mismatch()) };
        Ok(Some(found.into_iter().map(|own| own.into_iter().map(|model| model.0).collect()).collect()))
    }

    fn expect(&self, e_step: &EStep, model: &Model, options: &Options, is_last: bool) -> Result<Statistics> {
        let sums = e_step.profile.sums.clone();
        let question =
            Question::Expect { sums, model: EmbeddedModel::boxed(model), options: options.clone(), is_last };
        let Answer::Statistics(statistics) = self.ask(question)? else { return Err(mismatch()) };
        Ok(statistics)
    }

    fn score(&self, model: &Model, options: &Options) -> Result<f64> {
        let question = Question::Score { model: EmbeddedModel::boxed(model), options: options.clone() };
        let Answer::Score(score) = self.ask(question)? else { return Err(mismatch()) };
        Ok(score.unwrap_or(f64::NEG_INFINITY))
    }

    fn length_ranges(&self, model: &Model, options: &Options) -> Result<Vec<LengthRange>> {
        let question =
            Question::LengthRanges { model: EmbeddedModel::boxed(model), options: options.clone() };
        let Answer::LengthRanges(ranges) = self.ask(question)? else { return Err(mismatch()) };
        Ok(ranges)
    }

    fn levels(&self, model: &Model, options: &Options, centre: f64) -> Result<Vec<[f64; 2]>> {
        let question =
            Question::Levels { model: EmbeddedModel::boxed(model), options: options.clone(), centre };
        let Answer::Levels(levels) = self.ask(question)? else { return Err(mismatch()) };
        Ok(levels)
    }
}
