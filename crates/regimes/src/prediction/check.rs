//! Whether the data look like what the model would make.

use std::ops::Range;

use serde::Serialize;

use super::advice;
use crate::chain::Segment;
use crate::error::Result;
use crate::inference::Options;
use crate::json::numbers;
use crate::math::marginal::gamma_tails;
use crate::model::Model;
use crate::observations::Likelihood;
use crate::series::Series;

const MOST_LAGS: usize = 20;
/// Residuals are taken of at most this many rows, which show any fault that is large enough to matter. The second
/// figure is for the families whose rows are slow to predict.
const MOST_ROWS: [usize; 2] = [100_000, 10_000];

/// How well a model describes a series, and what to try next.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// The number of rows, from the first, whose residuals were taken: at most 100,000, or 10,000 with durations, a
    /// hidden state or a family of segments.
    pub rows: usize,
    /// `rows` × V, as in [`OneStep::residuals`](crate::OneStep::residuals).
    pub residuals: Vec<f64>,
    /// One per column; none for a family of your own.
    pub columns: Vec<ResidualCheck>,
    /// One per regime.
    pub durations: Vec<DurationCheck>,
    /// What is wrong, and what may mend it; empty if nothing clearly is. Options are named between backticks.
    pub advice: Vec<String>,
}

/// One column's pseudo-residuals. With fewer than two of them, or if all are alike, its figures are those of a
/// standard normal and its lists are empty.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ResidualCheck {
    /// How many there are.
    pub count: usize,
    /// Should be near 0.
    pub mean: f64,
    /// Should be near 1; a little less for small counts and for symbols.
    pub sd: f64,
    /// Should be near 0.
    pub skewness: f64,
    /// The excess over a normal's. Should be near 0.
    pub kurtosis: f64,
    /// At lags 1, 2, …: up to 20, and a fifth of the count. By chance it stays within about ±2/√count.
    pub autocorrelation: Vec<f64>,
    /// The Ljung-Box probability of so much autocorrelation by chance. It ignores that the model may have been
    /// fitted to these rows, and is then too high.
    pub p_value: f64,
    /// That of the squares, which shows changes of spread that the model has missed.
    pub squared_autocorrelation: Vec<f64>,
    /// Likewise.
    pub squared_p_value: f64,
}

/// The lengths of one regime's segments.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DurationCheck {
    /// The lengths of its most likely segments, less the first and last of each sequence, which may be cut off.
    pub decoded: Vec<usize>,
    /// The model's probability of each length from 1, up to the longest decoded and 99% of the whole (but at most
    /// the rows of a sequence). With transition inputs, at their centre.
    pub fitted: Vec<f64>,
    /// The model's mean length; infinite if the regime is never left.
    #[serde(serialize_with = "numbers::one")]
    pub fitted_mean: f64,
    /// The Kolmogorov-Smirnov probability of lengths so unlike the model's. Decoding favours long segments, so
    /// it is taken of one draw from the posterior instead. `None` with fewer than 8 segments, or where inputs
    /// change the lengths.
    pub p_value: Option<f64>,
}

impl Model {
    /// Checks the model against a series. Labels play no part.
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
    pub fn check(&self, series: &Series, options: &Options) -> Result<Check> {
        let series = series.unlabelled();
        let series = self.prepare(&series)?;
        let is_slow =
            self.chain.durations().is_some() || !matches!(self.family.likelihood(), Likelihood::Rows(_));
        let rows = series.rows().min(MOST_ROWS[usize::from(is_slow)]);
        let first: Vec<_> = series
            .sequences()
            .filter(|own| own.start < rows)
            .map(|own| own.start..own.end.min(rows))
            .collect();
        let residuals = self.one_step(&series.stretches(&first), options)?.residuals;
        let column = |column: usize| {
            residuals.iter().skip(column).step_by(series.columns()).copied().collect::<Vec<_>>()
        };
        let columns = (0..series.columns())
            .filter(|_| !residuals.is_empty())
            .map(|index| ResidualCheck::new(&column(index), &first));
        let (decoded, drawn) =
            (self.segment(&series, options)?.segments, self.drawn_segments(&series, options)?);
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
        check.advice = advice::on(self, &check);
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
        let (at_least, longest) =
            (|length: usize| lengths.log_table(1, length).exp(), decoded.iter().copied().max().unwrap_or(1));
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

impl ResidualCheck {
    fn new(values: &[f64], sequences: &[Range<usize>]) -> Self {
        let (count, mean, sd) = spread(values);
        let moment = |power: i32| {
            present(values).map(|value| ((value - mean) / sd).powi(power)).sum::<f64>() / count as f64
        };
        let (autocorrelation, p_value) = autocorrelated(values, sequences);
        let squares: Vec<f64> = values.iter().map(|value| value * value).collect();
        let (squared_autocorrelation, squared_p_value) = autocorrelated(&squares, sequences);
        let [mean, sd, skewness, kurtosis] =
            if sd > 0.0 { [mean, sd, moment(3), moment(4) - 3.0] } else { [0.0, 1.0, 0.0, 0.0] };
        Self {
            count,
            mean,
            sd,
            skewness,
            kurtosis,
            autocorrelation,
            p_value,
            squared_autocorrelation,
            squared_p_value,
        }
    }
}

fn present(values: &[f64]) -> impl Iterator<Item = f64> {
    values.iter().copied().filter(|value| !value.is_nan())
}

/// The count, mean and deviation of the values that are present. A spread that is only rounding counts as none.
fn spread(values: &[f64]) -> (usize, f64, f64) {
    let count = present(values).count();
    let mean = present(values).sum::<f64>() / count.max(1) as f64;
    let deviation =
        (present(values).map(|value| (value - mean).powi(2)).sum::<f64>() / count.max(1) as f64).sqrt();
    (count, mean, if deviation > 1e-9 { deviation } else { 0.0 })
}

/// The autocorrelations over the pairs that are present and in one sequence, and their Ljung-Box probability.
fn autocorrelated(values: &[f64], sequences: &[Range<usize>]) -> (Vec<f64>, f64) {
    let (count, mean, deviation) = spread(values);
    let (mut all, mut statistic, size) = (Vec::new(), 0.0, count as f64);
    for lag in (1..=MOST_LAGS.min(count / 5)).filter(|_| deviation > 0.0) {
        let pairs = sequences.iter().flat_map(|rows| values[rows.clone()].windows(lag + 1));
        let products =
            pairs.map(|pair| (pair[0] - mean) * (pair[lag] - mean)).filter(|product| !product.is_nan());
        let (pairs, sum) = products.fold((0.0, 0.0), |sums, product| (sums.0 + 1.0, sums.1 + product));
        if pairs == 0.0 {
            break;
        }
        all.push(sum / (size * deviation * deviation));
        statistic += size * (size + 2.0) * all[lag - 1].powi(2) / pairs;
    }
    let p_value = gamma_tails(0.5 * all.len() as f64, 0.5 * statistic)[1];
    (all, p_value)
}
