//! The progress line of a fit, and its answer to Ctrl-C.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex};
use std::time::{Duration, Instant};

use console::Term;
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

const BAR_WIDTH: usize = 12;
const REDRAW_AFTER: Duration = Duration::from_millis(100);

/// While it lives, a first Ctrl-C only asks the fit to stop. It draws only on a terminal.
pub struct Watcher {
    terminal: Option<Term>,
    began: Instant,
    drawn: Mutex<Instant>,
}

impl Watcher {
    pub fn start() -> Self {
        STOP.store(false, Ordering::SeqCst);
        let stderr = Term::stderr();
        let terminal = (stderr.is_term() && !console::is_dumb()).then_some(stderr);
        let watcher = Self { terminal, began: Instant::now(), drawn: Mutex::new(Instant::now()) };
        watcher.draw("starting");
        watcher
    }

    pub fn observe(&self, progress: Progress) -> ControlFlow<()> {
        if STOP.load(Ordering::SeqCst) {
            self.draw("keeping the best model so far; Ctrl-C again quits");
            return ControlFlow::Break(());
        }
        if self.terminal.is_some()
            && let Ok(mut drawn) = self.drawn.try_lock()
            && drawn.elapsed() >= REDRAW_AFTER
        {
            *drawn = Instant::now();
            self.draw(&format!("{:>3}s {}", self.began.elapsed().as_secs(), describe(progress)));
        }
        ControlFlow::Continue(())
    }

    /// The line stops short of the edge, or an echoed `^C` would wrap and leave it on the screen.
    fn draw(&self, line: &str) {
        let Some(terminal) = &self.terminal else { return };
        let line: String = line.chars().take(usize::from(terminal.size().1).saturating_sub(5)).collect();
        // A fit is worth more than its progress line.
        let _ = terminal.clear_line().and_then(|()| terminal.write_str(&line));
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.draw("");
        STOP.store(true, Ordering::SeqCst);
    }
}

/// The bar fills as starts are dropped, since nobody knows how many iterations are to come.
fn describe(Progress { iterations, starts, running, objective, .. }: Progress) -> String {
    let bar = "=".repeat(BAR_WIDTH * starts.saturating_sub(running) / starts.max(1));
    format!("[{bar:BAR_WIDTH$}] {running}/{starts} starts left, {iterations} iterations, best {objective:.2}")
}
