//! All that the climbs of one fit share.

use super::progress::{Monitor, Watcher};
use crate::error::Result;
use crate::inference::Options;
use crate::learning::data::measures::{Extent, LengthRange};
use crate::learning::data::source::Source;
use crate::learning::options::FitOptions;
use crate::learning::statistics::{Data, Statistics};
use crate::model::Model;
use crate::parameters::constraints::Constraints;
use crate::series::profile::Profile;
use crate::workers::Workers;

/// Climbs on remote rows mostly wait, so this many are under way at once.
const CONCURRENT_RUNS: usize = 32;

pub(crate) struct Problem<'a> {
    /// Its series has no rows if they are remote. Only the making of starts may read them; all else asks the
    /// `source`, the `extent` or the profile.
    pub data: Data<'a>,
    pub source: &'a Source<'a>,
    pub extent: Extent,
    pub options: &'a FitOptions,
    pub constraints: Constraints,
    pub monitor: Monitor<'a>,
}

impl<'a> Problem<'a> {
    /// The `source` is seen as the model reads it.
    pub fn new(
        source: &'a Source<'a>,
        profile: Profile,
        options: &'a FitOptions,
        constraints: Constraints,
        watcher: Watcher<'a>,
    ) -> Result<Self> {
        let workers =
            Workers::new(source.remote.as_ref().map_or(options.threads, |_| Some(CONCURRENT_RUNS)))?;
        let data = Data::new(source.series.borrowed(), profile, workers);
        Ok(Self {
            data,
            source,
            extent: source.extent()?,
            options,
            constraints,
            monitor: Monitor::new(watcher),
        })
    }

    pub fn longest(&self) -> usize {
        self.extent.longest
    }

    pub fn inference(&self) -> Options {
        self.options.inference()
    }

    /// The E-step; see [`Data::expect`].
    pub fn expect(&self, model: &Model, options: &Options, is_last: bool) -> Result<Statistics> {
        let statistics = match &self.source.remote {
            Some(remote) => remote.expect(model, options, is_last, &self.data.profile)?,
            None => self.data.expect(model, options, is_last)?,
        };
        Ok(Statistics { log_prior: model.log_prior(&self.constraints, &self.data.profile), ..statistics })
    }

    pub fn length_ranges(&self, model: &Model) -> Result<Vec<LengthRange>> {
        self.source.length_ranges(model, &self.inference())
    }

    pub fn score(&self, model: &Model) -> Result<f64> {
        self.source.score(model, &self.inference())
    }
}
