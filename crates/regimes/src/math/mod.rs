//! Numerical building blocks that know nothing of models.

pub(crate) mod aligned;
mod basic;
pub(crate) mod circular;
pub(crate) mod columns;
mod draws;
pub(crate) mod elementary;
pub(crate) mod kalman;
pub(crate) mod level;
pub(crate) mod logit;
pub(crate) mod logs;
pub(crate) mod marginal;
pub(crate) mod matrix;
pub(crate) mod optimise;
pub(crate) mod quad;
pub(crate) mod special;
pub(crate) mod tabulated;
pub(crate) mod values;
pub(crate) mod vector;
pub(crate) mod wide;

pub(crate) use basic::{
    LOG_ZERO, add_to, free_in, largest, log_add, log_divide, normalise, normalised, picked,
};
