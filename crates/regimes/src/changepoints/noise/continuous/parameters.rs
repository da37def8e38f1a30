//! What is estimated for a column of measurements, and the residuals that follow from it.

use std::ops::Range;
use std::sync::Arc;

use super::scale::Scale;
use super::volatility::{self, Volatility};
use crate::changepoints::autoregression::Autoregression;
use crate::changepoints::data::{Data, subtract};
use crate::changepoints::likelihood::Estimate;
use crate::changepoints::noise::column::Context;
use crate::changepoints::noise::outliers::{Outliers, Screen, Tail};
use crate::changepoints::options::Distribution;
use crate::changepoints::season::Season;
use crate::changepoints::stretches::Stretches;

/// A skewed scale must gain this many nats.
const COST_OF_SKEW: f64 = 3.0;

/// This share of a season's variance may be left by its fit, so less than that is no noise to be modelled.
const SEASON_MISFIT: f64 = 1e-3;

/// A number for every row, shared until it is changed.
pub(super) type Values = Arc<Vec<f64>>;

/// The mean of a segment, and the deviation of its innovations.
#[derive(Clone)]
pub(super) struct Piece {
    pub rows: Range<usize>,
    centre: f64,
    pub level: f64,
    pub slope: f64,
    effects: Vec<f64>,
    pub deviation: f64,
}

impl Piece {
    /// From an estimate in this `unit`.
    pub fn new(rows: Range<usize>, estimate: &Estimate, unit: f64) -> Self {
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

/// All in the units of the scale.
#[derive(Clone)]
pub(super) struct Parameters {
    pub scale: Scale,
    pub season: Season,
    /// The earlier columns that it is regressed on.
    pub partners: Vec<usize>,
    /// The effects of the inputs and then of the partners that all segments share.
    pub effects: Vec<f64>,
    pub noise: Autoregression,
    pub volatility: Option<Volatility>,
    /// The deviation of the usual segment's innovations.
    pub deviation: f64,
    pub tail: Tail,
    /// See [`Spread::power`](super::spread::Spread::power).
    pub power: f64,
    /// None in the first guess.
    pub pieces: Vec<Piece>,
}

impl Parameters {
    /// Independent noise, and nothing else.
    pub fn plain(scale: Scale, partners: Vec<usize>) -> Self {
        Self {
            scale,
            season: Season::default(),
            partners,
            effects: Vec::new(),
            noise: Autoregression::independent(),
            volatility: None,
            deviation: 1.0,
            tail: Tail::new(&[], 1),
            power: 1.0,
            pieces: Vec::new(),
        }
    }

    /// The least variance of the innovations.
    pub fn floor(&self) -> f64 {
        self.scale.floor.max(SEASON_MISFIT * self.season.variance())
    }

    /// Their Occam factors, in nats.
    pub fn cost(&self) -> f64 {
        let of_skew = if self.scale.distribution == Distribution::Gaussian { 0.0 } else { COST_OF_SKEW };
        self.noise.cost + self.season.cost + self.volatility.map_or(0.0, |_| volatility::COST) + of_skew
    }

    /// The number of pieces that have a slope.
    pub fn sloped(&self) -> usize {
        self.pieces.iter().filter(|piece| piece.slope != 0.0).count()
    }

    pub fn segments(&self) -> Vec<Range<usize>> {
        self.pieces.iter().map(|piece| piece.rows.clone()).collect()
    }

    pub fn regressors<'a>(&self, context: &'a Context) -> impl Iterator<Item = &'a [f64]> {
        let inputs = context.data.inputs.iter().map(|input| &input[..]);
        inputs.chain(self.partners.iter().filter_map(|&column| Some(context.partner(column)?.values)))
    }

    pub fn deseasonalised(&self, scaled: &Values, data: &Data) -> Values {
        let mut values = scaled.clone();
        if !self.season.is_empty() {
            self.season.add(-1.0, &data.sequences, Values::make_mut(&mut values));
        }
        values
    }

    /// Takes out the shared effects. What is left is lines and noise.
    pub fn adjusted(&self, deseasonalised: &Values, context: &Context) -> Values {
        let mut values = deseasonalised.clone();
        for (&effect, regressor) in self.effects.iter().zip(self.regressors(context)) {
            subtract(Values::make_mut(&mut values), effect, regressor);
        }
        values
    }

    /// In one stretch for each piece.
    pub fn residuals(&self, deseasonalised: &Values, context: &Context) -> Stretches {
        let adjusted = self.adjusted(deseasonalised, context);
        let mut residuals = Stretches::of(&self.segments(), &adjusted);
        for (piece, cells) in self.pieces.iter().zip(residuals.bounds.windows(2)) {
            let values = &mut residuals.values[cells[0]..cells[1]];
            if piece.slope == 0.0 && piece.effects.is_empty() {
                for value in values {
                    *value -= piece.level;
                }
            } else {
                for (value, &row) in values.iter_mut().zip(&residuals.rows[cells[0]..]) {
                    *value -= piece.mean(row, &context.data.inputs);
                }
            }
        }
        residuals
    }

    /// Gives the noise the variances that follow from some residuals.
    pub fn follow_volatility(&mut self, residuals: &Stretches, data: &Data) {
        if let Some(volatility) = self.volatility {
            self.noise.volatility = Arc::default();
            let factors = volatility.factors(residuals, &self.noise.innovations(residuals), data.rows());
            self.noise.volatility = Arc::new(factors);
        }
    }

    /// The outliers among all the `residuals`.
    pub fn screened(&self, residuals: &Stretches, data: &Data) -> Outliers {
        if data.settings.keep_outliers {
            return Outliers::default();
        }
        let mut screen = Screen::new(&self.noise, self.tail, data.longest_run());
        let mut previous: Option<&Piece> = None;
        for (piece, cells) in self.pieces.iter().zip(residuals.each()) {
            let rows = &residuals.rows[cells.clone()];
            let values = &residuals.values[cells];
            if data.sequences.binary_search_by_key(&piece.rows.start, |rows| rows.start).is_ok() {
                previous = None;
            }
            let Some(&first) = rows.first() else { continue };
            if let Some(previous) = previous.replace(piece) {
                screen.continue_with(
                    first,
                    values[0] + piece.mean(first, &data.inputs) - previous.mean(first, &data.inputs),
                );
            }
            let is_last = data.sequences.binary_search_by_key(&piece.rows.end, |rows| rows.end).is_ok();
            screen.segment(rows, values, piece.deviation, is_last);
        }
        screen.found
    }
}
