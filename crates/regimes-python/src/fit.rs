//! Fitting, on a thread of its own, so that the caller's thread can answer signals.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{io, panic, thread};

use pyo3::exceptions::PyBaseException;
use pyo3::prelude::*;
use regimes::{Checkpoint, FitOptions};

use crate::density::{Density, shared};
use crate::errors::{keywords, raised};
use crate::json;
use crate::model::Model;
use crate::table::Table;

const BETWEEN_SIGNAL_CHECKS: Duration = Duration::from_millis(50);
/// As much as a main thread usually has.
const STACK_BYTES: usize = 8 << 20;

/// The model, the rest of the fit as JSON, and the exception of a signal handler if one cut it short.
pub type Outcome = (Model, String, Option<Py<PyBaseException>>);
/// The text of a checkpoint, and the function that saves the next.
pub type Progress = (String, Py<PyAny>);
type Watcher<'a> = &'a (dyn Fn(regimes::Progress) -> ControlFlow<()> + Sync);

#[pyfunction]
#[pyo3(signature = (table, init, options, checkpoint, densities=Vec::new()))]
pub fn fit<'py>(
    py: Python<'py>,
    table: Table<'py>,
    init: Option<&Model>,
    options: &str,
    checkpoint: Option<Progress>,
    densities: Vec<Density>,
) -> PyResult<Outcome> {
    let options = fit_options(init, options, checkpoint)?.with_densities(shared(densities));
    let series = table.series()?;
    watched(py, || Ok(()), |watcher| regimes::fit_watched(&series, &options, watcher))
}

pub fn fit_options(init: Option<&Model>, json: &str, checkpoint: Option<Progress>) -> PyResult<FitOptions> {
    let mut options: FitOptions = keywords(json)?;
    options.init = init.map(|model| model.0.clone());
    if let Some((saved, save)) = checkpoint {
        let save = move |text: &str| {
            Python::attach(|py| {
                save.call1(py, (text,)).map(drop).map_err(|error| io::Error::other(error.to_string()))
            })
        };
        options.checkpoint = Some(Checkpoint::new(Some(&saved), save).map_err(raised)?);
    }
    Ok(options)
}

/// Runs a `fit` whose watcher breaks at the first signal. Each later signal calls `insist`.
pub fn watched(
    py: Python<'_>,
    insist: impl Fn() -> PyResult<()>,
    fit: impl FnOnce(Watcher) -> regimes::Result<regimes::Fit> + Send,
) -> PyResult<Outcome> {
    let (outcome, signal) = until_signal(py, insist, |stop| {
        fit(&|_| {
            if stop.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
    })?;
    let found = match outcome {
        Ok(found) => found,
        Err(error) => return Err(signal.unwrap_or_else(|| raised(error))),
    };
    let fields = json::text(&found);
    Ok((Model(found.model), fields, signal.map(|signal| signal.into_value(py))))
}

/// Runs `work` to its end, and sets its flag as soon as a signal handler raises an exception.
fn until_signal<T: Send>(
    py: Python<'_>,
    insist: impl Fn() -> PyResult<()>,
    work: impl FnOnce(&AtomicBool) -> T + Send,
) -> PyResult<(T, Option<PyErr>)> {
    let stop = &AtomicBool::new(false);
    // Nothing is ever sent: the channel closes when the work returns or panics.
    let (working, mut ended) = mpsc::channel::<()>();
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || {
            let _working = working;
            work(stop)
        })?;
        let mut signal = None;
        loop {
            let ended = &mut ended;
            if py.detach(move || ended.recv_timeout(BETWEEN_SIGNAL_CHECKS)) != Err(RecvTimeoutError::Timeout)
            {
                break;
            }
            if let Err(error) = py.check_signals() {
                if stop.swap(true, Ordering::Relaxed) {
                    // If this fails there is nothing for it but to wait.
                    let _ = insist();
                }
                signal.get_or_insert(error);
            }
        }
        Ok((worker.join().unwrap_or_else(|payload| panic::resume_unwind(payload)), signal))
    })
}
