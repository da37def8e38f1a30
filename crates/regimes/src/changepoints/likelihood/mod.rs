//! The marginal likelihood of a segment, from statistics that add over its parts.
//!
//! A *summary* holds the statistics of some rows that continue a segment, and a *state* those of a segment from its
//! start. Both are lists of numbers that begin as zeros.

mod column;
mod discrete;
mod estimate;
mod gaussian;
mod marginal;
mod moments;
mod product;
mod readings;

pub(super) use column::ColumnLikelihood;
pub(super) use discrete::DirichletSegments;
pub(super) use estimate::Estimate;
pub(super) use gaussian::{Design, GaussianSegments};
pub(super) use marginal::Variants;
pub(super) use product::{Likelihood, information};

#[cfg(test)]
mod tests;
