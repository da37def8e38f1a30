//! The noise of a column of measurements: a scale, a season, effects of other columns, an autoregression and outliers.

use std::ops::Range;
use std::sync::Arc;

use super::column::{Column, Context, Contrast, Partner};
use super::outliers::{Outliers, Screen, Suspect, Tail, deviation_of_steps, isolated};
use super::partners;
use super::scale::Scale;
use super::spread::Spread;
use super::volatility::{self, Volatility};
use crate::changepoints::autoregression::{Autoregression, Given};
use crate::changepoints::data::{Data, subtract};
use crate::changepoints::likelihood::{ColumnLikelihood, Design, Estimate, GaussianSegments, Likelihood};
use crate::changepoints::options::Distribution;
use crate::changepoints::results::{ChangeKind, NoiseModel};
use crate::changepoints::season::Season;
use crate::changepoints::statistics::{absolute_quantile, autocorrelation, mean, median, sample, variance};
use crate::changepoints::stretches::Stretches;

/// A skewed scale must gain this many nats. It is tried if the largest value is this many times the least.
const COST_OF_SKEW: f64 = 3.0;
const WIDE_RANGE: f64 = 1.5;
/// Outliers are clipped for the season, but not below this quantile: a spike in every cycle is part of it.
const CLIPPED_AT: f64 = 0.985;
/// A step of this many deviations of the usual one is a jump.
const JUMP: f64 = 6.0;
/// Noise wanders if a sequence holds fewer independent cells than this.
const INDEPENDENT_CELLS: f64 = 10.0;

/// The mean of a segment, and the deviation of its innovations.
#[derive(Clone)]
struct Piece {
    rows: Range<usize>,
    centre: f64,
    level: f64,
    slope: f64,
    effects: Vec<f64>,
    deviation: f64,
}

impl Piece {
    fn new(rows: Range<usize>, estimate: &Estimate, unit: f64) -> Self {
        Self {
            rows,
            centre: estimate.centre,
            level: unit * estimate.level[0],
            slope: if estimate.is_sloped { unit * estimate.slope[0] } else { 0.0 },
            effects: estimate.effects.iter().map(|effect| unit * effect[0]).collect(),
            deviation: unit,
        }
    }

    #[inline]
    fn mean(&self, row: usize, inputs: &[Vec<f64>]) -> f64 {
        let mut mean = self.level + self.slope * (row as f64 - self.centre);
        for (effect, input) in self.effects.iter().zip(inputs) {
            mean += effect * input[row];
        }
        mean
    }
}

/// All that is estimated, in the units of the scale.
#[derive(Clone)]
struct Parameters {
    scale: Scale,
    season: Season,
    /// The earlier columns that it is regressed on.
    partners: Vec<usize>,
    /// The effects of the inputs and then of the partners that all segments share.
    effects: Vec<f64>,
    noise: Autoregression,
    /// The deviation of the usual segment's innovations.
    deviation: f64,
    tail: Tail,
    volatility: Option<Volatility>,
    /// See [`Spread::power`].
    power: f64,
    /// None in the first guess.
    pieces: Vec<Piece>,
}

pub(super) struct Continuous {
    parameters: Parameters,
    /// The column on its scale, and that less the season.
    scaled: Arc<Vec<f64>>,
    deseasonalised: Arc<Vec<f64>>,
    outliers: Outliers,
    likelihood: GaussianSegments,
    offset: f64,
    /// For later columns, the deseasonalised one without its additive outliers.
    clean: Vec<f64>,
}

