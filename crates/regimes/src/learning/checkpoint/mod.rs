//! Stopping a fit and going on with it later.
//!
//! A fit is a fixed sequence of EM runs, each decided by those before it. So a checkpoint holds only how far
//! each run has come, under a digest of where it began. A fit that resumes starts from the top, and skips ahead
//! in every run that it finds there.

pub(super) mod digest;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{fmt, io};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::results::Stopped;
use super::statistics::Statistics;
use crate::error::{Error, Result};
use crate::model::embedded::EmbeddedModel;
use crate::parameters::update::Degeneracy;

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

/// What iterations change in an EM run.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct RunState {
    pub model: EmbeddedModel,
    pub statistics: Statistics,
    #[serde(rename = "flaws")]
    pub degeneracies: Vec<Degeneracy>,
    pub trace: Vec<f64>,
    pub stopped: Option<Stopped>,
    #[serde(rename = "reach")]
    pub step_size: f64,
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

    /// Begins a fit of the data that have this digest, unless the checkpoint is that of other data or `options`.
    pub(super) fn claim(&self, data: u64, options: Map<String, Value>) -> Result<()> {
        locked(&self.0.record).claim(data, options)?;
        let mut saver = locked(&self.0.saver);
        saver.began = Instant::now();
        saver.due = None;
        Ok(())
    }

    /// Saves what the fit has reached, if it came as far as [`Checkpoint::open`].
    pub(super) fn close(&self) -> Result<()> {
        let mut saver = locked(&self.0.saver);
        if saver.due.is_some() { self.save(&mut saver) } else { Ok(()) }
    }

    /// How far the run with this `key` had come.
    pub(super) fn recall(&self, key: u64) -> Option<RunState> {
        locked(&self.0.record).runs.get(&key).cloned()
    }

    /// Records how far the run with this `key` has come, and saves if that is due.
    pub(super) fn keep(&self, key: u64, state: RunState) {
        // JSON has no other numbers. Such a run is made again from its last finite iterate.
        let mut sums = state.statistics.family.iter().chain(&state.trace);
        if !(state.statistics.objective().is_finite() && sums.all(|sum| sum.is_finite())) {
            return;
        }
        locked(&self.0.record).runs.insert(key, state);
        if let Ok(mut saver) = self.0.saver.try_lock()
            && saver.due.is_some_and(|due| due <= Instant::now())
        {
            // A full disk is no reason to lose the fit too. The last save reports it, if it lasts.
            let _ = self.save(&mut saver);
        }
    }

    /// Finds out before any long work whether saving works.
    pub(super) fn open(&self) -> Result<()> {
        let mut saver = locked(&self.0.saver);
        if saver.due.is_some() {
            return Ok(());
        }
        self.save(&mut saver).inspect_err(|_| saver.due = None)
    }

    fn save(&self, saver: &mut Saver) -> Result<()> {
        let now = Instant::now();
        let record = locked(&self.0.record).clone();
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

fn refusal(fault: impl fmt::Display) -> Error {
    Error::options(format!("`checkpoint` {fault}; {ADVICE}"))
}

/// What these locks guard is whole at every moment, so a panic elsewhere does not spoil it.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
