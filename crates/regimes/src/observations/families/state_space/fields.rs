//! A state-space model as a model file has it.

use serde::{Deserialize, Serialize};

use super::StateSpace;
use super::structure::Structure;
use crate::error::{Error, Result};
use crate::json::validate;
use crate::math::kalman::{Affine, System};
use crate::math::matrix::{Matrix, least_correlation};
use crate::observations::linear_gaussian::LinearGaussian;
use crate::observations::regression::check_effects;

/// The most hidden dimensions. Time per row grows with their cube.
pub(super) const MOST_STATES: usize = 500;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Fields {
    #[serde(default)]
    reset: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    structure: Option<Structure>,
    regimes: Vec<Regime>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Regime {
    dynamics: Vec<Vec<f64>>,
    drift: Vec<f64>,
    dynamics_covariance: Vec<Vec<f64>>,
    loading: Vec<Vec<f64>>,
    offset: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    effects: Vec<Vec<f64>>,
    covariance: Vec<Vec<f64>>,
    initial_mean: Vec<f64>,
    initial_covariance: Vec<Vec<f64>>,
}

/// A size, and what it counts.
type Extent = (usize, &'static str);

fn vector(field: &str, values: &[f64], (size, per): Extent) -> Result<Vec<f64>> {
    validate::length(field, values.len(), size, per)?;
    validate::vector(field, values, size).map(|()| values.to_vec())
}

fn matrix(field: &str, rows: &[Vec<f64>], down: Extent, across: Extent) -> Result<Vec<f64>> {
    validate::length(field, rows.len(), down.0, down.1)?;
    Ok(validate::each(field, rows, |row| vector("", row, across))?.concat())
}

fn covariance(field: &str, rows: &[Vec<f64>], extent: Extent) -> Result<Vec<f64>> {
    let entries = matrix(field, rows, extent, extent)?;
    let square = Matrix::from_row_slice(extent.0, extent.0, &entries);
    validate::symmetric(field, &square)?;
    let is_stray = |i: usize| square[(i, i)] == 0.0 && rows[i].iter().any(|&entry| entry != 0.0);
    if (0..extent.0).any(is_stray) || least_correlation(&square) < -1e-8 {
        return Err(Error::model(
            field,
            "is not positive semidefinite; give variances of 0 or more, and correlations from -1 to 1",
        ));
    }
    Ok(entries)
}

impl Regime {
    fn of(System { first, step, output, effects }: &System) -> Self {
        let rows = |entries: &[f64], count: usize| {
            entries.chunks((entries.len() / count).max(1)).map(<[f64]>::to_vec).collect()
        };
        let (size, columns) = (step.outputs(), output.outputs());
        Self {
            dynamics: rows(&step.slope, size),
            drift: step.intercept.clone(),
            dynamics_covariance: rows(&step.covariance, size),
            loading: rows(&output.slope, columns),
            offset: output.intercept.clone(),
            effects: rows(effects, columns),
            covariance: rows(&output.covariance, columns),
            initial_mean: first.intercept.clone(),
            initial_covariance: rows(&first.covariance, size),
        }
    }

    fn read(&self, states: Extent, columns: Extent, inputs: usize) -> Result<System> {
        let step = Affine {
            slope: matrix("dynamics", &self.dynamics, states, states)?,
            intercept: vector("drift", &self.drift, states)?,
            covariance: covariance("dynamics_covariance", &self.dynamics_covariance, states)?,
        };
        let output = Affine {
            slope: matrix("loading", &self.loading, columns, states)?,
            intercept: vector("offset", &self.offset, columns)?,
            covariance: covariance("covariance", &self.covariance, columns)?,
        };
        let first = Affine {
            slope: Vec::new(),
            intercept: vector("initial_mean", &self.initial_mean, states)?,
            covariance: covariance("initial_covariance", &self.initial_covariance, states)?,
        };
        check_effects(&self.effects, columns.0, inputs)?;
        Ok(System { first, step, output, effects: self.effects.concat() })
    }
}

impl Fields {
    pub fn of(family: &StateSpace) -> Self {
        Self {
            reset: family.model.reset,
            structure: family.structure,
            regimes: family.model.systems.iter().map(Regime::of).collect(),
        }
    }

    pub fn read(&self) -> Result<StateSpace> {
        validate::not_empty("regimes", self.regimes.len())?;
        let (size, columns) = (self.regimes[0].dynamics.len(), self.regimes[0].loading.len());
        validate::not_empty("regimes[0].dynamics", size)?;
        validate::not_empty("regimes[0].loading", columns)?;
        if size > MOST_STATES {
            return Err(Error::model(
                "regimes[0].dynamics",
                format!("has {size} hidden dimensions; give at most {MOST_STATES}"),
            ));
        }
        if let Some(wanted) =
            self.structure.map(|structure| structure.size(columns)).filter(|&wanted| wanted != size)
        {
            return Err(Error::model(
                "structure",
                format!("needs {wanted} hidden dimensions, but there are {size}; remove it"),
            ));
        }
        let inputs = self.regimes[0].effects.first().map_or(0, Vec::len);
        let systems = validate::each("regimes", &self.regimes, |regime| {
            regime.read((size, "hidden dimension"), (columns, "column"), inputs)
        })?;
        Ok(StateSpace {
            model: LinearGaussian { systems: systems.into(), reset: self.reset },
            structure: self.structure,
        })
    }
}
