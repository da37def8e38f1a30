//! The noise of a column of counts or categories: over-dispersion, a season, autocorrelation and outlying counts.
//!
//! The likelihood of segments takes rows to be independent. Where they are not, its tallies are divided by the
//! correlation time of the residuals (a quasi-likelihood). Noise models are compared by a proper likelihood, in which a
//! row's mean or probabilities follow the residuals before it.
//!
//! A *channel* is the count itself, or the indicator of one category.

use std::ops::Range;

use super::coding::Coding;
use super::column::{Column, Comparison, Context, Contrast};
use super::outliers::{deviation_of_steps, isolated};
use crate::changepoints::autoregression::{Autoregression, Given};
use crate::changepoints::data::Data;
use crate::changepoints::likelihood::{ColumnLikelihood, DirichletSegments};
use crate::changepoints::options::Distribution;
use crate::changepoints::results::{ChangeKind, NoiseModel};
use crate::changepoints::season::Season;
use crate::changepoints::statistics::mean;
use crate::changepoints::stretches::Stretches;

/// A size of this many times the mean count stands for the Poisson.
const POISSON: f64 = 1e3;
/// Neither a season nor the rows before take a mean below this share of the segment's.
const LEAST_SHARE: f64 = 0.02;
/// Seasons are looked for in the channels of the commonest categories only.
const SEASONAL_CHANNELS: usize = 5;
/// Noise is too persistent if it has fewer independent cells than this, or a correlation time of this many rows.
const INDEPENDENT_CELLS: f64 = 10.0;
const LONG_MEMORY: f64 = 40.0;
/// The variance of the square root of a Poisson count.
const ROOT_VARIANCE: f64 = 0.25;

#[derive(Clone)]
struct Parameters {
    coding: Coding,
    /// For each channel. That of counts multiplies the rate, and those of categories add to their probabilities.
    seasons: Vec<Season>,
    /// Of the negative binomial.
    size: f64,
    noise: Autoregression,
    /// The rows of each segment, and the mean of each channel there.
    pieces: Vec<(Range<usize>, Vec<f64>)>,
    outliers: usize,
}

pub(super) struct Discrete {
    parameters: Parameters,
    /// The coded column, and the season of each channel that has one.
    codes: Vec<f64>,
    seasonal: Vec<Option<Vec<f64>>>,
    outliers: Vec<usize>,
    likelihood: DirichletSegments,
    offset: f64,
}

impl Parameters {
    fn is_counts(&self) -> bool {
        matches!(self.coding, Coding::Counts)
    }

    fn channel(&self, code: f64, channel: usize) -> f64 {
        if self.is_counts() || code.is_nan() { code } else { f64::from(code == channel as f64) }
    }

    fn seasonal(&self, data: &Data) -> Vec<Option<Vec<f64>>> {
        let values = |season: &Season| {
            let mut values = vec![0.0; data.rows()];
            season.add(1.0, &data.sequences, &mut values);
            values
        };
        self.seasons.iter().map(|season| (!season.is_empty()).then(|| values(season))).collect()
    }

    /// The mean of a channel, from the segment's and the season.
    fn expected(&self, own: f64, season: f64) -> f64 {
        if self.is_counts() { own * exposure(season) } else { (own + season).max(LEAST_SHARE * own) }
    }

    fn segments(&self) -> Vec<Range<usize>> {
        self.pieces.iter().map(|piece| piece.0.clone()).collect()
    }

    fn tempering(&self) -> f64 {
        self.noise.correlation_time().max(1.0)
    }
}

fn exposure(season: f64) -> f64 {
    (1.0 + season).max(LEAST_SHARE)
}

fn at(season: &Option<Vec<f64>>, row: usize) -> f64 {
    season.as_ref().map_or(0.0, |season| season[row])
}

fn log_negative_binomial(count: f64, mean: f64, size: f64) -> f64 {
    let log_zero = -size * (mean / size).ln_1p();
    if count == 0.0 {
        return log_zero;
    }
    log_zero + libm::lgamma(count + size)
        - libm::lgamma(size)
        - libm::lgamma(count + 1.0)
        - count * (size / mean).ln_1p()
}

