//! A vector autoregression per regime.

mod parameters;

use nalgebra::DVector;
pub use parameters::AutoregressiveRegime;
use parameters::{BLOCKS, Fields};
use serde_json::Value;

use crate::chain::Segment;
use crate::error::{Error, Result};
use crate::json;
use crate::math::matrix::Matrix;
use crate::observations::block::Block;
use crate::observations::built_in::BuiltIn;
use crate::observations::description::{Description, DurationRule, FamilyInfo, Lags};
use crate::observations::family::{Family, TypedFamily};
use crate::observations::likelihood::{Likelihood, RowLikelihood};
use crate::observations::predictor::{Predictor, lags_before};
use crate::observations::quantity::{Quantity, all_effects, coefficient_label, label, labelled};
use crate::observations::regression::effects::inputs_at;
use crate::observations::regression::{Basis, Law, NOISES, NoiseModel, Regression, Regressions};
use crate::observations::situation::{Add, Situation};
use crate::observations::start::StartSetting;
use crate::observations::support::Support;
use crate::parameters::update::Update;
use crate::parameters::visit::Visit;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

/// What is new in the highest power of a lag may be this many times smaller than the rest of it.
const MOST_REMOTE: f64 = 1e5;

/// A Markov-switching vector autoregression: each regime regresses a row on the rows before it.
///
/// ```
/// use regimes::family::{Autoregressive, AutoregressiveRegime, Noise, TypedFamily};
///
/// let noise = Noise::Student { scale: vec![vec![1.0]], freedom: 4.0 };
/// let regime = |lag: f64| AutoregressiveRegime::new(vec![0.0], vec![vec![vec![lag]]], noise.clone());
/// let family = Autoregressive::new(vec![regime(0.9), regime(-0.5)])?;
/// assert_eq!(family.regime(1).coefficients[0], [[-0.5]]);
/// # Ok::<(), regimes::Error>(())
/// ```
#[doc(alias("Markov-switching", "MS-VAR", "AR-HMM"))]
#[derive(Debug)]
pub struct Autoregressive {
    degree: usize,
    reset: bool,
    /// The regimes' regressions of order 0, 1, … for the opening rows, if they have any, and then their main ones.
    layers: Vec<Regressions>,
}

/// Far from zero, the powers of a lag are so nearly in line that least squares would drop the higher ones.
fn check_powers(setting: &StartSetting, degree: usize) -> Result<()> {
    let remoteness = |column: usize| setting.profile.mean(column).abs() / setting.profile.deviation(column);
    match (0..setting.series.columns())
        .find(|&column| remoteness(column).powi(degree as i32 - 1) > MOST_REMOTE)
    {
        Some(column) => Err(Error::data(format!(
            "{} lies so far from zero that its powers cannot be told apart; subtract its mean, or lower `degree`",
            setting.series.column_name(column)
        ))),
        None => Ok(()),
    }
}

impl TypedFamily for Autoregressive {
    type Regime = AutoregressiveRegime;

    fn regime(&self, regime: usize) -> AutoregressiveRegime {
        let opening = self.openings().iter().map(|layer| AutoregressiveRegime::of(&layer[regime])).collect();
        AutoregressiveRegime { opening, ..AutoregressiveRegime::of(&self.main()[regime]) }
    }

    fn with_regimes(&self, regimes: Vec<AutoregressiveRegime>) -> Result<Self> {
        Self::checked(self.fields(regimes))
    }
}

impl BuiltIn for Autoregressive {
    const INFO: &'static FamilyInfo = &FamilyInfo {
        name: "autoregressive",
        summary: "a Markov-switching vector autoregression",
        options: &["order", "diagonal", "noise", "degree", "opening", "reset", "no_intercept"],
        blocks: &BLOCKS,
        has_centre: false,
        reads_symbols: false,
        lags_inputs: false,
        durations: DurationRule::Optional,
        pilot: None,
    };

    fn read(json: Value) -> Result<Self> {
        Self::checked(Fields::read(json)?)
    }

    fn flat_start(setting: &StartSetting, _: &mut Random) -> Result<Self> {
        let options = setting.options;
        if let Some(noise) = options.noise.as_deref().filter(|noise| !NOISES.contains(noise)) {
            return Err(Error::options(format!("`noise` is {noise:?}; give one of {}", NOISES.join(", "))));
        }
        let order = options.order.unwrap_or(1);
        let degree = options.degree.unwrap_or(1);
        let layer = |order: usize| {
            let basis = Basis::polynomial(setting.series.columns(), order, degree)
                .map_err(|fault| Error::options(format!("`degree` {fault}")))?;
            Ok(Regressions(vec![Regression::flat_start(setting, basis)?; setting.regimes]))
        };
        let openings = if options.opening || options.reset { order } else { 0 };
        let layers = (0..openings).chain([order]).map(layer).collect::<Result<_>>()?;
        check_powers(setting, if order > 0 { degree } else { 1 })?;
        Ok(Self { degree, reset: options.reset, layers })
    }

    fn visit(&self, regime: &mut AutoregressiveRegime, visit: Visit) {
        regime.visit(self.reset, visit);
    }

    fn description(&self) -> Description {
        let has_opening = !self.openings().is_empty();
        let mut features = Vec::new();
        if let Some(noise) = self.main()[0].noise.unusual_name() {
            features.push(format!("{noise} noise"));
        }
        if self.reset {
            features.push("resets".into());
        } else if has_opening {
            features.push("an opening".into());
        }
        let plain = Description::plain(self.name(), vec![Support::Real; self.columns()]).featuring(&features);
        Description { lags: Some(Lags { order: self.history(), has_opening }), resets: self.reset, ..plain }
    }

    fn quantities(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<Quantity> {
        let main = &self.main()[regime];
        let mut all = Vec::new();
        for column in 0..columns.len() {
            all.push(Quantity::level(
                label("intercept", columns, column),
                main.intercept[column],
                main.noise.scale(column),
            ));
            for regressor in 0..main.basis.lagged() {
                let label = coefficient_label(&main.basis.label(regressor, columns), columns, column);
                all.push(Quantity::new(label, main.coefficients[(column, regressor)]));
            }
        }
        [all, all_effects(&main.effects(), inputs, columns), main.noise.quantities(columns)].concat()
    }
}

