//! The moments and autocorrelations of pseudo-residuals, with the Ljung-Box test.

use std::ops::Range;

use super::check::ResidualCheck;
use crate::math::marginal::gamma_tails;

const MOST_LAGS: usize = 20;

impl ResidualCheck {
    pub(super) fn new(values: &[f64], sequences: &[Range<usize>]) -> Self {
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
    let mut all = Vec::new();
    let mut statistic = 0.0;
    let size = count as f64;
    let lags = if deviation > 0.0 { MOST_LAGS.min(count / 5) } else { 0 };
    for lag in 1..=lags {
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
