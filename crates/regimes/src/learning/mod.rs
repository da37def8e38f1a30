//! Fitting a model by expectation-maximisation.

mod chain;
mod climb;
mod constraints;
mod diagnosis;
mod durations;
pub(crate) mod fields;
mod guesses;
mod hidden;
mod impose;
mod labels;
mod minimum;
mod options;
mod outcome;
mod priors;
mod profile;
mod report;
mod search;
mod selection;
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
pub(crate) use constraints::{Constraints, Rules, family_parts};
pub use options::{FitOptions, Initial, Moves};
pub use outcome::{Fit, Progress, Stopped};
pub use profile::Profile;
pub use selection::{Candidate, Comparison, Criterion};
use statistics::{Data, Statistics};
pub use update::Update;
use watch::{Watch, Watcher};

use crate::observations::{self, Blank};
use crate::workers::Workers;
use crate::{Error, Model, Options, Random, Result, Segment, Series};

/// Parameters that rest on less weight than this, in rows, are left as they are.
pub(crate) const NEGLIGIBLE: f64 = 1e-12;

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
/// let mut options = FitOptions::default();
/// (options.regimes, options.family) = (Some(2), Some("poisson".into()));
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
    let numbered = options.fix.iter().chain(&options.share).find(|part| part.contains(':'));
    let has_order =
        options.init.is_some() || series.labels().is_some() || options.chain == Some(Moves::LeftToRight);
    if let Some(part) = numbered.filter(|_| !has_order) {
        return Err(Error::options(format!(
            "{part:?} names regimes, but they are numbered only after a search; also give `init` or `labels`"
        )));
    }
    if selection::is_wanted(series, options) {
        return selection::choose(series, options, &watcher);
    }
    match options.criterion {
        Some(_) => Err(Error::options(
            "`criterion` has nothing to choose; give a range of `regimes` or of `order`, or leave it out",
        )),
        None => fit_one(series, options, &watcher),
    }
}

/// For options that are complete, and leave no choice of size.
fn fit_one(series: &Series, options: &FitOptions, watcher: Watcher) -> Result<Fit> {
    let workers = Workers::new(options.threads)?;
    let (mut shape, profile) = match &options.init {
        Some(init) => (labels::named_after(init.clone(), series)?, None),
        None => shape(series, options).map(|(shape, profile)| (shape, Some(profile)))?,
    };
    if let Some(inputs) = series.transition_inputs().filter(|_| shape.chain.effects().is_none()) {
        let none = vec![vec![vec![0.0; inputs.columns()]; shape.regimes()]; shape.regimes()];
        shape.chain = shape.chain.with_effects(Profile::centre_of(inputs), none)?;
    }
    let names = &mut shape.names;
    for (names, part) in [
        (&mut names.columns, Some(series)),
        (&mut names.inputs, series.inputs()),
        (&mut names.transition_inputs, series.transition_inputs()),
    ] {
        *names = names.take().or(part.and_then(Series::names).map(<[String]>::to_vec));
    }
    shape.rules = Rules::of(options);
    let (constraints, series) = (Constraints::new(options, &shape)?, shape.prepare(series)?);
    // A new model reads the series as it is, unless it gives its symbols other numbers.
    let profile = profile.filter(|_| series.symbols().is_none()).map_or_else(|| Profile::new(&series), Ok)?;
    profile.check_inputs(&series, !options.no_intercept)?;
    let job =
        Job { data: Data::new(series, profile, workers), options, constraints, watch: Watch::new(watcher) };
    let best = match options.init {
        Some(_) => {
            Climb::new(job.imposed(shape.clone())?, job.inference(), &job)?.advanced(usize::MAX, &job)?
        }
        None => from_scratch(&shape, &job)?,
    };
    report::report(best, &shape, &job)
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
    Ok(Climb { parameters: best.parameters, ..best.resumed(best.model.clone(), job.inference(), job)? })
}

fn shape(series: &Series, options: &FitOptions) -> Result<(Model, Profile)> {
    let (family, profile, names) =
        (observations::wanted_by(options)?, Profile::new(series)?, labels::regime_names(series, options)?);
    let regimes = names.as_ref().map(Vec::len).or(options.regimes).unwrap_or(1);
    if regimes > profile.rows {
        return Err(Error::data(format!(
            "there are {} rows with values for {regimes} regimes; give more rows, or fewer `regimes`",
            profile.rows
        )));
    }
    let blank = Blank { regimes, options, series, profile: &profile, guess: &[] };
    let mut model = starts::blank_model(family, &blank, &mut Random::new(0, 0))?;
    model.names.regimes = names;
    Ok((model, profile))
}

/// All that the climbs of one fit share.
struct Job<'a> {
    data: Data<'a>,
    options: &'a FitOptions,
    constraints: Constraints,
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

    /// The E-step; see [`Data::expect`].
    fn expect(&self, model: &Model, options: &Options, is_last: bool) -> Result<Statistics> {
        let log_prior = self.constraints.log_prior(model, &self.data.profile);
        Ok(Statistics { log_prior, ..self.data.expect(model, options, is_last)? })
    }

    fn segments(&self, model: &Model) -> Result<Vec<Segment>> {
        Ok(model.segment(&self.data.series, &self.inference())?.segments)
    }

    fn score(&self, model: &Model) -> Result<f64> {
        Ok(model.score(&self.data.series, &self.inference())?.log_likelihood)
    }
}
