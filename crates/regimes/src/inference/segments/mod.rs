//! Segment models: the paper's two sets of variables, for any likelihood of a segment.
//!
//! The forward pass keeps a candidate for each possible start of the current segment, and extends all of
//! them a block at a time. With no longest duration their number is bounded by [`merge`]. Smoothing,
//! sampling and the most likely segments all go back through the same records of the blocks, which on a
//! long sequence are recomputed from a few stored frontiers. Everything is on the log scale.

mod backward;
mod engine;
mod forward;
mod merge;
mod online;
mod posterior;
mod records;
mod replay;
mod scorer;
mod states;
mod traceback;
mod windows;

pub(super) use engine::Segments;
pub(crate) use forward::EXACT_ROWS;
pub(super) use online::online_filter;
