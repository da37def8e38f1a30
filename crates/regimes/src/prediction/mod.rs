//! Whatever looks only at the rows so far: streams, one-step predictions, forecasts, and checks made of them.
//!
//! All of it is one engine step, asked in three ways. A row that is missing gives the prediction, a row whose
//! regime is pinned gives a smoothed probability, and the row itself gives the filter.

mod advice;
mod check;
mod checking;
mod forecast;
mod forecasting;
mod one_step;
mod paths;
mod residuals;
mod saved;
mod stream;
mod survival;

pub use check::{Check, DurationCheck, ResidualCheck};
pub use forecast::{Forecast, ForecastOptions};
pub use one_step::OneStep;
pub use stream::Stream;
