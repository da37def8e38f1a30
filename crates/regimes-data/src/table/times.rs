//! Choosing between day first and month first.

use super::order::sequences;
use super::steps::Steps;
use crate::cell::time::{Moment, READINGS};
use crate::error::{Error, Result, quote};
use crate::{Data, DateOrder};

/// The times of the rows under each reading that is still possible.
pub(super) struct Readings {
    /// Only the first is filled until two readings differ. One that is ruled out is emptied.
    pub times: [Vec<f64>; 3],
    possible: [bool; 3],
    have_differed: bool,
    given: Option<DateOrder>,
}

impl Readings {
    pub fn new(rows: usize, given: Option<DateOrder>) -> Self {
        let possible = READINGS.map(|reading| given.is_none_or(|given| given == reading));
        Self {
            times: [Vec::with_capacity(rows), Vec::new(), Vec::new()],
            possible,
            have_differed: false,
            given,
        }
    }

    /// Whether any reading is left.
    #[inline]
    pub fn add(&mut self, moment: Moment) -> bool {
        let is_alike = moment.iter().all(|time| time.to_bits() == moment[0].to_bits());
        if is_alike && !self.have_differed {
            self.times[0].push(moment[0]);
            return true;
        }
        if !std::mem::replace(&mut self.have_differed, true) {
            (self.times[1], self.times[2]) = (self.times[0].clone(), self.times[0].clone());
        }
        for ((times, possible), time) in self.times.iter_mut().zip(&mut self.possible).zip(moment) {
            *possible &= is_alike || !time.is_nan();
            if *possible { times.push(time) } else { *times = Vec::new() }
        }
        self.possible.contains(&true)
    }

    pub fn last_is_missing(&self) -> bool {
        self.times.iter().find_map(|times| times.last()).is_some_and(|time| time.is_nan())
    }

    /// Gives the data the reading with the least disorder and then the most regular spacing, and names it if there
    /// was a choice.
    pub fn choose(mut self, data: &mut Data, notices: &mut Vec<String>) -> Result<Option<DateOrder>> {
        let best = if self.have_differed { self.best(data, notices)? } else { 0 };
        data.instants = std::mem::take(&mut self.times[best]);
        Ok(self.have_differed.then_some(READINGS[best]).or(self.given))
    }

    fn best(&self, data: &Data, notices: &mut Vec<String>) -> Result<usize> {
        let steps = self
            .times
            .each_ref()
            .map(|times| Steps::over(sequences(&data.lengths).filter_map(|rows| times.get(rows))));
        // Two-digit years seldom come first, so that reading must be strictly more orderly to win.
        let rank = |reading: usize| (steps[reading].disorder(), reading == 2, steps[reading].unevenness());
        let mut candidates: Vec<_> = (0..3).filter(|&reading| self.possible[reading]).collect();
        candidates
            .sort_by(|&one, &other| rank(one).partial_cmp(&rank(other)).unwrap_or(std::cmp::Ordering::Equal));
        let best = candidates.first().copied().unwrap_or(0);
        let differs = |other: usize| {
            self.times[best].iter().zip(&self.times[other]).any(|(one, other)| (one - other).abs() > 0.0)
        };
        let Some(&rival) = candidates.iter().find(|&&other| other != 2 && other != best && differs(other))
        else {
            return Ok(best);
        };
        let name = data.time.as_ref().map_or("", |time| &time.name);
        let is_tied = steps[best].disorder() == steps[rival].disorder();
        if is_tied && steps[best].is_newest_first() != steps[rival].is_newest_first() {
            let message = "the dates run forwards or backwards according to whether the day or the month is first; \
                           say which with --dates day-first or --dates month-first";
            return Err(Error::in_cell(data.lines[0] as usize, name, message));
        }
        let reason = if is_tied { "spaces them no less regularly" } else { "keeps them in better order" };
        let [chosen, other] = [best, rival].map(|reading| READINGS[reading].name().replace('-', " "));
        notices.push(format!(
            "the dates in {} are read {chosen}, which {reason} than {other}; --dates says otherwise",
            quote(name)
        ));
        Ok(best)
    }
}