impl Parameters {
    fn regressors<'a>(&self, context: &'a Context) -> impl Iterator<Item = &'a [f64]> {
        let inputs = context.data.inputs.iter().map(|input| &input[..]);
        inputs.chain(self.partners.iter().filter_map(|&column| Some(context.partner(column)?.values)))
    }

    fn deseasonalised(&self, scaled: &Arc<Vec<f64>>, data: &Data) -> Arc<Vec<f64>> {
        let mut values = scaled.clone();
        if !self.season.is_empty() {
            self.season.add(-1.0, &data.sequences, Arc::<Vec<f64>>::make_mut(&mut values));
        }
        values
    }

    /// Takes out the shared effects. What is left is lines and noise.
    fn adjusted(&self, deseasonalised: &Arc<Vec<f64>>, context: &Context) -> Arc<Vec<f64>> {
        let mut values = deseasonalised.clone();
        for (&effect, regressor) in self.effects.iter().zip(self.regressors(context)) {
            subtract(Arc::<Vec<f64>>::make_mut(&mut values), effect, regressor);
        }
        values
    }

    /// In one stretch for each piece.
    fn residuals(&self, adjusted: &[f64], data: &Data) -> Stretches {
        let segments: Vec<_> = self.pieces.iter().map(|piece| piece.rows.clone()).collect();
        Stretches::new(&segments, |piece, row| adjusted[row] - self.pieces[piece].mean(row, &data.inputs))
    }

    /// Gives the noise the variances that follow from some residuals.
    fn follow_volatility(&mut self, residuals: &Stretches, data: &Data) {
        if let Some(volatility) = self.volatility {
            self.noise.volatility = Arc::default();
            let factors = volatility.factors(residuals, &self.noise.innovations(residuals), data.rows());
            self.noise.volatility = Arc::new(factors);
        }
    }

    fn screened(&self, adjusted: &[f64], data: &Data) -> Outliers {
        if data.settings.keep_outliers {
            return Outliers::default();
        }
        let residuals = self.residuals(adjusted, data);
        let mut screen = Screen::new(&self.noise, self.tail, data.longest_run());
        let mut previous: Option<&Piece> = None;
        for (piece, cells) in self.pieces.iter().zip(residuals.each()) {
            let rows = &residuals.rows[cells.clone()];
            if data.sequences.binary_search_by_key(&piece.rows.start, |rows| rows.start).is_ok() {
                previous = None;
            }
            let Some(&first) = rows.first() else { continue };
            if let Some(previous) = previous.replace(piece) {
                screen.continue_with(first, adjusted[first] - previous.mean(first, &data.inputs));
            }
            let is_last = data.sequences.binary_search_by_key(&piece.rows.end, |rows| rows.end).is_ok();
            screen.segment(rows, &residuals.values[cells], piece.deviation, is_last);
        }
        screen.found
    }
}

impl Continuous {
    /// Independent noise as rough as the column, which leaves all else to the segments.
    pub fn first_guess(distribution: Distribution, context: &Context) -> Self {
        let data = context.data;
        let scale = Scale::new(distribution, context);
        let scaled = Arc::new(scale.apply(context.column()));
        let mut parameters = Parameters {
            scale,
            season: Season::default(),
            partners: partners::chosen(&scaled, context),
            effects: Vec::new(),
            noise: Autoregression::independent(),
            deviation: 1.0,
            tail: Tail::new(&[], 1),
            volatility: None,
            power: 1.0,
            pieces: Vec::new(),
        };
        parameters.effects =
            partners::effects_on_steps(&scaled, &parameters.regressors(context).collect::<Vec<_>>());
        let adjusted = parameters.adjusted(&scaled, context);
        let cells = Stretches::new(&data.sequences, |_, row| adjusted[row]);
        parameters.deviation = deviation_of_steps(&centred_steps(&cells), scale.floor);
        let mut outliers = Outliers::default();
        if !data.settings.keep_outliers {
            let rows = isolated(&cells, parameters.deviation, data.longest_run());
            outliers.additive =
                rows.into_iter().map(|row| Suspect { row, size: 0.0, log_density: 0.0 }).collect();
        }
        Self::assembled(parameters, [scaled.clone(), scaled], outliers, context)
    }

    /// Finds the outliers that the parameters imply.
    fn new(parameters: Parameters, [scaled, deseasonalised]: [Arc<Vec<f64>>; 2], context: &Context) -> Self {
        let outliers = parameters.screened(&parameters.adjusted(&deseasonalised, context), context.data);
        Self::assembled(parameters, [scaled, deseasonalised], outliers, context)
    }

