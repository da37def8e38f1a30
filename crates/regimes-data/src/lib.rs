//! regimes-data
