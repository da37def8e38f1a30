//! Parameters as named blocks of numbers, and all that is written once against them: fixing and sharing, priors,
//! and unconstrained coordinates.

pub(crate) mod block;
pub(crate) mod chain;
pub(crate) mod constraints;
pub(crate) mod coordinates;
pub(crate) mod link;
pub(crate) mod priors;
pub(crate) mod rules;
mod selection;
mod tying;
pub(crate) mod update;
pub(crate) mod visit;