    fn assembled(
        parameters: Parameters,
        [scaled, deseasonalised]: [Arc<Vec<f64>>; 2],
        outliers: Outliers,
        context: &Context,
    ) -> Self {
        let Parameters { scale, deviation, .. } = parameters;
        let data = context.data;
        let adjusted = parameters.adjusted(&deseasonalised, context);
        let per_deviation = deviation.recip();
        let cells = Stretches::new(&data.sequences, |_, row| adjusted[row] * per_deviation);
        let log_jacobian = scale.log_jacobian(cells.rows.iter().map(|&row| scaled[row]));
        let cells = cells.without(&outliers.additive_rows());

        let is_skewed = scale.distribution != Distribution::Gaussian;
        let cost = parameters.noise.cost
            + parameters.season.cost
            + parameters.volatility.map_or(0.0, |_| volatility::COST)
            + if is_skewed { COST_OF_SKEW } else { 0.0 };
        let of_outliers: f64 = outliers.additive.iter().map(|outlier| outlier.log_density).sum();
        let offset =
            log_jacobian - cells.len() as f64 * deviation.ln() + of_outliers + parameters.tail.log_ordinary()
                - cost;

        let cells_count = cells.len();
        let partners = parameters.partners.iter().filter_map(|&column| context.partner(column));
        let mut likelihood = GaussianSegments::new(Design {
            cells,
            inputs: &data.inputs,
            partners: partners
                .map(|own| (own.values, 0.5 * parameters.noise.variance() / own.variance))
                .collect(),
            shocks: outliers
                .shocks
                .iter()
                .map(|shock| (shock.row, shock.log_density + deviation.ln()))
                .collect(),
            noise: parameters.noise.clone(),
            floor: scale.floor.max(scale.rounding * parameters.noise.gain_of_white_noise())
                / (deviation * deviation),
            may_slope: !data.settings.level_only && data.inputs.is_empty(),
            may_have_own_dependence: !data.settings.level_only
                && !context.wanders()
                && data.inputs.is_empty(),
            may_have_own_spread: !context.wanders() && data.inputs.is_empty(),
            power: parameters.power * outliers.ordinary_share(cells_count),
        });
        // Hypotheses are compared by the whole likelihood.
        let segments: Vec<_> = parameters.pieces.iter().map(|piece| piece.rows.clone()).collect();
        let offset = offset + likelihood.tempered_away(&segments);
        let mut clean = Vec::new();
        if context.is_followed() {
            clean = deseasonalised.to_vec();
            for outlier in &outliers.additive {
                clean[outlier.row] = f64::NAN;
            }
        }
        Self { parameters, scaled, deseasonalised, outliers, likelihood, offset, clean }
    }

    /// The same column and outliers under other parameters, which have the same season.
    fn with(&self, parameters: Parameters, context: &Context) -> Self {
        Self::assembled(
            parameters,
            [self.scaled.clone(), self.deseasonalised.clone()],
            self.outliers.clone(),
            context,
        )
    }

    /// The parameters with a piece for each segment, and the effects that those share.
    fn with_pieces(&self, segments: &[Range<usize>], context: &Context) -> Parameters {
        let mut parameters = self.parameters.clone();
        let mut regressed = None;
        if !parameters.effects.is_empty() {
            // The partners have been refitted since, and the effects are wanted even if no segment may have its own.
            let changes = self.with(parameters.clone(), context).likelihood.shared_effects(segments);
            subtract(&mut parameters.effects, -parameters.deviation, &changes);
            regressed = Some(self.with(parameters.clone(), context));
        }
        let likelihood = &regressed.as_ref().unwrap_or(self).likelihood;
        let piece = |rows: &Range<usize>| {
            Piece::new(rows.clone(), &likelihood.estimate(rows.clone()), parameters.deviation)
        };
        parameters.pieces = segments.iter().map(piece).collect();
        parameters
    }

