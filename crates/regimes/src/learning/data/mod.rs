//! The rows of a fit. All that a fit learns from them, it learns through a [`DataSource`], so that one EM serves rows
//! that are at hand and rows that are elsewhere. Only the making of starts reads rows directly, and that is always done
//! where they are.

pub(super) mod e_step;
mod local;
pub(super) mod measures;
mod source;
mod view;

pub(super) use local::Local;
pub(super) use source::DataSource;
pub(super) use view::View;
