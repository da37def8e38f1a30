//! Shows the regimes or the change points of a series as a page that works offline, or as a picture.
//!
//! ```
//! use regimes::{FitOptions, Options, Random, Series};
//! use regimes_report::{Fitting, Format, Source};
//!
//! let mut random = Random::new(1, 0);
//! let values: Vec<f64> = (0..200).map(|row| random.normal() + if row < 120 { 0.0 } else { 8.0 }).collect();
//! let series = Series::new(values, 1)?.with_names(["flow"])?;
//! let options = FitOptions::default().with_regimes(2);
//! let fit = regimes::fit(&series, &options)?;
//!
//! let (source, fitting) = (Source::new(&series), Fitting::from(&fit));
//! let page = regimes_report::of_model(&fit.model, Some(&fitting), &source, &Options::default(), Format::Html)?;
//! assert!(page.starts_with(b"<!DOCTYPE html>"));
//! # Ok::<(), regimes::Error>(())
//! ```

mod colour;
mod draw;
mod findings;
mod fitting;
mod format;
mod page;
mod portrait;
mod reading;
mod source;
mod timeline;
#[doc(hidden)]
pub mod wording;

pub use fitting::Fitting;
pub use format::Format;
use regimes::{Changepoints, Model, Options, Result};
pub use source::Source;

use crate::findings::Findings;

/// The bytes of a file that shows what a model finds in a series. With `fitting`, a page also says how the
/// model was found. The series is shown after the model's transform. Its labels are shown beside what the model
/// finds without them.
///
/// # Errors
/// If the model cannot smooth the series, the series has no rows, or the build leaves the format out. A further
/// section of the page that cannot be computed says why instead.
pub fn of_model(
    model: &Model,
    fitting: Option<&Fitting>,
    source: &Source,
    options: &Options,
    format: Format,
) -> Result<Vec<u8>> {
    source.check()?;
    let transformed = model.names().transform.map(|transform| transform.apply(source.series)).transpose()?;
    let mut shown = source.showing(transformed.as_ref().unwrap_or(source.series));
    if source.series.transform().is_none()
        && model.names().transform.is_some_and(|own| own.columns().is_some())
    {
        shown = shown.with_coordinates(source.series.values());
    }
    let source = &shown;
    let findings = Findings::new(model, source, options)?;
    let portraits = portrait::of(&findings);
    let timeline = timeline::regimes::of_regimes(&findings, &portraits);
    format.render(&timeline, || page::of_regimes(&findings, &portraits, fitting, &timeline))
}

/// The bytes of a file that shows the change points that were found in a series. If they were found after a
/// transform, give the series that [`Transform::apply`](regimes::Transform::apply) makes.
///
/// # Errors
/// If they were found in a series of another shape, or the build leaves the format out.
pub fn of_changepoints(found: &Changepoints, source: &Source, format: Format) -> Result<Vec<u8>> {
    source.check()?;
    source.check_shape(found)?;
    let timeline = timeline::changes::of_changes(found, source);
    format.render(&timeline, || page::of_changes(found, source, &timeline))
}
