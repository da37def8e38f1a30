//! The observation models (emission distributions): the traits that a family implements, the regression that many
//! are made of, and the built-in families.

pub(crate) mod block;
pub(crate) mod built_in;
pub(crate) mod density;
pub(crate) mod description;
pub(crate) mod families;
mod family;
mod likelihood;
mod linear_gaussian;
mod predictor;
pub(crate) mod quantity;
pub(crate) mod registry;
mod regression;
mod situation;
pub(crate) mod start;
pub(crate) mod support;

pub use block::Block;
pub(crate) use families::STRUCTURES;
pub use family::{Family, TypedFamily};
pub use likelihood::{Likelihood, RowLikelihood, SegmentLikelihood, Span, SpanWeights};
pub(crate) use linear_gaussian::Equation;
pub use linear_gaussian::LinearGaussian;
pub(crate) use predictor::lags_before;
pub(crate) use regression::Law;
pub(crate) use regression::NOISES;
pub use regression::Noise;
pub(crate) use situation::Situation;
