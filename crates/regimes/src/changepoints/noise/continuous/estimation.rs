//! Estimating the noise of a column of measurements, given its segments.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::parameters::{Parameters, Piece};
use super::scale::Scale;
use super::spread::Spread;
use super::volatility::Volatility;
use super::{Continuous, partners};
use crate::changepoints::autoregression::{Autoregression, Given};
use crate::changepoints::data::subtract;
use crate::changepoints::likelihood::{GaussianSegments, Likelihood};
use crate::changepoints::noise::column::Context;
use crate::changepoints::noise::outliers::{Outliers, Suspect, deviation_of_steps, isolated};
use crate::changepoints::options::Distribution;
use crate::changepoints::season::Season;
use crate::changepoints::statistics::{absolute_quantile, mean, sample, standard_moment, sum_of};
use crate::changepoints::stretches::Stretches;

/// A skewed scale is tried if the largest value is this many times the least.
const WIDE_RANGE: f64 = 1.5;
/// In a large series the residuals must also be this skewed, or some segment's deviation this many times another's.
const SKEWED: f64 = 0.2;
const UNEVEN: f64 = 1.3;
/// Outliers are clipped for the season, but not below this quantile: a spike in every cycle is part of it.
const CLIPPED_AT: f64 = 0.985;
/// For the autoregression, no segment's steps count as more than this many times the usual ones.
const LOUDEST: f64 = 1.5;

impl Continuous {
    /// Independent noise as rough as the column, which leaves all else to the segments.
    pub fn first_guess(distribution: Distribution, context: &Context) -> Self {
        let data = context.data;
        let scale = Scale::new(distribution, context);
        let scaled = Arc::new(scale.apply(context.column()));
        let mut parameters = Parameters::plain(scale, partners::chosen(&scaled, context));
        parameters.effects =
            partners::effects_on_steps(&scaled, &parameters.regressors(context).collect::<Vec<_>>());
        let cells = Stretches::of(&data.sequences, &parameters.adjusted(&scaled, context));
        parameters.deviation = deviation_of_steps(&cells.sampled_steps().0, scale.floor);
        let mut outliers = Outliers::default();
        if !data.settings.keep_outliers {
            let rows = isolated(&cells, parameters.deviation, data.longest_run());
            outliers.additive =
                rows.into_iter().map(|row| Suspect { row, size: 0.0, log_density: 0.0 }).collect();
        }
        Self::new(parameters, scaled.clone(), scaled, outliers, context)
    }

    /// The best of the scales that could suit the column, each with a season if it has one.
    pub(super) fn explored(&self, segments: &[Range<usize>], context: &Context) -> Self {
        let own = self.reestimated(segments, true, context);
        if !own.may_be_skewed(context) {
            return own;
        }
        let score = |own: &Self| own.offset + Likelihood::of(&own.likelihood).total(segments);
        let mut best = own.reestimated(segments, false, context);
        for other in [Distribution::Gaussian, Distribution::SquareRoot, Distribution::LogNormal] {
            if other != self.parameters.scale.distribution {
                let rival = Self::first_guess(other, context).reestimated(segments, true, context);
                let rival = rival.reestimated(segments, false, context);
                if score(&rival) > score(&best) {
                    best = rival;
                }
            }
        }
        best
    }

    fn may_be_skewed(&self, context: &Context) -> bool {
        let data = context.data;
        let column = context.column();
        if data.settings.distribution.is_some()
            || !data.inputs.is_empty()
            || column.iter().any(|&value| value < 0.0)
        {
            return false;
        }
        let is_wide = |values: &mut dyn Iterator<Item = f64>, ratio: f64| {
            let [least, most] =
                values.fold([f64::MAX, 0.0], |ends, value| [ends[0].min(value), ends[1].max(value)]);
            most > ratio * least
        };
        let Parameters { scale, volatility, pieces, .. } = &self.parameters;
        if data.is_large() && scale.distribution == Distribution::Gaussian && volatility.is_none() {
            let residuals = self.parameters.residuals(&self.deseasonalised, context).values;
            let sampled: Vec<f64> = sample(residuals.len()).map(|index| residuals[index]).collect();
            if standard_moment(&sampled, 3).abs() < SKEWED
                && !is_wide(&mut pieces.iter().map(|piece| piece.deviation), UNEVEN)
            {
                return false;
            }
        }
        is_wide(&mut column.iter().copied(), WIDE_RANGE)
    }

