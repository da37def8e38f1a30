//! A parameter block: a number, vector or array of one regime, with what it means.

use serde::Serialize;

/// All the parameters of a model.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Parameters {
    /// The probability of each regime at row 0.
    pub initial: Vec<f64>,
    /// Each regime's blocks: the chain's, and then the family's.
    pub regimes: Vec<Vec<ParameterBlock>>,
}

/// The values that a block may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    /// Any real numbers.
    Real,
    /// Numbers above zero. One that is zero stays so.
    Positive,
    /// Separate probabilities. One that is 0 or 1 stays so.
    Probability,
    /// Directions in radians, which wrap around at ±π.
    Angle,
    /// Probabilities that sum to one along the last dimension. One that is zero stays so.
    Simplex,
    /// Effects on the log odds of the outcomes along the first dimension. Only differences between outcomes matter.
    LogOdds,
    /// A covariance matrix. An entry that is zero stays so.
    Covariance,
    /// A covariance matrix of which only the scale of each diagonal square of this size is free.
    ScaledCovariance(usize),
}

/// What one dimension of a block counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Dimension {
    /// The regimes that the chain can move to.
    Regime,
    /// The lengths that a segment can have.
    Length,
    /// The data columns.
    Column,
    /// The inputs.
    Input,
    /// The lags, from 1.
    Lag,
    /// The products of lags.
    Product,
    /// The symbols.
    Symbol,
    /// The components of a mixture.
    Component,
    /// The terms of a polynomial, from its constant.
    Term,
    /// The knots of a curve.
    Knot,
    /// The dimensions of a hidden state.
    State,
}

/// What a block belongs to within its regime.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    /// The chain's moves out of the regime.
    Transitions,
    /// The regime's distribution of lengths.
    Duration,
    /// The distribution of the whole row.
    Row,
    /// The distribution of this column alone.
    Column(usize),
    /// This component of a mixture.
    Component(usize),
    /// A regression's noise, which has the distribution of this name.
    Noise(&'static str),
}

/// The options that treat a block specially.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Other,
    /// `no_intercept` holds it at zero.
    Intercept,
    /// It is the covariance of a row's noise, on which `shrinkage` puts its prior.
    NoiseCovariance,
}

/// All that is known of a block besides its numbers. A family declares these as constants.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BlockKind {
    /// Its field in a model file.
    pub name: &'static str,
    /// What `fix` and `share` call it, together with the other blocks of that part.
    pub part: &'static str,
    /// Outermost first. A single number has none.
    pub dimensions: &'static [Dimension],
    /// The values that it may take.
    pub domain: Domain,
    /// What it belongs to.
    pub owner: Owner,
    /// Whether a front end may take it to be zero if it is not given.
    pub defaults_to_zero: bool,
    pub(crate) role: Role,
    /// The row that it serves, if it is part of the opening of a family with lags.
    pub(crate) opening: Option<usize>,
    /// Not if the model's structure gives its values, or if a fit has too few rows to move it.
    pub(crate) is_estimated: bool,
    /// A block of the same owner that moves in step with this one, so that some mean stays as it is.
    pub(crate) partner: Option<&'static str>,
}

impl BlockKind {
    /// A block of the whole row's distribution, which is a part of its own.
    pub(crate) const fn new(name: &'static str, dimensions: &'static [Dimension], domain: Domain) -> Self {
        Self {
            name,
            part: name,
            dimensions,
            domain,
            owner: Owner::Row,
            defaults_to_zero: false,
            role: Role::Other,
            opening: None,
            is_estimated: true,
            partner: None,
        }
    }

    pub(crate) const fn in_part(self, part: &'static str) -> Self {
        Self { part, ..self }
    }

    pub(crate) const fn of(self, owner: Owner) -> Self {
        Self { owner, ..self }
    }

    pub(crate) const fn with_role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    pub(crate) const fn with_partner(self, partner: &'static str) -> Self {
        Self { partner: Some(partner), ..self }
    }

    /// Whether both stand for the same parameter, in the same regime or in two.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        (self.name, self.owner, self.opening) == (other.name, other.owner, other.opening)
    }
}

/// One block of one regime. It is never empty.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ParameterBlock {
    pub kind: BlockKind,
    /// The size of each dimension.
    pub shape: Vec<usize>,
    /// The last dimension changes fastest.
    pub values: Vec<f64>,
    /// For [`Domain::LogOdds`], the outcomes that have no effects of their own: the reference, and any that
    /// cannot occur.
    pub fixed_outcomes: Vec<usize>,
}

impl ParameterBlock {
    /// The positions among the values at which a `dimension` has this `index`: one input's effects, say, or one
    /// column's. There are none if the block lacks that dimension.
    pub fn entries(&self, dimension: Dimension, index: usize) -> Vec<usize> {
        let Some(axis) = self.kind.dimensions.iter().position(|&own| own == dimension) else {
            return Vec::new();
        };
        let stride: usize = self.shape[axis + 1..].iter().product();
        (0..self.values.len()).filter(|at| at / stride % self.shape[axis] == index).collect()
    }
}

/// Where `blocks` have one of this `kind`.
pub(crate) fn position(blocks: &[ParameterBlock], kind: &BlockKind) -> Option<usize> {
    blocks.iter().position(|block| block.kind.is_same(kind))
}
