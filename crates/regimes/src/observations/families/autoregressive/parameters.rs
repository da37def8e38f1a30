//! The parameters of an autoregression, as users and model files give them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::error::{Error, Result};
use crate::json;
use crate::json::validate;
use crate::math::matrix::{Matrix, to_rows};
use crate::observations::regression::effects::{EFFECTS, check_effects};
use crate::observations::regression::{Basis, NOISE_BLOCKS, Noise, NoiseModel, Regression, Regressions};
use crate::parameters::block::Dimension::{Column, Lag, Product};
use crate::parameters::block::{BlockKind, Domain, Role};
use crate::parameters::visit::Visit;

const INTERCEPT: BlockKind =
    BlockKind::new("intercept", &[Column], Domain::Real).in_part("mean").with_role(Role::Intercept);
const COEFFICIENTS: BlockKind = BlockKind::new("coefficients", &[Lag, Column, Column], Domain::Real);
const PRODUCTS: BlockKind =
    BlockKind::new("products", &[Product, Column], Domain::Real).in_part("coefficients");

pub(super) const BLOCKS: [BlockKind; 9] = {
    let [gaussian, student, freedom, shape, scale] = NOISE_BLOCKS;
    [INTERCEPT, COEFFICIENTS, PRODUCTS, EFFECTS, gaussian, student, freedom, shape, scale]
};

/// One regime of an [`Autoregressive`](super::Autoregressive).
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AutoregressiveRegime {
    /// One per column.
    pub intercept: Vec<f64>,
    /// For each lag from 1, the V × V matrix that multiplies that row.
    pub coefficients: Vec<Vec<Vec<f64>>>,
    /// For each product of lags, its coefficient in each column. Empty unless the degree is above 1.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub products: Vec<Vec<f64>>,
    /// For each column, the coefficient of each input. Empty if there are no inputs.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub effects: Vec<Vec<f64>>,
    /// What is added to the prediction.
    pub noise: Noise,
    /// The regressions of order 0, 1, … for the rows that lack some lags. If it is empty, those rows have no likelihood
    /// term.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub opening: Vec<AutoregressiveRegime>,
}

/// The same, before its noise has been read.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RegimeFields {
    intercept: Vec<f64>,
    coefficients: Vec<Vec<Vec<f64>>>,
    #[serde(default)]
    products: Vec<Vec<f64>>,
    #[serde(default)]
    effects: Vec<Vec<f64>>,
    noise: Value,
    #[serde(default)]
    opening: Vec<RegimeFields>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Fields<Regime = AutoregressiveRegime> {
    pub order: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub degree: Option<usize>,
    #[serde(default)]
    pub reset: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub diagonal: bool,
    pub regimes: Vec<Regime>,
}

impl RegimeFields {
    fn read(self) -> Result<AutoregressiveRegime> {
        let Self { intercept, coefficients, products, effects, noise, opening } = self;
        let noise = Noise::read(noise).map_err(|error| error.within("noise"))?;
        let opening = validate::each("opening", opening, Self::read)?;
        Ok(AutoregressiveRegime { intercept, coefficients, products, effects, noise, opening })
    }
}

impl AutoregressiveRegime {
    /// Linear in its lags, with no inputs and no opening.
    pub fn new(intercept: Vec<f64>, coefficients: Vec<Vec<Vec<f64>>>, noise: Noise) -> Self {
        Self {
            intercept,
            coefficients,
            products: Vec::new(),
            effects: Vec::new(),
            noise,
            opening: Vec::new(),
        }
    }

    /// With no opening.
    pub(super) fn of(regression: &Regression) -> Self {
        let Regression { basis, coefficients: all, .. } = regression;
        let lag = |lag: usize| to_rows(&all.columns(lag * basis.columns, basis.columns).into_owned());
        Self {
            intercept: regression.intercept.clone(),
            coefficients: (0..basis.order).map(lag).collect(),
            products: to_rows(&all.columns_range(basis.lags()..basis.lagged()).transpose()),
            effects: regression.effects(),
            noise: regression.noise.parameters(),
            opening: Vec::new(),
        }
    }

