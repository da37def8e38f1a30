//! The parameters of a state-space model, as users and model files give them.

use serde::{Deserialize, Serialize};

use super::structure::Structure;
use crate::error::{Error, Result};
use crate::json::validate;
use crate::math::kalman::{Affine, System};
use crate::math::matrix::{Matrix, least_correlation, to_rows};
use crate::observations::linear_gaussian::LinearGaussian;
use crate::observations::regression::effects::{EFFECTS, check_effects};
use crate::observations::regression::normal::COVARIANCE;
use crate::parameters::block::Dimension::{Column, State};
use crate::parameters::block::{BlockKind, Domain, Role};
use crate::parameters::visit::Visit;

/// The most hidden dimensions. Time per row grows with their cube.
pub(super) const MOST_STATES: usize = 500;

/// The names of each equation's intercept, slope on the state, effects of the inputs, and covariance.
pub(super) const PARTS: [[&str; 4]; 3] = [
    ["initial_mean", "", "", "initial_covariance"],
    ["drift", "dynamics", "", "dynamics_covariance"],
    ["offset", "loading", "effects", "noise"],
];

const DYNAMICS: BlockKind = BlockKind::new("dynamics", &[State, State], Domain::Real);
const DRIFT: BlockKind = intercept(BlockKind::new("drift", &[State], Domain::Real));
const DYNAMICS_COVARIANCE: BlockKind =
    BlockKind::new("dynamics_covariance", &[State, State], Domain::Covariance);
const LOADING: BlockKind = BlockKind::new("loading", &[Column, State], Domain::Real);
const OFFSET: BlockKind = intercept(BlockKind::new("offset", &[Column], Domain::Real));
const INITIAL_MEAN: BlockKind = BlockKind::new("initial_mean", &[State], Domain::Real);
const INITIAL_COVARIANCE: BlockKind =
    BlockKind::new("initial_covariance", &[State, State], Domain::Covariance);

pub(super) const BLOCKS: [BlockKind; 9] = [
    DYNAMICS,
    DRIFT,
    DYNAMICS_COVARIANCE,
    LOADING,
    OFFSET,
    EFFECTS,
    COVARIANCE,
    INITIAL_MEAN,
    INITIAL_COVARIANCE,
];

const fn intercept(kind: BlockKind) -> BlockKind {
    BlockKind { defaults_to_zero: true, ..kind.with_role(Role::Intercept) }
}

/// One regime of a [`StateSpace`](super::StateSpace), whose state has H dimensions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct StateSpaceRegime {
    /// H × H: what multiplies the state of the row before.
    pub dynamics: Vec<Vec<f64>>,
    /// H: what is added to the state at each row.
    pub drift: Vec<f64>,
    /// H × H: the covariance of the state's noise.
    pub dynamics_covariance: Vec<Vec<f64>>,
    /// V × H: what turns the state into a row.
    pub loading: Vec<Vec<f64>>,
    /// V: what is added to the row.
    pub offset: Vec<f64>,
    /// For each column, the coefficient of each input. Empty if there are no inputs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub effects: Vec<Vec<f64>>,
    /// V × V: the covariance of the row's noise.
    pub covariance: Vec<Vec<f64>>,
    /// H: the mean of the first state.
    pub initial_mean: Vec<f64>,
    /// H × H: its covariance.
    pub initial_covariance: Vec<Vec<f64>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Fields {
    #[serde(default)]
    pub reset: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub structure: Option<Structure>,
    pub regimes: Vec<StateSpaceRegime>,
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

impl StateSpaceRegime {
    /// From the `dynamics` and the `loading`. Both noises and the first state are standard normal, and there is no
    /// drift, offset or input, until you set those fields.
    pub fn new(dynamics: Vec<Vec<f64>>, loading: Vec<Vec<f64>>) -> Self {
        let identity = |size: usize| to_rows(&Matrix::identity(size, size));
        let (size, columns) = (dynamics.len(), loading.len());
        Self {
            dynamics,
            drift: vec![0.0; size],
            dynamics_covariance: identity(size),
            loading,
            offset: vec![0.0; columns],
            effects: Vec::new(),
            covariance: identity(columns),
            initial_mean: vec![0.0; size],
            initial_covariance: identity(size),
        }
    }

    /// A `structure` gives the matrices and intercepts of both equations, and may give the shape of the state's noise.
    pub(super) fn visit(&mut self, structure: Option<Structure>, visit: Visit) {
        let structural = |kind: BlockKind| BlockKind { is_estimated: structure.is_none(), ..kind };
        let domain = structure.map_or(Domain::Covariance, Structure::noise_domain);
        visit(structural(DYNAMICS), &mut self.dynamics);
        visit(structural(DRIFT), &mut self.drift);
        visit(BlockKind { domain, ..DYNAMICS_COVARIANCE }, &mut self.dynamics_covariance);
        visit(structural(LOADING), &mut self.loading);
        visit(structural(OFFSET), &mut self.offset);
        visit(EFFECTS, &mut self.effects);
        visit(COVARIANCE, &mut self.covariance);
        visit(INITIAL_MEAN, &mut self.initial_mean);
        visit(INITIAL_COVARIANCE, &mut self.initial_covariance);
    }

    pub(super) fn of(System { first, step, output, effects }: &System) -> Self {
        let rows = |entries: &[f64], count: usize| {
            entries.chunks((entries.len() / count).max(1)).map(<[f64]>::to_vec).collect()
        };
        let size = step.outputs();
        let columns = output.outputs();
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

    fn checked(&self, states: Extent, columns: Extent, inputs: usize) -> Result<System> {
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
    pub fn checked(&self) -> Result<LinearGaussian> {
        validate::not_empty("regimes", self.regimes.len())?;
        let size = self.regimes[0].dynamics.len();
        let columns = self.regimes[0].loading.len();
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
            regime.checked((size, "hidden dimension"), (columns, "column"), inputs)
        })?;
        Ok(LinearGaussian { systems: systems.into(), reset: self.reset })
    }
}
