//! Checking that time never goes backwards.

use std::collections::HashMap;

use crate::DateOrder;
use crate::cell::time::{self, Moment, READINGS};
use crate::error::quote;

/// The latest time of each sequence.
pub(super) struct Progress {
    /// The readings of the dates that the options, or an earlier row, have shown to be impossible.
    ruled_out: [bool; 3],
    latest: HashMap<String, Moment>,
}

impl Progress {
    pub fn new(given: Option<DateOrder>) -> Self {
        Self {
            ruled_out: READINGS.map(|reading| given.is_some_and(|given| given != reading)),
            latest: HashMap::new(),
        }
    }

    /// Accepts a time, written as `label`, if some reading keeps every row so far in order.
    pub fn advance(&mut self, sequence: &str, moment: Moment, label: &str) -> Result<(), String> {
        if moment.iter().all(|time| time.is_nan()) {
            return Ok(());
        }
        if !self.rule_out(|reading| moment[reading].is_nan()) {
            return Err(time::not_a_time(label));
        }
        let latest = self.latest.insert(sequence.into(), moment).unwrap_or(moment);
        let passes_midnight = latest[0] - moment[0] > time::DAY / 2.0 && time::is_time_of_day(label);
        if !passes_midnight && !self.rule_out(|reading| moment[reading] < latest[reading]) {
            let advice = "send the rows oldest first, tell sequences apart with --sequence, or give a file that is read whole";
            return Err(format!("the time goes backwards to {}; {advice}", quote(label)));
        }
        Ok(())
    }

    /// Whether any reading is left.
    fn rule_out(&mut self, fails: impl Fn(usize) -> bool) -> bool {
        (0..3).for_each(|reading| self.ruled_out[reading] |= fails(reading));
        self.ruled_out.contains(&false)
    }
}
