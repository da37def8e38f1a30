//! Checking that time never goes backwards.

use std::collections::HashMap;

use crate::cell::Content;
use crate::cell::number::{self, Mark};
use crate::cell::time::{self, Moment};
use crate::error::quote;

/// The latest time of each sequence.
#[derive(Default)]
pub(super) struct Progress {
    /// What the first time was, which the others must be too.
    kind: Option<Content>,
    /// The readings of the dates that an earlier row has shown to be impossible.
    ruled_out: [bool; 3],
    latest: HashMap<String, Moment>,
}

impl Progress {
    /// Accepts the time in `cell` if some reading keeps every row so far in order.
    pub fn advance(&mut self, sequence: &str, cell: &str) -> Result<(), String> {
        let moment = match *self.kind.get_or_insert_with(|| Content::of(cell)) {
            Content::Number => number::parse(cell, Mark::proved_by(cell).unwrap_or(mark_as_written(cell)))
                .map(|value| [value; 3]),
            Content::Time => time::parse(cell),
            Content::Word | Content::Missing => return Ok(()),
        };
        let moment = moment.unwrap_or([f64::NAN; 3]);
        if !self.rule_out(|reading| !moment[reading].is_finite()) {
            return Err(time::not_a_time(cell));
        }
        let latest = self.latest.insert(sequence.into(), moment).unwrap_or(moment);
        if !self.rule_out(|reading| moment[reading] < latest[reading]) {
            let advice = "send the rows oldest first, tell sequences apart with --sequence, or give a file";
            return Err(format!("the time goes backwards to {}; {advice}", quote(cell)));
        }
        Ok(())
    }

    /// Whether any reading is left.
    fn rule_out(&mut self, fails: impl Fn(usize) -> bool) -> bool {
        (0..3).for_each(|reading| self.ruled_out[reading] |= fails(reading));
        self.ruled_out.contains(&false)
    }
}

/// Times are not written with thousands separators, so the sign in `1,500` is a decimal mark.
fn mark_as_written(cell: &str) -> Mark {
    if cell.contains(',') { Mark::Comma } else { Mark::Point }
}
