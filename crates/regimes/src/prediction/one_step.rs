//! Each row as it was predicted from the rows before it.

use std::ops::Range;

use serde::Serialize;

use super::stream::Stream;
use crate::chain::count::Count;
use crate::error::{Error, Result};
use crate::inference::{Belief, Options};
use crate::json::numbers;
use crate::math::marginal::MarginalMixture;
use crate::memory;
use crate::model::Model;
use crate::observations::{Likelihood, Situation};
use crate::series::Series;
use crate::workers::Workers;

/// Each row as it was predicted from the rows before it. Nothing here looks ahead, unless the model itself was
/// fitted to later rows.
///
/// The arrays of shape T × V are NaN where there is no prediction, because a lag or an input is missing. They
/// are empty for a family of your own.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct OneStep {
    /// The number of columns, V.
    pub columns: usize,
    /// The log density of each row given the earlier ones; 0 where it has no term. They add up to the
    /// log-likelihood with an open end. A very low one marks an anomaly.
    #[serde(serialize_with = "numbers::list")]
    pub log_likelihoods: Vec<f64>,
    /// T × V: the predicted mean. Empty for symbols, or NaN if they stand beside numbers. For a direction it is the
    /// circular mean, and its residual is taken on the circle cut opposite that.
    #[serde(serialize_with = "numbers::list")]
    pub mean: Vec<f64>,
    /// T × V: the predicted deviation, likewise.
    #[serde(serialize_with = "numbers::list")]
    pub sd: Vec<f64>,
    /// T × V: the pseudo-residual, which is the standard normal value as far out as the cell is in its predicted
    /// distribution. If the model is right, a column's are independent and standard normal. A count or a symbol
    /// stands in the middle of its own probability, with symbols in the model's order. It is NaN where the cell
    /// is missing, and no larger than 38 in size, where doubles run out.
    pub residuals: Vec<f64>,
    /// See [`Score::merged`](crate::Score::merged).
    pub merged: f64,
    /// See [`Score::exact`](crate::Score::exact).
    pub exact: bool,
    /// One per column.
    #[serde(skip)]
    pub(crate) zeros: Vec<Zeros>,
}

/// A column's zeros, and the mean and variance of their number under the model.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Zeros {
    pub seen: f64,
    pub expected: f64,
    pub variance: f64,
}

/// What is expected of a row that has not been seen.
pub(super) struct Prediction {
    pub probabilities: Vec<f64>,
    /// One per column; none for a family of your own.
    pub columns: Vec<MarginalMixture>,
}

impl Stream {
    /// Moves a belief on by one of the window's rows, which is missing.
    pub(super) fn predict_row(&mut self, row: usize, belief: &mut Belief) -> Result<Prediction> {
        let model = self.model.clone();
        let window = self.window.recent(self.model.widths(), row, self.model.lags());
        let predictor = model.parametric();
        let likelihood = model.family.likelihood();
        let mut prediction = Prediction { probabilities: vec![0.0; model.regimes()], columns: Vec::new() };
        prediction
            .columns
            .resize(predictor.map_or(0, |_| model.family.columns()), MarginalMixture::default());
        let mut expect = |chance: f64, situation: &Situation| {
            let mut add = |column: usize, weight: f64, marginal| {
                if chance * weight > 0.0 {
                    prediction.columns[column].0.push((chance * weight, marginal));
                }
            };
            if let Some(predictor) = predictor {
                predictor.marginals(situation, &window, row, &mut add);
            }
        };
        // A family of rows does not care about counts, so its situations are added up first.
        let layers = likelihood.by_rows().map_or(0, |(_, layers)| layers);
        let mut by_layer = vec![0.0; model.regimes() * layers];
        self.step(row, true, belief, &mut |chance, situation| {
            prediction.probabilities[situation.regime] += chance;
            if layers > 0 {
                by_layer[situation.regime * layers + situation.layer] += chance
            } else {
                expect(chance, situation)
            }
        })?;
        for (at, &chance) in by_layer.iter().enumerate().filter(|(_, chance)| **chance > 0.0) {
            expect(
                chance,
                &Situation::plain(at / layers, at % layers, Count::Age { rows: 1, ongoing: false }),
            );
        }
        crate::math::normalise(&mut prediction.probabilities);
        Ok(prediction)
    }

    /// What is expected of a further row that has these cells, which are not looked at, and these inputs.
    fn predict_next(&mut self, row: &[f64]) -> Result<Prediction> {
        let at = self.rows();
        let mut hidden = row.to_vec();
        let mut belief = self.latest().clone();
        hidden[..self.model.family.columns()].fill(f64::NAN);
        self.window.push(&hidden);
        let prediction = self.predict_row(at, &mut belief);
        self.window.truncate(at);
        prediction
    }
}

