//! Hamilton's form: an autoregression on each row's departure from its own regime's mean.

mod learning;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::autoregressive::Autoregressive;
use crate::chain::Segment;
use crate::chain::segment::path_of;
use crate::error::{Error, Result};
use crate::json;
use crate::json::validate;
use crate::math::columns::{Term, half_square};
use crate::math::marginal::Marginal;
use crate::math::matrix::Matrix;
use crate::observations::block::Block;
use crate::observations::built_in::BuiltIn;
use crate::observations::description::{Description, DurationRule, FamilyInfo, Lags};
use crate::observations::family::{Family, TypedFamily};
use crate::observations::likelihood::{Likelihood, RowLikelihood};
use crate::observations::predictor::{Predictor, lags_before};
use crate::observations::quantity::{Quantity, column_effects, labelled};
use crate::observations::regression::normal::Normal;
use crate::observations::regression::{Basis, Law, NoiseModel, Regression};
use crate::observations::situation::{Add, Situation};
use crate::observations::start::StartSetting;
use crate::observations::support::Support;
use crate::parameters::block::Dimension::{Input, Lag};
use crate::parameters::block::{BlockKind, Domain, Role};
use crate::parameters::update::Update;
use crate::parameters::visit::Visit;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

/// Time and memory per row grow with the number of lists of regimes that a row can depend on.
const MOST_CELLS: usize = 16_384;

const MEAN: BlockKind = BlockKind::new("mean", &[], Domain::Real).with_role(Role::Intercept);
const EFFECTS: BlockKind = BlockKind::new("effects", &[Input], Domain::Real).with_role(Role::LinearEffects);
const COEFFICIENTS: BlockKind = BlockKind::new("coefficients", &[Lag], Domain::Real);
const VARIANCE: BlockKind =
    BlockKind::new("variance", &[], Domain::Positive).in_part("noise").with_role(Role::NoiseCovariance);

/// Hamilton's Markov-switching autoregression of one column, on each row's departure from its own regime's mean.
///
/// ```
/// use regimes::family::{Hamilton, HamiltonRegime, TypedFamily};
///
/// let growth = Hamilton::new([-0.4, 1.2].map(|mean| HamiltonRegime::new(mean, vec![0.1, -0.2], 0.6)).to_vec())?;
/// assert_eq!(growth.regime(0).mean, -0.4);
/// # Ok::<(), regimes::Error>(())
/// ```
#[doc(alias("Markov-switching", "MarkovAutoregression"))]
#[derive(Clone, Debug)]
pub struct Hamilton {
    order: usize,
    regimes: Vec<HamiltonRegime>,
}

/// One regime of a [`Hamilton`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct HamiltonRegime {
    /// Where all inputs are zero.
    pub mean: f64,
    /// The coefficient of each input in the mean.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub effects: Vec<f64>,
    /// One per lag, from lag 1.
    pub coefficients: Vec<f64>,
    /// That of the noise.
    pub variance: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    order: usize,
    regimes: Vec<HamiltonRegime>,
}

impl HamiltonRegime {
    /// With no inputs.
    pub fn new(mean: f64, coefficients: Vec<f64>, variance: f64) -> Self {
        Self { mean, effects: Vec::new(), coefficients, variance }
    }

    fn level(&self, inputs: &[f64]) -> f64 {
        self.mean + self.effects.iter().zip(inputs).map(|(effect, input)| effect * input).sum::<f64>()
    }

    /// The weight in a residual of the departure this many rows back.
    fn weight(&self, lag: usize) -> f64 {
        lag.checked_sub(1).map_or(1.0, |index| -self.coefficients[index])
    }
}

fn size_fault(regimes: usize, order: usize) -> Option<String> {
    let cells = u32::try_from(order).ok().and_then(|order| regimes.checked_pow(order.checked_add(1)?));
    cells.is_none_or(|cells| cells > MOST_CELLS).then(|| {
        format!("is {order}, so that a row of {regimes} regimes depends on more than {MOST_CELLS} lists of them; lower it, or use the autoregressive family")
    })
}

impl TypedFamily for Hamilton {
    type Regime = HamiltonRegime;

    fn regime(&self, regime: usize) -> HamiltonRegime {
        self.regimes[regime].clone()
    }

    fn with_regimes(&self, regimes: Vec<HamiltonRegime>) -> Result<Self> {
        Self::checked(Fields { order: self.order, regimes })
    }
}

