//! Forecasts of a family with lags, past the first step. A row's distribution then depends on the whole path
//! of regimes, so its quantiles are simulated. If it is linear in the lags, its moments follow exactly.

use std::collections::BTreeMap;

use super::forecast::{Forecast, overflow_error};
use super::stream::Stream;
use crate::chain::count::Count;
use crate::error::{Error, Result};
use crate::math::kalman::collapse;
use crate::math::marginal::sample_quantile;
use crate::math::matrix::Matrix;
use crate::memory;
use crate::model::Model;
use crate::observations::{Law, Likelihood, lags_before};
use crate::random::Random;
use crate::series::Series;

/// All that decides a row's law and the chain's next move.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    regime: usize,
    layer: usize,
    count: Count,
}

pub(super) struct Paths {
    model: Model,
    /// The rows with all their cells, and then those to draw, from `first` on.
    window: Series<'static>,
    first: usize,
    /// The probability of each place at the first of those.
    start: BTreeMap<Place, f64>,
}

/// For each place, its probability and then the mean and covariance of the lags.
type Moments = BTreeMap<Place, Vec<f64>>;

impl Paths {
    /// `None` unless the family is a built-in one with lags.
    pub fn new(stream: &mut Stream, rows: &[Vec<f64>]) -> Result<Option<Self>> {
        let model = stream.model.clone();
        let first = stream.rows();
        let mut start = BTreeMap::new();
        let order = model.lags();
        let columns = model.family.columns();
        if order == 0 || model.parametric().is_none() {
            return Ok(None);
        }
        let has_gap = |row: usize| {
            stream.window.row(row).iter().chain(stream.window.inputs_at(row)).any(|cell| cell.is_nan())
        };
        if first < order || (first - order..first).any(has_gap) {
            return Err(Error::data(format!(
                "a forecast of this model starts from {order} complete row(s) running; give more rows"
            )));
        }
        let mut window = stream.window.recent(model.widths(), first - 1, order);
        let mut hidden = rows[0].clone();
        for row in rows {
            window.push(row);
        }
        if let Some(row) =
            (first..window.rows()).find(|&row| window.inputs_at(row).iter().any(|cell| cell.is_nan()))
        {
            return Err(window.error_at(row, 0, "an input is missing so near the end that no forecast can start; fill it in, or cut the last rows off"));
        }
        hidden[..columns].fill(f64::NAN);
        stream.belief_after(&hidden, false, &mut |chance, own| {
            *start.entry(Place { regime: own.regime, layer: own.layer, count: own.count }).or_insert(0.0) +=
                chance;
        })?;
        start.retain(|_, chance| *chance > 0.0);
        Ok(Some(Self { model, window, first, start }))
    }

    /// Adds the steps that the forecast lacks. It begins after the first `skipped` of the rows to draw.
    pub fn complete(&self, forecast: &mut Forecast, skipped: usize, draws: usize, seed: u64) -> Result<()> {
        let columns = forecast.columns;
        let mut random = Random::new(seed, 0);
        let lags = lags_before(&self.window, self.first, self.model.lags());
        memory::check("this many `draws`", &[draws, 8 + lags.len()])?;
        let (places, chances): (Vec<Place>, Vec<f64>) = self.start.iter().unzip();
        let mut drawn: Vec<_> = (0..draws).map(|_| (places[random.choose(&chances)], lags.clone())).collect();
        let certain = |chance: f64| [&[chance], &lags[..], &vec![0.0; lags.len() * lags.len()]].concat();
        let mut moments = Some(self.start.iter().map(|(&place, &chance)| (place, certain(chance))).collect());
        let mut has_variance = true;
        for row in self.first..self.window.rows() {
            let laws = self.draw(row, &mut drawn, &mut random);
            has_variance &= laws.values().all(Law::has_variance);
            let is_unseen = self.window.row(row).iter().all(|cell| cell.is_nan());
            moments = match moments {
                Some(moments) if is_unseen => self.propagate_moments(row, moments, lags.len()),
                _ => None,
            };
            if row < self.first + skipped.max(1) {
                continue;
            }
            let exact = moments.as_ref().map(|moments| overall(moments, lags.len()));
            for column in 0..columns {
                let mut values: Vec<f64> = drawn.iter().map(|path| path.1[column]).collect();
                values.sort_by(f64::total_cmp);
                let (mean, variance) = exact.as_ref().map_or_else(
                    || sample_moments(&values),
                    |all| (all[1 + column], all[1 + lags.len() + column * (lags.len() + 1)]),
                );
                if !(mean.is_finite() && values.iter().all(|value| value.is_finite())) || variance.is_nan() {
                    return Err(overflow_error());
                }
                forecast.push((mean, if has_variance { variance.sqrt() } else { f64::INFINITY }), |share| {
                    sample_quantile(&values, share)
                });
            }
        }
        forecast.simulated = true;
        Ok(())
    }

