//! What parts answer, and how their answers merge.

use serde::{Deserialize, Serialize};

use super::outline::{Outline, mismatch};
use super::part_error::PartError;
use crate::error::Error;
use crate::learning::data::measures::{Extent, LengthRange, widest};
use crate::learning::statistics::Statistics;
use crate::model::embedded::EmbeddedModel;
use crate::series::profile::sums::ProfileSums;

#[derive(Serialize, Deserialize)]
pub(crate) enum Answer {
    /// Of a part that has no rows, or was not asked.
    Nothing,
    /// This counts only if no other part has a better answer.
    Declined(PartError),
    Failed(PartError),
    Passed,
    Outline(Box<Outline>),
    Extent(Extent),
    ProfileSums(ProfileSums),
    FlatStart(Box<EmbeddedModel>),
    /// What each searching part found, best first.
    Search(Vec<Vec<EmbeddedModel>>),
    Statistics(Statistics),
    /// None if the rows are impossible, since JSON has no infinity.
    Score(Option<f64>),
    LengthRanges(Vec<LengthRange>),
    Levels(Vec<[f64; 2]>),
}

impl From<Error> for Answer {
    fn from(error: Error) -> Self {
        Self::Failed(PartError::new(&error))
    }
}

impl Answer {
    pub fn read(text: &str) -> Self {
        serde_json::from_str(text).unwrap_or_else(|error| {
            Error::data(format!(
                "the answer of a part cannot be read ({error}); if its sums overflow, rescale the data"
            ))
            .into()
        })
    }

    pub fn written(&self) -> String {
        serde_json::to_string(self).unwrap_or_else(|error| Self::from(Error::data(error)).written())
    }

    /// The answer for these rows followed by the `next`.
    pub fn then(self, next: Self) -> Self {
        match (self, next) {
            (Self::Failed(fault), _) | (_, Self::Failed(fault)) => Self::Failed(fault),
            (Self::Nothing, only) | (only, Self::Nothing) => only,
            (better, Self::Declined(_)) | (Self::Declined(_), better) => better,
            (first @ Self::Passed, Self::Passed) | (first @ Self::FlatStart(_), Self::FlatStart(_)) => first,
            (Self::Outline(ours), Self::Outline(theirs)) => {
                ours.then(*theirs).map_or_else(Self::from, |all| Self::Outline(Box::new(all)))
            }
            (Self::Extent(ours), Self::Extent(theirs)) => Self::Extent(ours.then(theirs)),
            (Self::ProfileSums(ours), Self::ProfileSums(theirs)) => Self::ProfileSums(ours.then(theirs)),
            (Self::Search(ours), Self::Search(theirs)) => Self::Search([ours, theirs].concat()),
            (Self::Statistics(ours), Self::Statistics(theirs)) => Self::Statistics(ours.plus(theirs)),
            (Self::Score(ours), Self::Score(theirs)) => {
                Self::Score(ours.zip(theirs).map(|both| both.0 + both.1))
            }
            (Self::LengthRanges(ours), Self::LengthRanges(theirs)) => {
                Self::LengthRanges(each(ours, theirs, widest))
            }
            (Self::Levels(ours), Self::Levels(theirs)) => {
                Self::Levels(each(ours, theirs, |ours, theirs| [ours[0] + theirs[0], ours[1] + theirs[1]]))
            }
            _ => mismatch().into(),
        }
    }
}

fn each<T>(ours: Vec<T>, theirs: Vec<T>, join: impl Fn(T, T) -> T) -> Vec<T> {
    ours.into_iter().zip(theirs).map(|(ours, theirs)| join(ours, theirs)).collect()
}
