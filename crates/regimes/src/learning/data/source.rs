//! The questions that a fit can put to its rows.

use super::e_step::EStep;
use super::measures::{Extent, LengthRange};
use super::view::View;
use crate::error::Result;
use crate::inference::Options;
use crate::learning::options::FitOptions;
use crate::learning::statistics::Statistics;
use crate::model::Model;
use crate::series::Series;
use crate::series::profile::Profile;

pub(crate) trait DataSource: Sync {
    /// If the rows are elsewhere, this has none: only their columns, names and symbols.
    fn series(&self) -> &Series<'_>;

    fn viewed(&self, view: View) -> Result<Box<dyn DataSource + '_>>;

    /// The threads that work on it, given those that the options ask for.
    fn threads(&self, wanted: Option<usize>) -> Option<usize>;

    fn sequences(&self) -> usize;

    /// The part that holds a sequence, and its number there.
    fn locate(&self, sequence: usize) -> (usize, usize);

    /// Tells these rows from any others, for a checkpoint.
    fn digest(&self) -> u64;

    fn extent(&self) -> Result<Extent>;

    fn profile(&self) -> Result<Profile>;

    /// See [`Profile::check_inputs`].
    fn check_inputs(&self, profile: &Profile, has_intercept: bool, regressors: usize) -> Result<()>;

    /// A model of the wanted shape that has learned nothing yet.
    fn flat_start(&self, regimes: usize, options: &FitOptions, profile: &Profile) -> Result<Model>;

    /// If the rows are in parts elsewhere: for each of a few parts, the models that a search of its own rows finds, best
    /// first.
    fn local_searches(
        &self,
        shape: &Model,
        options: &FitOptions,
        profile: &Profile,
    ) -> Result<Option<Vec<Vec<Model>>>>;

    /// See [`EStep::run`]. The `e_step` is for [`DataSource::series`].
    fn expect(&self, e_step: &EStep, model: &Model, options: &Options, is_last: bool) -> Result<Statistics>;

    fn score(&self, model: &Model, options: &Options) -> Result<f64>;

    /// Each regime's, in the most likely segments.
    fn length_ranges(&self, model: &Model, options: &Options) -> Result<Vec<LengthRange>>;

    /// For each regime, its weight on the cells of the first column, and then their weighted sum about a `centre`.
    fn levels(&self, model: &Model, options: &Options, centre: f64) -> Result<Vec<[f64; 2]>>;
}