    /// One round of estimation on the same scale.
    fn reestimated(&self, segments: &[Range<usize>], seeks_season: bool, context: &Context) -> Self {
        let data = context.data;
        let mut parameters = self.with_pieces(segments, context);
        let given = Given {
            order: data.settings.order,
            fitted: parameters.pieces.iter().map(|piece| 1 + usize::from(piece.slope != 0.0)).sum(),
            floor: parameters.scale.floor,
            wanders: context.wanders(),
        };
        let mut deseasonalised = self.deseasonalised.clone();
        if seeks_season || !parameters.season.is_empty() {
            parameters.season = Season::fit(
                &self.seasonal_residuals(&parameters, context),
                data.settings.season,
                Given { floor: parameters.scale.rounding, wanders: false, ..given },
            );
            deseasonalised = parameters.deseasonalised(&self.scaled, data);
        }
        let known = self.outliers.additive_rows();
        let mut residuals =
            parameters.residuals(&parameters.adjusted(&deseasonalised, context), data).without(&known);
        if !parameters.season.is_empty() {
            // The levels were fitted beside the last season.
            for (piece, cells) in parameters.pieces.iter_mut().zip(residuals.clone().each()) {
                let shift = mean(&residuals.values[cells.clone()]);
                piece.level += shift;
                for residual in &mut residuals.values[cells] {
                    *residual -= shift;
                }
            }
        }
        parameters.noise = Autoregression::fit(&self.evened(&residuals, given.floor), given);
        let innovations = parameters.noise.innovations(&residuals);
        parameters.volatility = Volatility::fit(&residuals, &innovations, given.floor);

        parameters.follow_volatility(&residuals, data);
        let sizes: Vec<f64> = self.outliers.additive.iter().map(|outlier| outlier.size).collect();
        let known = (!data.settings.keep_outliers).then_some(&sizes[..]);
        let spread = Spread::fit(&residuals, &parameters.noise.innovations(&residuals), known, given.floor);
        parameters.deviation = spread.usual;
        parameters.tail = spread.tail;
        parameters.power = spread.power;
        for (piece, deviation) in parameters.pieces.iter_mut().zip(spread.deviations) {
            piece.deviation = deviation;
        }
        Self::new(parameters, [self.scaled.clone(), deseasonalised], context)
    }

    /// The residuals with no segment's steps much larger than the usual one's, so that none rules the autoregression.
    fn evened(&self, residuals: &Stretches, floor: f64) -> Stretches {
        let mut evened = residuals.clone();
        let usual = self.parameters.deviation * self.parameters.noise.step_deviation();
        for cells in residuals.each().filter(|_| residuals.bounds.len() > 2) {
            let own = &mut evened.values[cells];
            let squares = crate::changepoints::statistics::sum_of(own, &own[own.len().min(1)..], |a, b| {
                (a - b).powi(2)
            });
            let excess = (squares / own.len().max(1) as f64 + floor).sqrt() / (1.5 * usual);
            if excess > 1.0 {
                for residual in own {
                    *residual /= excess;
                }
            }
        }
        evened
    }

    /// The season and the noise, by sequence, with the outliers clipped.
    fn seasonal_residuals(&self, parameters: &Parameters, context: &Context) -> Stretches {
        let data = context.data;
        let mut residuals = parameters.residuals(&parameters.adjusted(&self.deseasonalised, context), data);
        let limit = absolute_quantile(&residuals.values, CLIPPED_AT);
        for outlier in &self.outliers.additive {
            let index = residuals.index(outlier.row);
            if residuals.rows.get(index) == Some(&outlier.row) {
                residuals.values[index] = residuals.values[index].clamp(-limit, limit);
            }
        }
        if !parameters.season.is_empty() {
            for (residual, &row) in residuals.values.iter_mut().zip(&residuals.rows) {
                *residual += self.scaled[row] - self.deseasonalised[row];
            }
        }
        residuals.bounds =
            data.sequences.iter().map(|rows| residuals.index(rows.start)).chain([residuals.len()]).collect();
        residuals
    }

    fn score(&self, segments: &[Range<usize>]) -> f64 {
        self.offset + Likelihood::new([self.likelihood()].into_iter()).total(segments)
    }

