//! Fitting to rows that lie in parts elsewhere, such as on the machines of a cluster.
//!
//! Each part holds whole sequences. [`fit`] asks questions, every part gives its [`answer`], and the answers
//! are [merged](merge) into one. Both are short texts, of models and sums, that mean something only to this
//! release. How they travel is up to you.
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! use regimes::{FitOptions, Series, parts};
//!
//! let held = [vec![1.0, 0.0, 2.0, 30.0, 28.0, 35.0], vec![33.0, 29.0, 1.0, 1.0, 0.0, 2.0]];
//! let ask = |question: &str| {
//!     let answer = |part: usize| Ok(parts::answer(question, &Series::new(&held[part][..], 1)?, part));
//!     Ok(parts::merge(&[answer(0)?, answer(1)?]))
//! };
//! let options = FitOptions::default().with_family("poisson").with_regimes(2);
//!
//! let fit = parts::fit(ask, &options, |_| ControlFlow::Continue(()))?;
//! assert!((fit.model.describe(1)[0].1 - 31.0).abs() < 1e-6);
//! # Ok::<(), regimes::Error>(())
//! ```

mod answers;
mod local_search;
mod outline;
mod part_error;
mod questions;
mod remote;

use std::ops::ControlFlow;

use answers::Answer;
use questions::Request;
use remote::{Connection, Remote};

use super::fit_source;
use super::options::FitOptions;
use super::results::{Fit, Progress};
use crate::error::Result;
use crate::series::Series;

/// Like [`fit_watched`](crate::fit_watched), for the sequences of all the parts in their order. `ask` returns the
/// merged answers of all parts to a question. It is called from several threads at once, and `threads` in the
/// options is the number that each part uses.
///
/// From `init`, the result is that of a fit on one machine, to rounding. Otherwise a few parts search on their
/// own rows, and what they find are the starts; so the result can depend on how the sequences are shared out,
/// as it can on the seed.
///
/// # Errors
/// As for [`fit`](crate::fit), and if the parts differ in their columns, or `init` has a family of your own. An error of
/// `ask` ends the fit.
pub fn fit(
    ask: impl Fn(&str) -> Result<String> + Sync,
    options: &FitOptions,
    watcher: impl Fn(Progress) -> ControlFlow<()> + Sync,
) -> Result<Fit> {
    options.check_saveable("fit it on one machine")?;
    let (connection, series) = Connection::open(&ask, options)?;
    let source = Remote::new(&connection, series);
    let fit = fit_source(&source, options, &|progress| match connection.failure() {
        Some(_) => ControlFlow::Break(()),
        None => watcher(progress),
    });
    // A search passes over a start that fails, but must not pass over lost parts.
    connection.failure().map_or(fit, Err)
}

/// The answer of the part that holds this `series`. Parts are numbered in rising order, and keep nothing between
/// questions. A fault is an answer too, and becomes the error of the fit.
pub fn answer(question: &str, series: &Series, part: usize) -> String {
    Request::read(question).map_or_else(Answer::from, |request| request.answer(series, part)).written()
}

/// One answer for neighbouring parts, from theirs in order. Merged answers can be merged again, as in a tree.
pub fn merge(answers: &[impl AsRef<str>]) -> String {
    answers.iter().map(|answer| Answer::read(answer.as_ref())).fold(Answer::Nothing, Answer::then).written()
}
