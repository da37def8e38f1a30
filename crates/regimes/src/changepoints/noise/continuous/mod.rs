//! The noise of a column of measurements: a scale, a season, effects of other columns, an autoregression, volatility
//! and outliers.

mod contrasts;
mod estimation;
mod parameters;
mod partners;
mod scale;
mod spread;
mod volatility;

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use parameters::{Parameters, Piece, Values};

use super::column::{Column, Comparison, Context, Partner};
use super::outliers::Outliers;
use crate::changepoints::data::Data;
use crate::changepoints::likelihood::{ColumnLikelihood, Design, GaussianSegments, Variants};
use crate::changepoints::options::Distribution;
use crate::changepoints::results::NoiseModel;
use crate::changepoints::stretches::Stretches;

/// A step of this many deviations of the usual one is a jump.
const JUMP: f64 = 6.0;
/// Noise wanders if it has fewer independent cells than this in a sequence, and one more in each segment.
const INDEPENDENT_CELLS: f64 = 10.0;
/// Its neighbouring cells must also have this correlation, or its steps would be mostly independent noise.
const PERSISTENT: f64 = 0.75;
/// A segment's deviation is far from the usual one beyond this factor.
const FAR: f64 = 1.6;
/// Noise whose deviation is below this share of the usual step is too small to wander.
const SLIGHT: f64 = 0.1;
/// The prior variance of a segment's own coefficient on a partner, if the two columns' noise is alike.
const OWN_CORRELATION: f64 = 0.5;

pub(super) struct Continuous {
    parameters: Parameters,
    /// The column on its scale, and that less the season.
    scaled: Values,
    deseasonalised: Values,
    outliers: Outliers,
    likelihood: GaussianSegments,
    offset: f64,
    /// For later columns, the deseasonalised one without its additive outliers.
    clean: Vec<f64>,
}

impl Parameters {
    fn design<'a>(&self, deseasonalised: &Values, outliers: &Outliers, context: &Context<'a>) -> Design<'a> {
        let data = context.data;
        let mut cells = Stretches::of(&data.sequences, &self.adjusted(deseasonalised, context))
            .without(&outliers.additive_rows());
        let per_deviation = self.deviation.recip();
        for value in &mut cells.values {
            *value *= per_deviation;
        }
        let partners = self.partners.iter().filter_map(|&column| context.partner(column));
        let shocks = outliers.shocks.iter().map(|shock| (shock.row, shock.log_density + self.deviation.ln()));
        // With inputs the question is about their coefficients, and for noise that wanders about its jumps and drift.
        let is_free = data.inputs.is_empty() && !context.wanders();
        let ordinary = outliers.ordinary_share(cells.len());
        let is_far = |piece: &&Piece| !(1.0 / FAR..FAR).contains(&(piece.deviation * per_deviation));
        Design {
            power: self.power * ordinary,
            has_many_shocks: ordinary < 1.0,
            cells,
            inputs: &data.inputs,
            partners: partners
                .map(|own| (own.values, OWN_CORRELATION * self.noise.variance() / own.variance))
                .collect(),
            shocks: shocks.collect(),
            noise: self.noise.clone(),
            floor: self.floor().max(self.scale.rounding * self.noise.gain_of_white_noise())
                * per_deviation.powi(2),
            variants: Variants::new(
                self.pieces.len(),
                self.sloped(),
                self.pieces.iter().filter(is_far).count(),
            ),
            may_slope: !data.settings.level_only && data.inputs.is_empty(),
            may_have_own_dependence: !data.settings.level_only && is_free,
            may_have_own_spread: is_free,
        }
    }
}

impl Continuous {
    fn new(
        parameters: Parameters,
        scaled: Values,
        deseasonalised: Values,
        outliers: Outliers,
        context: &Context,
    ) -> Self {
        let mut likelihood = GaussianSegments::new(parameters.design(&deseasonalised, &outliers, context));
        let present = scaled.iter().copied().filter(|value| !value.is_nan());
        let count = present.clone().count();
        let ordinary = count.saturating_sub(outliers.additive.len());
        // A cell whose partner is missing counts as a typical one, or hypotheses would gain by losing it.
        let lost = ordinary.saturating_sub(likelihood.cells().len());
        let log_jacobian = parameters.scale.log_jacobian(present, count)
            - ordinary as f64 * parameters.deviation.ln()
            - lost as f64 * 0.5 * (1.0 + TAU.ln());
        let of_outliers: f64 = outliers.additive.iter().map(|outlier| outlier.log_density).sum();
        // Hypotheses are compared by the whole likelihood.
        let untempered = likelihood.tempered_away(&parameters.segments());
        let offset =
            log_jacobian + of_outliers + parameters.tail.log_ordinary() + untempered - parameters.cost();
        let mut clean = Vec::new();
        if context.is_followed() {
            clean = deseasonalised.to_vec();
            for outlier in &outliers.additive {
                clean[outlier.row] = f64::NAN;
            }
        }
        Self { parameters, scaled, deseasonalised, outliers, likelihood, offset, clean }
    }

    /// The mean of the deseasonalised column within half a cycle of each row of a segment.
    fn local_levels(&self, rows: Range<usize>) -> Vec<f64> {
        let half = self.parameters.season.periods().last().map_or(0, |period| (period / 2.0) as usize) + 1;
        let cells = self.likelihood.cells();
        let first = cells.index(rows.start);
        let mut running = vec![0.0];
        for &row in &cells.rows[first..cells.index(rows.end)] {
            running.push(running[running.len() - 1] + self.deseasonalised[row]);
        }
        let level = |row: usize| {
            let index = cells.index(row) - first;
            let near = index.saturating_sub(half)..(index + half).min(running.len() - 1);
            (running[near.end] - running[near.start]) / near.len().max(1) as f64
        };
        rows.map(level).collect()
    }
}

