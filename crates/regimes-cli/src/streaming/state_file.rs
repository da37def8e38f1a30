//! The file in which a stream waits for its next run.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::resuming::{Replay, Resumed, Times};
use crate::failure::{Failure, Result};
use crate::input::batch::Batch;
use crate::messages::{self, counted};
use crate::output::destination::Destination;

const VERSION: u64 = 1;

type Streams<S> = Vec<(Option<String>, Resumed<S>)>;

/// The values of the flags that the streams do not record themselves, by their names.
pub(super) type Settings = BTreeMap<String, Value>;

/// One of the library's streams.
pub(super) trait Saveable: Sized {
    /// The `format` of its file.
    const FORMAT: &str;
    /// What to call its user in a message.
    const NAME: &str;

    fn parse(text: &str) -> regimes::Result<Self>;
    fn text(&self) -> regimes::Result<String>;
    fn rows_taken(&self) -> usize;
    /// The flags that it was begun with, and their values. A saved one comes with its `times`.
    fn flags(&self, times: Option<&Times>) -> regimes::Result<Vec<(String, Value)>>;
}

pub(super) struct StateFile {
    path: PathBuf,
    destination: Destination,
    /// Whether the rows come from something that may never end.
    is_endless: bool,
    /// `None` until they have been loaded or settled.
    settings: Option<Settings>,
}

#[derive(Serialize, Deserialize)]
struct Saved {
    format: String,
    version: u64,
    #[serde(flatten)]
    settings: Settings,
    sequences: Vec<SavedSequence>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedSequence {
    sequence: Option<String>,
    times: Times,
    stream: Value,
}

impl StateFile {
    pub fn new(path: &Path, others: &[&Path], is_endless: bool) -> Result<Self> {
        let destination =
            Destination::new(Some(path), others).map_err(|failure| failure.for_flag("--state"))?;
        if destination.file().is_none() {
            return Err(Failure::Usage("--state is read again later, so give it an ordinary file".into()));
        }
        Ok(Self { path: path.into(), destination, is_endless, settings: None })
    }

    /// Nothing if there is no file yet. The streams in it must have been begun as the `fresh` one was.
    pub fn load<S: Saveable>(&mut self, fresh: &S) -> Result<Streams<S>> {
        let Some(saved) = self.read::<S>()? else { return Ok(Vec::new()) };
        let wanted = fresh.flags(None)?;
        let mut streams = Vec::new();
        for SavedSequence { sequence, times, stream } in saved.sequences {
            let stream = S::parse(&stream.to_string()).map_err(|error| self.failure(error))?;
            if let Some((flag, _)) = stream.flags(Some(&times))?.iter().find(|flag| !wanted.contains(flag)) {
                return Err(self.saved_with_another(flag));
            }
            streams.push((sequence, Resumed { stream, times, replay: Replay::NotBegun }));
        }
        self.settings = Some(saved.settings);
        let rows = streams.iter().map(|(_, resumed)| resumed.stream.rows_taken()).sum();
        messages::notice(format!("going on from the {} in {}", counted(rows, "row"), self.path.display()));
        Ok(streams)
    }

    /// Takes the settings of this run, which must be those that were loaded.
    pub fn settle(&mut self, settings: Settings) -> Result<()> {
        if let Some(saved) = &self.settings {
            if let Some(field) = saved.keys().find(|&field| !settings.contains_key(field)) {
                return Err(self.failure(format!("unknown field `{field}`; give a new --state")));
            }
            for (name, value) in &settings {
                if saved.get(name).unwrap_or(&Value::Null) != value {
                    return Err(self.saved_with_another(&format!("--{name}")));
                }
            }
        }
        self.settings = Some(settings);
        Ok(())
    }

    fn saved_with_another(&self, flag: &str) -> Failure {
        self.failure(format!("this was saved with another {flag}; give the same, or a new --state"))
    }

    fn read<S: Saveable>(&self) -> Result<Option<Saved>> {
        let json: Value = match std::fs::read(&self.path) {
            Ok(bytes) if bytes.is_empty() => return Ok(None),
            Ok(bytes) => serde_json::from_slice(&bytes).unwrap_or_default(),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(self.failure(error)),
        };
        if json["format"] != S::FORMAT {
            return Err(
                self.failure(format!("this is not the state of {}; give --state another file", S::NAME))
            );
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
    pub fn check_labels<S>(&self, streams: &Streams<S>, batch: &Batch) -> Result<()> {
        let Some((sequence, resumed)) = streams.first() else { return Ok(()) };
        if sequence.is_some() != batch.label_names[0].is_some() {
            let had = if sequence.is_some() { "with" } else { "without" };
            return Err(self
                .failure(format!("this was saved {had} a --sequence; do the same, or give a new --state")));
        }
        if resumed.times.last.is_none() || batch.label_names[1].is_none() {
            messages::notice("without times to compare, every row counts as new");
        }
        Ok(())
    }

    /// At the end of the input: rows were passed over for nothing if the last time that was known never came.
    pub fn check_resumed<S>(&self, streams: &Streams<S>) -> Result<()> {
        match streams.iter().find(|(_, resumed)| matches!(resumed.replay, Replay::Seeking)) {
            Some((_, resumed)) => Err(self.failure(format!(
                "this ends at {}, and the data begin earlier but have no such row; give only later rows, or a new --state",
                resumed.times.last.as_deref().unwrap_or_default()
            ))),
            None => Ok(()),
        }
    }

    /// Saves between batches, where the program may well be killed while it waits for more.
    pub fn save_if_endless<S: Saveable>(&self, streams: &Streams<S>) -> Result<()> {
        if self.is_endless { self.save(streams) } else { Ok(()) }
    }

    pub fn save<S: Saveable>(&self, streams: &Streams<S>) -> Result<()> {
        let saved = |(sequence, resumed): &(Option<String>, Resumed<S>)| {
            let stream =
                serde_json::from_str(&resumed.stream.text()?).map_err(|error| self.failure(error))?;
            Ok(SavedSequence { sequence: sequence.clone(), times: resumed.times.clone(), stream })
        };
        let sequences = streams.iter().map(saved).collect::<Result<_>>()?;
        let settings = self.settings.clone().unwrap_or_default();
        self.destination.json(&Saved { format: S::FORMAT.into(), version: VERSION, settings, sequences })
    }

    fn failure(&self, fault: impl Display) -> Failure {
        Failure::in_file(self.path.display(), fault)
    }
}
