//! What a fit asks of its parts, and how one of them answers.

use serde::{Deserialize, Serialize};

use super::answers::Answer;
use super::local_search;
use super::outline::Outline;
use super::part_error::PartError;
use crate::error::{Error, Result};
use crate::inference::Options;
use crate::learning::data::e_step::EStep;
use crate::learning::data::measures::Extent;
use crate::learning::data::{DataSource, Local, View};
use crate::learning::options::FitOptions;
use crate::model::embedded::EmbeddedModel;
use crate::series::Series;
use crate::series::profile::Profile;
use crate::series::profile::sums::ProfileSums;
use crate::workers::Workers;

/// The version, and then a number that rises when the questions or answers change between versions.
const RELEASE: &str = concat!(env!("CARGO_PKG_VERSION"), "+2");

#[derive(Serialize, Deserialize)]
pub(crate) struct Request {
    release: String,
    /// What to make of the rows first.
    views: Vec<View>,
    question: Question,
}

/// Each `sums` is that of all the parts.
#[derive(Serialize, Deserialize)]
pub(crate) enum Question {
    Outline { family: Option<String>, digests: bool },
    Extent,
    ProfileSums,
    Inputs { sums: ProfileSums, has_intercept: bool, regressors: usize },
    FlatStart { sums: ProfileSums, regimes: usize, options: Box<FitOptions> },
    Search { sums: ProfileSums, parts: Vec<usize>, shape: Box<EmbeddedModel>, options: Box<FitOptions> },
    Expect { sums: ProfileSums, model: Box<EmbeddedModel>, options: Options, is_last: bool },
    Score { model: Box<EmbeddedModel>, options: Options },
    LengthRanges { model: Box<EmbeddedModel>, options: Options },
    Levels { model: Box<EmbeddedModel>, options: Options, centre: f64 },
}

impl Request {
    pub fn written(views: &[View], question: Question) -> Result<String> {
        let request = Self { release: RELEASE.into(), views: views.to_vec(), question };
        serde_json::to_string(&request).map_err(Error::data)
    }

    pub fn read(text: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Stamp {
            release: String,
        }
        let unreadable = |error| Error::data(format!("a part cannot read its question: {error}"));
        match serde_json::from_str::<Stamp>(text).map_err(unreadable)?.release {
            release if release == RELEASE => serde_json::from_str(text).map_err(unreadable),
            release => Err(Error::data(format!(
                "the fit runs release {release} of regimes, but a part runs {RELEASE}; install the same everywhere"
            ))),
        }
    }

    pub fn answer(&self, series: &Series, part: usize) -> Answer {
        self.answer_after(&self.views, series, part)
    }

    fn answer_after(&self, views: &[View], series: &Series, part: usize) -> Answer {
        let answer = match views.split_first() {
            Some((view, rest)) => view.of(series, part).map(|seen| self.answer_after(rest, &seen, part)),
            None => self.question.answer(series, part),
        };
        answer.unwrap_or_else(|error| {
            let fault = PartError::of_part(&error, series, part);
            if self.question.needs_only_one() && views.is_empty() {
                Answer::Declined(fault)
            } else {
                Answer::Failed(fault)
            }
        })
    }
}

impl Question {
    /// One part may be too short or too uniform for what the others can do.
    fn needs_only_one(&self) -> bool {
        matches!(self, Self::Inputs { .. } | Self::FlatStart { .. } | Self::Search { .. })
    }

    fn answer(&self, series: &Series, part: usize) -> Result<Answer> {
        let source = Local::new(series);
        let profile = |sums: &ProfileSums| Profile::from_sums(sums.clone(), series);
        Ok(match self {
            Self::Outline { family, digests } => {
                let listed =
                    FitOptions { family: family.clone(), ..FitOptions::default() }.symbolic_columns(series);
                Answer::Outline(Box::new(Outline::new(series, part, &listed, *digests)))
            }
            _ if series.rows() == 0 => Answer::Nothing,
            Self::Extent => Answer::Extent(Extent::new(series)),
            Self::ProfileSums => Answer::ProfileSums(ProfileSums::new(series)),
            Self::Inputs { sums, has_intercept, regressors } => {
                source.check_inputs(&profile(sums)?, *has_intercept, *regressors).map(|()| Answer::Passed)?
            }
            Self::FlatStart { sums, regimes, options } => Answer::FlatStart(EmbeddedModel::boxed(
                &source.flat_start(*regimes, options, &profile(sums)?)?,
            )),
            Self::Search { parts, .. } if !parts.contains(&part) => Answer::Nothing,
            Self::Search { sums, shape, options, .. } => {
                Answer::Search(vec![local_search::search(series, &shape.0, options, profile(sums)?)?])
            }
            Self::Expect { sums, model, options, is_last } => {
                let e_step = EStep::new(series.borrowed(), profile(sums)?, Workers::new(options.threads)?);
                Answer::Statistics(e_step.run(&model.0, options, *is_last)?)
            }
            Self::Score { model, options } => {
                Answer::Score(Some(source.score(&model.0, options)?).filter(|score| score.is_finite()))
            }
            Self::LengthRanges { model, options } => {
                Answer::LengthRanges(source.length_ranges(&model.0, options)?)
            }
            Self::Levels { model, options, centre } => {
                Answer::Levels(source.levels(&model.0, options, *centre)?)
            }
        })
    }
}
