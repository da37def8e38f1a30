//! The switching Kalman filter and its smoothers, for a switching linear dynamical system (SLDS).
//!
//! ```text
//! h_t = F(s_t) h_(t-1) + noise        row_t = B(s_t) h_t + noise
//! ```
//!
//! The state carries across switches, so its exact posterior is a mixture that grows S-fold with each row. Each
//! cell of the [lattice](super::lattice) therefore keeps a few Gaussians, and the answers are approximate. `filter`
//! is the forward pass; `expectation_correction` and `two_filter` are the smoothers, which recompute it from
//! [checkpoints](super::checkpoints). The usual case, of one Gaussian in each cell, has a faster form in `lanes`.
//!
//! Source: Chiappa, sections 6 and 7.

mod engine;
mod expectation_correction;
mod filter;
mod in_lanes;
mod lanes;
mod mixture;
mod online;
mod paths;
mod traceback;
mod two_filter;

pub(super) use engine::GaussianSumFilter;
pub(super) use online::online_filter;
pub(super) use paths::draw_states;
