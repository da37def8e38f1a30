//! Fitting a model.
//!
//! A fit reads from top to bottom. This file checks the options and applies any transform. Where they leave a choice of
//! size, `selection` fits each size and ranks them. `single` makes one fit: `init` chooses starts, `em` runs them, and
//! `diagnostics` judges the best. All of them see the rows only through a `data` source, so the same code serves rows that
//! are `distributed`.

mod check;
mod checkpoint;
mod data;
mod diagnostics;
pub mod distributed;
mod em;
mod flat_start;
mod init;
mod naming;
mod options;
mod results;
mod selection;
mod settings;
mod single;
mod statistics;

use std::ops::ControlFlow;

pub use checkpoint::Checkpoint;
use data::{DataSource, Local, View};
use em::progress::Watcher;
pub use options::FitOptions;
pub use results::comparison::{Candidate, Comparison, Criterion};
pub use results::{Fit, Progress, Stopped};

use crate::error::Result;
use crate::model::Names;
use crate::observations::families::PerColumn;
use crate::observations::registry;
use crate::series::Series;

/// Fits a model to a series by maximum likelihood, with expectation-maximisation (EM, the Baum-Welch algorithm).
///
/// Unless the options give a model to start from, many starts are tried and the weak ones are dropped
/// early. The model takes any [inputs](Series::with_inputs) and [labels](Series::with_labels) that the series
/// has. The same data, options and seed give the same bits on any number of threads.
///
/// ```
/// use regimes::{FitOptions, Series, Stopped};
///
/// let counts = [1.0, 0.0, 2.0, 1.0, 1.0, 30.0, 28.0, 35.0, 31.0, 0.0, 1.0, 1.0];
/// let options = FitOptions::default().with_regimes(2).with_family("poisson");
///
/// let fit = regimes::fit(&Series::new(&counts[..], 1)?, &options)?;
/// assert_eq!(fit.stopped, Stopped::Converged);
/// assert!((fit.model.describe(1)[0].1 - 31.0).abs() < 1e-6);
/// # Ok::<(), regimes::Error>(())
/// ```
///
/// # Errors
/// If the options do not go together, the data are too few or hold values that the family cannot read,
/// or the model to start from rules the data out.
#[doc(alias("Baum-Welch", "EM", "train"))]
pub fn fit(series: &Series, options: &FitOptions) -> Result<Fit> {
    fit_watched(series, options, |_| ControlFlow::Continue(()))
}

/// Like [`fit`], calling `watcher` after every iteration, from any thread. If it breaks, the fit ends
/// with the best model so far.
///
/// # Errors
/// As for [`fit`].
pub fn fit_watched(
    series: &Series,
    options: &FitOptions,
    watcher: impl Fn(Progress) -> ControlFlow<()> + Sync,
) -> Result<Fit> {
    fit_source(&Local::new(series), options, &watcher)
}

fn fit_source(source: &dyn DataSource, options: &FitOptions, watcher: Watcher) -> Result<Fit> {
    let mut options = options.clone();
    let series = source.series();
    if options.family.is_none() && options.init.is_none() && options.densities.is_empty() {
        if (0..series.columns()).all(|column| series.column_symbols(column).is_some()) {
            options.family = Some(registry::for_symbols().name.into());
        } else if options.transform.or(series.transform()).is_some_and(|own| own.columns().is_some()) {
            options.family = Some(PerColumn::OF_TRACKS.into());
        }
    }
    if options.reads_symbols() && series.columns() > 1 {
        options.family = Some(PerColumn::of_symbols());
    }
    let Some(checkpoint) = &options.checkpoint else { return transform_and_fit(source, &options, watcher) };
    options.check_saveable("leave out `checkpoint`")?;
    checkpoint.claim(source.digest(), options.decisive()?)?;
    let mut fit = transform_and_fit(source, &options, watcher);
    if let (Err(error), Ok(fit)) = (checkpoint.close(), &mut fit) {
        fit.warnings.push(error.to_string());
    }
    fit
}

/// Fits to transformed data as to any others, so that nothing further down need know of a transform.
fn transform_and_fit(source: &dyn DataSource, options: &FitOptions, watcher: Watcher) -> Result<Fit> {
    let mut options = options.clone();
    let of_init = options.init.as_mut().and_then(|init| init.names.transform.take());
    let Some(transform) = options.transform.take().or(source.series().transform()).or(of_init) else {
        return check_and_fit(source, &options, watcher);
    };
    let columns = options.init.as_ref().and_then(|init| init.names.columns.clone());
    let transformed = source.viewed(View::Transformed(transform, columns.clone()))?;
    if let (Some(init), Some(_)) = (&mut options.init, transform.columns()) {
        init.names.columns = None;
    }
    let mut fit = check_and_fit(&*transformed, &options, watcher)?;
    let mut names = Names { transform: Some(transform), ..fit.model.names.clone() };
    if transform.columns().is_some() {
        names.columns = columns.or(source.series().names().map(<[String]>::to_vec));
    }
    fit.model = fit.model.with_names(names)?;
    Ok(fit)
}

fn check_and_fit(source: &dyn DataSource, options: &FitOptions, watcher: Watcher) -> Result<Fit> {
    let options = options.checked(source.series())?;
    if options.leaves_choice(source.series()) {
        selection::select(source, &options, watcher)
    } else {
        single::fit(source, &options, watcher)
    }
}