    /// The scales that could suit the column, other than its own.
    fn other_scales(&self, context: &Context) -> Vec<Distribution> {
        let data = context.data;
        let (least, most) = context
            .column()
            .iter()
            .fold((f64::MAX, f64::MIN), |ends, &value| (ends.0.min(value), ends.1.max(value)));
        if data.settings.distribution.is_some()
            || !data.inputs.is_empty()
            || least < 0.0
            || most < WIDE_RANGE * least
        {
            return Vec::new();
        }
        let all = [Distribution::Gaussian, Distribution::SquareRoot, Distribution::LogNormal];
        all.into_iter().filter(|&other| other != self.parameters.scale.distribution).collect()
    }

    fn clean_residuals(&self, data: &Data) -> Stretches {
        let mut adjusted = self.deseasonalised.to_vec();
        for (&effect, input) in self.parameters.effects.iter().zip(&data.inputs) {
            subtract(&mut adjusted, effect, input);
        }
        self.parameters.residuals(&adjusted, data).without(&self.outliers.additive_rows())
    }
}

/// The steps between neighbouring cells, less the usual one.
fn centred_steps(cells: &Stretches) -> Vec<f64> {
    let mut steps = cells.steps();
    let usual = median(&mut sample(steps.len()).map(|index| steps[index]).collect::<Vec<_>>());
    for step in &mut steps {
        *step -= usual;
    }
    steps
}

impl Column for Continuous {
    fn likelihood(&self) -> &dyn ColumnLikelihood {
        &self.likelihood
    }

    fn offset(&self) -> f64 {
        self.offset
    }

    fn refitted(&self, segments: &[Range<usize>], explores: bool, context: &Context) -> Box<dyn Column> {
        let mut best = self.reestimated(segments, explores, context);
        let others = if explores { self.other_scales(context) } else { Vec::new() };
        if !others.is_empty() {
            best = best.reestimated(segments, false, context);
            for distribution in others {
                let rival = Self::first_guess(distribution, context).reestimated(segments, true, context);
                let rival = rival.reestimated(segments, false, context);
                if rival.score(segments) > best.score(segments) {
                    best = rival;
                }
            }
        }
        Box::new(best)
    }

    fn carried(&self, context: &Context) -> Option<Box<dyn Column>> {
        let mut parameters = self.parameters.clone();
        parameters.pieces.last_mut()?.rows.end = context.data.rows();
        if !parameters.scale.admits(context.column()) {
            return None;
        }
        let scaled = Arc::new(parameters.scale.apply(context.column()));
        let deseasonalised = parameters.deseasonalised(&scaled, context.data);
        if parameters.volatility.is_some() {
            let residuals =
                parameters.residuals(&parameters.adjusted(&deseasonalised, context), context.data);
            parameters.follow_volatility(&residuals.without(&self.outliers.additive_rows()), context.data);
        }
        Some(Box::new(Self::new(parameters, [scaled, deseasonalised], context)))
    }