impl Model {
    /// The number of earlier rows that a row is regressed on.
    pub(super) fn lags(&self) -> usize {
        match self.family.likelihood() {
            Likelihood::Linked(..) => 0,
            other => other.by_rows().map_or(0, |(rows, _)| rows.history()),
        }
    }

    /// Predicts each row from the rows before it, for backtests, anomaly scores and residuals. Labels play no part.
    ///
    /// ```
    /// # use regimes::{Chain, Model, Options, Series};
    /// # let chain = Chain::new(vec![0.5, 0.5], vec![vec![0.9, 0.1], vec![0.25, 0.75]])?;
    /// # let counts = serde_json::json!({"family": "poisson", "regimes": [{"rate": [2.0]}, {"rate": [90.0]}]});
    /// # let model = Model::with_observations(chain, counts)?;
    /// // Counts at a rate of 2 or of 90. The second regime is left with probability 0.25.
    /// let predicted = model.one_step(&Series::new(vec![88.0, 93.0, 400.0], 1)?, &Options::default())?;
    /// assert!((predicted.mean[1] - 68.0).abs() < 1e-9);
    /// assert!(predicted.log_likelihoods[2] < -100.0 && predicted.residuals[2] > 10.0);
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Model::filter`].
    #[doc(alias("one-step-ahead", "pseudo-residuals", "innovations"))]
    pub fn one_step(&self, series: &Series, options: &Options) -> Result<OneStep> {
        let series = series.unlabelled();
        let series = self.prepare(&series)?;
        memory::check("predicting", &[series.rows(), 2 + 6 * series.columns()])?;
        let zeros = vec![Zeros::default(); series.columns()];
        let empty = OneStep { columns: series.columns(), exact: true, zeros, ..OneStep::default() };
        let parts = Workers::new(options.threads)?.try_map(series.batches(), |batch| {
            let mut part = empty.clone();
            for rows in batch.sequences() {
                self.predict_rows(&series, rows, options, &mut part)?;
            }
            Ok(part)
        })?;
        let mut all = empty;
        for part in parts {
            for (sums, own) in all.zeros.iter_mut().zip(part.zeros) {
                sums.seen += own.seen;
                sums.expected += own.expected;
                sums.variance += own.variance;
            }
            all.log_likelihoods.extend(part.log_likelihoods);
            all.mean.extend(part.mean);
            all.sd.extend(part.sd);
            all.residuals.extend(part.residuals);
            all.merged = all.merged.max(part.merged);
            all.exact &= part.exact;
        }
        Ok(all)
    }

    fn predict_rows(
        &self,
        series: &Series,
        rows: Range<usize>,
        options: &Options,
        out: &mut OneStep,
    ) -> Result<()> {
        let mut stream = self.stream(options)?;
        let is_numeric = |column: usize| self.family.column_symbols(column).is_none();
        let has_numbers = (0..series.columns()).any(is_numeric);
        for row in rows.clone() {
            let cells = series.whole_row(row);
            let located = |error| located(error, series, &rows);
            let mixtures = stream.predict_next(&cells).map_err(located)?.columns;
            for (column, (mixture, &cell)) in mixtures.iter().zip(&cells).enumerate() {
                let (mean, deviation) = mixture.moments();
                out.residuals.push(if (mean + cell).is_nan() { f64::NAN } else { mixture.residual(cell) });
                if !(mean + cell).is_nan() {
                    let (zeros, chance) = (&mut out.zeros[column], mixture.chance_of_zero());
                    zeros.seen += f64::from(cell == 0.0);
                    zeros.expected += chance;
                    zeros.variance += chance * (1.0 - chance);
                }
                if has_numbers {
                    out.mean.push(if is_numeric(column) { mean } else { f64::NAN });
                    out.sd.push(if is_numeric(column) { deviation } else { f64::NAN });
                }
            }
            stream.take(&cells).map_err(located)?;
            out.log_likelihoods.push(stream.row_log_likelihood());
        }
        out.merged = out.merged.max(stream.latest().merged);
        out.exact &= !stream.latest().has_approximated;
        Ok(())
    }
}

/// A stream's error, placed in the series whose sequence it was following.
pub(super) fn located(error: Error, series: &Series, rows: &Range<usize>) -> Error {
    match error.row().filter(|&row| row < rows.len()) {
        Some(row) => error.placed(series.row_name(rows.start + row)).at_row(rows.start + row),
        None => error,
    }
}