    /// Without `reset`, an opening has one row for each sequence, and is seldom learned at all.
    pub(super) fn visit(&mut self, reset: bool, visit: Visit) {
        visit(INTERCEPT, &mut self.intercept);
        visit(COEFFICIENTS, &mut self.coefficients);
        visit(PRODUCTS, &mut self.products);
        visit(EFFECTS, &mut self.effects);
        self.noise.visit(visit);
        for (row, opening) in self.opening.iter_mut().enumerate() {
            opening.visit(reset, &mut |kind, numbers| {
                visit(BlockKind { opening: Some(row), is_estimated: reset, ..kind }, numbers)
            });
        }
    }

    /// Leaves out its opening.
    fn checked(&self, basis: &Arc<Basis>, diagonal: bool) -> Result<Regression> {
        let columns = basis.columns;
        validate::vector("intercept", &self.intercept, columns)?;
        validate::length("coefficients", self.coefficients.len(), basis.order, "lag")?;
        validate::length(
            "products",
            self.products.len(),
            basis.products.len(),
            "product of lags up to the degree",
        )?;
        validate::each("products", &self.products, |product| validate::vector("", product, columns))?;
        let lags =
            validate::each("coefficients", &self.coefficients, |lag| validate::square("", lag, columns))?;
        check_effects(&self.effects, columns, basis.inputs)?;
        let entry = |column: usize, regressor: usize| {
            if regressor < basis.lags() {
                lags[regressor / columns][(column, regressor % columns)]
            } else if regressor < basis.lagged() {
                self.products[regressor - basis.lags()][column]
            } else {
                self.effects[column][regressor - basis.lagged()]
            }
        };
        Ok(Regression {
            basis: basis.clone(),
            intercept: self.intercept.clone(),
            coefficients: Matrix::from_fn(columns, basis.size(), entry),
            noise: NoiseModel::new(&self.noise, columns, diagonal).map_err(|error| error.within("noise"))?,
            diagonal,
        })
    }
}

impl Fields {
    pub fn read(json: Value) -> Result<Self> {
        let Fields { order, degree, reset, diagonal, regimes } = json::typed(json)?;
        Ok(Self {
            order,
            degree,
            reset,
            diagonal,
            regimes: validate::each("regimes", regimes, RegimeFields::read)?,
        })
    }

    /// The regimes' regressions of each opening row, and then their main ones.
    pub fn checked_layers(&self) -> Result<Vec<Regressions>> {
        validate::not_empty("regimes", self.regimes.len())?;
        validate::not_empty("regimes[0].intercept", self.regimes[0].intercept.len())?;
        validate::length("regimes[0].coefficients", self.regimes[0].coefficients.len(), self.order, "lag")?;
        let has_opening = self.reset || self.regimes.iter().any(|regime| !regime.opening.is_empty());
        let openings = if has_opening { self.order } else { 0 };
        validate::each("regimes", &self.regimes, |regime| {
            validate::length("opening", regime.opening.len(), openings, "row before all the lags exist")
        })?;
        (0..openings).chain([self.order]).map(|order| self.checked_layer(order)).collect()
    }

    fn checked_layer(&self, order: usize) -> Result<Regressions> {
        let first = &self.regimes[0];
        let basis = Basis::polynomial(first.intercept.len(), order, self.degree.unwrap_or(1))
            .map_err(|fault| Error::model("degree", fault))?;
        let basis = Arc::new(basis.with_inputs(first.effects.first().map_or(0, Vec::len)));
        let checked = |regime: &AutoregressiveRegime| match regime.opening.get(order) {
            Some(opening) if !opening.opening.is_empty() => {
                Err(Error::model(format!("opening[{order}].opening"), "is not allowed; remove it"))
            }
            Some(opening) => opening
                .checked(&basis, self.diagonal)
                .map_err(|error| error.within(format!("opening[{order}]"))),
            None => regime.checked(&basis, self.diagonal),
        };
        validate::each("regimes", &self.regimes, checked).map(Regressions)
    }
}
