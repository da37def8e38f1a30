//! Lists every hidden history of one sequence.
//!
//! A history is a list of segments, with the steps that the first has before the data and the last has
//! after it. Given the list, those two numbers are independent, so each segment carries its own choices.

use std::collections::HashMap;
use std::rc::Rc;

use serde_json::Value;

use super::prior::{Prior, mean_length};
use super::{LONGEST, log_sum};
use crate::families::{Family, Needs, Piece};

/// One way for a segment to extend outside the data.
pub struct Placement {
    pub before: usize,
    pub after: usize,
    /// The log-probability of this length and of the segment's rows.
    pub log_weight: f64,
}

pub struct Stretch {
    pub regime: usize,
    pub start: usize,
    pub length: usize,
    pub placements: Vec<Placement>,
    /// The sum over the placements.
    pub log_weight: f64,
}

pub struct History {
    pub stretches: Vec<Rc<Stretch>>,
    /// Joint with the data.
    pub log_probability: f64,
}

impl History {
    /// Each segment as (regime, length).
    pub fn runs(&self) -> Vec<(usize, usize)> {
        self.stretches.iter().map(|stretch| (stretch.regime, stretch.length)).collect()
    }
}

pub struct Listing<'a> {
    pub family: &'a Family,
    pub observations: &'a Value,
    pub prior: &'a Prior,
    pub rows: &'a [Vec<f64>],
    pub complete: bool,
}

/// Stretches by their regime, start, length and, where they matter, the regimes of the earlier rows.
type Known = HashMap<(usize, usize, usize, Vec<usize>), Rc<Stretch>>;

impl Listing<'_> {
    /// All that have a probability above zero.
    pub fn histories(&self) -> Vec<History> {
        let (mut finished, mut known) = (Vec::new(), Known::new());
        let mut growing = vec![History { stretches: Vec::new(), log_probability: 0.0 }];
        while let Some(history) = growing.pop() {
            match history.stretches.last().map_or(0, |last| last.start + last.length) {
                end if end == self.rows.len() => finished.push(history),
                end => growing.extend(self.extensions(&history, end, &mut known)),
            }
        }
        finished
    }

    fn extensions(&self, history: &History, start: usize, known: &mut Known) -> Vec<History> {
        let earlier: Vec<usize> = match self.family.needs {
            Needs::EarlierRegimes => crate::support::path_of(&history.runs()),
            _ => Vec::new(),
        };
        let (previous, mut longer) = (history.stretches.last().map(|last| last.regime), Vec::new());
        for regime in 0..self.prior.regimes() {
            for length in 1..=self.rows.len() - start {
                let stretch = known
                    .entry((regime, start, length, earlier.clone()))
                    .or_insert_with(|| Rc::new(self.stretch(regime, start, length, &earlier)));
                let log_probability =
                    history.log_probability + self.prior.entering(previous, regime) + stretch.log_weight;
                if log_probability != f64::NEG_INFINITY {
                    let stretches = [&history.stretches[..], std::slice::from_ref(stretch)].concat();
                    longer.push(History { stretches, log_probability });
                }
            }
        }
        longer
    }

    pub fn stretch(&self, regime: usize, start: usize, length: usize, earlier_regimes: &[usize]) -> Stretch {
        let density = |before: usize, after: usize| {
            let (observations, rows, whole) =
                (self.observations, &self.rows[..start + length], before + length + after);
            (self.family.log_likelihood)(&Piece {
                observations,
                regime,
                rows,
                start,
                before,
                whole,
                earlier_regimes,
            })
        };
        let mut placements = self.placements(regime, start, length);
        placements.retain(|placement| placement.log_weight != f64::NEG_INFINITY);
        let shared = (self.family.needs != Needs::Placement && !placements.is_empty()).then(|| density(0, 0));
        for placement in &mut placements {
            placement.log_weight += shared.unwrap_or_else(|| density(placement.before, placement.after));
        }
        placements.retain(|placement| placement.log_weight != f64::NEG_INFINITY);
        let log_weight = log_sum(placements.iter().map(|placement| placement.log_weight));
        Stretch { regime, start, length, placements, log_weight }
    }

    /// With their prior weights.
    fn placements(&self, regime: usize, start: usize, length: usize) -> Vec<Placement> {
        let (open_start, open_end) =
            (start == 0 && self.prior.ongoing, start + length == self.rows.len() && !self.complete);
        let Some(lengths) = &self.prior.lengths else {
            return self.markov_placements(regime, length, open_end);
        };
        let (lengths, mut placements) = (&lengths[regime], Vec::new());
        let divisor = if open_start { mean_length(lengths).ln() } else { 0.0 };
        for (unseen, log) in lengths.iter().skip(length).enumerate() {
            let befores =
                (0..=if open_start { unseen } else { 0 }).filter(|&before| open_end || before == unseen);
            placements.extend(befores.map(|before| Placement {
                before,
                after: unseen - before,
                log_weight: log - divisor,
            }));
        }
        placements
    }

    /// A Markov chain may stay for ever, so its last placement stands for `LONGEST` steps or more.
    fn markov_placements(&self, regime: usize, length: usize, is_last: bool) -> Vec<Placement> {
        let leaving = (1.0 - self.prior.transitions[regime][regime]).ln();
        let placement = |after: usize| {
            let ending = if is_last && after < LONGEST { leaving } else { 0.0 };
            Placement {
                before: 0,
                after,
                log_weight: self.prior.staying(regime, length - 1 + after) + ending,
            }
        };
        (0..=if is_last { LONGEST } else { 0 }).map(placement).collect()
    }
}
