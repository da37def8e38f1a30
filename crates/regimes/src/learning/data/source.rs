//! The rows of a fit, which are either at hand or [in parts](crate::parts) elsewhere.
//!
//! All that a fit learns from its rows, it learns through a [`Source`], so that one EM serves both. Only the
//! making of starts reads rows directly, and that is always done where they are.

use serde::{Deserialize, Serialize};

use super::measures;
use super::measures::{Extent, LengthRange};
use crate::error::Result;
use crate::inference::Options;
use crate::learning::distributed::Remote;
use crate::learning::init::starts;
use crate::learning::options::FitOptions;
use crate::learning::{checkpoint, selection};
use crate::model::Model;
use crate::model::embedded::EmbeddedModel;
use crate::observations::start::StartSetting;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;
use crate::series::transform::Transform;

pub(crate) struct Source<'a> {
    /// If the rows are remote, this has none: only their columns, names and symbols.
    pub series: Series<'a>,
    pub remote: Option<Remote<'a>>,
}

/// One change in how the rows are seen.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum View {
    /// These columns, or all, as if they had always been transformed.
    Transformed(Transform, Option<Vec<String>>),
    /// With the rows muted that some model of a comparison has no term for.
    Lagged {
        order: usize,
        has_opening: bool,
        lags_inputs: bool,
    },
    /// Without the last of so many shares of each sequence.
    Heads {
        shares: usize,
    },
    /// Up to a sequence of a part.
    Before {
        part: usize,
        sequence: usize,
    },
    /// As a model reads them.
    Prepared(Box<EmbeddedModel>),
    Unlabelled,
}

impl View {
    /// Rows that are at hand are part 0.
    pub fn of<'a>(&self, series: &'a Series, own: usize) -> Result<Series<'a>> {
        Ok(match *self {
            Self::Transformed(transform, ref columns) => {
                let chosen =
                    columns.iter().try_fold(series.borrowed(), |series, names| series.select(names))?;
                transform.applied(chosen)?.without_transform()
            }
            Self::Lagged { order, has_opening, lags_inputs } => {
                selection::on_common_rows(series, order, has_opening, lags_inputs)
            }
            Self::Heads { shares } => {
                let heads = series.sequences().map(|rows| rows.start..rows.end - rows.len().div_ceil(shares));
                series.stretches(&heads.collect::<Vec<_>>())
            }
            Self::Before { part, .. } if own < part => series.borrowed(),
            Self::Before { part, sequence } => {
                let kept = series.sequences().take(if own == part { sequence } else { 0 });
                series.stretches(&kept.collect::<Vec<_>>())
            }
            Self::Prepared(ref model) => model.0.prepare(series)?,
            Self::Unlabelled => series.unlabelled(),
        })
    }
}

impl<'a> Source<'a> {
    pub fn at_hand(series: &'a Series) -> Self {
        Self { series: series.borrowed(), remote: None }
    }

    pub fn seen(&self, view: View) -> Result<Source<'_>> {
        let series = view.of(&self.series, 0)?;
        Ok(Source { series, remote: self.remote.as_ref().map(|remote| remote.seen(view)) })
    }

    pub fn sequences(&self) -> usize {
        self.remote.as_ref().map_or(self.series.sequences().len(), Remote::sequences)
    }

    /// Without the last of so many `shares` of the sequences or, if those are too few, of each of them.
    pub fn training(&self, shares: usize) -> Result<Source<'_>> {
        let count = self.sequences();
        let kept = count - count / shares;
        let (part, sequence) = self.remote.as_ref().map_or((0, kept), |remote| remote.place_of(kept));
        self.seen(if count < shares { View::Heads { shares } } else { View::Before { part, sequence } })
    }

    /// Tells these rows from any others, for a checkpoint.
    pub fn digest(&self) -> u64 {
        self.remote.as_ref().map_or_else(|| checkpoint::digest(&self.series), Remote::digest)
    }

    pub fn extent(&self) -> Result<Extent> {
        self.remote.as_ref().map_or_else(|| Ok(Extent::new(&self.series)), Remote::extent)
    }

    pub fn profile(&self) -> Result<Profile> {
        match &self.remote {
            Some(remote) => Profile::from_sums(remote.sums()?, &self.series),
            None => Profile::new(&self.series),
        }
    }

    pub fn check_inputs(&self, profile: &Profile, has_intercept: bool) -> Result<()> {
        let has_inputs = self.series.inputs().or(self.series.transition_inputs()).is_some();
        match self.remote.as_ref().filter(|_| has_inputs) {
            Some(remote) => remote.check_inputs(profile, has_intercept),
            None => profile.check_inputs(&self.series, has_intercept),
        }
    }

    /// A model of the wanted shape that has learned nothing yet.
    pub fn blank(&self, regimes: usize, options: &FitOptions, profile: &Profile) -> Result<Model> {
        if let Some(remote) = &self.remote {
            return remote.blank(regimes, options, profile, &self.series);
        }
        let blank = StartSetting {
            regimes,
            options: &options.family_options(),
            series: &self.series,
            profile,
            guess: &[],
        };
        starts::flat_model(options.registration()?, &blank, options, &mut Random::new(0, 0))
    }

    pub fn score(&self, model: &Model, options: &Options) -> Result<f64> {
        match &self.remote {
            Some(remote) => remote.score(model, options),
            None => Ok(model.score(&self.series, options)?.log_likelihood),
        }
    }

    /// See [`measures::length_ranges`].
    pub fn length_ranges(&self, model: &Model, options: &Options) -> Result<Vec<LengthRange>> {
        match &self.remote {
            Some(remote) => remote.length_ranges(model, options),
            None => measures::length_ranges(model, &self.series, options),
        }
    }

    /// See [`measures::levels`].
    pub fn levels(&self, model: &Model, options: &Options, centre: f64) -> Result<Vec<[f64; 2]>> {
        match &self.remote {
            Some(remote) => remote.levels(model, options, centre),
            None => measures::levels(model, &self.series, options, centre),
        }
    }
}