    fn law(&self, place: Place, row: usize) -> Option<Law> {
        self.model.parametric()?.law(place.regime, place.layer, &self.window, row)
    }

    /// Moves each path on to `row`, whose present cells stay as they are. Returns the laws that were used.
    fn draw(
        &self,
        row: usize,
        drawn: &mut [(Place, Vec<f64>)],
        random: &mut Random,
    ) -> BTreeMap<(usize, usize), Law> {
        let mut moves = BTreeMap::new();
        let mut laws = BTreeMap::new();
        let mut values = Vec::new();
        for (place, lags) in drawn {
            if row > self.first {
                let (next, chances): &(Vec<Place>, Vec<f64>) =
                    moves.entry(*place).or_insert_with(|| self.moves(*place, row).into_iter().unzip());
                *place = next[random.choose(chances)];
            }
            values.clear();
            if let Some(law) =
                laws.entry((place.regime, place.layer)).or_insert_with(|| self.law(*place, row))
            {
                law.draw(lags, random, &mut values);
            }
            lags.rotate_right(values.len());
            for ((lag, value), &seen) in lags.iter_mut().zip(&values).zip(self.window.row(row)) {
                *lag = if seen.is_nan() { *value } else { seen };
            }
        }
        laws.into_iter().filter_map(|(key, law)| Some((key, law?))).collect()
    }

    /// The moments after `row`, if every law is linear.
    fn propagate_moments(&self, row: usize, mut moments: Moments, size: usize) -> Option<Moments> {
        if row > self.first {
            for (place, own) in std::mem::take(&mut moments) {
                for (next, chance) in self.moves(place, row).into_iter().filter(|way| own[0] * way.1 > 0.0) {
                    collapse(
                        size,
                        moments.entry(next).or_insert_with(|| vec![0.0; own.len()]),
                        own[0] * chance,
                        &own[1..],
                    );
                }
            }
        }
        for (&place, own) in &mut moments {
            let [level, slopes, noise] = self.law(place, row)?.linear(size)?;
            let columns = level.nrows();
            let step = Matrix::from_fn(size, size, |i, j| {
                if i < columns { slopes[(i, j)] } else { f64::from(i == j + columns) }
            });
            let mean = &step * Matrix::from_column_slice(size, 1, &own[1..=size])
                + level.resize_vertically(size, 0.0);
            let covariance =
                &step * Matrix::from_column_slice(size, size, &own[1 + size..]) * step.transpose()
                    + noise.resize(size, size, 0.0);
            own[1..=size].copy_from_slice(mean.as_slice());
            own[1 + size..].copy_from_slice(covariance.as_slice());
        }
        Some(moments)
    }

    /// The places that follow one at `row`, with their probabilities.
    fn moves(&self, place: Place, row: usize) -> Vec<(Place, f64)> {
        let chain = &self.model.chain;
        let fresh = Count::Age { rows: 1, ongoing: false };
        let lengths = &chain.lengths()[place.regime];
        let departures = chain.departures(place.regime, self.window.transition_inputs_at(row));
        let layer = |goes_on: bool| match self.model.family.likelihood() {
            Likelihood::Positions(_, layers) if goes_on => (place.layer + 1).min(layers - 1),
            Likelihood::Recent(_, layers) => (place.regime * layers + place.layer) / chain.regimes(),
            _ => 0,
        };
        let is_markov = chain.durations().is_none();
        let log_lasting =
            if is_markov { f64::NEG_INFINITY } else { place.count.log_lasting(lengths, 1).min(0.0) };
        let older = match place.count {
            Count::Age { rows, ongoing } => Count::Age { rows: lengths.horizon().min(rows + 1), ongoing },
            left => left,
        };
        let switches = departures.into_iter().enumerate().map(|(regime, chance)| {
            (
                Place { regime, layer: layer(is_markov && regime == place.regime), count: fresh },
                -log_lasting.exp_m1() * chance,
            )
        });
        switches
            .chain([(Place { layer: layer(true), count: older, ..place }, log_lasting.exp())])
            .filter(|way| way.1 > 0.0)
            .collect()
    }
}

fn overall(moments: &Moments, size: usize) -> Vec<f64> {
    let mut all = vec![0.0; 1 + size * (1 + size)];
    for own in moments.values() {
        collapse(size, &mut all, own[0], &own[1..]);
    }
    all
}

fn sample_moments(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (mean, values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (values.len() - 1) as f64)
}
