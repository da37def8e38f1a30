//! Starting values, and the search among them.

mod downsample;
pub(crate) mod durations;
pub(crate) mod labels;
mod min_duration;
mod partitions;
pub(crate) mod starts;
mod stretched;
pub(crate) mod successive_halving;
mod supervised;