impl BuiltIn for Hamilton {
    const INFO: &'static FamilyInfo = &FamilyInfo {
        name: "hamilton",
        summary: "Hamilton's Markov-switching autoregression about each regime's mean",
        options: &["order", "no_intercept"],
        blocks: &[MEAN, EFFECTS, COEFFICIENTS, VARIANCE],
        has_centre: false,
        reads_symbols: false,
        lags_inputs: true,
        durations: DurationRule::Refused { instead: Autoregressive::INFO.name },
        pilot: None,
    };

    fn read(json: Value) -> Result<Self> {
        Self::checked(json::typed(json)?)
    }

    fn flat_start(setting: &StartSetting, _: &mut Random) -> Result<Self> {
        let StartSetting { regimes, options, series, profile, .. } = *setting;
        let order = options.order.unwrap_or(1);
        if series.columns() != 1 {
            return Err(Error::data(format!(
                "the hamilton family reads one column, but the data have {}; choose one, or use the autoregressive family",
                series.columns()
            )));
        }
        if let Some(fault) = size_fault(regimes, order) {
            return Err(Error::options(format!("`order` {fault}")));
        }
        profile.check_spread(series, false, order)?;
        let regime = HamiltonRegime {
            mean: profile.mean(0),
            effects: vec![0.0; series.input_columns()],
            coefficients: vec![0.0; order],
            variance: profile.deviation(0).powi(2),
        };
        Ok(Self { order, regimes: vec![regime; regimes] })
    }

    fn visit(&self, regime: &mut HamiltonRegime, visit: Visit) {
        visit(MEAN, &mut regime.mean);
        visit(EFFECTS, &mut regime.effects);
        visit(COEFFICIENTS, &mut regime.coefficients);
        visit(VARIANCE, &mut regime.variance);
    }

    fn description(&self) -> Description {
        let lags = Some(Lags { order: self.order, has_opening: false });
        Description { lags, ..Description::plain(self.name(), vec![Support::Real]) }
    }

    fn quantities(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<Quantity> {
        let own = &self.regimes[regime];
        let deviation = own.variance.sqrt();
        let mut all = vec![Quantity::level("mean", own.mean, deviation)];
        all.extend(
            own.coefficients.iter().zip(1..).map(|(&value, lag)| Quantity::new(format!("lag {lag}"), value)),
        );
        all.extend(column_effects(&own.effects, inputs, columns, 0));
        all.push(Quantity::new("sd", deviation));
        all
    }
}

impl Hamilton {
    /// From the parameters of each regime, which all have as many lags.
    ///
    /// # Errors
    /// If a parameter is invalid, or the regimes differ in shape; the error names the field.
    pub fn new(regimes: Vec<HamiltonRegime>) -> Result<Self> {
        Self::checked(Fields { order: regimes.first().map_or(0, |first| first.coefficients.len()), regimes })
    }

    fn checked(Fields { order, regimes }: Fields) -> Result<Self> {
        validate::not_empty("regimes", regimes.len())?;
        if let Some(fault) = size_fault(regimes.len(), order) {
            return Err(Error::model("order", fault));
        }
        let inputs = regimes[0].effects.len();
        validate::each("regimes", &regimes, |regime| {
            validate::number("mean", regime.mean, "a finite number", |_| true)?;
            validate::length("coefficients", regime.coefficients.len(), order, "lag")?;
            validate::length("effects", regime.effects.len(), inputs, "input")?;
            validate::vector("coefficients", &regime.coefficients, order)?;
            validate::vector("effects", &regime.effects, inputs)?;
            validate::number("variance", regime.variance, "a number above 0", |variance| {
                variance >= f64::MIN_POSITIVE
            })
        })?;
        Ok(Self { order, regimes })
    }

    fn layers(&self) -> usize {
        self.regimes().pow(self.order as u32)
    }

    /// What the means of a cell's regimes add to a row that has all its lags.
    fn intercept(&self, regime: usize, layer: usize, series: &Series, row: usize) -> f64 {
        let each = self.history_of(regime * self.layers() + layer).enumerate();
        each.map(|(lag, past)| {
            self.regimes[regime].weight(lag) * self.regimes[past].level(series.inputs_at(row - lag))
        })
        .sum()
    }

