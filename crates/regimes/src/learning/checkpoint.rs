//! Stopping a fit and going on with it later.
//!
//! A fit is a fixed sequence of climbs, each decided by those before it. So a checkpoint holds only how far
//! each climb has come, under a digest of where it began. A fit that resumes runs from the top, and skips ahead
//! in every climb that it finds there.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{fmt, io};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::data::source::Source;
use super::em::problem::Problem;
use super::em::run::EmRun;
use super::options::FitOptions;
use super::results::{Fit, Stopped};
use super::statistics::Statistics;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::embedded::EmbeddedModel;
use crate::parameters::update::Degeneracy;
use crate::series::Series;

const FORMAT: &str = "regimes-checkpoint";
const RELEASE: &str = env!("CARGO_PKG_VERSION");
/// The time between saves is a tenth of the time so far, within these limits.
const SOONEST: Duration = Duration::from_millis(200);
const LATEST: Duration = Duration::from_secs(60);
/// But it is at least this many times what a save takes.
const WORK_PER_SAVE: u32 = 20;
const ADVICE: &str = "delete it to start again, or name another";

/// Lets a fit that was stopped go on where it was, to the same result as if it had not been.
///
/// Put it in [`FitOptions::checkpoint`]. The fit hands its progress to `save` when it begins, from time to
/// time, and when it ends or is interrupted. Its clones are one checkpoint, which serves one fit at a time.
///
/// ```
/// use std::ops::ControlFlow;
/// use std::sync::mpsc;
///
/// use regimes::{Checkpoint, FitOptions, Series, Stopped};
///
/// let series = Series::new((0..200).map(|row| f64::from(row % 7 + row / 100 * 3)).collect::<Vec<_>>(), 1)?;
/// let mut options = FitOptions::default().with_regimes(2);
/// let unbroken = regimes::fit(&series, &options)?;
///
/// let (sender, saves) = mpsc::channel();
/// let save = move |text: &str| sender.send(text.to_string()).map_err(std::io::Error::other);
/// options.checkpoint = Some(Checkpoint::new(None, save)?);
/// let early = |progress: regimes::Progress| match progress.iterations {
///     ..100 => ControlFlow::Continue(()),
///     _ => ControlFlow::Break(()),
/// };
/// assert_eq!(regimes::fit_watched(&series, &options, early)?.stopped, Stopped::Interrupted);
///
/// options.checkpoint = Some(Checkpoint::new(saves.try_iter().last().as_deref(), |_| Ok(()))?);
/// assert_eq!(regimes::fit(&series, &options)?.trace, unbroken.trace);
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Clone)]
pub struct Checkpoint(Arc<Shared>);

struct Shared {
    record: Mutex<Record>,
    saver: Mutex<Saver>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Record {
    format: String,
    release: String,
    data: u64,
    options: Map<String, Value>,
    #[serde(rename = "climbs")]
    runs: BTreeMap<u64, RunState>,
}

/// What iterations change in a [`EmRun`].
#[derive(Clone, Serialize, Deserialize)]
struct RunState {
    model: EmbeddedModel,
    statistics: Statistics,
    #[serde(rename = "flaws")]
    degeneracies: Vec<Degeneracy>,
    trace: Vec<f64>,
    stopped: Option<Stopped>,
    #[serde(rename = "reach")]
    step_size: f64,
}

type Save = dyn FnMut(&str) -> io::Result<()> + Send;

struct Saver {
    save: Box<Save>,
    began: Instant,
    /// None until the fit has saved once.
    due: Option<Instant>,
}

impl fmt::Debug for Checkpoint {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Checkpoint").finish_non_exhaustive()
    }
}

impl Checkpoint {
    /// Resumes from the text that was last `saved`, if there is any. `save` may be called from any thread, and should
    /// replace the earlier text whole or not at all. If its first call fails so does the fit; if its last does, the
    /// fit has a warning.
    ///
    /// # Errors
    /// If the text is not a checkpoint of this release. One of other data or options is refused by the fit.
    pub fn new(
        saved: Option<&str>,
        save: impl FnMut(&str) -> io::Result<()> + Send + 'static,
    ) -> Result<Self> {
        let record = saved.filter(|text| !text.is_empty()).map_or(Ok(Record::default()), Record::read)?;
        let saver = Saver { save: Box::new(save), began: Instant::now(), due: None };
        Ok(Self(Arc::new(Shared { record: Mutex::new(record), saver: Mutex::new(saver) })))
    }

    /// Runs a `fit` of these rows with these options, if the checkpoint is theirs, and saves what it reached.
    pub(crate) fn around(
        &self,
        source: &Source,
        options: &FitOptions,
        fit: impl FnOnce() -> Result<Fit>,
    ) -> Result<Fit> {
        options.check_saveable("leave out `checkpoint`")?;
        locked(&self.0.record).claim(source.digest(), decisive(options)?)?;
        let mut saver = locked(&self.0.saver);
        (saver.began, saver.due) = (Instant::now(), None);
        drop(saver);
        let (mut fit, mut saver) = (fit(), locked(&self.0.saver));
        if let (Some(Err(error)), Ok(fit)) = (saver.due.map(|_| self.save(&mut saver)), &mut fit) {
            fit.warnings.push(error.to_string());
        }
        fit
    }

    /// Finds out before any long work whether saving works.
    pub(crate) fn open(&self) -> Result<()> {
        let mut saver = locked(&self.0.saver);
        if saver.due.is_some() {
            return Ok(());
        }
        self.save(&mut saver).inspect_err(|_| saver.due = None)
    }

