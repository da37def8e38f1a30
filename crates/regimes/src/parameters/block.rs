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
    /// It is the probability of an outcome, on which `pseudocount` puts its prior.
    Probability,
    /// It holds effects in the units of their column, and not on a logarithm or on log odds.
    LinearEffects,
    /// It is one of several parts for which "noise" stands.
    Noise,
}

/// What `fix` and `share` can name: a whole part, or what it has for one input or one output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Part<'a> {
    pub name: &'a str,
    pub input: Option<usize>,
    /// A column or, in the transitions, the regime that is moved to.
    pub output: Option<usize>,
}

impl<'a> From<&'a str> for Part<'a> {
    fn from(name: &'a str) -> Self {
        Self { name, input: None, output: None }
    }
}

impl Part<'_> {
    /// The effects of one input on the observations.
    pub const fn effect(input: usize) -> Self {
        Self { name: "effects", input: Some(input), output: None }
    }

    pub fn on(self, output: usize) -> Self {
        Self { output: Some(output), ..self }
    }

    pub fn is_whole(self) -> bool {
        self.input.is_none() && self.output.is_none()
    }

    pub fn includes(self, other: Part) -> bool {
        let covers = |own: Option<usize>, other: Option<usize>| own.is_none() || own == other;
        self.name == other.name && covers(self.input, other.input) && covers(self.output, other.output)
    }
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
    /// The least and the most that a fit lets it become.
    pub(crate) limits: [f64; 2],
    /// What it means for a fit to end at each of them. Empty if that is usual, and needs no warning.
    pub(crate) beyond_limits: [&'static str; 2],
    /// Whether `fix` and `share` can name it in its own column alone.
    pub(crate) is_separate: bool,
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
            limits: [f64::NEG_INFINITY, f64::INFINITY],
            beyond_limits: [""; 2],
            is_separate: false,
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

    pub(crate) const fn at_least(mut self, limit: f64, meaning: &'static str) -> Self {
        (self.limits[0], self.beyond_limits[0]) = (limit, meaning);
        self
    }

    pub(crate) const fn at_most(mut self, limit: f64, meaning: &'static str) -> Self {
        (self.limits[1], self.beyond_limits[1]) = (limit, meaning);
        self
    }

    pub(crate) const fn of_column_alone(self, column: usize) -> Self {
        Self { owner: Owner::Column(column), is_separate: true, ..self }
    }

    pub(crate) fn is_at_limit(&self, value: f64) -> bool {
        self.limits.iter().any(|limit| (value - limit).abs() <= 1e-9 * value.abs())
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
    /// The index in a `dimension` of the value at a position, if the block has that dimension.
    fn index(&self, dimension: Dimension, at: usize) -> Option<usize> {
        let axis = self.kind.dimensions.iter().position(|&own| own == dimension)?;
        Some(at / self.shape[axis + 1..].iter().product::<usize>() % self.shape[axis])
    }

    /// The narrowest part that the value at a position belongs to.
    pub fn part_at(&self, at: usize) -> Part<'static> {
        let input = self.index(Dimension::Input, at);
        let output = match self.kind.owner {
            Owner::Column(column) => Some(column),
            _ if input.is_none() => None,
            Owner::Transitions => self.index(Dimension::Regime, at),
            _ => self.index(Dimension::Column, at).or(Some(0)),
        };
        Part { name: self.kind.part, input, output }
    }
}

/// Where `blocks` have one of this `kind`.
pub(crate) fn position(blocks: &[ParameterBlock], kind: &BlockKind) -> Option<usize> {
    blocks.iter().position(|block| block.kind.is_same(kind))
}
