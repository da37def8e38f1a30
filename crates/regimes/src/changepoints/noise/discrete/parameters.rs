//! What is estimated for a column of counts or categories.

use std::ops::Range;

use super::coding::Coding;
use super::counts::{log_negative_binomial, log_outlier};
use crate::changepoints::autoregression::Autoregression;
use crate::changepoints::data::Data;
use crate::changepoints::season::Season;

/// A season takes no mean below this share of the segment's.
const LEAST_SHARE: f64 = 0.02;

#[derive(Clone)]
pub(super) struct Parameters {
    pub coding: Coding,
    /// For each channel. That of counts multiplies the rate, and those of categories add to their probabilities.
    pub seasons: Vec<Season>,
    /// Of the negative binomial.
    pub size: f64,
    pub noise: Autoregression,
    /// The rows of each segment, and the mean of each channel there.
    pub pieces: Vec<(Range<usize>, Vec<f64>)>,
    pub outliers: usize,
}

impl Parameters {
    pub fn is_counts(&self) -> bool {
        matches!(self.coding, Coding::Counts)
    }

    pub fn channel(&self, code: f64, channel: usize) -> f64 {
        if self.is_counts() || code.is_nan() { code } else { f64::from(code == channel as f64) }
    }

    pub fn seasonal(&self, data: &Data) -> Vec<Option<Vec<f64>>> {
        let values = |season: &Season| {
            let mut values = vec![0.0; data.rows()];
            season.add(1.0, &data.sequences, &mut values);
            values
        };
        self.seasons.iter().map(|season| (!season.is_empty()).then(|| values(season))).collect()
    }

    /// The mean of a channel, from the segment's and the season.
    pub fn expected(&self, own: f64, season: f64) -> f64 {
        if self.is_counts() { own * exposure(season) } else { (own + season).max(LEAST_SHARE * own) }
    }

    pub fn segments(&self) -> Vec<Range<usize>> {
        self.pieces.iter().map(|piece| piece.0.clone()).collect()
    }

    pub fn tempering(&self) -> f64 {
        self.noise.correlation_time().max(1.0)
    }

    /// The counts that their segment makes less likely than an outlier.
    pub fn screened(&self, codes: &[f64], data: &Data) -> Vec<usize> {
        let mut found = Vec::new();
        if !self.is_counts() || data.settings.keep_outliers {
            return found;
        }
        let season = &self.seasonal(data)[0];
        for (rows, means) in &self.pieces {
            let is_outlier = |row: usize| {
                let mean = self.expected(means[0], at(season, row));
                let size = self.size * exposure(at(season, row));
                codes[row] > mean + 3.0 * mean.sqrt()
                    && log_negative_binomial(codes[row], mean, size)
                        < log_outlier(codes[row], self.outliers, codes.len())
            };
            let suspects: Vec<usize> = rows.clone().filter(|&row| is_outlier(row)).collect();
            found.extend(
                suspects.chunk_by(|a, b| a + 1 == *b).filter(|run| run.len() <= data.longest_run()).flatten(),
            );
        }
        found
    }
}

/// What a season multiplies the rate of counts by.
pub(super) fn exposure(season: f64) -> f64 {
    (1.0 + season).max(LEAST_SHARE)
}

/// A channel's season at a row.
pub(super) fn at(season: &Option<Vec<f64>>, row: usize) -> f64 {
    season.as_ref().map_or(0.0, |season| season[row])
}