    fn save(&self, saver: &mut Saver) -> Result<()> {
        let (now, record) = (Instant::now(), locked(&self.0.record).clone());
        let outcome =
            serde_json::to_string(&record).map_err(io::Error::other).and_then(|text| (saver.save)(&text));
        let pause = (saver.began.elapsed() / 10).clamp(SOONEST, LATEST).max(WORK_PER_SAVE * now.elapsed());
        saver.due = Some(Instant::now() + pause);
        outcome.map_err(|error| Error::options(format!("`checkpoint` could not be saved: {error}")))
    }
}

impl Record {
    fn read(text: &str) -> Result<Self> {
        let json: Value = serde_json::from_str(text).unwrap_or_default();
        if json["format"] != FORMAT {
            return Err(Error::options(
                "`checkpoint` is not a checkpoint of a fit, or is damaged; name another",
            ));
        }
        if json["release"] != RELEASE {
            return Err(refusal(format!("was made by release {}, and this is {RELEASE}", json["release"])));
        }
        serde_json::from_value(json).map_err(|error| refusal(format!("is damaged ({error})")))
    }

    /// One that holds no work is anyone's.
    fn claim(&mut self, data: u64, options: Map<String, Value>) -> Result<()> {
        if self.runs.is_empty() {
            *self = Self { format: FORMAT.into(), release: RELEASE.into(), data, options, ..Self::default() };
            return Ok(());
        }
        let shown = |value: Option<&Value>| match value {
            None | Some(Value::Null) => "not given".into(),
            Some(value) => value.to_string(),
        };
        match options.iter().find(|&(name, value)| self.options.get(name) != Some(value)) {
            Some((name, _)) if name == "init" => Err(refusal("is that of a fit with another `init`")),
            Some((name, value)) => Err(refusal(format!(
                "is that of a fit whose `{name}` was {}, and now it is {}",
                shown(self.options.get(name)),
                shown(Some(value))
            ))),
            None if data != self.data => Err(refusal("is that of a fit to other data")),
            None => Ok(()),
        }
    }
}

/// Where a checkpoint keeps one stretch of one climb.
pub(crate) struct Place<'a> {
    checkpoint: &'a Checkpoint,
    key: u64,
}

impl<'a> Place<'a> {
    /// For the stretch from this `run` up to so many `iterations`. None if the fit has no checkpoint.
    pub fn of(run: &EmRun, iterations: usize, problem: &Problem<'a>) -> Result<Option<Self>> {
        let Some(checkpoint) = problem.options.checkpoint.as_ref().filter(|_| run.stopped.is_none()) else {
            return Ok(None);
        };
        let inference = crate::inference::Options { threads: None, ..run.inference.clone() };
        let state =
            json!([decisive(problem.options)?, run.model.to_value()?, inference, run.trace, run.step_size]);
        Ok(Some(Self { checkpoint, key: hashed((state.to_string(), iterations, problem.extent)) }))
    }

    pub fn recall(&self, run: &mut EmRun) {
        let Some(reached) = locked(&self.checkpoint.0.record).runs.get(&self.key).cloned() else { return };
        let RunState { model, statistics, degeneracies, trace, stopped, step_size } = reached;
        run.model = Model { chain: model.0.chain, family: model.0.family, ..run.model.clone() };
        (run.statistics, run.degeneracies, run.trace) = (statistics, degeneracies, trace);
        (run.stopped, run.step_size) = (stopped, step_size);
    }

    pub fn keep(&self, run: &EmRun) {
        // JSON has no other numbers. Such a climb is made again from its last finite iterate.
        if !run
            .statistics
            .family
            .iter()
            .chain(&run.trace)
            .chain([&run.objective()])
            .all(|sum| sum.is_finite())
        {
            return;
        }
        let EmRun { model, statistics, degeneracies, trace, stopped, step_size, .. } = run.clone();
        let reached =
            RunState { model: EmbeddedModel(model), statistics, degeneracies, trace, stopped, step_size };
        locked(&self.checkpoint.0.record).runs.insert(self.key, reached);
        if let Ok(mut saver) = self.checkpoint.0.saver.try_lock()
            && saver.due.is_some_and(|due| due <= Instant::now())
        {
            // A full disk is no reason to lose the fit too. The last save reports it, if it lasts.
            let _ = self.checkpoint.save(&mut saver);
        }
    }
}

/// The options that decide the result, by name.
fn decisive(options: &FitOptions) -> Result<Map<String, Value>> {
    let Value::Object(mut fields) = json!(options) else { return Ok(Map::new()) };
    fields.remove("threads");
    fields.insert("init".into(), json!(options.init.as_ref().map(Model::to_json).transpose()?.map(hashed)));
    Ok(fields)
}

/// Of all that a fit can see in a series.
pub(crate) fn digest(series: &Series) -> u64 {
    let mut hasher = DefaultHasher::new();
    series.sequences().for_each(|rows| rows.hash(&mut hasher));
    series.transform().map(|transform| transform.to_string()).hash(&mut hasher);
    for part in [Some(series), series.inputs(), series.transition_inputs(), series.labels()] {
        part.map(|part| (part.columns(), part.names(), part.symbols())).hash(&mut hasher);
        let cells = part.into_iter().flat_map(Series::values);
        cells.for_each(|cell| hasher.write_u64(if cell.is_nan() { u64::MAX } else { cell.to_bits() }));
    }
    hasher.finish()
}

pub(crate) fn hashed(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

fn refusal(fault: impl fmt::Display) -> Error {
    Error::options(format!("`checkpoint` {fault}; {ADVICE}"))
}

/// What these locks guard is whole at every moment, so a panic elsewhere does not spoil it.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
