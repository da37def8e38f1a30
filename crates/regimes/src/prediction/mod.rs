//! Whatever looks only at the rows so far: streams, one-step predictions, forecasts, and checks made of them.
//!
//! All of it is made of one step of an online filter. Filtering a missing row gives the prediction; filtering again
//! with a row's regime fixed gives that row's smoothed probability; and filtering the row itself gives the filter.

mod advice;
mod check;
mod checking;
mod forecast;
mod forecasting;
pub(crate) mod histogram;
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
