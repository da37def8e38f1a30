//! What the main picture shows, cut down to a bounded size. The page's script and [`crate::draw`] both draw it.
//!
//! Rows are grouped into cells, of one row each unless the series is long. Every list of numbers here has one
//! entry per cell. Places along the axis count typical steps from one row to the next.

pub mod axis;
pub mod cells;
pub mod changes;
pub mod figure;
pub mod forecast;
pub mod panel;
pub mod regimes;
pub mod times;