    /// The regimes of a cell, from the row's own back to the oldest.
    fn history_of(&self, cell: usize) -> impl Iterator<Item = usize> + use<> {
        let count = self.regimes();
        (0..=self.order as u32).rev().map(move |digit| cell / count.pow(digit) % count)
    }
}

impl Family for Hamilton {
    fn name(&self) -> &str {
        Self::INFO.name
    }

    fn regimes(&self) -> usize {
        self.regimes.len()
    }

    fn columns(&self) -> usize {
        1
    }

    fn inputs(&self) -> usize {
        self.regimes[0].effects.len()
    }

    fn likelihood(&self) -> Likelihood<'_> {
        if self.order == 0 { Likelihood::Rows(self) } else { Likelihood::Recent(self, self.layers()) }
    }

    fn to_json(&self) -> Result<Value> {
        json::with_family(Self::INFO.name, Fields { order: self.order, regimes: self.regimes.clone() })
    }

    fn describe(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<(String, f64)> {
        labelled(self.quantities(regime, columns, inputs))
    }

    /// The departures before the first row are zero.
    fn simulate(&self, segments: &[Segment], inputs: &[f64], random: &mut Random) -> Result<Vec<f64>> {
        let mut departures = vec![0.0; self.order];
        let draw = |(row, regime): (usize, usize)| {
            let own = &self.regimes[regime];
            let carried: f64 =
                own.coefficients.iter().zip(&departures).map(|(weight, past)| weight * past).sum();
            let departure = carried + own.variance.sqrt() * random.normal();
            departures.insert(0, departure);
            departures.pop();
            own.level(&inputs[row * self.inputs()..]) + departure
        };
        Ok(path_of(segments).into_iter().enumerate().map(draw).collect())
    }

    fn parts(&self, _regime: usize) -> Vec<(&'static str, usize)> {
        let parts = [("mean", 1), ("coefficients", self.order), ("effects", self.inputs()), ("noise", 1)];
        parts.into_iter().filter(|part| part.1 > 0).collect()
    }

    fn statistics(&self) -> usize {
        self.regimes() * self.layers() * self.variables().pow(2)
    }

    fn maximise(&self, sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        Ok(Some(Box::new(self.maximised(sums, update)?)))
    }
}

impl RowLikelihood for Hamilton {
    fn history(&self) -> usize {
        self.order
    }

    fn log_densities(&self, block: &Block, out: &mut [f64]) {
        let departures = self.departures(block);
        let mut terms = Vec::<Term>::new();
        for (cell, out) in out.chunks_mut(block.width()).enumerate() {
            let own = &self.regimes[cell / self.layers()];
            terms.clear();
            terms.extend(
                self.history_of(cell)
                    .enumerate()
                    .map(|(lag, regime)| (own.weight(lag), &departures[regime][lag][..])),
            );
            let log_peak = -0.5 * (std::f64::consts::TAU * own.variance).ln();
            half_square(out, log_peak, own.variance.sqrt().recip(), 0.0, &terms);
            for &row in block.gaps().iter() {
                out[row] = 0.0;
            }
        }
    }

    fn accumulate(&self, block: &Block, weights: &[f64], profile: &Profile, sums: &mut [f64]) {
        self.add_moments(block, weights, profile, sums);
    }
}

impl Predictor for Hamilton {
    fn marginals(&self, situation: &Situation, series: &Series, row: usize, add: Add) {
        let own = &self.regimes[situation.regime];
        let lags = lags_before(series, row, self.order);
        let carried: f64 = own.coefficients.iter().zip(lags).map(|(weight, lag)| weight * lag).sum();
        let mean = if row < self.order {
            f64::NAN
        } else {
            self.intercept(situation.regime, situation.layer, series, row) + carried
        };
        add(0, 1.0, Marginal::Normal { mean, deviation: own.variance.sqrt() });
    }

    fn law(&self, regime: usize, layer: usize, series: &Series, row: usize) -> Option<Law> {
        let own = &self.regimes[regime];
        let regression = Regression {
            basis: Basis::linear(1, self.order).into(),
            intercept: vec![self.intercept(regime, layer, series, row)],
            coefficients: Matrix::from_row_slice(1, self.order, &own.coefficients),
            noise: NoiseModel::Normal(Normal::new(Matrix::from_element(1, 1, own.variance))?, None),
            diagonal: false,
        };
        Some(Law { regression, inputs: Vec::new() })
    }
}
