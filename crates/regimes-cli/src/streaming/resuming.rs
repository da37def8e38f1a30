//! The stream of one sequence, and how it skips the rows that an earlier run has taken.

use std::collections::VecDeque;

use regimes_data::{ReadOptions, Rows, Selection};
use serde::{Deserialize, Serialize};

use crate::messages;

/// One sequence's stream.
pub(super) struct Resumed<S> {
    pub stream: S,
    pub times: Times,
    pub replay: Replay,
}

/// What a stream remembers of its rows' times.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Times {
    first: Option<String>,
    pub last: Option<String>,
    /// The rows from the first that has the `last` time on.
    since: usize,
    /// Those of the rows that have not been answered yet.
    pub waiting: VecDeque<Option<String>>,
}

/// How far a resumed stream has come through the rows that an earlier run took.
pub(super) enum Replay {
    NotBegun,
    /// The last of their times is still to come.
    Seeking,
    /// It has come, and up to this many more of the rows may follow.
    Ending(usize),
    Over,
}

impl Times {
    /// Takes the time of a further row.
    pub fn note(&mut self, time: &Option<String>) {
        if is_present(time) && *time != self.last {
            self.last.clone_from(time);
            self.first = self.first.take().or_else(|| time.clone());
            self.since = 0;
        }
        self.since += 1;
    }
}

impl Replay {
    /// Whether the next row, which has this time, was taken by an earlier run.
    pub fn has_seen(&mut self, times: &Times, time: &Option<String>) -> bool {
        if let (Self::NotBegun, Some(last), Some(label)) = (&self, &times.last, time)
            && (label == last || *time == times.first || is_earlier(label, last))
        {
            messages::notice(format!("passing over the rows up to {last}, which an earlier run has taken"));
            *self = Self::Seeking;
        }
        *self = match *self {
            Self::Seeking if *time == times.last => Self::Ending(times.since.saturating_sub(1)),
            Self::Seeking => Self::Seeking,
            Self::Ending(left @ 1..) if *time == times.last || !is_present(time) => Self::Ending(left - 1),
            _ => Self::Over,
        };
        !matches!(self, Self::Over)
    }
}

/// Every time has a digit, and no spelling of a missing one does.
fn is_present(time: &Option<String>) -> bool {
    time.as_ref().is_some_and(|label| label.bytes().any(|byte| byte.is_ascii_digit()))
}

/// Whether the reader would refuse a row at this `time` after one at the `other`.
fn is_earlier(time: &str, other: &str) -> bool {
    let [time, other] = [time, other].map(|label| label.replace('"', "\"\""));
    let text = format!("time,y\n\"{other}\",0\n\"{time}\",0\n");
    let mut selection = Selection::default();
    selection.time = Some("time".into());
    selection.columns = vec!["y".into()];
    Rows::open(text.as_bytes(), &ReadOptions::default(), &selection)
        .is_ok_and(|mut rows| rows.nth(1).is_some_and(|row| row.is_err()))
}
