//! A linear prediction plus noise. With no regressors it is a Gaussian, so most families are made of it.

mod basis;
pub(super) mod constrained;
mod design;
pub(super) mod effects;
mod gamma;
mod gamma_step;
mod law;
mod learning;
mod model;
mod noise;
pub(super) mod normal;
mod set;
mod squares;

pub(super) use basis::Basis;
pub(super) use design::Design;
pub(crate) use law::Law;
pub(super) use model::Regression;
pub(super) use noise::{NOISE_BLOCKS, NoiseModel};
pub use noise::{NOISES, Noise};
pub(super) use set::Regressions;
