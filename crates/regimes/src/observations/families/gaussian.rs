//! A mean and a covariance per regime.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::error::Result;
use crate::json;
use crate::json::validate;
use crate::math::matrix::{Matrix, to_rows};
use crate::observations::built_in::BuiltIn;
use crate::observations::description::{Description, DurationRule, FamilyInfo};
use crate::observations::family::{Family, TypedFamily};
use crate::observations::quantity::{Quantity, all_effects, label};
use crate::observations::regression::effects::{EFFECTS, check_effects};
use crate::observations::regression::normal::{COVARIANCE, Normal};
use crate::observations::regression::{Basis, NoiseModel, Regression, Regressions};
use crate::observations::start::StartSetting;
use crate::observations::support::Support;
use crate::parameters::block::Dimension::Column;
use crate::parameters::block::{BlockKind, Domain, Owner, Role};
use crate::parameters::visit::Visit;
use crate::random::Random;

pub(super) const MEAN: BlockKind = BlockKind::new("mean", &[Column], Domain::Real).with_role(Role::Intercept);

/// Implements the traits for a family that is a regression on its inputs in each regime, and holds nothing else.
macro_rules! regression_family {
    ($family:ident, $regime:ident) => {
        const _: () = {
            use $crate::chain::Segment;
            use $crate::chain::segment::path_of;
            use $crate::observations::block::Block;
            use $crate::observations::likelihood::{Likelihood, RowLikelihood};
            use $crate::observations::predictor::Predictor;
            use $crate::observations::quantity::labelled;
            use $crate::observations::regression::effects::inputs_at;
            use $crate::observations::situation::{Add, Situation};
            use $crate::parameters::update::Update;
            use $crate::series::Series;
            use $crate::series::profile::Profile;

            impl Family for $family {
                fn name(&self) -> &str {
                    Self::INFO.name
                }

                fn regimes(&self) -> usize {
                    self.0.len()
                }

                fn columns(&self) -> usize {
                    self.0[0].columns()
                }

                fn inputs(&self) -> usize {
                    self.0[0].basis.inputs
                }

                fn likelihood(&self) -> Likelihood<'_> {
                    Likelihood::Rows(self)
                }

                fn to_json(&self) -> Result<Value> {
                    json::with_family(
                        Self::INFO.name,
                        Fields {
                            diagonal: self.0[0].diagonal,
                            regimes: self.0.iter().map($regime::of).collect(),
                        },
                    )
                }

                fn describe(
                    &self,
                    regime: usize,
                    columns: &[String],
                    inputs: &[String],
                ) -> Vec<(String, f64)> {
                    labelled(self.quantities(regime, columns, inputs))
                }

                fn simulate(
                    &self,
                    segments: &[Segment],
                    inputs: &[f64],
                    random: &mut Random,
                ) -> Result<Vec<f64>> {
                    let mut values = Vec::new();
                    for (row, regime) in path_of(segments).into_iter().enumerate() {
                        self.0[regime].draw(&[], inputs_at(inputs, self.inputs(), row), random, &mut values);
                    }
                    Ok(values)
                }

                fn parts(&self, regime: usize) -> Vec<(&'static str, usize)> {
                    Regressions::parts(self.0[regime..=regime].iter())
                }

                fn statistics(&self) -> usize {
                    self.0.statistics()
                }

                fn maximise(&self, sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
                    Ok(Some(Box::new(Self(self.0.maximised(sums, 1, update)?))))
                }
            }

            impl RowLikelihood for $family {
                fn allows_mixed_rows(&self) -> bool {
                    true
                }

                fn log_densities(&self, block: &Block, out: &mut [f64]) {
                    self.0.log_densities(&self.0.design(block), out);
                }

                fn accumulate(&self, block: &Block, weights: &[f64], profile: &Profile, sums: &mut [f64]) {
                    self.0.accumulate(&self.0.design(block), weights, profile, sums);
                }
            }

            impl Predictor for $family {
                fn marginals(&self, situation: &Situation, series: &Series, row: usize, add: Add) {
                    self.0[situation.regime].marginals(&[], series.inputs_at(row), 1.0, add);
                }
            }
        };
    };
}
pub(super) use regression_family;

/// Gaussian emissions: a mean and a covariance per regime. With inputs it is a Markov-switching regression.
///
/// ```
/// use regimes::family::{Gaussian, GaussianRegime, TypedFamily};
/// use regimes::{Chain, Model};
///
/// let chain = Chain::new(vec![0.5, 0.5], vec![vec![0.9, 0.1], vec![0.2, 0.8]])?;
/// let calm = GaussianRegime::new(vec![0.0], vec![vec![1.0]]);
/// let wild = GaussianRegime::new(vec![-1.0], vec![vec![9.0]]);
/// let model = Model::new(chain, Gaussian::new(vec![calm, wild])?)?;
///
/// let emissions = model.family_as::<Gaussian>().unwrap();
/// assert_eq!(emissions.regime(1).covariance, [[9.0]]);
/// # Ok::<(), regimes::Error>(())
/// ```
#[doc(alias = "GaussianHMM")]
#[derive(Debug)]
pub struct Gaussian(Regressions);

