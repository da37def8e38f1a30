//! Starting values, and the search among them.
//!
//! A start is a guess at the segments (`partitions`, `labels`), which the family turns into parameters by its own M-step
//! (`supervised`). `starts` makes many and races them by `successive_halving`. `durations` then adds explicit durations to
//! the best.

pub(super) mod blends;
mod downsample;
pub(super) mod durations;
pub(super) mod labels;
mod min_duration;
mod partitions;
pub(super) mod starts;
mod stretched;
mod successive_halving;
mod supervised;
mod uniform_limits;
