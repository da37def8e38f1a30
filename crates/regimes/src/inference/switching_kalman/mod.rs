//! A continuous state that carries across switches: the chain over (regime, count) with a belief in each
//! cell. The beliefs are merged to keep their number fixed, so the answers are approximate. Going back, it
//! keeps every √T-th row of the filter and recomputes the rest. The usual case, of one Gaussian in each
//! cell, has a faster form in `lanes`.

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