/// One regime of a [`Gaussian`], or one component of a [`Mixture`](super::Mixture).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct GaussianRegime {
    /// One per column, where all inputs are zero.
    pub mean: Vec<f64>,
    /// For each column, the coefficient of each input. Empty if there are no inputs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub effects: Vec<Vec<f64>>,
    /// V × V.
    pub covariance: Vec<Vec<f64>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    diagonal: bool,
    regimes: Vec<GaussianRegime>,
}

impl GaussianRegime {
    /// With no inputs.
    pub fn new(mean: Vec<f64>, covariance: Vec<Vec<f64>>) -> Self {
        Self { mean, effects: Vec::new(), covariance }
    }

    pub(super) fn of(gaussian: &Regression) -> Self {
        let covariance = to_rows(&gaussian.noise.moments().1);
        Self { mean: gaussian.intercept.clone(), effects: gaussian.effects(), covariance }
    }

    /// It must have the columns and inputs of the `first`.
    pub(super) fn checked(&self, first: &Self, diagonal: bool) -> Result<Regression> {
        self.checked_as(COVARIANCE.name, first, diagonal)
    }

    /// The same, where errors call the covariance by this `name`.
    pub(super) fn checked_as(&self, name: &str, first: &Self, diagonal: bool) -> Result<Regression> {
        let columns = first.mean.len();
        let inputs = first.effects.first().map_or(0, Vec::len);
        validate::not_empty("mean", self.mean.len())?;
        validate::vector("mean", &self.mean, columns)?;
        check_effects(&self.effects, columns, inputs)?;
        Ok(Regression {
            basis: Basis::linear(columns, 0).with_inputs(inputs).into(),
            intercept: self.mean.clone(),
            coefficients: Matrix::from_row_slice(columns, inputs, &self.effects.concat()),
            noise: NoiseModel::Normal(Normal::read(name, &self.covariance, columns, diagonal)?, None),
            diagonal,
        })
    }

    pub(super) fn visit(&mut self, owner: Owner, visit: Visit) {
        visit(MEAN.of(owner), &mut self.mean);
        visit(EFFECTS.of(owner), &mut self.effects);
        visit(COVARIANCE.of(owner), &mut self.covariance);
    }
}

pub(super) fn quantities(gaussian: &Regression, columns: &[String], inputs: &[String]) -> Vec<Quantity> {
    let mean = |(column, &mean): (usize, &f64)| {
        Quantity::level(label("mean", columns, column), mean, gaussian.noise.scale(column))
    };
    let means = gaussian.intercept.iter().enumerate().map(mean).collect();
    [means, all_effects(&gaussian.effects(), inputs, columns), gaussian.noise.quantities(columns)].concat()
}

impl Gaussian {
    /// From the parameters of each regime.
    ///
    /// # Errors
    /// If a parameter is invalid, or the regimes differ in shape; the error names the field.
    pub fn new(regimes: Vec<GaussianRegime>) -> Result<Self> {
        Self::checked(Fields { diagonal: false, regimes })
    }

    fn checked(Fields { diagonal, regimes }: Fields) -> Result<Self> {
        validate::not_empty("regimes", regimes.len())?;
        let regressions =
            validate::each("regimes", &regimes, |regime| regime.checked(&regimes[0], diagonal))?;
        Ok(Self(Regressions(regressions)))
    }
}

impl TypedFamily for Gaussian {
    type Regime = GaussianRegime;

    fn regime(&self, regime: usize) -> GaussianRegime {
        GaussianRegime::of(&self.0[regime])
    }

    fn with_regimes(&self, regimes: Vec<GaussianRegime>) -> Result<Self> {
        Self::checked(Fields { diagonal: self.0[0].diagonal, regimes })
    }
}

impl BuiltIn for Gaussian {
    const INFO: &'static FamilyInfo = &FamilyInfo {
        name: "gaussian",
        summary: "a mean and a covariance",
        options: &["diagonal", "no_intercept"],
        blocks: &[MEAN, EFFECTS, COVARIANCE],
        has_centre: false,
        reads_symbols: false,
        lags_inputs: false,
        durations: DurationRule::Optional,
        pilot: None,
    };

    fn read(json: Value) -> Result<Self> {
        Self::checked(json::typed(json)?)
    }

    fn flat_start(setting: &StartSetting, _: &mut Random) -> Result<Self> {
        let regression = Regression::flat_start(setting, Basis::linear(setting.series.columns(), 0))?;
        Ok(Self(Regressions(vec![regression; setting.regimes])))
    }

    fn visit(&self, regime: &mut GaussianRegime, visit: Visit) {
        regime.visit(Owner::Row, visit);
    }

    fn description(&self) -> Description {
        let plain = Description::plain(self.name(), vec![Support::Real; self.columns()]);
        if self.columns() == 1 || self.0[0].diagonal { plain.of_independent_columns() } else { plain }
    }

    fn quantities(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<Quantity> {
        quantities(&self.0[regime], columns, inputs)
    }
}

regression_family!(Gaussian, GaussianRegime);
