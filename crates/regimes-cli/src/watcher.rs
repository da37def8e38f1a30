//! The progress line of a fit, and its answer to Ctrl-C.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use regimes::Progress;
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use crate::messages;

/// Ctrl-C sets this, or ends the process if it is already set.
static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let stop = Arc::new(AtomicBool::new(false));
    // Handlers run in the order of their registration.
    let handled = flag::register_conditional_default(SIGINT, Arc::clone(&stop))
        .and_then(|_| flag::register(SIGINT, Arc::clone(&stop)));
    if let Err(error) = handled {
        messages::warning(format!("Ctrl-C will not keep the best model so far: {error}"));
    }
    stop
});

/// While it lives, a first Ctrl-C only asks the fit to stop. It draws only on a terminal.
pub struct Watcher(ProgressBar);

impl Watcher {
    pub fn start() -> Self {
        STOP.store(false, Ordering::SeqCst);
        let style = ProgressStyle::with_template("{spinner} {elapsed:>3} [{bar:12}] {wide_msg}")
            .map_or_else(|_| ProgressStyle::default_spinner(), |style| style.progress_chars("=> "));
        let bar = ProgressBar::new(1).with_style(style).with_message("starting");
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        Self(bar)
    }

    pub fn observe(&self, progress: Progress) -> ControlFlow<()> {
        let stop = STOP.load(Ordering::SeqCst);
        if !self.0.is_hidden() {
            self.draw(progress, stop);
        }
        if stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// The bar fills as starts are dropped, since nobody knows how many iterations are to come.
    fn draw(&self, Progress { iterations, starts, running, log_likelihood, .. }: Progress, stop: bool) {
        self.0.set_length(starts as u64);
        self.0.set_position(starts.saturating_sub(running) as u64);
        self.0.set_message(match stop {
            true => "keeping the best model so far; Ctrl-C again quits".into(),
            false => {
                format!("{running}/{starts} starts left, {iterations} iterations, best {log_likelihood:.2}")
            }
        });
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.0.finish_and_clear();
        STOP.store(true, Ordering::SeqCst);
    }
}
