//! The parametric bootstrap: the spread of fits to series that are drawn from the model.

use std::sync::Arc;

use super::{ErrorAndInterval, Objective, Status, Uncertainty};
use crate::error::{Error, Result};
use crate::learning::{Fit, FitOptions, Stopped};
use crate::math::marginal::sample_quantile;
use crate::series::Series;

const COUNTS: std::ops::RangeInclusive<usize> = 20..=100_000;

impl Objective<'_> {
    pub(super) fn bootstrap(
        &self,
        count: usize,
        seed: u64,
        uncertainty: &mut Uncertainty,
    ) -> Result<Vec<ErrorAndInterval>> {
        if !COUNTS.contains(&count) {
            return Err(Error::options(format!(
                "`bootstrap` is {count}; give a number from {} to {}",
                COUNTS.start(),
                COUNTS.end()
            )));
        }
        let seeds =
            (0..count as u64).map(|index| seed.wrapping_mul(*COUNTS.end() as u64).wrapping_add(index));
        let refits = self.workers.map(seeds.collect(), |seed| {
            let fit = self.refit(seed)?;
            Ok((self.quantities.of(&fit.model), fit.stopped == Stopped::IterationLimit))
        });
        let (done, failed): (Vec<_>, Vec<Result<_>>) = refits.into_iter().partition(Result::is_ok);
        if let Some(Err(error)) = failed.first() {
            let fault = format!("{} of the {count} refits failed, the first because {error}", failed.len());
            if 2 * failed.len() > count {
                return Err(Error::data(fault));
            }
            uncertainty.warnings.push(fault);
        }
        let (values, unfinished): (Vec<Vec<f64>>, Vec<bool>) = done.into_iter().flatten().unzip();
        let unfinished = unfinished.into_iter().filter(|&is_unfinished| is_unfinished).count();
        if 10 * unfinished > count {
            uncertainty.warnings.push(format!(
                "{unfinished} of the refits had not converged, so the errors may be too small"
            ));
        }
        uncertainty.bootstrap = Some(values.len());
        let spread = |index: usize| spread(values.iter().map(|own| own[index]).collect(), uncertainty.level);
        Ok((0..self.quantities.values.len()).map(spread).collect())
    }

    /// The drawn series has the sequences, inputs and gaps of the real one, and labels on the same rows. The fit
    /// starts from the model, which keeps the regimes in their order.
    fn refit(&self, seed: u64) -> Result<Fit> {
        let drawn =
            self.model.redrawn(&self.series, seed, |row, column| self.series.row(row)[column].is_nan())?;
        let (path, mut series) = (drawn.path(), drawn.series);
        if let Some(labels) = self.series.labels() {
            let known = path
                .into_iter()
                .zip(labels.values())
                .map(|(regime, label)| if label.is_nan() { *label } else { regime as f64 });
            series.side.labels =
                Some(Arc::new(Series::new(known.collect::<Vec<_>>(), 1)?.with_symbols(labels.alphabet())?));
        }
        series.side.is_prepared = true;
        let candidates = self.options.candidates;
        let gaussians = self.options.gaussians;
        crate::learning::fit(
            &series,
            &FitOptions {
                init: Some(self.model.clone()),
                threads: Some(1),
                candidates,
                gaussians,
                ..FitOptions::of_rules(self.model.rules.clone())
            },
        )
    }
}

/// A quantity that many of the refits lack, such as the period of a mode, is not a feature of the data.
fn spread(mut values: Vec<f64>, level: f64) -> ErrorAndInterval {
    let all = values.len();
    values.retain(|value| !value.is_nan());
    values.sort_by(f64::total_cmp);
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    if count < 0.9 * all as f64 {
        return Err(Status::Unidentified);
    }
    let deviation = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt();
    let interval = (sample_quantile(&values, 0.5 - 0.5 * level), sample_quantile(&values, 0.5 + 0.5 * level));
    match deviation {
        0.0 => Err(Status::Unidentified),
        _ => Ok((if deviation.is_nan() { f64::INFINITY } else { deviation }, interval)),
    }
}
