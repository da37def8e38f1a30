//! regimes