    /// One round of estimation on the same scale.
    pub(super) fn reestimated(
        &self,
        segments: &[Range<usize>],
        seeks_season: bool,
        context: &Context,
    ) -> Self {
        let data = context.data;
        let mut parameters = self.with_pieces(segments, context);

        let given = Given {
            order: data.settings.order,
            fitted: segments.len() + parameters.sloped(),
            floor: parameters.scale.rounding,
            wanders: false,
        };
        let known = self.outliers.additive_rows();
        let mut deseasonalised = self.deseasonalised.clone();
        let mut all = parameters.residuals(&deseasonalised, context);
        if seeks_season || !parameters.season.is_empty() {
            parameters.season =
                Season::fit(&self.seasonal(&all), &data.sequences, data.settings.season, given);
            if !(parameters.season.is_empty() && self.parameters.season.is_empty()) {
                deseasonalised = parameters.deseasonalised(&self.scaled, data);
                // The levels were fitted beside the last season.
                let clean = parameters.residuals(&deseasonalised, context).without(&known);
                for (piece, cells) in parameters.pieces.iter_mut().zip(clean.each()) {
                    piece.level += mean(&clean.values[cells]);
                }
                all = parameters.residuals(&deseasonalised, context);
            }
        }
        let clean =
            if known.is_empty() { Cow::Borrowed(&all) } else { Cow::Owned(all.clone().without(&known)) };
        let floor = parameters.floor();
        parameters.noise =
            Autoregression::fit(&self.evened(&clean), Given { floor, wanders: context.wanders(), ..given });
        let mut innovations = parameters.noise.innovations(&clean);
        if data.settings.distribution.is_none() {
            parameters.volatility = Volatility::fit(&clean, &innovations, floor);
        }
        if parameters.volatility.is_some() {
            parameters.follow_volatility(&clean, data);
            innovations = parameters.noise.innovations(&clean);
        }
        let sizes: Vec<f64> = self.outliers.additive.iter().map(|outlier| outlier.size).collect();
        let spread =
            Spread::fit(&clean, &innovations, (!data.settings.keep_outliers).then_some(&sizes), floor);
        parameters.deviation = spread.usual;
        parameters.tail = spread.tail;
        parameters.power = spread.power;
        for (piece, deviation) in parameters.pieces.iter_mut().zip(spread.deviations) {
            piece.deviation = deviation;
        }
        let outliers = parameters.screened(&all, data);
        Self::new(parameters, self.scaled.clone(), deseasonalised, outliers, context)
    }

    /// The parameters with a piece for each segment, and the effects that those share.
    fn with_pieces(&self, segments: &[Range<usize>], context: &Context) -> Parameters {
        let mut parameters = self.parameters.clone();
        let mut regressed = None;
        if !parameters.effects.is_empty() {
            // The partners have been refitted since this column's likelihood was made.
            let under = |own: &Parameters| {
                GaussianSegments::new(own.design(&self.deseasonalised, &self.outliers, context))
            };
            let changes = under(&parameters).shared_effects(segments);
            subtract(&mut parameters.effects, -parameters.deviation, &changes);
            regressed = Some(under(&parameters));
        }
        let likelihood = regressed.as_ref().unwrap_or(&self.likelihood);
        let piece = |rows: &Range<usize>| {
            Piece::new(rows.clone(), &likelihood.estimate(rows.clone()), parameters.deviation)
        };
        parameters.pieces = segments.iter().map(piece).collect();
        parameters
    }

    /// The `residuals` with no segment much louder than the usual one, so that none rules the autoregression.
    fn evened<'a>(&self, residuals: &'a Stretches) -> Cow<'a, Stretches> {
        let mut evened = Cow::Borrowed(residuals);
        let loudest = LOUDEST * self.parameters.deviation * self.parameters.noise.step_deviation();
        for cells in residuals.each().filter(|cells| (1..residuals.len()).contains(&cells.len())) {
            let own = &residuals.values[cells.clone()];
            let excess = (sum_of(own, &own[1..], |a, b| (a - b).powi(2)) / own.len() as f64).sqrt() / loudest;
            if excess > 1.0 {
                for residual in &mut evened.to_mut().values[cells] {
                    *residual /= excess;
                }
            }
        }
        evened
    }

    /// The `residuals` with their outliers clipped, and the present season put back.
    fn seasonal<'a>(&self, residuals: &'a Stretches) -> Cow<'a, Stretches> {
        let mut seasonal = Cow::Borrowed(residuals);
        let limit = absolute_quantile(&residuals.values, CLIPPED_AT);
        for outlier in &self.outliers.additive {
            let index = residuals.index(outlier.row);
            if residuals.rows.get(index) == Some(&outlier.row) {
                seasonal.to_mut().values[index] = residuals.values[index].clamp(-limit, limit);
            }
        }
        if !self.parameters.season.is_empty() {
            for (value, &row) in seasonal.to_mut().values.iter_mut().zip(&residuals.rows) {
                *value += self.scaled[row] - self.deseasonalised[row];
            }
        }
        seasonal
    }
}
