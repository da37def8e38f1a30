//! The transitions and the long-run shares as one input varies and the others stay at their centre.

use serde::Serialize;

use super::quantities::{Quantities, probabilities};
use super::{LEVEL, Objective, Uncertainty};
use crate::error::Result;
use crate::inference::Options;
use crate::math::marginal::sample_quantile;
use crate::model::Model;
use crate::series::Series;

/// The values at which a curve is taken.
const POINTS: usize = 25;
/// The share of an input's values that lie beyond each end of its curves.
const TAIL: f64 = 0.005;

/// What one transition input does.
#[derive(Clone, Debug, Serialize)]
pub struct InputCurves {
    /// Its name.
    pub name: String,
    /// Its values; for a factor, the indices of its levels.
    pub values: Vec<f64>,
    /// Those levels.
    pub levels: Vec<String>,
    /// S × S, from row to column.
    pub transitions: Vec<Curve>,
    /// For each regime, its stationary share were the input to stay at each value. NaN if there is none.
    pub shares: Vec<Curve>,
}

/// A probability at each value, within its 95% confidence band. That is NaN where there is none.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Curve {
    /// The model's own.
    pub estimate: Vec<f64>,
    /// The foot of the band.
    pub lower: Vec<f64>,
    /// Its top.
    pub upper: Vec<f64>,
}

impl Model {
    /// Those of the first so many transition `inputs`. Any bands come from the observed information by the delta method,
    /// and need the series that the model was fitted to.
    #[doc(hidden)]
    pub fn input_curves(
        &self,
        series: &Series,
        inputs: usize,
        has_bands: bool,
        options: &Options,
    ) -> Result<Vec<InputCurves>> {
        let Some(effects) = self.chain.effects() else { return Ok(Vec::new()) };
        let ([_, names], [_, regressors]) = (self.given_inputs(), self.expanded_inputs());
        let Some(given) = series.transition_inputs() else { return Ok(Vec::new()) };
        let given = given.borrowed().select(&names)?;
        let (mut all, mut settings) = (Vec::new(), Vec::new());
        for (input, name) in names.iter().enumerate().take(inputs.min(given.columns())) {
            let levels = self.names.factors.get(name).cloned().unwrap_or_default();
            let mut cells: Vec<f64> = given.column(input).filter(|cell| !cell.is_nan()).collect();
            cells.sort_unstable_by(f64::total_cmp);
            let period = regressors
                .iter()
                .filter(|own| own.input == input)
                .filter_map(|own| own.period())
                .reduce(f64::max);
            let [low, high] = match period {
                Some(period) => [0.0, period],
                None if cells.is_empty() => continue,
                None => match [TAIL, 1.0 - TAIL].map(|share| sample_quantile(&cells, share)) {
                    [low, high] if low < high => [low, high],
                    _ => [cells[0], cells[cells.len() - 1].max(cells[0] + 1.0)],
                },
            };
            let values: Vec<f64> = match levels.len() {
                0 => (0..POINTS).map(|at| low + (high - low) * at as f64 / (POINTS - 1) as f64).collect(),
                count => (0..count).map(|level| level as f64).collect(),
            };
            for &value in &values {
                let row = vec![value; names.len()];
                let each = regressors.iter().zip(&effects.centre);
                settings.push(
                    each.map(|(own, &centre)| if own.input == input { own.value(&row) } else { centre })
                        .collect(),
                );
            }
            // A cycle is shown as the share of it that has passed.
            let (name, values) = match period {
                Some(period) => (
                    format!("{name}, as a share of its cycle"),
                    values.iter().map(|value| value / period).collect(),
                ),
                None => (name.clone(), values),
            };
            all.push(InputCurves { name, values, levels, transitions: Vec::new(), shares: Vec::new() });
        }
        let estimates = probabilities(self, &settings);
        // A model that has no standard errors still has its curves.
        let bands =
            has_bands.then(|| self.bands(series, settings, options).ok()).flatten().unwrap_or_default();
        let regimes = self.regimes();
        let mut each = estimates.into_iter().enumerate();
        for input in &mut all {
            input.transitions = vec![Curve::default(); regimes * (regimes + 1)];
            for _ in &input.values {
                for (curve, (at, estimate)) in input.transitions.iter_mut().zip(&mut each) {
                    let (lower, upper) = bands.get(at).copied().flatten().unwrap_or((f64::NAN, f64::NAN));
                    curve.estimate.push(estimate);
                    curve.lower.push(lower.clamp(0.0, 1.0));
                    curve.upper.push(upper.clamp(0.0, 1.0));
                }
            }
            input.shares = input.transitions.split_off(regimes * regimes);
        }
        Ok(all)
    }

    fn bands(
        &self,
        series: &Series,
        settings: Vec<Vec<f64>>,
        options: &Options,
    ) -> Result<Vec<Option<(f64, f64)>>> {
        let objective = Objective {
            quantities: Quantities::of_curves(self, settings),
            ..Objective::new(self, series, options)?
        };
        let mut uncertainty =
            Uncertainty { estimates: Vec::new(), level: LEVEL, bootstrap: None, warnings: Vec::new() };
        let errors = objective.information(&objective.inside()?.0, &mut uncertainty)?;
        Ok(errors.into_iter().map(|error| Some(error.ok()?.1)).collect())
    }
}