impl Column for Continuous {
    fn likelihood(&self) -> &dyn ColumnLikelihood {
        &self.likelihood
    }

    fn offset(&self) -> f64 {
        self.offset
    }

    fn refitted(&self, segments: &[Range<usize>], explores: bool, context: &Context) -> Box<dyn Column> {
        Box::new(if explores {
            self.explored(segments, context)
        } else {
            self.reestimated(segments, false, context)
        })
    }

    fn carried(&self, context: &Context) -> Option<Box<dyn Column>> {
        let mut parameters = self.parameters.clone();
        parameters.pieces.last_mut()?.rows.end = context.data.rows();
        if !parameters.scale.admits(context.column()) {
            return None;
        }
        let scaled = Arc::new(parameters.scale.apply(context.column()));
        let deseasonalised = parameters.deseasonalised(&scaled, context.data);
        let residuals = parameters.residuals(&deseasonalised, context);
        if parameters.volatility.is_some() {
            parameters
                .follow_volatility(&residuals.clone().without(&self.outliers.additive_rows()), context.data);
        }
        let outliers = parameters.screened(&residuals, context.data);
        Some(Box::new(Self::new(parameters, scaled, deseasonalised, outliers, context)))
    }

    fn partner(&self) -> Option<Partner<'_>> {
        // The unit of its scale is the median step, which is about one deviation of the innovations.
        Some(Partner { values: &self.clean, variance: self.parameters.noise.variance() })
    }

    fn jumps(&self) -> Vec<usize> {
        let cells = self.likelihood.cells();
        let usual = cells.sampled_steps().1;
        let limit = JUMP * self.parameters.noise.step_deviation();
        let is_jump = |&index: &usize| (cells.values[index] - cells.values[index - 1] - usual).abs() > limit;
        cells.each().flat_map(|own| own.skip(1).filter(is_jump)).map(|index| cells.rows[index]).collect()
    }

    fn outliers(&self) -> Vec<usize> {
        let pieces = &self.parameters.pieces;
        let is_within = |row: &usize| {
            let piece = &pieces[pieces.partition_point(|piece| piece.rows.end <= *row)];
            self.likelihood.is_shock_within(piece.rows.start, *row)
        };
        let mut rows = self.outliers.additive_rows();
        rows.extend(self.outliers.shocks.iter().map(|shock| shock.row).filter(is_within));
        rows.sort_unstable();
        rows
    }

    fn rigid(&self, context: &Context) -> Option<Box<dyn ColumnLikelihood>> {
        let design = self.parameters.design(&self.deseasonalised, &self.outliers, context);
        let rigid = Design { may_have_own_spread: false, may_have_own_dependence: false, ..design };
        Some(Box::new(GaussianSegments::new(rigid)))
    }

    fn wanders(&self, data: &Data) -> bool {
        let Parameters { noise, pieces, deviation, .. } = &self.parameters;
        // Smooth noise that swings about can have a short correlation time.
        let memory = noise.correlation_time().max(1.0 / (1.0 - noise.correlation()));
        let cells = self.likelihood.cells().len() as f64 / memory;
        noise.correlation() > PERSISTENT
            && deviation * noise.variance().sqrt() > SLIGHT
            && cells < INDEPENDENT_CELLS * data.sequences.len() as f64 + pieces.len() as f64
    }

    fn sloped(&self) -> usize {
        self.parameters.sloped()
    }

    fn is_plain(&self) -> bool {
        self.parameters.noise.is_white()
            && !self.has_season()
            && self.parameters.scale.distribution == Distribution::Gaussian
    }

    fn has_season(&self) -> bool {
        !self.parameters.season.is_empty()
    }

    fn season(&self, data: &Data) -> Option<Vec<f64>> {
        let Parameters { season, scale, pieces, .. } = &self.parameters;
        if season.is_empty() {
            return None;
        }
        let mut values = vec![0.0; data.rows()];
        season.add(1.0, &data.sequences, &mut values);
        // On a curved scale, the season is as large as the series is thereabouts.
        for piece in pieces {
            for (value, level) in
                values[piece.rows.clone()].iter_mut().zip(self.local_levels(piece.rows.clone()))
            {
                *value = scale.undo_change(level, *value);
            }
        }
        Some(values)
    }

    fn describe(&self, wanders: bool) -> NoiseModel {
        let Parameters { scale, season, noise, .. } = &self.parameters;
        let name = match scale.distribution {
            Distribution::LogNormal => "skewed (normal logarithm)",
            Distribution::SquareRoot => "skewed (normal square root)",
            _ => "normal",
        };
        let outliers = [self.outliers().len(), self.likelihood.cells().len() + self.outliers.additive.len()];
        NoiseModel::new(scale.distribution, name, noise, season.periods(), outliers, wanders)
    }

    fn comparison(&self, context: &Context) -> Comparison {
        let residuals =
            self.parameters.residuals(&self.deseasonalised, context).without(&self.outliers.additive_rows());
        let values = self.parameters.noise.innovations(&residuals).into_owned();
        let innovations =
            Stretches { values, rows: residuals.rows.clone(), bounds: residuals.bounds.clone() };
        let innovations = innovations.without(&self.outliers());
        Comparison {
            contrasts: self.compare(&residuals, &innovations, context.data),
            innovations: Some(innovations),
        }
    }
}