    fn partner(&self) -> Option<Partner<'_>> {
        // The unit of its scale is the median step, which is about one deviation of the innovations.
        Some(Partner { values: &self.clean, variance: self.parameters.noise.variance() })
    }

    fn jumps(&self) -> Vec<usize> {
        let cells = self.likelihood.cells();
        let steps = centred_steps(cells);
        let later_rows = cells.each().flat_map(|own| cells.rows[own].iter().skip(1));
        let limit = JUMP * self.parameters.noise.step_deviation();
        later_rows.zip(steps).filter(|(_, step)| step.abs() > limit).map(|(&row, _)| row).collect()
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

    fn wanders(&self, data: &Data) -> bool {
        let Parameters { noise, pieces, .. } = &self.parameters;
        // Smooth noise that swings about can have a short correlation time.
        let memory = noise.correlation_time().max(1.0 / (1.0 - noise.correlation()));
        let cells = self.likelihood.cells().len() as f64 / memory;
        noise.correlation() > 0.5
            && cells < INDEPENDENT_CELLS * data.sequences.len() as f64 + pieces.len() as f64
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
        for piece in pieces {
            // On a curved scale, the season is as large as the series is thereabouts.
            let own = &mut values[piece.rows.clone()];
            let cells = self.likelihood.cells();
            let half = season.periods().last().map_or(0, |period| (period / 2.0) as usize);
            let mut running = vec![0.0];
            let first = cells.index(piece.rows.start);
            for &row in &cells.rows[first..cells.index(piece.rows.end)] {
                running.push(running[running.len() - 1] + self.deseasonalised[row]);
            }
            for (value, row) in own.iter_mut().zip(piece.rows.clone()) {
                let index = cells.index(row) - first;
                let near = index.saturating_sub(half + 1)..(index + half + 1).min(running.len() - 1);
                let level = (running[near.end] - running[near.start]) / near.len().max(1) as f64;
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

    fn innovations(&self, data: &Data) -> Option<Stretches> {
        let mut residuals = self.clean_residuals(data);
        residuals.values = self.parameters.noise.innovations(&residuals);
        Some(residuals.without(&self.outliers()))
    }

    fn contrasts(&self, data: &Data) -> Vec<Vec<Contrast>> {
        let Parameters { pieces, deviation, noise, .. } = &self.parameters;
        let residuals = self.clean_residuals(data);
        let innovations = self.innovations(data).unwrap_or_default();
        let floor = self.parameters.scale.floor;
        let each = pieces.iter().zip(innovations.each()).zip(residuals.each());
        let sides: Vec<_> = each
            .map(|((piece, cells), all)| {
                let own = &innovations.values[cells];
                let freedom = (own.len() as f64 - 3.0).max(1e-9);
                let logs = [own, &residuals.values[all]].map(|own| 0.5 * (variance(own) + floor).ln());
                (
                    piece,
                    self.likelihood.estimate(piece.rows.clone()),
                    logs,
                    autocorrelation(own).clamp(-0.999, 0.999).atanh(),
                    freedom,
                )
            })
            .collect();
        let mut all = vec![Vec::new()];
        for pair in sides.windows(2) {
            let (before, after) = (&pair[0], &pair[1]);
            let row = after.0.rows.start;
            let relative =
                [before.0.deviation / deviation, after.0.deviation / deviation].map(|own| own * own);
            let apart = |a: [f64; 2], b: [f64; 2]| {
                (a[0] - b[0]).abs() / (a[1] * relative[0] + b[1] * relative[1]).sqrt()
            };
            let is_sloped = before.1.is_sloped || after.1.is_sloped;
            let level = |own: &Estimate| {
                let reach = if own.is_sloped { row as f64 - 0.5 - own.centre } else { return own.level };
                [own.level[0] + reach * own.slope[0], own.level[1] + reach * reach * own.slope[1]]
            };
            let mut jump = apart(level(&before.1), level(&after.1));
            if noise.order() > 0 {
                jump = jump
                    .max(self.likelihood.innovation_at(row, &before.1) / relative[0].max(relative[1]).sqrt());
            }
            let effects = before
                .1
                .effects
                .iter()
                .zip(&after.1.effects)
                .map(|(&a, &b)| apart(a, b).powi(2))
                .sum::<f64>();
            let error = (before.4.recip() + after.4.recip()).sqrt();
            let dependence = (before.3 - after.3).abs() / error;
            let spreads = [0, 1].map(|form| (before.2[form] - after.2[form]).abs() / error * 2f64.sqrt());
            // Under other autocorrelation the same spread has other innovations.
            let spread = if dependence > Contrast::CLEAR {
                spreads[0].min(spreads[1] / noise.correlation_time().max(1.0).sqrt())
            } else {
                spreads[0]
            };
            let mut found =
                vec![Contrast::new(ChangeKind::Level, jump), Contrast::new(ChangeKind::Spread, spread)];
            if is_sloped {
                found.push(Contrast::new(ChangeKind::Slope, apart(before.1.slope, after.1.slope)));
            }
            if !data.settings.level_only {
                found.push(Contrast::new(ChangeKind::Autocorrelation, dependence));
            }
            if !data.inputs.is_empty() {
                found.push(Contrast::of_squares(ChangeKind::Coefficients, effects, data.inputs.len()));
            }
            all.push(found);
        }
        all
    }
}