/// The size that gives counts with these means their squared errors (the method of moments).
fn size_of(counts: impl Iterator<Item = [f64; 3]>) -> f64 {
    let [mut excess, mut squares, mut total, mut cells] = [0.0; 4];
    for [count, mean, exposure] in counts {
        excess += (count - mean).powi(2) - mean;
        squares += mean * mean / exposure;
        total += mean;
        cells += 1.0;
    }
    let largest = POISSON * (total / cells).max(1.0);
    if excess * largest > squares { squares / excess } else { largest }
}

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
            parameters.size = size_of(pairs);
        }
        Some(Self::assembled(parameters, codes, outliers, data))
    }

    fn assembled(parameters: Parameters, codes: Vec<f64>, outliers: Vec<usize>, data: &Data) -> Self {
        let seasonal = parameters.seasonal(data);
        let clean = Stretches::of(&data.sequences, &codes).without(&outliers);
        let channels = parameters.coding.categories();
        let width = channels.max(2);
        let weight = parameters.tempering().recip();
        let mut tallies = vec![0.0; data.rows() * width];
        let mut totals = vec![0.0; channels];
        for (&row, &code) in clean.rows.iter().zip(&clean.values) {
            let own = &mut tallies[row * width..][..width];
            for channel in 0..channels {
                totals[channel] += parameters.channel(code, channel);
                own[channel] = weight * (parameters.channel(code, channel) - at(&seasonal[channel], row));
            }
            if parameters.is_counts() {
                own[0] = weight * code;
                own[1] = weight * parameters.size * exposure(at(&seasonal[0], row));
            }
        }
        let means = totals.iter().map(|total| (total + 0.5) / (clean.len() as f64 + 0.5));
        let prior = if parameters.is_counts() {
            // The rate has the column's mean, and an exponential prior in the Poisson limit.
            means.flat_map(|mean| [1.0, 1.0 + parameters.size / mean]).collect()
        } else {
            means.map(|share| 0.5 + 0.5 * channels as f64 * share).collect()
        };
        let likelihood = DirichletSegments::new(&tallies, prior);
        Self { parameters, codes, seasonal, outliers, likelihood, offset: 0.0 }
    }

    /// The cells that are no outliers, by segment.
    fn clean(&self, segments: &[Range<usize>]) -> Stretches {
        Stretches::of(segments, &self.codes).without(&self.outliers)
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

    /// The counts that their segment makes less likely than an outlier.
    fn screened(parameters: &Parameters, codes: &[f64], data: &Data) -> Vec<usize> {
        let mut found = Vec::new();
        if !parameters.is_counts() || data.settings.keep_outliers {
            return found;
        }
        let season = &parameters.seasonal(data)[0];
        for (rows, means) in &parameters.pieces {
            let is_outlier = |row: usize| {
                let mean = parameters.expected(means[0], at(season, row));
                let size = parameters.size * exposure(at(season, row));
                codes[row] > mean + 3.0 * mean.sqrt()
                    && log_negative_binomial(codes[row], mean, size)
                        < log_outlier(codes[row], parameters.outliers, codes.len())
            };
            let suspects: Vec<usize> = rows.clone().filter(|&row| is_outlier(row)).collect();
            found.extend(
                suspects.chunk_by(|a, b| a + 1 == *b).filter(|run| run.len() <= data.longest_run()).flatten(),
            );
        }
        found
    }
}

/// Clean steps between categories fit a sticky chain as well as they fit changes. So as noise grows too persistent, each
/// of its independent cells comes to cost what the shares of a segment would, and two more.
fn cost_of_persistence(correlation_time: f64, cells: f64) -> f64 {
    let excess = (correlation_time / LONG_MEMORY.min(cells / INDEPENDENT_CELLS)).powi(2).min(2.0);
    excess * (2.0 + cells / correlation_time) * correlation_time.ln()
}

