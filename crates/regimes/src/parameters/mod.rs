//! Parameters as blocks of numbers, and the constraints and priors on them.

pub(crate) mod constraints;
pub(crate) mod fields;
pub(crate) mod priors;
pub(crate) mod update;
