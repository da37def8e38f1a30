//! One fit of one size: make the model's shape, choose starts, run EM, and diagnose the best run.

use std::ops::ControlFlow;

use super::data::{DataSource, Local, View};
use super::em::problem::Problem;
use super::em::progress::Watcher;
use super::em::run::EmRun;
use super::init::labels;
use super::options::FitOptions;
use super::results::Fit;
use super::{diagnostics, init, naming};
use crate::chain::Segment;
use crate::error::{Error, Result};
use crate::inference::Options;
use crate::model::embedded::EmbeddedModel;
use crate::model::{Model, Names};

/// A pilot fit only has to find the segments.
const PILOT_TOLERANCE: f64 = 1e-6;

/// For options that have been checked, and leave no choice of size.
pub(super) fn fit(source: &dyn DataSource, options: &FitOptions, watcher: Watcher) -> Result<Fit> {
    let shape = shape(source, options)?;
    let constraints = shape.constraints(&shape.rules, options.durations.is_some())?;
    let source = source.viewed(View::Prepared(EmbeddedModel::boxed(&shape)))?;
    let profile = source.profile()?;
    source.check_inputs(
        &profile,
        !options.no_intercept,
        shape.family.inputs() - shape.description().offsets,
    )?;
    let problem = Problem::new(&*source, profile, options, constraints, watcher)?;
    if let Some(checkpoint) = &options.checkpoint {
        checkpoint.open()?;
    }
    let best = match options.init {
        Some(_) => {
            let start = problem.constrained(shape.clone())?;
            EmRun::new(start, problem.inference(), &problem)?.run_to_end(&problem)?
        }
        None => best_of_search(&shape, &problem)?,
    };
    diagnostics::finished_fit(best, &shape, &problem)
}

/// A model with the wanted family, size, names and rules: `init`, or one that has learned nothing yet.
fn shape(source: &dyn DataSource, options: &FitOptions) -> Result<Model> {
    let series = source.series();
    let names = naming::names(series, options)?;
    let view = View::Expanded(names.expansion(), [names.inputs.clone(), names.transition_inputs.clone()]);
    let mut shape = match &options.init {
        Some(init) => labels::named_after(init.clone(), series)?,
        None => flat_start(&*source.viewed(view.clone())?, options)?,
    };
    if series.transition_inputs().is_some() && shape.chain.effects().is_none() {
        shape.chain = shape.chain.with_zero_effects(source.viewed(view)?.profile()?.transition_centre())?;
    }
    shape.names = Names { regimes: shape.names.regimes, ..names };
    let [inputs, transition_inputs] = shape.regressors().map(|all| all.len());
    if !shape.names.expansion().is_empty()
        && [inputs, transition_inputs] != [shape.family.inputs(), shape.chain.inputs()]
    {
        return Err(Error::options(
            "`init` has no effects for these factors or `cycles`; leave them out, or leave out `init`",
        ));
    }
    shape.rules = options.rules();
    Ok(shape)
}

fn flat_start(source: &dyn DataSource, options: &FitOptions) -> Result<Model> {
    let profile = source.profile()?;
    let names = labels::regime_names(source.series(), options.regimes)?;
    let regimes = names.as_ref().map(Vec::len).or(options.regimes).unwrap_or(1);
    if regimes > profile.rows {
        return Err(Error::data(format!(
            "there are {} rows with values for {regimes} regimes; give more rows, or fewer `regimes`",
            profile.rows
        )));
    }
    let mut model = source.flat_start(regimes, options, &profile)?;
    model.names.regimes = names;
    Ok(model)
}

fn best_of_search(shape: &Model, problem: &Problem) -> Result<EmRun> {
    let mut runs = match problem.source.local_searches(shape, problem.options, problem.profile())? {
        Some(found) => init::blends::search(&found, problem)?,
        None => search_starts(shape, problem)?,
    };
    let best = match &problem.options.durations {
        Some(family) => init::durations::search(family, runs, problem)?,
        None => runs.swap_remove(0),
    };
    if best.statistics.merged == 0.0 {
        return Ok(best);
    }
    // The search keeps fewer candidates than scoring will.
    let resumed = best.resumed(best.model.clone(), problem.inference(), problem)?;
    Ok(EmRun { parameters: best.parameters, ..resumed })
}

/// The runs that are left of a search on rows that are at hand: never none, and best first.
pub(super) fn search_starts(shape: &Model, problem: &Problem) -> Result<Vec<EmRun>> {
    let family = problem.options.registration()?;
    let Some(pilot) = family.info.pilot else { return init::starts::search(shape, problem) };
    let (name, options) = pilot(&problem.options.family_options(), problem.series().columns());
    let segments = pilot_segments(FitOptions::of_family(name, options), shape.regimes(), problem);
    // The data may be too few for the pilot.
    init::starts::search_from_segments(segments.ok(), shape.regimes(), problem)
}

/// The most likely segments under a fit of a simpler family.
fn pilot_segments(simpler: FitOptions, regimes: usize, problem: &Problem) -> Result<Vec<Segment>> {
    let FitOptions { seed, threads, chain, .. } = *problem.options;
    let tolerance = Some(PILOT_TOLERANCE);
    let options = FitOptions { regimes: Some(regimes), seed, threads, chain, tolerance, ..simpler };
    let watcher =
        |_| if problem.monitor.is_interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let series = problem.series();
    let pilot = fit(&Local::new(series), &options.checked(series)?, &watcher)?;
    Ok(pilot.model.segment(series, &Options::default())?.segments)
}