/// The log probability of a count as an outlier: their share, times a tail that falls with the square.
fn log_outlier(count: f64, outliers: usize, cells: usize) -> f64 {
    ((outliers as f64 + 0.1) / cells as f64).ln() - 2.0 * count.ln_1p()
}

/// For each channel, a number for each clean cell.
fn per_cell(clean: &Stretches, channels: usize, value: impl Fn(usize, usize, usize) -> f64) -> Vec<Vec<f64>> {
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

impl Column for Discrete {
    fn likelihood(&self) -> &dyn ColumnLikelihood {
        &self.likelihood
    }

    fn offset(&self) -> f64 {
        self.offset
    }

    fn refitted(&self, segments: &[Range<usize>], explores: bool, context: &Context) -> Box<dyn Column> {
        let data = context.data;
        let mut parameters = self.parameters.clone();
        let is_counts = parameters.is_counts();
        let channels = parameters.coding.categories();
        let clean = self.clean(segments);
        let given = Given {
            order: data.settings.order,
            fitted: segments.len(),
            floor: 1.0 / clean.len().max(1) as f64,
            wanders: false,
        };
        parameters.pieces = self.pieces(&clean, segments, &self.seasonal);
        if explores || parameters.seasons.iter().any(|season| !season.is_empty()) {
            let means = per_cell(&clean, channels, |channel, piece, _| parameters.pieces[piece].1[channel]);
            parameters.seasons = self.seasons(&clean, &means, given, data);
        }
        let seasonal = parameters.seasonal(data);
        parameters.pieces = self.pieces(&clean, segments, &seasonal);
        let means = per_cell(&clean, channels, |channel, piece, cell| {
            parameters.expected(parameters.pieces[piece].1[channel], at(&seasonal[channel], clean.rows[cell]))
        });
        let exposures: Vec<f64> = clean.rows.iter().map(|&row| exposure(at(&seasonal[0], row))).collect();
        let size_given = |means: &[f64]| {
            size_of((0..clean.len()).map(|cell| [clean.values[cell], means[cell], exposures[cell]]))
        };
        parameters.size = size_given(&means[0]);

        // One autoregression serves all channels. The last category is what the others leave.
        let deviations = per_cell(&clean, channels, |_, piece, _| {
            let rate = parameters.pieces[piece].1[0];
            if is_counts { (rate * (1.0 + rate / parameters.size)).sqrt() } else { 1.0 }
        });
        let residuals = per_cell(&clean, channels, |channel, _, cell| {
            (parameters.channel(clean.values[cell], channel) - means[channel][cell])
                / deviations[channel][cell]
        });
        let free = (channels - 1).max(1);
        let starts = (0..free).flat_map(|channel| {
            clean.each().map(move |cells| cells.start).map(move |start| (channel, start))
        });
        let pooled = Stretches {
            rows: (0..free * clean.len()).collect(),
            values: residuals[..free].concat(),
            bounds: starts
                .map(|(channel, start)| channel * clean.len() + start)
                .chain([free * clean.len()])
                .collect(),
        };
        parameters.noise = Autoregression::fit(&pooled, Given { fitted: free * segments.len(), ..given });

        let predicted = per_cell(&clean, channels, |channel, piece, cell| {
            let earlier = &residuals[channel][clean.bounds[piece]..cell];
            let mean = means[channel][cell];
            (mean + deviations[channel][cell] * parameters.noise.predict(earlier))
                .max(LEAST_SHARE * LEAST_SHARE * mean)
        });
        let size = size_given(&predicted[0]);
        let log_probability = |cell: usize| {
            let code = clean.values[cell];
            if is_counts {
                return log_negative_binomial(code, predicted[0][cell], size * exposures[cell]);
            }
            (predicted[code as usize][cell] / predicted.iter().map(|own| own[cell]).sum::<f64>()).ln()
        };
        let mut offset = (0..clean.len()).map(log_probability).sum::<f64>() - parameters.noise.cost;
        offset -= cost_of_persistence(parameters.tempering(), clean.len() as f64);
        // Each change is at its very best row here, but the tempered likelihood spreads it over as many more.
        offset -= (segments.len() - data.sequences.len()) as f64 * parameters.tempering().ln();
        offset -= parameters.seasons[..free].iter().map(|season| season.cost).sum::<f64>();
        parameters.outliers = self.outliers.len();
        for &row in &self.outliers {
            offset += log_outlier(self.codes[row], parameters.outliers - 1, self.codes.len());
        }
        let outliers = Self::screened(&parameters, &self.codes, data);
        let mut refitted = Self::assembled(parameters, self.codes.clone(), outliers, data);
        refitted.offset =
            offset - segments.iter().map(|rows| refitted.likelihood.maximum(rows.clone())).sum::<f64>();
        Box::new(refitted)
    }

    fn carried(&self, context: &Context) -> Option<Box<dyn Column>> {
        let mut parameters = self.parameters.clone();
        parameters.pieces.last_mut()?.0.end = context.data.rows();
        let codes: Vec<f64> =
            context.column().iter().map(|&value| parameters.coding.code(value)).collect::<Option<_>>()?;
        let outliers = Self::screened(&parameters, &codes, context.data);
        Some(Box::new(Self::assembled(parameters, codes, outliers, context.data)))
    }

    fn outliers(&self) -> Vec<usize> {
        self.outliers.clone()
    }

    fn is_plain(&self) -> bool {
        self.parameters.noise.is_white() && !self.has_season()
    }

    fn has_season(&self) -> bool {
        self.seasonal.iter().any(Option::is_some)
    }

    fn season(&self, data: &Data) -> Option<Vec<f64>> {
        let mut values = self.seasonal[0].clone()?;
        match &self.parameters.coding {
            Coding::Counts => {
                for (rows, means) in &self.parameters.pieces {
                    for value in &mut values[rows.clone()] {
                        *value = means[0] * (exposure(*value) - 1.0);
                    }
                }
            }
            Coding::Values(pair, false) if pair.len() == 2 && !data.has_symbols => {
                for value in &mut values {
                    *value *= pair[0] - pair[1];
                }
            }
            _ => return None,
        }
        Some(values)
    }

    fn describe(&self, _wanders: bool) -> NoiseModel {
        let Parameters { coding, seasons, size, noise, .. } = &self.parameters;
        let clean = self.clean(&self.parameters.segments());
        let dispersion = 1.0 + mean(&clean.values) / size;
        let name = match coding {
            Coding::Counts if dispersion < 1.0 + 3.0 * (2.0 / clean.len() as f64).sqrt() => {
                "Poisson counts".into()
            }
            Coding::Counts => format!("over-dispersed counts (negative binomial of size {size:.2})"),
            Coding::Values(values, false) => format!("{} categories", values.len()),
            Coding::Values(values, true) => {
                format!("{} categories, and one for all rarer ones", values.len())
            }
            Coding::Bands(mass, limits) => {
                format!("categorical (the value {mass}, and {} bands of the others)", limits.len() + 1)
            }
        };
        let distribution =
            if self.parameters.is_counts() { Distribution::Counts } else { Distribution::Categorical };
        let periods = seasons.iter().find(|season| !season.is_empty()).map_or(Vec::new(), Season::periods);
        NoiseModel::new(distribution, &name, noise, periods, [self.outliers.len(), self.codes.len()], false)
    }

    fn comparison(&self, context: &Context) -> Comparison {
        let kind = if context.data.has_symbols { ChangeKind::Frequencies } else { ChangeKind::Level };
        let freedom = (self.parameters.coding.categories() - 1).max(1);
        let contrast = |pair: &[Range<usize>]| {
            let maximum = |rows: Range<usize>| self.likelihood.maximum(rows);
            let gain =
                maximum(pair[0].clone()) + maximum(pair[1].clone()) - maximum(pair[0].start..pair[1].end);
            vec![Contrast::of_squares(kind, 2.0 * gain, freedom)]
        };
        let contrasts =
            [Vec::new()].into_iter().chain(self.parameters.segments().windows(2).map(contrast)).collect();
        Comparison { contrasts, innovations: None }
    }
}
