//! Fitting a model by expectation-maximisation.

mod climb;
mod diagnosis;
mod durations;
mod guesses;
mod hidden;
mod minimum;
mod options;
mod outcome;
mod profile;
mod report;
mod search;
mod shapes;
mod sketch;
mod starts;
mod statistics;
mod suppose;
mod timing;
mod update;
mod watch;

use std::ops::ControlFlow;

use climb::Climb;
pub use options::FitOptions;
pub use outcome::{Fit, Progress, Stopped};
pub use profile::Profile;
use statistics::Data;
use update::Fixed;
pub use update::Update;
use watch::Watch;

use crate::observations::{self, Blank};
use crate::workers::Workers;
use crate::{Error, Model, Options, Random, Result, Segment, Series};

/// Parameters that rest on less weight than this, in rows, are left as they are.
pub(crate) const NEGLIGIBLE: f64 = 1e-12;

/// Fits a model to a series.
///
/// Unless the options give a model to start from, many starts are tried and the weak ones are dropped
/// early. The same data, options and seed give the same bits on any number of threads.
///
/// ```
/// use regimes::{FitOptions, Series, Stopped};
///
/// let counts = [1.0, 0.0, 2.0, 1.0, 1.0, 30.0, 28.0, 35.0, 31.0, 0.0, 1.0, 1.0];
/// let mut options = FitOptions::default();
/// options.family = Some("poisson".into());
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
    if let Some(transform) = crate::transform::wanted(series, options) {
        return transform.fit(series, options, &watcher);
    }
    let options = &options.completed()?;
    let workers = Workers::new(options.threads)?;
    let shape = options.init.clone().map_or_else(|| shape(series, options), Ok)?;
    let fixed = Fixed::new(options, &shape)?;
    let shape = fixed.tied(shape)?;
    let series = shape.prepare(series)?;
    let profile = Profile::new(&series)?;
    let job = Job { data: Data::new(series, profile, workers), options, fixed, watch: Watch::new(&watcher) };
    if options.init.is_some() {
        let order: Vec<usize> = (0..shape.regimes()).collect();
        return report::report(
            Climb::new(shape, job.inference(), &job)?.advanced(usize::MAX, &job)?,
            &order,
            &job,
        );
    }
    let best = from_scratch(&shape, &job)?;
    let order = report::rising_order(&best.model, &job)?;
    report::report(best, &order, &job)
}

fn from_scratch(shape: &Model, job: &Job) -> Result<Climb> {
    let mut found = starts::search_starts(observations::wanted_by(job.options)?, shape, job)?;
    let best = match &job.options.durations {
        Some(family) => timing::search_durations(family, found, job)?,
        None => found.swap_remove(0),
    };
    // The search keeps fewer candidates than scoring will.
    if best.statistics.merged == 0.0 {
        return Ok(best);
    }
    Climb { parameters: best.parameters, ..Climb::new(best.model, job.inference(), job)? }
        .advanced(usize::MAX, job)
}

fn shape(series: &Series, options: &FitOptions) -> Result<Model> {
    let (family, profile, regimes) =
        (observations::wanted_by(options)?, Profile::new(series)?, options.regimes.unwrap_or(2));
    if regimes > profile.rows {
        return Err(Error::data(format!(
            "there are {} rows with values for {regimes} regimes; give more rows, or fewer `regimes`",
            profile.rows
        )));
    }
    starts::blank_model(
        family,
        &Blank { regimes, options, series, profile: &profile, guess: &[] },
        &mut Random::new(0, 0),
    )
}

/// All that the climbs of one fit share.
struct Job<'a> {
    data: Data<'a>,
    options: &'a FitOptions,
    fixed: Fixed,
    watch: Watch<'a>,
}

impl Job<'_> {
    fn longest(&self) -> usize {
        self.data.series.sequences().map(|rows| rows.len()).max().unwrap_or(0)
    }

    fn inference(&self) -> Options {
        Options {
            threads: self.options.threads,
            candidates: self.options.candidates,
            gaussians: self.options.gaussians,
            ..Options::default()
        }
    }

    fn segments(&self, model: &Model) -> Result<Vec<Segment>> {
        Ok(model.segment(&self.data.series, &self.inference())?.segments)
    }

    fn score(&self, model: &Model) -> Result<f64> {
        Ok(model.score(&self.data.series, &self.inference())?.log_likelihood)
    }
}