impl Autoregressive {
    /// From the parameters of each regime, which all have as many lags. The number of their `products` gives the degree.
    ///
    /// # Errors
    /// If a parameter is invalid, or the regimes differ in shape; the error names the field.
    pub fn new(regimes: Vec<AutoregressiveRegime>) -> Result<Self> {
        let order = regimes.first().map_or(0, |first| first.coefficients.len());
        let (columns, products) =
            regimes.first().map_or((0, 0), |first| (first.intercept.len(), first.products.len()));
        let mut bases =
            (1..).map_while(|degree| Some((degree, Basis::polynomial(columns, order, degree).ok()?)));
        let degree = bases.find(|(_, basis)| basis.products.len() == products).map(|(degree, _)| degree);
        Self::checked(Fields { order, degree, reset: false, diagonal: false, regimes })
    }

    /// The same regimes, with no dependence on the rows before a segment's start.
    ///
    /// # Errors
    /// Unless they have an [opening](AutoregressiveRegime::opening).
    pub fn with_reset(self) -> Result<Self> {
        Self::checked(Fields { reset: true, ..self.fields(self.all_regimes()) })
    }

    fn all_regimes(&self) -> Vec<AutoregressiveRegime> {
        (0..self.regimes()).map(|regime| self.regime(regime)).collect()
    }

    fn fields(&self, regimes: Vec<AutoregressiveRegime>) -> Fields {
        let degree = (self.degree > 1).then_some(self.degree);
        Fields {
            order: self.history(),
            degree,
            reset: self.reset,
            diagonal: self.main()[0].diagonal,
            regimes,
        }
    }

    fn checked(fields: Fields) -> Result<Self> {
        Ok(Self { degree: fields.degree.unwrap_or(1), reset: fields.reset, layers: fields.checked_layers()? })
    }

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
        let regression = &self.main()[regime];
        let columns = self.columns();
        let lags = (0..self.history()).map(|lag| regression.coefficients.columns(lag * columns, columns));
        let rest = lags.fold(Matrix::identity(columns, columns), |rest, lag| rest - lag).lu();
        let noise = |column: usize| {
            if let NoiseModel::Gamma(gammas) = &regression.noise {
                gammas[column].shape * gammas[column].scale
            } else {
                0.0
            }
        };
        let level: Vec<f64> = regression.predict(&vec![0.0; regression.basis.lags()], inputs).collect();
        let row = rest.solve(&DVector::from_fn(columns, |column, _| level[column] + noise(column)));
        match row {
            Some(row) if rest.determinant() > 1e-9 && self.degree == 1 => row.as_slice().to_vec(),
            _ => vec![0.0; columns],
        }
    }

    /// Where each regime's stretch of a layer lies in the engine's arrays, and the rows of it that the
    /// layer serves. Without reset, an opening serves one row of the sequence, which the block may lack.
    fn places(
        &self,
        block: &Block,
        layer: usize,
    ) -> Option<(impl Iterator<Item = usize> + use<>, std::ops::Range<usize>)> {
        let width = block.width();
        let step = if self.reset { self.layers.len() } else { 1 };
        let rows = match layer.checked_sub(block.position()) {
            _ if self.reset || layer == self.openings().len() => 0..width,
            row => row.filter(|&row| row < block.rows().len()).map(|row| row..row + 1)?,
        };
        Some(((0..self.regimes()).map(move |regime| (regime * step + layer % step) * width), rows))
    }
}

impl Family for Autoregressive {
    fn name(&self) -> &str {
        Self::INFO.name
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
        json::with_family(Self::INFO.name, self.fields(self.all_regimes()))
    }

    fn describe(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<(String, f64)> {
        labelled(self.quantities(regime, columns, inputs))
    }

    /// With no opening, the lags before the first row are the resting row of the first regime.
    fn simulate(&self, segments: &[Segment], inputs: &[f64], random: &mut Random) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        let columns = self.columns();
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
            for (place, own) in places.zip(own.chunks(block.width())) {
                out[place..][rows.clone()].copy_from_slice(&own[rows.clone()]);
            }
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
            for (place, own) in places.zip(own.chunks_mut(block.width())) {
                own[rows.clone()].copy_from_slice(&weights[place..][rows.clone()]);
            }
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
