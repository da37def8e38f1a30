//! The Gaussian-sum filter and Expectation Correction with one Gaussian in each cell, for four regimes at a time.
//!
//! Each lane has its own regime's system, so merging the edges into a cell never crosses lanes. The general filter
//! takes the first and last rows of a sequence, and the whole of one in which anything is not finite.
//!
//! Divisions, logarithms and exponentials have short loops of their own, so that their latencies overlap.

mod backward;
mod forward;
mod layout;
mod workspace;

pub(super) use backward::LEAST;
pub(super) use workspace::KalmanLanes;
