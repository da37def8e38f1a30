//! How the segments of a column of measurements differ from their neighbours, in standard errors.

use super::Continuous;
use super::parameters::Piece;
use crate::changepoints::data::Data;
use crate::changepoints::likelihood::Estimate;
use crate::changepoints::noise::column::Contrast;
use crate::changepoints::results::ChangeKind;
use crate::changepoints::statistics::{autocorrelation, variance};
use crate::changepoints::stretches::Stretches;

/// One segment. A pair of numbers is an estimate and its variance.
struct Side {
    start: usize,
    estimate: Estimate,
    /// The variance of its innovations, over the usual segment's.
    variance: f64,
    /// The logarithms of the deviations of its innovations and of its residuals.
    spread: [f64; 2],
    marginal_spread: [f64; 2],
    /// Fisher's transformation of the autocorrelation of its innovations.
    dependence: [f64; 2],
}

fn apart(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).abs() / (a[1] + b[1]).sqrt()
}

impl Side {
    /// An entry of its estimate, with the variance that its own innovations give.
    fn own(&self, [estimate, variance]: [f64; 2]) -> [f64; 2] {
        [estimate, variance * self.variance]
    }

    /// The height of its line just before a row.
    fn level(&self, row: usize) -> [f64; 2] {
        let Estimate { level, slope, centre, is_sloped, .. } = self.estimate;
        let reach = row as f64 - 0.5 - centre;
        self.own(if is_sloped {
            [level[0] + reach * slope[0], level[1] + reach * reach * slope[1]]
        } else {
            level
        })
    }
}

impl Continuous {
    /// See [`Comparison::contrasts`](crate::changepoints::noise::column::Comparison::contrasts).
    pub(super) fn compare(
        &self,
        residuals: &Stretches,
        innovations: &Stretches,
        data: &Data,
    ) -> Vec<Vec<Contrast>> {
        let each = self.parameters.pieces.iter().zip(residuals.each()).zip(innovations.each());
        let sides: Vec<Side> = each
            .map(|((piece, all), own)| self.side(piece, &residuals.values[all], &innovations.values[own]))
            .collect();
        [Vec::new()]
            .into_iter()
            .chain(sides.windows(2).map(|pair| self.between(&pair[0], &pair[1], data)))
            .collect()
    }

    fn side(&self, piece: &Piece, residuals: &[f64], innovations: &[f64]) -> Side {
        let parameters = &self.parameters;
        let error = (innovations.len() as f64 - 3.0).max(0.0).recip() / parameters.power;
        let log_deviation = |values: &[f64]| 0.5 * (variance(values) + parameters.floor()).ln();
        Side {
            start: piece.rows.start,
            estimate: self.likelihood.estimate(piece.rows.clone()),
            variance: (piece.deviation / parameters.deviation).powi(2),
            spread: [log_deviation(innovations), 0.5 * error],
            marginal_spread: [
                log_deviation(residuals),
                0.5 * error * parameters.noise.correlation_time().max(1.0),
            ],
            dependence: [autocorrelation(innovations).clamp(-0.999, 0.999).atanh(), error],
        }
    }

    fn between(&self, before: &Side, after: &Side, data: &Data) -> Vec<Contrast> {
        let mut level = apart(before.level(after.start), after.level(after.start));
        if self.parameters.noise.order() > 0 {
            // In persistent noise a jump can be plain though neither level is well known.
            let innovation = self.likelihood.innovation_at(after.start, &before.estimate);
            level = level.max(innovation / before.variance.max(after.variance).sqrt());
        }
        if !data.inputs.is_empty() {
            let effects = before.estimate.effects.iter().zip(&after.estimate.effects);
            let squares = effects.map(|(&a, &b)| apart(before.own(a), after.own(b)).powi(2)).sum();
            return vec![
                Contrast::of_squares(ChangeKind::Coefficients, squares, data.inputs.len()),
                Contrast::new(ChangeKind::Level, level),
            ];
        }
        let dependence = apart(before.dependence, after.dependence);
        let mut spread = apart(before.spread, after.spread);
        if dependence > Contrast::CLEAR {
            // Under other autocorrelation the same spread has other innovations.
            spread = spread.min(apart(before.marginal_spread, after.marginal_spread));
        }
        let mut contrasts =
            vec![Contrast::new(ChangeKind::Level, level), Contrast::new(ChangeKind::Spread, spread)];
        if before.estimate.is_sloped || after.estimate.is_sloped {
            let slope = apart(before.own(before.estimate.slope), after.own(after.estimate.slope));
            contrasts.push(Contrast::new(ChangeKind::Slope, slope));
            if slope > Contrast::CLEAR {
                // The row of a bend is not well known, and the lines are apart at any but the right one.
                contrasts[0].size *= 0.5;
            }
        }
        if !data.settings.level_only {
            contrasts.push(Contrast::new(ChangeKind::Autocorrelation, dependence));
        }
        contrasts
    }
}
