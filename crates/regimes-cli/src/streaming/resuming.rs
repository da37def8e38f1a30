//! The file in which a filter waits for its next run, and the rows that such a run has seen before.

use std::collections::VecDeque;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use regimes::{Options, Stream};
use regimes_data::{ReadOptions, Rows, Selection};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::filtering::Track;
use crate::failure::{Failure, Result};
use crate::input::Batch;
use crate::messages::{self, counted};
use crate::output::Destination;

const FORMAT: &str = "regimes-filter";
const VERSION: u64 = 1;

type Tracks = [(Option<String>, Track)];

pub struct StateFile {
    path: PathBuf,
    destination: Destination,
    /// Whether the rows come from something that may never end.
    is_endless: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Saved {
    format: String,
    version: u64,
    candidates: Option<usize>,
    gaussians: Option<usize>,
    sequences: Vec<SavedTrack>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedTrack {
    sequence: Option<String>,
    times: Times,
    stream: Value,
}

/// What a filter remembers of its rows' times.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Times {
    first: Option<String>,
    last: Option<String>,
    /// The rows from the first that has the `last` time on.
    since: usize,
    /// Those of the rows that have not been answered yet.
    pub waiting: VecDeque<Option<String>>,
}

/// How far a resumed filter has come through the rows that an earlier run took.
pub(super) enum Replay {
    NotBegun,
    /// The last of their times is still to come.
    Seeking,
    /// It has come, and up to this many more of the rows may follow.
    Ending(usize),
    Over,
}

impl StateFile {
    pub fn new(path: &Path, others: &[&Path], is_endless: bool) -> Result<Self> {
        let destination =
            Destination::new(Some(path), others).map_err(|failure| failure.naming("--state"))?;
        if destination.file().is_none() {
            return Err(Failure::Usage("--state is read again later, so give it an ordinary file".into()));
        }
        Ok(Self { path: path.into(), destination, is_endless })
    }

    /// Nothing if there is no file yet. The filters in it must have been begun as the `fresh` one was.
    pub(super) fn load(&self, fresh: &Stream, options: &Options) -> Result<Vec<(Option<String>, Track)>> {
        let Some(saved) = self.read()? else { return Ok(Vec::new()) };
        let (model, mut tracks) = (fresh.model().to_json()?, Vec::new());
        for SavedTrack { sequence, times, stream } in saved.sequences {
            let stream = Stream::from_json(&stream.to_string()).map_err(|error| self.failure(error))?;
            let differences = [
                ("--model or --transform", stream.model().to_json()? != model),
                (
                    "--lag",
                    stream.lag() != fresh.lag() || times.waiting.len() != stream.lag().min(stream.rows()),
                ),
                ("--candidates", saved.candidates != options.candidates),
                ("--gaussians", saved.gaussians != options.gaussians),
            ];
            if let Some((flag, _)) = differences.iter().find(|difference| difference.1) {
                return Err(self.failure(format!(
                    "this was saved with another {flag}; give the same, or a new --state"
                )));
            }
            tracks.push((sequence, Track { stream, times, replay: Replay::NotBegun }));
        }
        let rows = tracks.iter().map(|(_, track)| track.stream.rows()).sum();
        messages::notice(format!("going on from the {} in {}", counted(rows, "row"), self.path.display()));
        Ok(tracks)
    }

    fn read(&self) -> Result<Option<Saved>> {
        let json: Value = match std::fs::read(&self.path) {
            Ok(bytes) if bytes.is_empty() => return Ok(None),
            Ok(bytes) => serde_json::from_slice(&bytes).unwrap_or_default(),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(self.failure(error)),
        };
        if json["format"] != FORMAT {
            return Err(self.failure("this is not the state of a filter; give --state another file"));
        }
        if json["version"] != VERSION {
            let fault = format!(
                "`version` is {}, but this release reads {VERSION}; upgrade regimes",
                json["version"]
            );
            return Err(self.failure(fault));
        }
        serde_json::from_value(json).map_err(|error| self.failure(format!("{error}; give a new --state")))
    }

    /// The first rows of a run must be told apart as those of the earlier runs were.
    pub(super) fn check_labels(&self, tracks: &Tracks, batch: &Batch) -> Result<()> {
        let Some((sequence, track)) = tracks.first() else { return Ok(()) };
        if sequence.is_some() != batch.label_names[0].is_some() {
            let had = if sequence.is_some() { "with" } else { "without" };
            return Err(self
                .failure(format!("this was saved {had} a --sequence; do the same, or give a new --state")));
        }
        if track.times.last.is_none() || batch.label_names[1].is_none() {
            messages::notice("without times to compare, every row counts as new");
        }
        Ok(())
    }

    /// At the end of the input: rows were passed over for nothing if the last time that was known never came.
    pub(super) fn check_met(&self, tracks: &Tracks) -> Result<()> {
        match tracks.iter().find(|(_, track)| matches!(track.replay, Replay::Seeking)) {
            Some((_, track)) => Err(self.failure(format!(
                "this ends at {}, and the data begin earlier but have no such row; give only later rows, or a new --state",
                track.times.last.as_deref().unwrap_or_default()
            ))),
            None => Ok(()),
        }
    }

    /// Saves between batches, where the program may well be killed while it waits for more.
    pub(super) fn keep_up(&self, tracks: &Tracks, options: &Options) -> Result<()> {
        if self.is_endless { self.save(tracks, options) } else { Ok(()) }
    }

    pub(super) fn save(
        &self,
        tracks: &Tracks,
        &Options { candidates, gaussians, .. }: &Options,
    ) -> Result<()> {
        let saved = |(sequence, track): &(Option<String>, Track)| {
            let stream =
                serde_json::from_str(&track.stream.to_json()?).map_err(|error| self.failure(error))?;
            Ok(SavedTrack { sequence: sequence.clone(), times: track.times.clone(), stream })
        };
        let sequences = tracks.iter().map(saved).collect::<Result<_>>()?;
        self.destination.json(&Saved {
            format: FORMAT.into(),
            version: VERSION,
            candidates,
            gaussians,
            sequences,
        })
    }

    fn failure(&self, fault: impl Display) -> Failure {
        Failure::in_file(self.path.display(), fault)
    }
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
    let (text, mut selection) = (format!("time,y\n\"{other}\",0\n\"{time}\",0\n"), Selection::default());
    (selection.time, selection.columns) = (Some("time".into()), vec!["y".into()]);
    Rows::open(text.as_bytes(), &ReadOptions::default(), &selection)
        .is_ok_and(|mut rows| rows.nth(1).is_some_and(|row| row.is_err()))
}
