//! What comes after the last row.

use serde::{Deserialize, Serialize};

use super::one_step::Prediction;
use crate::error::{Error, Result};
use crate::json::numbers;
use crate::math::marginal::Marginal;
use crate::options::options;

pub(super) const LEVEL: f64 = 0.9;
pub(super) const DRAWS: usize = 20_000;

options! {
    /// The options of [`Model::forecast`](crate::Model::forecast).
    #[derive(Clone, Debug, Default, Deserialize)]
    pub struct ForecastOptions;

    group "Options" {
        /// The coverage of the prediction intervals.
        ///
        /// Default: 0.9.
        #[option(with_level)]
        pub level: Option<f64>,

        /// The number of Monte Carlo paths, where a part of the forecast is simulated.
        ///
        /// Default: 20000.
        #[option(with_draws)]
        pub draws: Option<usize>,

        /// The seed of the simulated paths.
        #[option(with_seed)]
        pub seed: u64,

        /// For a model with inputs, those of each step in turn, in the model's order, with a factor's level as its
        /// index. With several sequences,
        /// either one such list for all of them or one after another for each.
        #[option(with_inputs)]
        pub inputs: Vec<f64>,

        /// Likewise for the transitions.
        #[option(with_transition_inputs)]
        pub transition_inputs: Vec<f64>,
    }
}

/// The next N rows of one sequence. Its last segment is taken to be open, whatever the chain's `end`. With a
/// transform, it is the transformed rows that are forecast.
///
/// The arrays of shape N × V are empty for symbols, and for a [`Family`](crate::Family) of your own. Beside columns
/// of numbers, a column of symbols has NaN. A direction has its circular mean and deviation, and an interval about that
/// mean, whose ends may pass ±π.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Forecast {
    /// The number of regimes, S.
    pub regimes: usize,
    /// The number of columns, V.
    pub columns: usize,
    /// N × S: the probability of each regime.
    pub probabilities: Vec<f64>,
    /// N × V.
    #[serde(serialize_with = "numbers::list")]
    pub mean: Vec<f64>,
    /// N × V; infinite if the noise has too heavy a tail.
    #[serde(serialize_with = "numbers::list")]
    pub sd: Vec<f64>,
    /// N × V: the lower end of the interval, which leaves out as much below as above.
    #[serde(serialize_with = "numbers::list")]
    pub lower: Vec<f64>,
    /// N × V: its upper end.
    #[serde(serialize_with = "numbers::list")]
    pub upper: Vec<f64>,
    /// The probability that an interval covers; for counts, at least this.
    pub level: f64,
    /// N × symbols: the probability of each, for every column of symbols in turn.
    pub symbol_probabilities: Vec<f64>,
    /// The probability at each step that the segment of the last row is still going on.
    pub lasting: Vec<f64>,
    /// The expected number of further rows in that segment; infinite if it may never end. Beyond the steps,
    /// transition inputs count as at their centre.
    #[serde(serialize_with = "numbers::one")]
    pub time_left: f64,
    /// Whether any of it was simulated. With lags, intervals after the first step are; means and deviations are
    /// only if the lags enter by their products, or the last rows have gaps.
    pub simulated: bool,
    /// Whether the rest is exact up to rounding; see [`Score::exact`](crate::Score::exact).
    pub exact: bool,
}

impl Forecast {
    pub(super) fn add(
        &mut self,
        Prediction { probabilities, columns }: Prediction,
        symbols: &[Option<usize>],
    ) -> Result<()> {
        self.probabilities.extend(probabilities);
        let has_numbers = symbols.contains(&None);
        for (mixture, &count) in columns.into_iter().zip(symbols) {
            if let Some(count) = count {
                if has_numbers {
                    self.push((f64::NAN, f64::NAN), |_| f64::NAN);
                }
                let first = self.symbol_probabilities.len();
                self.symbol_probabilities.resize(first + count, 0.0);
                for (weight, part) in mixture.0 {
                    if let Marginal::Exactly(index) = part {
                        self.symbol_probabilities[first + index] += weight;
                    }
                }
                continue;
            }
            let (mean, deviation) = mixture.moments();
            if !mean.is_finite() || deviation.is_nan() {
                return Err(overflow_error());
            }
            self.push((mean, deviation), |share| mixture.quantile(share));
        }
        Ok(())
    }

    /// Appends one column's mean, deviation and interval at one step.
    pub(super) fn push(&mut self, (mean, deviation): (f64, f64), quantile: impl Fn(f64) -> f64) {
        self.mean.push(mean);
        self.sd.push(deviation);
        self.lower.push(quantile(0.5 - 0.5 * self.level));
        self.upper.push(quantile(0.5 + 0.5 * self.level));
    }
}

pub(super) fn overflow_error() -> Error {
    Error::options(
        "the forecast overflows, because the model is unstable or an input is extreme; give fewer `steps`",
    )
}
