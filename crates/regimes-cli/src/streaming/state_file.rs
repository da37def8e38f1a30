//! The file in which a filter waits for its next run.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use regimes::{Options, Stream};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::resuming::{Replay, SequenceFilter, Times};
use crate::failure::{Failure, Result};
use crate::input::batch::Batch;
use crate::messages::{self, counted};
use crate::output::destination::Destination;

const FORMAT: &str = "regimes-filter";
const VERSION: u64 = 1;

type Filters = [(Option<String>, SequenceFilter)];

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
    sequences: Vec<SavedFilter>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedFilter {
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
        Ok(Self { path: path.into(), destination, is_endless })
    }

    /// Nothing if there is no file yet. The filters in it must have been begun as the `fresh` one was.
    pub(super) fn load(
        &self,
        fresh: &Stream,
        options: &Options,
    ) -> Result<Vec<(Option<String>, SequenceFilter)>> {
        let Some(saved) = self.read()? else { return Ok(Vec::new()) };
        let model = fresh.model().to_json()?;
        let mut filters = Vec::new();
        for SavedFilter { sequence, times, stream } in saved.sequences {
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
            filters.push((sequence, SequenceFilter { stream, times, replay: Replay::NotBegun }));
        }
        let rows = filters.iter().map(|(_, filter)| filter.stream.rows()).sum();
        messages::notice(format!("going on from the {} in {}", counted(rows, "row"), self.path.display()));
        Ok(filters)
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
    pub(super) fn check_labels(&self, filters: &Filters, batch: &Batch) -> Result<()> {
        let Some((sequence, filter)) = filters.first() else { return Ok(()) };
        if sequence.is_some() != batch.label_names[0].is_some() {
            let had = if sequence.is_some() { "with" } else { "without" };
            return Err(self
                .failure(format!("this was saved {had} a --sequence; do the same, or give a new --state")));
        }
        if filter.times.last.is_none() || batch.label_names[1].is_none() {
            messages::notice("without times to compare, every row counts as new");
        }
        Ok(())
    }

    /// At the end of the input: rows were passed over for nothing if the last time that was known never came.
    pub(super) fn check_resumed(&self, filters: &Filters) -> Result<()> {
        match filters.iter().find(|(_, filter)| matches!(filter.replay, Replay::Seeking)) {
            Some((_, filter)) => Err(self.failure(format!(
                "this ends at {}, and the data begin earlier but have no such row; give only later rows, or a new --state",
                filter.times.last.as_deref().unwrap_or_default()
            ))),
            None => Ok(()),
        }
    }

    /// Saves between batches, where the program may well be killed while it waits for more.
    pub(super) fn save_if_endless(&self, filters: &Filters, options: &Options) -> Result<()> {
        if self.is_endless { self.save(filters, options) } else { Ok(()) }
    }

    pub(super) fn save(
        &self,
        filters: &Filters,
        &Options { candidates, gaussians, .. }: &Options,
    ) -> Result<()> {
        let saved = |(sequence, filter): &(Option<String>, SequenceFilter)| {
            let stream =
                serde_json::from_str(&filter.stream.to_json()?).map_err(|error| self.failure(error))?;
            Ok(SavedFilter { sequence: sequence.clone(), times: filter.times.clone(), stream })
        };
        let sequences = filters.iter().map(saved).collect::<Result<_>>()?;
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
