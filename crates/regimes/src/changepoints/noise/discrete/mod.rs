//! The noise of a column of counts or categories: over-dispersion, a season, autocorrelation and outlying counts.
//!
//! The likelihood of segments takes rows to be independent. Where they are not, its tallies are divided by the
//! correlation time of the residuals (a quasi-likelihood). Noise models are compared by a proper likelihood, in which a
//! row's mean or probabilities follow the residuals before it.
//!
//! A *channel* is the count itself, or the indicator of one category.

mod coding;
mod counts;
mod estimation;
mod parameters;

use std::ops::Range;

pub(super) use coding::Coding;
pub(in crate::changepoints) use coding::is_count;
use parameters::{Parameters, at, exposure};

use super::column::{Column, Comparison, Context, Contrast};
use crate::changepoints::data::Data;
use crate::changepoints::likelihood::{ColumnLikelihood, DirichletSegments};
use crate::changepoints::options::Distribution;
use crate::changepoints::results::{ChangeKind, NoiseModel};
use crate::changepoints::season::Season;
use crate::changepoints::statistics::mean;
use crate::changepoints::stretches::Stretches;

pub(super) struct Discrete {
    parameters: Parameters,
    /// The coded column, and the season of each channel that has one.
    codes: Vec<f64>,
    seasonal: Vec<Option<Vec<f64>>>,
    outliers: Vec<usize>,
    likelihood: DirichletSegments,
    offset: f64,
}

impl Discrete {
    fn assembled(parameters: Parameters, codes: Vec<f64>, outliers: Vec<usize>, data: &Data) -> Self {
        let seasonal = parameters.seasonal(data);
        let clean = Stretches::of(&data.sequences, &codes).without(&outliers);
        let channels = parameters.coding.categories();
        let width = channels.max(2);
        let weight = parameters.tempering().recip();
        let mut tallies = vec![0.0; data.rows() * width];
        let mut totals = vec![0.0; channels];
        for (&row, &code) in clean.rows.iter().zip(&clean.values) {
            let own = &mut tallies[row * width..][..width];
            for channel in 0..channels {
                totals[channel] += parameters.channel(code, channel);
                own[channel] = weight * (parameters.channel(code, channel) - at(&seasonal[channel], row));
            }
            if parameters.is_counts() {
                own[0] = weight * code;
                own[1] = weight * parameters.size * exposure(at(&seasonal[0], row));
            }
        }
        let means = totals.iter().map(|total| (total + 0.5) / (clean.len() as f64 + 0.5));
        let prior = if parameters.is_counts() {
            // The rate has the column's mean, and an exponential prior in the Poisson limit.
            means.flat_map(|mean| [1.0, 1.0 + parameters.size / mean]).collect()
        } else {
            means.map(|share| 0.5 + 0.5 * channels as f64 * share).collect()
        };
        let likelihood = DirichletSegments::new(&tallies, prior);
        Self { parameters, codes, seasonal, outliers, likelihood, offset: 0.0 }
    }

    /// The cells that are no outliers, by segment.
    fn clean(&self, segments: &[Range<usize>]) -> Stretches {
        Stretches::of(segments, &self.codes).without(&self.outliers)
    }
}

impl Column for Discrete {
    fn likelihood(&self) -> &dyn ColumnLikelihood {
        &self.likelihood
    }

    fn offset(&self) -> f64 {
        self.offset
    }

    fn refitted(&self, segments: &[Range<usize>], explores: bool, context: &Context) -> Box<dyn Column> {
        Box::new(self.reestimated(segments, explores, context.data))
    }

    fn carried(&self, context: &Context) -> Option<Box<dyn Column>> {
        let mut parameters = self.parameters.clone();
        parameters.pieces.last_mut()?.0.end = context.data.rows();
        let codes: Vec<f64> =
            context.column().iter().map(|&value| parameters.coding.code(value)).collect::<Option<_>>()?;
        let outliers = parameters.screened(&codes, context.data);
        Some(Box::new(Self::assembled(parameters, codes, outliers, context.data)))
    }

    fn outliers(&self) -> Vec<usize> {
        self.outliers.clone()
    }

    fn is_plain(&self) -> bool {
        self.parameters.noise.is_white() && !self.has_season()
    }

    fn has_season(&self) -> bool {
        self.seasonal.iter().any(Option::is_some)
    }

    fn season(&self, data: &Data) -> Option<Vec<f64>> {
        let mut values = self.seasonal[0].clone()?;
        match &self.parameters.coding {
            Coding::Counts => {
                for (rows, means) in &self.parameters.pieces {
                    for value in &mut values[rows.clone()] {
                        *value = means[0] * (exposure(*value) - 1.0);
                    }
                }
            }
            Coding::Values(pair, false) if pair.len() == 2 && !data.has_symbols => {
                for value in &mut values {
                    *value *= pair[0] - pair[1];
                }
            }
            _ => return None,
        }
        Some(values)
    }

    fn describe(&self, _wanders: bool) -> NoiseModel {
        let Parameters { coding, seasons, size, noise, .. } = &self.parameters;
        let clean = self.clean(&self.parameters.segments());
        let dispersion = 1.0 + mean(&clean.values) / size;
        let name = match coding {
            Coding::Counts if dispersion < 1.0 + 3.0 * (2.0 / clean.len() as f64).sqrt() => {
                "Poisson counts".into()
            }
            Coding::Counts => format!("over-dispersed counts (negative binomial of size {size:.2})"),
            Coding::Values(values, false) => format!("{} categories", values.len()),
            Coding::Values(values, true) => {
                format!("{} categories, and one for all rarer ones", values.len())
            }
            Coding::Bands(mass, limits) => {
                format!("categorical (the value {mass}, and {} bands of the others)", limits.len() + 1)
            }
        };
        let distribution =
            if self.parameters.is_counts() { Distribution::Counts } else { Distribution::Categorical };
        let periods = seasons.iter().find(|season| !season.is_empty()).map_or(Vec::new(), Season::periods);
        NoiseModel::new(distribution, &name, noise, periods, [self.outliers.len(), self.codes.len()], false)
    }

    fn comparison(&self, context: &Context) -> Comparison {
        let kind = if context.data.has_symbols { ChangeKind::Frequencies } else { ChangeKind::Level };
        let freedom = (self.parameters.coding.categories() - 1).max(1);
        let contrast = |pair: &[Range<usize>]| {
            let maximum = |rows: Range<usize>| self.likelihood.maximum(rows);
            let gain =
                maximum(pair[0].clone()) + maximum(pair[1].clone()) - maximum(pair[0].start..pair[1].end);
            vec![Contrast::of_squares(kind, 2.0 * gain, freedom)]
        };
        let contrasts =
            [Vec::new()].into_iter().chain(self.parameters.segments().windows(2).map(contrast)).collect();
        Comparison { contrasts, innovations: None }
    }
}
