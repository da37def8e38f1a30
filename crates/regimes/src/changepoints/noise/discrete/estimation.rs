//! Estimating the noise of a column of counts or categories, given its segments.

use std::ops::Range;

use super::Discrete;
use super::coding::Coding;
use super::counts::{log_negative_binomial, log_outlier, moment_size};
use super::parameters::{Parameters, at, exposure};
use crate::changepoints::autoregression::{Autoregression, Given};
use crate::changepoints::data::Data;
use crate::changepoints::noise::column::Context;
use crate::changepoints::noise::outliers::{deviation_of_steps, isolated};
use crate::changepoints::season::Season;
use crate::changepoints::statistics::mean;
use crate::changepoints::stretches::Stretches;

/// The rows before take no mean below this share of what it would be without them.
const LEAST_SHARE: f64 = 4e-4;
/// Seasons are looked for in the channels of the commonest categories only.
const SEASONAL_CHANNELS: usize = 5;
/// Noise is too persistent if it has fewer independent cells than this, or a correlation time of this many rows.
const INDEPENDENT_CELLS: f64 = 10.0;
const LONG_MEMORY: f64 = 40.0;
/// The variance of the square root of a Poisson count.
const ROOT_VARIANCE: f64 = 0.25;

/// For each channel, a number for each clean cell.
type PerCell = Vec<Vec<f64>>;

impl Discrete {
    /// Independent rows, with counts as dispersed as the steps between them. `None` if a value has no code.
    pub fn first_guess(coding: Coding, context: &Context) -> Option<Self> {
        let data = context.data;
        let codes: Vec<f64> =
            context.column().iter().map(|&value| coding.code(value)).collect::<Option<_>>()?;
        let mut parameters = Parameters {
            seasons: vec![Season::default(); coding.categories()],
            coding,
            size: 1.0,
            noise: Autoregression::independent(),
            pieces: Vec::new(),
            outliers: 0,
        };
        let mut outliers = Vec::new();
        if parameters.is_counts() {
            if !data.settings.keep_outliers {
                let roots =
                    Stretches::of(&data.sequences, &codes.iter().map(|code| code.sqrt()).collect::<Vec<_>>());
                outliers = isolated(
                    &roots,
                    deviation_of_steps(&roots.sampled_steps().0, 2.0 * ROOT_VARIANCE),
                    data.longest_run(),
                );
            }
            let counts = Stretches::of(&data.sequences, &codes).without(&outliers);
            let middle = |pair: &[f64]| 0.5 * (pair[0] + pair[1]);
            let pairs = counts
                .values
                .windows(2)
                .map(|pair| [middle(pair) + (pair[1] - pair[0]) / 2f64.sqrt(), middle(pair), 1.0]);
            parameters.size = moment_size(pairs);
        }
        Some(Self::assembled(parameters, codes, outliers, data))
    }

    /// One round of estimation.
    pub(super) fn reestimated(&self, segments: &[Range<usize>], seeks_season: bool, data: &Data) -> Self {
        let mut parameters = self.parameters.clone();
        let channels = parameters.coding.categories();
        let clean = self.clean(segments);
        let floor = 1.0 / clean.len().max(1) as f64;
        let given = Given { order: data.settings.order, fitted: segments.len(), floor, wanders: false };
        if seeks_season || self.seasonal.iter().any(Option::is_some) {
            let pieces = self.pieces(&clean, segments, &self.seasonal);
            let means = per_cell(&clean, channels, |channel, piece, _| pieces[piece].1[channel]);
            parameters.seasons = self.seasons(&clean, &means, given, data);
        }
        let seasonal = parameters.seasonal(data);
        parameters.pieces = self.pieces(&clean, segments, &seasonal);
        let means = per_cell(&clean, channels, |channel, piece, cell| {
            parameters.expected(parameters.pieces[piece].1[channel], at(&seasonal[channel], clean.rows[cell]))
        });
        let exposures: Vec<f64> = clean.rows.iter().map(|&row| exposure(at(&seasonal[0], row))).collect();
        parameters.size = size_given(&clean, &means[0], &exposures);
        let predicted = parameters.fit_autoregression(&clean, &means, given);
        parameters.outliers = self.outliers.len();

        let mut log_likelihood = parameters.log_likelihood(&clean, &predicted, &exposures);
        for &row in &self.outliers {
            log_likelihood += log_outlier(self.codes[row], parameters.outliers - 1, self.codes.len());
        }
        let cost = parameters.cost(clean.len(), segments.len() - data.sequences.len());
        let outliers = parameters.screened(&self.codes, data);
        let mut refitted = Self::assembled(parameters, self.codes.clone(), outliers, data);
        let tempered: f64 = segments.iter().map(|rows| refitted.likelihood.maximum(rows.clone())).sum();
        refitted.offset = log_likelihood - tempered - cost;
        refitted
    }

