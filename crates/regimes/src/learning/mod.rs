//! Fitting a model by expectation-maximisation.

mod check;
mod checkpoint;
mod data;
mod diagnostics;
pub mod distributed;
mod em;
mod init;
mod options;
mod results;
mod selection;
mod statistics;

use std::ops::ControlFlow;

pub use checkpoint::Checkpoint;
use data::source::{Source, View};
use em::problem::Problem;
use em::progress::Watcher;
use em::run::EmRun;
use init::{labels, starts};
pub use options::FitOptions;
pub use results::comparison::{Candidate, Comparison, Criterion};
pub use results::{Fit, Progress, Stopped};

use crate::chain::Moves;
use crate::error::{Error, Result};
use crate::model::embedded::EmbeddedModel;
use crate::model::{Model, Names};
use crate::observations::registry;
use crate::series::Series;
use crate::series::transform::Transform;

/// Fits a model to a series.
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
    fit_source(&Source::at_hand(series), options, &watcher)
}

fn fit_source(source: &Source, options: &FitOptions, watcher: Watcher) -> Result<Fit> {
    let mut options = options.clone();
    if options.family.is_none() && options.init.is_none() && source.series.symbols().is_some() {
        options.family = Some(registry::for_symbols().name.into());
    }
    let options = &options;
    let fit = || match wanted_transform(&source.series, options) {
        Some(transform) => fit_transformed(transform, source, options, watcher),
        None => fit_as_given(source, options, watcher),
    };
    options.checkpoint.as_ref().map_or_else(fit, |checkpoint| checkpoint.around(source, options, fit))
}

/// The transform that a fit is to record.
fn wanted_transform(series: &Series, options: &FitOptions) -> Option<Transform> {
    options.transform.or(series.transform()).or(options.init.as_ref().and_then(|init| init.names.transform))
}

/// Fits to the transformed data as to any others, so that nothing within the fit need know of it.
fn fit_transformed(
    transform: Transform,
    source: &Source,
    options: &FitOptions,
    watcher: Watcher,
) -> Result<Fit> {
    let mut options = FitOptions { transform: None, ..options.clone() };
    options.init.iter_mut().for_each(|init| init.names.transform = None);
    let columns = options.init.as_ref().and_then(|init| init.names.columns.clone());
    let mut fit = fit_as_given(&source.seen(View::Transformed(transform, columns))?, &options, watcher)?;
    let names = Names { transform: Some(transform), ..fit.model.names.clone() };
    fit.model = fit.model.with_names(names)?;
    Ok(fit)
}

fn fit_as_given(source: &Source, options: &FitOptions, watcher: Watcher) -> Result<Fit> {
    let series = &source.series;
    let options = &options.completed()?;
    let numbered = options.fix.iter().chain(&options.share).find(|part| part.contains(':'));
    let has_order =
        options.init.is_some() || series.labels().is_some() || options.chain == Some(Moves::LeftToRight);
    if let Some(part) = numbered.filter(|_| !has_order) {
        return Err(Error::options(format!(
            "{part:?} names regimes, but they are numbered only after a search; also give `init` or `labels`"
        )));
    }
    if selection::is_wanted(series, options) {
        return selection::choose(source, options, watcher);
    }
    match options.criterion {
        Some(_) => Err(Error::options(
            "`criterion` has nothing to choose; give a range of `regimes` or of `order`, or leave it out",
        )),
        None => fit_one(source, options, watcher),
    }
}

/// For options that are complete, and leave no choice of size.
fn fit_one(source: &Source, options: &FitOptions, watcher: Watcher) -> Result<Fit> {
    let series = &source.series;
    let mut shape = match &options.init {
        Some(init) => labels::named_after(init.clone(), series)?,
        None => shape(source, options)?,
    };
    if let Some(inputs) = series.transition_inputs().filter(|_| shape.chain.effects().is_none()) {
        let none = vec![vec![vec![0.0; inputs.columns()]; shape.regimes()]; shape.regimes()];
        shape.chain = shape.chain.with_effects(source.profile()?.transition_centre(), none)?;
    }
    let names = &mut shape.names;
    for (names, part) in [
        (&mut names.columns, Some(series)),
        (&mut names.inputs, series.inputs()),
        (&mut names.transition_inputs, series.transition_inputs()),
    ] {
        *names = names.take().or(part.and_then(Series::names).map(<[String]>::to_vec));
    }
    shape.rules = options.rules();
    let constraints = shape.constraints(&shape.rules, options.durations.is_some())?;
    let source = source.seen(View::Prepared(EmbeddedModel::boxed(&shape)))?;
    let profile = source.profile()?;
    source.check_inputs(&profile, !options.no_intercept)?;
    let problem = Problem::new(&source, profile, options, constraints, watcher)?;
    options.checkpoint.as_ref().map_or(Ok(()), Checkpoint::open)?;
    let best = match options.init {
        Some(_) => EmRun::new(problem.constrained(shape.clone())?, problem.inference(), &problem)?
            .run_until(usize::MAX, &problem)?,
        None => from_scratch(&shape, &problem)?,
    };
    diagnostics::report(best, &shape, &problem)
}

fn from_scratch(shape: &Model, problem: &Problem) -> Result<EmRun> {
    let mut found = match &problem.source.remote {
        Some(remote) => distributed::search_starts(remote, shape, problem)?,
        None => starts::search_starts(problem.options.registration()?, shape, problem)?,
    };
    let best = match &problem.options.durations {
        Some(family) => init::durations::search_durations(family, found, problem)?,
        None => found.swap_remove(0),
    };
    // The search keeps fewer candidates than scoring will.
    if best.statistics.merged == 0.0 {
        return Ok(best);
    }
    Ok(EmRun {
        parameters: best.parameters,
        ..best.resumed(best.model.clone(), problem.inference(), problem)?
    })
}

fn shape(source: &Source, options: &FitOptions) -> Result<Model> {
    let (profile, names) = (source.profile()?, labels::regime_names(&source.series, options)?);
    let regimes = names.as_ref().map(Vec::len).or(options.regimes).unwrap_or(1);
    if regimes > profile.rows {
        return Err(Error::data(format!(
            "there are {} rows with values for {regimes} regimes; give more rows, or fewer `regimes`",
            profile.rows
        )));
    }
    let mut model = source.blank(regimes, options, &profile)?;
    model.names.regimes = names;
    Ok(model)
}
