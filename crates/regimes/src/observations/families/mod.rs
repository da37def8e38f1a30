//! The built-in families, one to a file or folder.

pub(crate) mod autoregressive;
pub(crate) mod categorical;
pub(crate) mod gaussian;
pub(crate) mod hamilton;
pub(crate) mod mixture;
pub(crate) mod poisson;
pub(crate) mod state_space;
pub(crate) mod template;
pub(crate) mod trend;
