//! Fitting a model by expectation-maximisation.

mod climb;
mod diagnosis;
mod durations;
mod guesses;
mod options;
mod outcome;
mod profile;
mod search;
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
    options.validate()?;
    options.durations.as_deref().map(timing::check_family).transpose()?;
    let workers = Workers::new(options.threads)?;
    let shape = options.init.clone().map_or_else(|| shape(series, options), Ok)?;
    let fixed =
        Fixed::new(&options.fix, &shape, options.durations.is_some() || shape.chain.durations().is_some())?;
    let series = shape.prepare(series)?;
    let profile = Profile::new(&series)?;
    let job = Job { data: Data::new(series, profile, workers), options, fixed, watch: Watch::new(&watcher) };
    if options.init.is_some() {
        let order: Vec<usize> = (0..shape.regimes()).collect();
        return job.report(Climb::new(shape, &job)?.advanced(usize::MAX, &job)?, &order);
    }
    let mut markov = starts::search_markov(observations::wanted_by(options)?, &shape, &job)?;
    let best = match &options.durations {
        Some(family) => timing::search_durations(family, markov, &job)?,
        None => markov.swap_remove(0),
    };
    let order = job.order(&best)?;
    job.report(best, &order)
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
        &Blank { regimes, options, series, profile: &profile },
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
        Options { threads: self.options.threads, candidates: self.options.candidates, ..Options::default() }
    }

    fn segments(&self, model: &Model) -> Result<Vec<Segment>> {
        Ok(model.segment(&self.data.series, &self.inference())?.segments)
    }

    fn score(&self, model: &Model) -> Result<f64> {
        Ok(model.score(&self.data.series, &self.inference())?.log_likelihood)
    }

    /// The regimes by the mean of the first column over their rows; those that have none come last.
    fn order(&self, climb: &Climb) -> Result<Vec<usize>> {
        let (series, regimes, centre) = (&self.data.series, climb.model.regimes(), self.data.profile.mean(0));
        let (posterior, mut sums) =
            (climb.model.smooth(series, &self.inference())?, vec![(0.0, 0.0); regimes]);
        for (row, weights) in series
            .values()
            .chunks(series.columns())
            .zip(posterior.probabilities.chunks(regimes))
            .filter(|(row, _)| !row[0].is_nan())
        {
            sums.iter_mut()
                .zip(weights)
                .for_each(|(sum, weight)| *sum = (sum.0 + weight, sum.1 + weight * (row[0] - centre)));
        }
        let level = |regime: usize| {
            if sums[regime].0 < diagnosis::EMPTY { f64::INFINITY } else { sums[regime].1 / sums[regime].0 }
        };
        let mut order: Vec<usize> = (0..regimes).collect();
        order.sort_by(|&a, &b| level(a).total_cmp(&level(b)));
        Ok(order)
    }

    /// Regime `i` of the result is regime `order[i]` of the climb.
    fn report(&self, climb: Climb, order: &[usize]) -> Result<Fit> {
        let mut model = climb.model.clone();
        if !order.is_sorted() {
            (model.chain, model.family) =
                (model.chain.reordered(order)?, observations::reordered(&*model.family, order)?);
        }
        model.names.columns = model.names.columns.or(self.data.series.names().map(<[String]>::to_vec));
        let mut place = vec![0; order.len()];
        order.iter().enumerate().for_each(|(new, &old)| place[old] = new);
        let (log_likelihood, parameters) = (climb.log_likelihood(), climb.parameters);
        Ok(Fit {
            model,
            log_likelihood,
            parameters,
            aic: 2.0 * parameters as f64 - 2.0 * log_likelihood,
            bic: (self.data.profile.rows as f64).ln() * parameters as f64 - 2.0 * log_likelihood,
            iterations: climb.trace.len(),
            stopped: climb.stopped.unwrap_or(Stopped::IterationLimit),
            degenerate: diagnosis::is_degenerate(&climb),
            warnings: diagnosis::warnings(&climb, self, &place),
            shares: order
                .iter()
                .map(|&regime| climb.statistics.occupancy[regime] / self.data.series.rows() as f64)
                .collect(),
            merged: climb.statistics.merged,
            trace: climb.trace,
        })
    }
}
