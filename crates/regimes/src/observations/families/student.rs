//! A multivariate Student's t distribution per regime.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::gaussian::{GaussianRegime, MEAN, quantities, regression_family};
use crate::error::Result;
use crate::json;
use crate::json::validate;
use crate::math::matrix::to_rows;
use crate::observations::built_in::BuiltIn;
use crate::observations::description::{Description, DurationRule, FamilyInfo};
use crate::observations::family::{Family, TypedFamily};
use crate::observations::quantity::Quantity;
use crate::observations::regression::effects::EFFECTS;
use crate::observations::regression::{Basis, NOISE_BLOCKS, NoiseModel, Regression, Regressions};
use crate::observations::start::{FamilyOptions, StartSetting};
use crate::observations::support::Support;
use crate::parameters::block::{BlockKind, Owner};
use crate::parameters::visit::Visit;
use crate::random::Random;

const SCALE: BlockKind = NOISE_BLOCKS[1].of(Owner::Row);
const FREEDOM: BlockKind = NOISE_BLOCKS[2].of(Owner::Row);

/// Emissions with heavy tails: Student's t distribution of any number of correlated columns.
///
/// ```
/// use regimes::family::{Student, StudentRegime, TypedFamily};
///
/// let regime = |scale: f64| StudentRegime::new(vec![0.0], vec![vec![scale]], 4.0);
/// assert_eq!(Student::new(vec![regime(1.0), regime(9.0)])?.regime(1).scale, [[9.0]]);
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Debug)]
pub struct Student(Regressions);

/// One regime of a [`Student`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct StudentRegime {
    /// The centre of each column, where all inputs are zero.
    pub mean: Vec<f64>,
    /// For each column, the coefficient of each input. Empty if there are no inputs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub effects: Vec<Vec<f64>>,
    /// V × V. With many degrees of freedom it is the covariance.
    pub scale: Vec<Vec<f64>>,
    /// The degrees of freedom.
    pub freedom: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    diagonal: bool,
    regimes: Vec<StudentRegime>,
}

impl StudentRegime {
    /// With no inputs.
    pub fn new(mean: Vec<f64>, scale: Vec<Vec<f64>>, freedom: f64) -> Self {
        Self { mean, effects: Vec::new(), scale, freedom }
    }

    fn of(regression: &Regression) -> Self {
        let NoiseModel::Normal(normal, Some(freedom)) = &regression.noise else {
            unreachable!("this family gives every regression Student's noise")
        };
        let scale = to_rows(&normal.covariance);
        Self { effects: regression.effects(), ..Self::new(regression.intercept.clone(), scale, *freedom) }
    }
}

impl Student {
    /// From the parameters of each regime.
    ///
    /// # Errors
    /// If a parameter is invalid, or the regimes differ in shape; the error names the field.
    pub fn new(regimes: Vec<StudentRegime>) -> Result<Self> {
        Self::checked(Fields { diagonal: false, regimes })
    }

    fn checked(Fields { diagonal, regimes }: Fields) -> Result<Self> {
        validate::not_empty("regimes", regimes.len())?;
        let normal = |own: &StudentRegime| GaussianRegime {
            mean: own.mean.clone(),
            effects: own.effects.clone(),
            covariance: own.scale.clone(),
        };
        let regression = |own: &StudentRegime| {
            validate::positive("freedom", own.freedom)?;
            let mut regression = normal(own).checked_as(SCALE.name, &normal(&regimes[0]), diagonal)?;
            if let NoiseModel::Normal(_, freedom) = &mut regression.noise {
                *freedom = Some(own.freedom);
            }
            Ok(regression)
        };
        Ok(Self(Regressions(validate::each("regimes", &regimes, regression)?)))
    }
}

impl TypedFamily for Student {
    type Regime = StudentRegime;

    fn regime(&self, regime: usize) -> StudentRegime {
        StudentRegime::of(&self.0[regime])
    }

    fn with_regimes(&self, regimes: Vec<StudentRegime>) -> Result<Self> {
        Self::checked(Fields { diagonal: self.0[0].diagonal, regimes })
    }
}

impl BuiltIn for Student {
    const INFO: &'static FamilyInfo = &FamilyInfo {
        name: "student",
        summary: "the same with heavy tails",
        options: &["diagonal", "no_intercept"],
        blocks: &[MEAN, EFFECTS, SCALE, FREEDOM],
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
        let options = &FamilyOptions { noise: Some(Self::INFO.name.into()), ..setting.options.clone() };
        let basis = Basis::linear(setting.series.columns(), 0);
        let regression = Regression::flat_start(&StartSetting { options, ..*setting }, basis)?;
        Ok(Self(Regressions(vec![regression; setting.regimes])))
    }

    fn visit(&self, regime: &mut StudentRegime, visit: Visit) {
        visit(MEAN, &mut regime.mean);
        visit(EFFECTS, &mut regime.effects);
        visit(SCALE, &mut regime.scale);
        visit(FREEDOM, &mut regime.freedom);
    }

    fn description(&self) -> Description {
        let plain = Description::plain(self.name(), vec![Support::Real; self.columns()]);
        if self.columns() == 1 { plain.of_independent_columns() } else { plain }
    }

    fn quantities(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<Quantity> {
        quantities(&self.0[regime], columns, inputs)
    }
}

regression_family!(Student, StudentRegime);
