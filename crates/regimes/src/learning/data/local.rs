//! Rows that are at hand.

use super::e_step::EStep;
use super::measures::{Extent, LengthRange, widest};
use super::source::DataSource;
use super::view::View;
use crate::error::Result;
use crate::inference::Options;
use crate::learning::checkpoint::digest;
use crate::learning::flat_start;
use crate::learning::options::FitOptions;
use crate::learning::statistics::Statistics;
use crate::model::Model;
use crate::observations::support::Support;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

pub(crate) struct Local<'a>(Series<'a>);

impl<'a> Local<'a> {
    pub fn new(series: &'a Series) -> Self {
        Self(series.borrowed())
    }
}

impl DataSource for Local<'_> {
    fn series(&self) -> &Series<'_> {
        &self.0
    }

    fn viewed(&self, view: View) -> Result<Box<dyn DataSource + '_>> {
        Ok(Box::new(Local(view.of(&self.0, 0)?)))
    }

    fn threads(&self, wanted: Option<usize>) -> Option<usize> {
        wanted
    }

    fn sequences(&self) -> usize {
        self.0.sequences().len()
    }

    fn locate(&self, sequence: usize) -> (usize, usize) {
        (0, sequence)
    }

    fn digest(&self) -> u64 {
        digest::of_series(&self.0)
    }

    fn extent(&self) -> Result<Extent> {
        Ok(Extent::new(&self.0))
    }

    fn profile(&self) -> Result<Profile> {
        Profile::new(&self.0)
    }

    fn check_inputs(&self, profile: &Profile, has_intercept: bool, regressors: usize) -> Result<()> {
        profile.check_inputs(&self.0, has_intercept, regressors)
    }

    fn flat_start(&self, regimes: usize, options: &FitOptions, profile: &Profile) -> Result<Model> {
        flat_start::model(regimes, options, (&self.0, profile), &[], &mut Random::new(0, 0))
    }

    fn local_searches(&self, _: &Model, _: &FitOptions, _: &Profile) -> Result<Option<Vec<Vec<Model>>>> {
        Ok(None)
    }

    fn expect(&self, e_step: &EStep, model: &Model, options: &Options, is_last: bool) -> Result<Statistics> {
        e_step.run(model, options, is_last)
    }

    fn score(&self, model: &Model, options: &Options) -> Result<f64> {
        Ok(model.score(&self.0, options)?.log_likelihood)
    }

    fn length_ranges(&self, model: &Model, options: &Options) -> Result<Vec<LengthRange>> {
        let mut ranges = vec![None; model.regimes()];
        for segment in model.segment(&self.0, options)?.segments {
            ranges[segment.regime] = widest(ranges[segment.regime], Some([segment.length; 2]));
        }
        Ok(ranges)
    }

    fn levels(&self, model: &Model, options: &Options, centre: f64) -> Result<Vec<[f64; 2]>> {
        let posterior = model.smooth(&self.0, options)?;
        let mut sums = vec![[0.0; 2]; model.regimes()];
        // Directions have no order, so their cosines stand for them.
        let is_angle = model.description().supports[0] == Support::Angle;
        let cells = self.0.column(0).map(|cell| if is_angle { cell.cos() } else { cell });
        for (cell, weights) in cells.zip(posterior.probabilities.chunks(model.regimes())) {
            if cell.is_nan() {
                continue;
            }
            for ([total, sum], weight) in sums.iter_mut().zip(weights) {
                *total += weight;
                *sum += weight * (cell - centre);
            }
        }
        Ok(sums)
    }
}
