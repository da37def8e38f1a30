//! The parameters of a trend, as users and model files give them.

use serde::{Deserialize, Serialize};

use crate::parameters::block::Dimension::{Input, Term};
use crate::parameters::block::{BlockKind, Domain, Owner, Role};
use crate::parameters::visit::Visit;

/// With a larger shape, all segments have the same variance to three digits.
pub(super) const MOST_SHAPE: f64 = 1e6;
pub(super) const LEAST_SHAPE: f64 = 0.05;

const FIRST: Owner = Owner::Column(0);
/// With the scale in step with the shape, the typical noise stays as it is.
pub(super) const BLOCKS: [BlockKind; 5] = [
    BlockKind::new("mean", &[Term], Domain::Real).of(FIRST),
    BlockKind::new("covariance", &[Term, Term], Domain::Covariance).of(FIRST),
    BlockKind::new("shape", &[], Domain::Positive)
        .in_part("noise")
        .with_partner("scale")
        .at_least(LEAST_SHAPE, "some segments have next to no noise")
        .at_most(MOST_SHAPE, "all segments have one variance")
        .of(FIRST),
    BlockKind::new("scale", &[], Domain::Positive).in_part("noise").of(FIRST),
    BlockKind::new("effects", &[Input], Domain::Real).with_role(Role::LinearEffects).of(FIRST),
];

/// One regime of a [`Trend`](super::Trend).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TrendRegime {
    /// The columns are independent.
    pub columns: Vec<TrendColumn>,
}

/// The normal-inverse-gamma prior from which each segment draws its polynomial and its noise in one column.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TrendColumn {
    /// That of each coefficient: the starting level, the slope, and so on.
    pub mean: Vec<f64>,
    /// That of the coefficients, per unit of the noise variance.
    pub covariance: Vec<Vec<f64>>,
    /// That of the noise variance's inverse gamma distribution.
    pub shape: f64,
    /// Likewise.
    pub scale: f64,
    /// The coefficient of each input less its [centre](super::Trend::centre), which is the same in all segments.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub effects: Vec<f64>,
}

impl TrendRegime {
    /// From the prior of each column.
    pub fn new(columns: Vec<TrendColumn>) -> Self {
        Self { columns }
    }

    pub(super) fn visit(&mut self, visit: Visit) {
        for (index, column) in self.columns.iter_mut().enumerate() {
            let [mean, covariance, shape, scale, effects] = BLOCKS.map(|kind| kind.of(Owner::Column(index)));
            visit(mean, &mut column.mean);
            visit(covariance, &mut column.covariance);
            visit(shape, &mut column.shape);
            visit(scale, &mut column.scale);
            visit(effects, &mut column.effects);
        }
    }
}

impl TrendColumn {
    /// With no inputs.
    pub fn new(mean: Vec<f64>, covariance: Vec<Vec<f64>>, shape: f64, scale: f64) -> Self {
        Self { mean, covariance, shape, scale, effects: Vec::new() }
    }
}
