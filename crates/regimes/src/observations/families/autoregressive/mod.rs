//! A vector autoregression per regime.

mod fields;

use fields::Fields;
use nalgebra::DVector;
use serde_json::Value;

use crate::chain::Segment;
use crate::error::{Error, Result};
use crate::json;
use crate::math::matrix::Matrix;
use crate::observations::block::Block;
use crate::observations::family::Family;
use crate::observations::likelihood::{Likelihood, RowLikelihood};
use crate::observations::predictor::{Add, Law, Predictor, lags_before};
use crate::observations::regression::{Basis, NOISES, Noise, Regression, Regressions};
use crate::observations::{Blank, Registration, Situation, inputs_at, label, written};
use crate::parameters::update::Update;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

pub(crate) const FAMILY: Registration = Registration {
    name: "autoregressive",
    options: &["order", "diagonal", "noise", "degree", "opening", "reset", "no_intercept"],
    durations: None,
    precursor: None,
    read,
    blank,
    predictor: crate::observations::predictor::as_predictor::<Autoregressive>,
};

/// What is new in the highest power of a lag may be this many times smaller than the rest of it.
const MOST_REMOTE: f64 = 1e5;

#[derive(Debug)]
struct Autoregressive {
    degree: usize,
    reset: bool,
    /// The regimes' regressions of order 0, 1, … for the opening rows, if they have any, and then their main ones.
    layers: Vec<Regressions>,
}

fn read(json: Value) -> Result<Box<dyn Family>> {
    Ok(Box::new(json::typed::<Fields>(json)?.read()?))
}

fn blank(blank: &Blank, _: &mut Random) -> Result<Box<dyn Family>> {
    let (options, columns) = (blank.options, blank.series.columns());
    if let Some(noise) = options.noise.as_deref().filter(|noise| !NOISES.contains(noise)) {
        return Err(Error::options(format!("`noise` is {noise:?}; give one of {}", NOISES.join(", "))));
    }
    let (order, degree) = (options.order.unwrap_or(1), options.degree.unwrap_or(1));
    let set = |order: usize| {
        let basis = Basis::polynomial(columns, order, degree)
            .map_err(|fault| Error::options(format!("`degree` {fault}")))?;
        Ok(Regressions(vec![Regression::blank(blank, basis)?; blank.regimes]))
    };
    let layers = (0..if options.opening || options.reset { order } else { 0 })
        .chain([order])
        .map(set)
        .collect::<Result<_>>()?;
    check_powers(blank, if order > 0 { degree } else { 1 })?;
    Ok(Box::new(Autoregressive { degree, reset: options.reset, layers }))
}

/// Far from zero, the powers of a lag are so nearly in line that least squares would drop the higher ones.
fn check_powers(blank: &Blank, degree: usize) -> Result<()> {
    let remoteness = |column: usize| blank.profile.mean(column).abs() / blank.profile.deviation(column);
    match (0..blank.series.columns()).find(|&column| remoteness(column).powi(degree as i32 - 1) > MOST_REMOTE)
    {
        Some(column) => Err(Error::data(format!(
            "{} lies so far from zero that its powers cannot be told apart; subtract its mean, or lower `degree`",
            blank.series.column_name(column)
        ))),
        None => Ok(()),
    }
}

impl Autoregressive {
    fn main(&self) -> &Regressions {
        &self.layers[self.layers.len() - 1]
    }

    fn openings(&self) -> &[Regressions] {
        &self.layers[..self.layers.len() - 1]
    }

    /// The regression of a row that has this position in its segment.
    fn serving(&self, regime: usize, position: usize, row: usize) -> &Regression {
        &self.layers[self.openings().len().min(if self.reset { position } else { row })][regime]
    }

    /// The row that a regime's linear part would repeat for ever with its noise at its mean, or zeros.
    fn resting_row(&self, regime: usize, inputs: &[f64]) -> Vec<f64> {
        let (regression, columns) = (&self.main()[regime], self.columns());
        let lags = (0..self.history()).map(|lag| regression.coefficients.columns(lag * columns, columns));
        let rest = lags.fold(Matrix::identity(columns, columns), |rest, lag| rest - lag).lu();
        let noise = |column: usize| {
            if let Noise::Gamma(gammas) = &regression.noise {
                gammas[column].shape * gammas[column].scale
            } else {
                0.0
            }
        };
        let level: Vec<f64> = regression.predict(&vec![0.0; regression.basis.lags()], inputs).collect();
        let row = rest.solve(&DVector::from_fn(columns, |column, _| level[column] + noise(column)));
        row.filter(|_| rest.determinant() > 1e-9 && self.degree == 1)
            .map_or(vec![0.0; columns], |row| row.as_slice().to_vec())
    }

    /// Where each regime's stretch of a layer lies in the engine's arrays, and the rows of it that the
    /// layer serves. Without reset, an opening serves one row of the sequence, which the block may lack.
    fn places(
        &self,
        block: &Block,
        layer: usize,
    ) -> Option<(impl Iterator<Item = usize> + use<>, std::ops::Range<usize>)> {
        let (width, step) = (block.width(), if self.reset { self.layers.len() } else { 1 });
        let rows = match layer.checked_sub(block.position()) {
            _ if self.reset || layer == self.openings().len() => 0..width,
            row => row.filter(|&row| row < block.rows().len()).map(|row| row..row + 1)?,
        };
        Some(((0..self.regimes()).map(move |regime| (regime * step + layer % step) * width), rows))
    }
}

