//! Checks a model against a series: its pseudo-residuals, and the lengths of its segments.

use super::advice;
use super::check::{Check, DurationCheck, ResidualCheck};
use super::one_step::OneStep;
use crate::chain::Segment;
use crate::error::Result;
use crate::inference::Options;
use crate::model::Model;
use crate::observations::Likelihood;
use crate::series::Series;

/// Residuals are taken of at most this many rows, which show any fault that is large enough to matter.
const MOST_ROWS: usize = 100_000;
/// The same for models whose rows are slow to predict.
const MOST_SLOW_ROWS: usize = 10_000;

impl Model {
    /// Checks the model against a series: the pseudo-residuals test its emission distributions, and the lengths of the
    /// segments test its sojourn distributions. Labels play no part.
    ///
    /// ```
    /// # use regimes::{Chain, Model, Options, Series};
    /// # let chain = Chain::new(vec![0.5, 0.5], vec![vec![0.9, 0.1], vec![0.25, 0.75]])?;
    /// # let counts = serde_json::json!({"family": "poisson", "regimes": [{"rate": [2.0]}, {"rate": [90.0]}]});
    /// # let model = Model::with_observations(chain, counts)?;
    /// // Counts at a rate of 2 or of 90. The second regime is left with probability 0.25.
    /// let options = &Options::default();
    /// assert!(model.check(&model.simulate(300, 1)?.series, options)?.advice.is_empty());
    ///
    /// let regular: Vec<f64> = (0..300).map(|row| if row % 20 < 10 { 2.0 } else { 90.0 }).collect();
    /// let advice = model.check(&Series::new(regular, 1)?, options)?.advice;
    /// assert!(advice.iter().any(|line| line.contains("explicit `durations`")));
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Model::filter`].
    #[doc(alias("goodness of fit", "Ljung-Box", "diagnostics"))]
    pub fn check(&self, series: &Series, options: &Options) -> Result<Check> {
        let series = series.unlabelled();
        let series = self.prepare(&series)?;
        let is_slow =
            self.chain.durations().is_some() || !matches!(self.family.likelihood(), Likelihood::Rows(_));
        let rows = series.rows().min(if is_slow { MOST_SLOW_ROWS } else { MOST_ROWS });
        let first: Vec<_> = series
            .sequences()
            .filter(|own| own.start < rows)
            .map(|own| own.start..own.end.min(rows))
            .collect();
        let OneStep { residuals, zeros, .. } = self.one_step(&series.stretches(&first), options)?;
        let column = |column: usize| {
            residuals.iter().skip(column).step_by(series.columns()).copied().collect::<Vec<_>>()
        };
        let predicted = if residuals.is_empty() { 0 } else { series.columns() };
        let columns = (0..predicted).map(|index| ResidualCheck::new(&column(index), &first));
        let decoded = self.segment(&series, options)?.segments;
        let drawn = self.drawn_segments(&series, options)?;
        let durations = (0..self.regimes()).map(|regime| {
            let [decoded, drawn] =
                [&decoded, &drawn].map(|segments| whole_lengths(segments, regime, &series));
            self.duration_check(
                regime,
                decoded,
                drawn,
                series.sequences().map(|rows| rows.len()).max().unwrap_or(0),
            )
        });
        let mut check = Check {
            rows,
            columns: columns.collect(),
            durations: durations.collect(),
            residuals,
            advice: Vec::new(),
        };
        check.advice = advice::on(self, &series, &check, &zeros);
        Ok(check)
    }

    fn duration_check(
        &self,
        regime: usize,
        decoded: Vec<usize>,
        mut drawn: Vec<usize>,
        rows: usize,
    ) -> DurationCheck {
        let lengths = &self.chain.lengths()[regime];
        let at_least = |length: usize| lengths.log_table(1, length).exp();
        let longest = decoded.iter().copied().max().unwrap_or(1);
        let shown = (1..=rows).take_while(|&length| length <= longest || at_least(length) > 0.01);
        drawn.sort_unstable();
        let count = drawn.len() as f64;
        let gap = |(index, &length): (usize, &usize)| {
            (1.0 - at_least(length) - index as f64 / count)
                .max((index + 1) as f64 / count - 1.0 + at_least(length + 1))
        };
        let distance = drawn.iter().enumerate().map(gap).fold(0.0, f64::max);
        let is_steady = self.chain.effects().is_none() || self.chain.durations().is_some();
        DurationCheck {
            decoded,
            fitted: shown.map(|length| lengths.log_table(0, length).exp()).collect(),
            fitted_mean: self.chain.mean_duration(regime),
            p_value: (drawn.len() >= 8 && is_steady).then(|| kolmogorov(distance, count)),
        }
    }
}

fn whole_lengths(segments: &[Segment], regime: usize, series: &Series) -> Vec<usize> {
    let is_whole = |segment: &&Segment| {
        let rows = series.sequence_of(segment.start);
        segment.regime == regime && segment.start > rows.start && segment.start + segment.length < rows.end
    };
    segments.iter().filter(is_whole).map(|segment| segment.length).collect()
}

/// The chance of a `distance` so large among `count` values, with Stephens' correction for small counts. For
/// whole numbers it errs on the high side.
fn kolmogorov(distance: f64, count: f64) -> f64 {
    let scaled = distance * (count.sqrt() + 0.12 + 0.11 / count.sqrt());
    let term = |k: i32| 2.0 * (-1f64).powi(k - 1) * (-2.0 * (f64::from(k) * scaled).powi(2)).exp();
    if scaled < 0.2 { 1.0 } else { (1..=50).map(term).sum::<f64>().clamp(0.0, 1.0) }
}
