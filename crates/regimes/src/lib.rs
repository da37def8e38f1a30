//! Finds the regimes in a time series: when its behaviour changed, to what, and how sure that is.
//!
//! A [`Model`] is a hidden [`Chain`] of regimes plus an observation [`Family`]. [`fit`] learns one
//! from a [`Series`], and the model then answers questions about any series.
//!
//! ```
//! use regimes::{FitOptions, Options, Random, Series};
//!
//! let mut random = Random::new(1, 0);
//! let values: Vec<f64> = (0..200).map(|row| random.normal() + if row < 120 { 0.0 } else { 8.0 }).collect();
//! let series = Series::new(values, 1)?;
//!
//! let fit = regimes::fit(&series, &FitOptions::default())?;
//! let found = fit.model.segment(&series, &Options::default())?;
//! let starts: Vec<_> = found.segments.iter().map(|segment| (segment.start, segment.regime)).collect();
//! assert_eq!(starts, [(0, 0), (120, 1)]);
//! # Ok::<(), regimes::Error>(())
//! ```
//!
//! # Options and parameters
//!
//! Each option has a builder method. The built-in families are types in [`family`], which make a model from its
//! parameters and read them from a fitted one.
//!
//! ```
//! use regimes::family::{Poisson, TypedFamily};
//! use regimes::{FitOptions, Options, Series};
//!
//! let counts = Series::new(vec![1.0, 0.0, 2.0, 1.0, 30.0, 28.0, 35.0, 31.0], 1)?;
//! let model = regimes::fit(&counts, &FitOptions::default().with_family("poisson").with_regimes(2))?.model;
//!
//! let busy = model.family_as::<Poisson>().unwrap().regime(1);
//! assert!((busy.rate[0] - 31.0).abs() < 1e-6);
//! assert!(model.smooth(&counts, &Options::default())?.row(5)[1] > 0.99);
//! # Ok::<(), regimes::Error>(())
//! ```
//!
//! # Notation
//!
//! There are T rows, V columns and S regimes, and D is the longest duration. Rows and regimes count
//! from 0, and rows run on through all the sequences of a series. An array of shape T × S is a flat
//! vector that holds row `t`, regime `s` at `t * S + s`. NaN marks a missing cell.
//! Results also give their rows by index, as in [`Posterior::row`], and with the cargo feature `ndarray` their
//! arrays as views.
//!
//! # Results as JSON
//!
//! Results implement `serde::Serialize`, with the names of their fields and their arrays flat. In JSON, infinities
//! are the strings `"inf"` and `"-inf"`, and NaN is null. A [`Fit`] leaves out its model, which has
//! [`Model::to_json`].

mod chain;
mod changepoints;
mod error;
pub mod graph;
mod inference;
mod json;
mod learning;
mod math;
mod memory;
mod model;
mod observations;
// For the command line and the Python binding. It may change in any release.
#[doc(hidden)]
pub mod options;
mod parameters;
mod prediction;
mod random;
mod series;
mod uncertainty;
mod views;
mod workers;

pub use chain::{Chain, Duration, Durations, End, Initial, Moves, Segment, Start, TransitionEffects};
pub use changepoints::{
    ChangeKind, ChangeStream, Changepoint, ChangepointOptions, Changepoints, Difference, Evidence, Line,
    NoiseModel, Outlier, RecentChange, changepoints,
};
pub use error::{Error, ErrorKind, Result};
pub use inference::answers::{Boundaries, CountPosterior, Draws, Posterior, Score, Segmentation, State};
pub use inference::{Counts, Options, Smoother};
pub use learning::{
    Candidate, Checkpoint, Comparison, Criterion, Fit, FitOptions, Progress, Stopped, distributed as parts,
    fit, fit_watched,
};
pub use model::simulate::Simulation;
pub use model::{Model, Names};
pub use observations::Family;
pub use prediction::{Check, DurationCheck, Forecast, ForecastOptions, OneStep, ResidualCheck, Stream};
pub use random::Random;
pub use series::Series;
pub use series::transform::Transform;
pub use uncertainty::{Estimate, Status, Uncertainty, UncertaintyOptions};

// For the command line, the Python binding and the benchmarks. They may change in any release.
#[doc(hidden)]
pub use {math::level::vector_instructions, memory::free_memory};
// For the report's estimate of its own cost.
#[doc(hidden)]
pub use inference::{Recursion, SegmentForm};

/// The built-in families of emission distributions, and what it takes to write a [`Family`] of your own.
pub mod family {
    pub use crate::observations::density::Density;
    pub use crate::observations::families::*;
    pub use crate::observations::support::Support;
    pub use crate::observations::{
        Block, Likelihood, LinearGaussian, RowLikelihood, SegmentLikelihood, Span, SpanWeights,
    };
    pub use crate::observations::{Noise, TypedFamily};
    pub use crate::parameters::update::Update;
    pub use crate::series::profile::Profile;
}

/// What the families say of themselves, for the command line, the report and the Python binding. It may change in any
/// release.
#[doc(hidden)]
pub mod catalogue {
    pub use crate::observations::description::{Description, FamilyInfo, Lags};
    pub use crate::observations::quantity::Quantity;
    pub use crate::observations::registry::families;
    pub use crate::observations::support::Support;
    pub use crate::parameters::block::{BlockKind, Dimension, Domain, Owner};
    pub use crate::prediction::histogram::Histogram;
    pub use crate::uncertainty::curves::{Curve, InputCurves};
}