    /// The mean of each channel in each segment.
    fn pieces(
        &self,
        clean: &Stretches,
        segments: &[Range<usize>],
        seasonal: &[Option<Vec<f64>>],
    ) -> Vec<(Range<usize>, Vec<f64>)> {
        let parameters = &self.parameters;
        let mean_of = |cells: Range<usize>, channel: usize| {
            let total: f64 =
                clean.values[cells.clone()].iter().map(|&code| parameters.channel(code, channel)).sum();
            let seasons = clean.rows[cells.clone()].iter().map(|&row| at(&seasonal[channel], row));
            // A hundredth of a cell keeps every mean positive.
            if parameters.is_counts() {
                (total + 0.01) / (seasons.map(exposure).sum::<f64>() + 0.01)
            } else {
                ((total - seasons.sum::<f64>()).max(0.0) + 0.01) / (cells.len() as f64 + 0.02)
            }
        };
        let piece = |(rows, cells): (&Range<usize>, Range<usize>)| {
            (rows.clone(), (0..seasonal.len()).map(|channel| mean_of(cells.clone(), channel)).collect())
        };
        segments.iter().zip(clean.each()).map(piece).collect()
    }

    fn seasons(&self, clean: &Stretches, means: &[Vec<f64>], given: Given, data: &Data) -> Vec<Season> {
        let channels = means.len();
        let season = |channel: usize| {
            if channel >= SEASONAL_CHANNELS {
                return Season::default();
            }
            let unit = if self.parameters.is_counts() { mean(&means[0]) } else { 1.0 };
            let residuals = clean
                .values
                .iter()
                .zip(&means[channel])
                .map(|(&code, mean)| (self.parameters.channel(code, channel) - mean) / unit);
            let residuals = Stretches { values: residuals.collect(), ..clean.clone() };
            Season::fit(&residuals, &data.sequences, data.settings.season, given)
        };
        (0..channels).map(season).collect()
    }
}

impl Parameters {
    /// The channels but the last category's, which is what the others leave.
    fn free_channels(&self) -> usize {
        (self.coding.categories() - 1).max(1)
    }

    /// Fits one autoregression to the Pearson residuals of all channels. Returns the `means` given the cells before.
    fn fit_autoregression(&mut self, clean: &Stretches, means: &PerCell, given: Given) -> PerCell {
        let deviation = |(_, own): &(Range<usize>, Vec<f64>)| {
            if self.is_counts() { (own[0] * (1.0 + own[0] / self.size)).sqrt() } else { 1.0 }
        };
        let deviations: Vec<f64> = self.pieces.iter().map(deviation).collect();
        let residuals = per_cell(clean, means.len(), |channel, piece, cell| {
            (self.channel(clean.values[cell], channel) - means[channel][cell]) / deviations[piece]
        });
        let free = self.free_channels();
        let mut bounds = vec![0];
        for channel in 0..free {
            bounds.extend(clean.bounds[1..].iter().map(|end| channel * clean.len() + end));
        }
        let pooled =
            Stretches { rows: (0..free * clean.len()).collect(), values: residuals[..free].concat(), bounds };
        self.noise = Autoregression::fit(&pooled, Given { fitted: free * given.fitted, ..given });
        per_cell(clean, means.len(), |channel, piece, cell| {
            let carried =
                deviations[piece] * self.noise.predict(&residuals[channel][clean.bounds[piece]..cell]);
            (means[channel][cell] + carried).max(LEAST_SHARE * means[channel][cell])
        })
    }

    /// Of the `clean` cells, each with its `predicted` means.
    fn log_likelihood(&self, clean: &Stretches, predicted: &PerCell, exposures: &[f64]) -> f64 {
        let cells = clean.values.iter().enumerate();
        if self.is_counts() {
            let size = size_given(clean, &predicted[0], exposures);
            return cells
                .map(|(cell, &count)| {
                    log_negative_binomial(count, predicted[0][cell], size * exposures[cell])
                })
                .sum();
        }
        let total = |cell: usize| predicted.iter().map(|own| own[cell]).sum::<f64>();
        cells.map(|(cell, &code)| (predicted[code as usize][cell] / total(cell)).ln()).sum()
    }

    /// The Occam factors, in nats.
    fn cost(&self, cells: usize, changes: usize) -> f64 {
        let of_seasons: f64 = self.seasons[..self.free_channels()].iter().map(|season| season.cost).sum();
        // Each change is at its very best row here, but the tempered likelihood spreads it over as many more.
        let of_changes = changes as f64 * self.tempering().ln();
        self.noise.cost + of_seasons + of_changes + cost_of_persistence(self.tempering(), cells as f64)
    }
}

fn size_given(counts: &Stretches, means: &[f64], exposures: &[f64]) -> f64 {
    moment_size((0..counts.len()).map(|cell| [counts.values[cell], means[cell], exposures[cell]]))
}

/// Clean steps between categories fit a sticky chain as well as they fit changes. So as noise grows too persistent, each
/// of its independent cells comes to cost what the shares of a segment would, and two more.
fn cost_of_persistence(correlation_time: f64, cells: f64) -> f64 {
    let excess = (correlation_time / LONG_MEMORY.min(cells / INDEPENDENT_CELLS)).powi(2).min(2.0);
    excess * (2.0 + cells / correlation_time) * correlation_time.ln()
}

/// `value` takes a channel, a segment and a cell.
fn per_cell(clean: &Stretches, channels: usize, value: impl Fn(usize, usize, usize) -> f64) -> PerCell {
    let value = &value;
    let of = |channel| {
        clean
            .each()
            .enumerate()
            .flat_map(|(piece, cells)| cells.map(move |cell| value(channel, piece, cell)))
            .collect()
    };
    (0..channels).map(of).collect()
}
