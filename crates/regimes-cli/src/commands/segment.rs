//! `regimes segment`.

use clap::Args;
use regimes::Model;
use serde::Serialize;

use super::question::Question;
use crate::failure::Result;
use crate::messages;
use crate::output::answers::segment_table;
use crate::output::cell::Cell;
use crate::output::table::Table;

const EXAMPLE: &str = "\
Writes CSV, one line per segment: start (its first row, from 0), length and regime, and where the data have \
them, sequence, start_time and end_time.

Example:
  regimes segment gnp.csv --model model.json";

/// Find the most likely segments (Viterbi decoding)
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub struct Segment {
    /// Write JSON, with the segments' log-probability, instead of CSV
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    question: Question,
}

#[derive(Serialize)]
struct Answer<'a> {
    log_probability: Cell<'a>,
    merged: f64,
    exact: bool,
    segments: Table<'a>,
}

impl Segment {
    pub fn run(self) -> Result<()> {
        let loaded = self.question.open()?;
        let found = loaded.ask(Model::segment)?;
        messages::approximation(&loaded.model, found.merged, found.exact);
        let segments = segment_table(&loaded.model, &loaded.input, &found.segments);
        if self.json {
            let log_probability = Cell::Number(found.log_probability);
            loaded.destination.json(&Answer {
                log_probability,
                merged: found.merged,
                exact: found.exact,
                segments,
            })
        } else {
            loaded.destination.csv(&segments)
        }
    }
}
