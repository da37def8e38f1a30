//! Linear Gaussian systems. Matrices are flat, row by row, and any covariance may be singular.

pub(crate) mod filter;
mod information;
pub(crate) mod lanes;
pub(crate) mod ldl;
pub(crate) mod moments;
pub(crate) mod number;
mod scalar;
pub(crate) mod semidefinite;
pub(crate) mod smoother;
mod system;

pub(crate) use information::InformationFilter;
pub(crate) use number::{LogProduct, Number, dot, sized, specialised};
pub(crate) use scalar::{Kalman, collapse, match_moments};
pub(crate) use system::{Affine, Measurement, Row, System, draw};
