//! Tells a watcher how a fit is going, and lets it stop the fit.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::learning::results::Progress;

pub(crate) type Watcher<'a> = &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync);

pub(crate) struct Monitor<'a> {
    watcher: Watcher<'a>,
    progress: Mutex<Progress>,
    interrupted: AtomicBool,
}

impl<'a> Monitor<'a> {
    pub fn new(watcher: Watcher<'a>) -> Self {
        let progress = Progress { iterations: 0, starts: 1, running: 1, objective: f64::NEG_INFINITY };
        Self { watcher, progress: Mutex::new(progress), interrupted: AtomicBool::new(false) }
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }

    pub fn iterated(&self, objective: f64) {
        self.report(|progress| {
            progress.iterations += 1;
            progress.objective = progress.objective.max(objective);
        });
    }

    pub fn narrowed(&self, starts: usize, running: usize) {
        self.report(|progress| (progress.starts, progress.running) = (starts, running));
    }

    fn report(&self, change: impl FnOnce(&mut Progress)) {
        let Ok(mut progress) = self.progress.lock() else { return };
        change(&mut progress);
        if (self.watcher)(*progress).is_break() {
            self.interrupted.store(true, Ordering::Relaxed);
        }
    }
}
