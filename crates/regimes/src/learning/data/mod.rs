//! The rows of a fit.

pub(crate) mod measures;
pub(crate) mod source;