impl Family for Autoregressive {
    fn name(&self) -> &str {
        FAMILY.name
    }

    fn regimes(&self) -> usize {
        self.main().len()
    }

    fn columns(&self) -> usize {
        self.main()[0].columns()
    }

    fn inputs(&self) -> usize {
        self.main()[0].basis.inputs
    }

    fn likelihood(&self) -> Likelihood<'_> {
        if self.reset { Likelihood::Positions(self, self.layers.len()) } else { Likelihood::Rows(self) }
    }

    fn to_json(&self) -> Result<Value> {
        written(FAMILY.name, Fields::of(self)?)
    }

    fn describe(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<(String, f64)> {
        let (regression, mut lines) = (&self.main()[regime], Vec::new());
        for (column, name) in columns.iter().enumerate() {
            lines.push((label("intercept", columns, column), regression.intercept[column]));
            let target = if columns.len() > 1 { format!(" -> {name}") } else { String::new() };
            lines.extend(
                regression
                    .coefficients
                    .row(column)
                    .iter()
                    .take(regression.basis.lagged())
                    .enumerate()
                    .map(|(index, &value)| (regression.basis.label(index, columns) + &target, value)),
            );
        }
        [lines, regression.describe_effects(columns, inputs), regression.noise.describe(columns)].concat()
    }

    /// With no opening, the lags before the first row are the resting row of the first regime.
    fn simulate(&self, segments: &[Segment], inputs: &[f64], random: &mut Random) -> Result<Vec<f64>> {
        let (mut values, columns) = (Vec::new(), self.columns());
        let Some(first) = segments.first() else { return Ok(values) };
        let mut lags = self.resting_row(first.regime, inputs).repeat(self.history());
        for (segment, position) in
            segments.iter().flat_map(|segment| (0..segment.length).map(move |position| (segment, position)))
        {
            let inputs = inputs_at(inputs, self.inputs(), segment.start + position);
            self.serving(segment.regime, position, segment.start + position).draw(
                &lags,
                inputs,
                random,
                &mut values,
            );
            lags.splice(..0, values[values.len() - columns..].iter().copied());
            lags.truncate(columns * self.history());
        }
        Ok(values)
    }

    fn parts(&self, regime: usize) -> Vec<(&'static str, usize)> {
        Regressions::parts(self.layers.iter().map(|set| &set[regime]))
    }

    fn statistics(&self) -> usize {
        self.layers.iter().map(Regressions::statistics).sum()
    }

    /// An opening is left as it is until it has more rows than it could fit exactly.
    fn maximise(&self, mut sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        let mut layers = Vec::new();
        for set in self.openings() {
            let nothing = vec![0.0; set.statistics()];
            let each = set.with_sums(sums.split_off(..set.statistics()).unwrap_or_default()).map(
                |(opening, sums)| {
                    let enough = 2.0 * (1 + opening.basis.size() + opening.columns()) as f64;
                    if opening.rows_in(sums) < enough { &nothing[..sums.len()] } else { sums }
                },
            );
            layers.push(set.stepped(&each.collect::<Vec<_>>(), 1, update)?);
        }
        layers.push(self.main().maximised(sums, 1, update)?);
        Ok(Some(Box::new(Self { layers, ..*self })))
    }
}

impl RowLikelihood for Autoregressive {
    fn allows_mixed_rows(&self) -> bool {
        self.openings().is_empty()
    }

    fn history(&self) -> usize {
        self.main()[0].basis.order
    }

    fn log_densities(&self, block: &Block, out: &mut [f64]) {
        if self.openings().is_empty() {
            return self.main().log_densities(&self.main().design(block), out);
        }
        let mut own = vec![0.0; self.regimes() * block.width()];
        for (layer, set) in self.layers.iter().enumerate().rev() {
            let Some((places, rows)) = self.places(block, layer) else { continue };
            set.log_densities(&set.design(block), &mut own);
            places
                .zip(own.chunks(block.width()))
                .for_each(|(place, own)| out[place..][rows.clone()].copy_from_slice(&own[rows.clone()]));
        }
    }

    fn accumulate(&self, block: &Block, weights: &[f64], profile: &Profile, mut sums: &mut [f64]) {
        if self.openings().is_empty() {
            return self.main().accumulate(&self.main().design(block), weights, profile, sums);
        }
        for (layer, set) in self.layers.iter().enumerate() {
            let sums = sums.split_off_mut(..set.statistics()).unwrap_or_default();
            let Some((places, rows)) = self.places(block, layer) else { continue };
            let mut own = vec![0.0; self.regimes() * block.width()];
            places
                .zip(own.chunks_mut(block.width()))
                .for_each(|(place, own)| own[rows.clone()].copy_from_slice(&weights[place..][rows.clone()]));
            set.accumulate(&set.design(block), &own, profile, sums);
        }
    }
}

impl Predictor for Autoregressive {
    fn marginals(&self, situation: &Situation, series: &Series, row: usize, add: Add) {
        let regression = self.serving(situation.regime, situation.layer, row);
        regression.marginals(&lags_before(series, row, self.history()), series.inputs_at(row), 1.0, add);
    }

    fn law(&self, regime: usize, layer: usize, series: &Series, row: usize) -> Option<Law> {
        Some(Law {
            regression: self.serving(regime, layer, row).clone(),
            inputs: series.inputs_at(row).to_vec(),
        })
    }
}
