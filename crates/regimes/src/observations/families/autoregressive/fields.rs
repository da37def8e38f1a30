//! An autoregression as a model file has it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Autoregressive;
use crate::error::{Error, Result};
use crate::json::validate;
use crate::math::matrix::{Matrix, to_rows};
use crate::observations::regression::{Basis, Noise, Regression, Regressions, check_effects};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Fields {
    order: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    degree: Option<usize>,
    #[serde(default)]
    reset: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    diagonal: bool,
    regimes: Vec<Regime>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Regime {
    intercept: Vec<f64>,
    coefficients: Vec<Vec<Vec<f64>>>,
    /// For each product of lags, its coefficient in each column.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    products: Vec<Vec<f64>>,
    /// For each column, the coefficient of each input.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    effects: Vec<Vec<f64>>,
    noise: Value,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    opening: Vec<Regime>,
}

impl Regime {
    fn of(regression: &Regression, opening: Vec<Self>) -> Result<Self> {
        let (basis, all) = (&regression.basis, &regression.coefficients);
        let coefficients = (0..basis.order)
            .map(|lag| to_rows(&all.columns(lag * basis.columns, basis.columns).into_owned()))
            .collect();
        let products = to_rows(&all.columns_range(basis.lags()..basis.lagged()).transpose());
        Ok(Self {
            intercept: regression.intercept.clone(),
            coefficients,
            products,
            effects: regression.effects(),
            noise: regression.noise.to_json()?,
            opening,
        })
    }

    fn read(&self, basis: &Arc<Basis>, diagonal: bool) -> Result<Regression> {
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
        let entry = |i: usize, j: usize| match (j.checked_sub(basis.lags()), j.checked_sub(basis.lagged())) {
            (_, Some(input)) => self.effects[i][input],
            (Some(product), _) => self.products[product][i],
            _ => lags[j / columns][(i, j % columns)],
        };
        let noise =
            Noise::read(self.noise.clone(), columns, diagonal).map_err(|error| error.within("noise"))?;
        Ok(Regression {
            basis: basis.clone(),
            intercept: self.intercept.clone(),
            coefficients: Matrix::from_fn(columns, basis.size(), entry),
            noise,
            diagonal,
        })
    }
}

impl Fields {
    pub fn of(family: &Autoregressive) -> Result<Self> {
        let regime = |(index, main): (usize, &Regression)| {
            Regime::of(
                main,
                family
                    .openings()
                    .iter()
                    .map(|set| Regime::of(&set[index], Vec::new()))
                    .collect::<Result<_>>()?,
            )
        };
        let (first, regimes) =
            (&family.main()[0], family.main().iter().enumerate().map(regime).collect::<Result<_>>()?);
        Ok(Self {
            order: first.basis.order,
            degree: Some(family.degree).filter(|&degree| degree > 1),
            reset: family.reset,
            diagonal: first.diagonal,
            regimes,
        })
    }

    pub fn read(&self) -> Result<Autoregressive> {
        validate::not_empty("regimes", self.regimes.len())?;
        let (columns, degree) = (self.regimes[0].intercept.len(), self.degree.unwrap_or(1));
        validate::not_empty("regimes[0].intercept", columns)?;
        validate::length("regimes[0].coefficients", self.regimes[0].coefficients.len(), self.order, "lag")?;
        let openings = if self.reset || self.regimes.iter().any(|regime| !regime.opening.is_empty()) {
            self.order
        } else {
            0
        };
        validate::each("regimes", &self.regimes, |regime| {
            validate::length("opening", regime.opening.len(), openings, "row before all the lags exist")
        })?;
        let set = |order: usize| {
            let basis = Arc::new(
                Basis::polynomial(columns, order, degree)
                    .map_err(|fault| Error::model("degree", fault))?
                    .with_inputs(self.regimes[0].effects.first().map_or(0, Vec::len)),
            );
            let read = |regime: &Regime| match regime.opening.get(order) {
                Some(opening) if !opening.opening.is_empty() => {
                    Err(Error::model(format!("opening[{order}].opening"), "is not allowed; remove it"))
                }
                Some(opening) => opening
                    .read(&basis, self.diagonal)
                    .map_err(|error| error.within(format!("opening[{order}]"))),
                None => regime.read(&basis, self.diagonal),
            };
            validate::each("regimes", &self.regimes, read).map(Regressions)
        };
        Ok(Autoregressive {
            degree,
            reset: self.reset,
            layers: (0..openings).chain([self.order]).map(set).collect::<Result<_>>()?,
        })
    }
}
