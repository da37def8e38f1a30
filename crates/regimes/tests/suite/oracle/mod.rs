//! The exact answers for a tiny sequence, by summing over every hidden history.
//!
//! It reads the model file itself, and shares no code or recursion with the library.

pub mod histories;
pub mod prior;

use std::collections::BTreeMap;
use std::rc::Rc;

use histories::{History, Listing, Stretch};
use prior::Prior;
use serde_json::{Value, json};

use crate::families::{self, Family, Needs};
use crate::support::{assert_all_close, assert_close, column, file};

/// The number of ages and times left that are told apart.
pub const LONGEST: usize = 12;

/// Arrays have the layout of the library's. If the data are impossible, only `log_likelihood` and
/// `filtered` mean anything.
#[derive(Default)]
pub struct Exact {
    pub log_likelihood: f64,
    /// It stops before the first row that is impossible even with an open end.
    pub filtered: Vec<f64>,
    pub open_log_likelihood: f64,
    pub smoothed: Vec<f64>,
    pub change: Vec<f64>,
    pub age: Vec<f64>,
    pub time_left: Vec<f64>,
    /// Each possible list of (regime, length), with its log-probability jointly with the data.
    pub segmentations: BTreeMap<Vec<(usize, usize)>, f64>,
    /// The expected number of uses of each entry of the transition matrix.
    pub transitions: Vec<f64>,
    /// The expected number of segments of each (regime, whole length).
    pub lengths: BTreeMap<(usize, usize), f64>,
}

pub fn exact(family: &Family, model: &Value, rows: &[Vec<f64>]) -> Exact {
    let (prior, observations) = (&Prior::new(model, rows.len()), &model["observations"]);
    let listed = |end: usize, complete: bool| {
        let histories = Listing { family, observations, prior, rows: &rows[..end], complete }.histories();
        (log_sum(histories.iter().map(|history| history.log_probability)), histories)
    };
    let (log_likelihood, histories) = listed(rows.len(), prior.complete);
    let mut exact = Exact::smoothing(prior, rows.len(), &histories, log_likelihood);
    for end in 1..=rows.len() {
        let (total, histories) = listed(end, false);
        exact.open_log_likelihood = total;
        if histories.is_empty() {
            break;
        }
        exact.filtered.resize(end * prior.regimes(), 0.0);
        for history in histories {
            let regime = history.stretches.last().unwrap().regime;
            exact.filtered[(end - 1) * prior.regimes() + regime] += (history.log_probability - total).exp();
        }
    }
    exact
}

/// Each possible list of (regime, length), with the log-probability by which the most likely is chosen.
pub fn decodings(family: &Family, model: &Value, rows: &[Vec<f64>]) -> BTreeMap<Vec<(usize, usize)>, f64> {
    let family = &Family { log_likelihood: family.decoded.unwrap_or(family.log_likelihood), ..*family };
    let (prior, observations) = (&Prior::new(model, rows.len()), &model["observations"]);
    let histories = Listing { family, observations, prior, rows, complete: prior.complete }.histories();
    histories.iter().map(|history| (history.runs(), history.log_probability)).collect()
}

impl Exact {
    pub fn best_log_probability(&self) -> f64 {
        self.segmentations.values().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    fn smoothing(prior: &Prior, rows: usize, histories: &[History], log_likelihood: f64) -> Self {
        let regimes = prior.regimes();
        let mut exact = Self {
            log_likelihood,
            smoothed: vec![0.0; rows * regimes],
            change: vec![0.0; rows],
            age: vec![0.0; rows * regimes * LONGEST],
            time_left: vec![0.0; rows * regimes * LONGEST],
            transitions: vec![0.0; regimes * regimes],
            ..Self::default()
        };
        let mut stretches = BTreeMap::new();
        for history in histories {
            let probability = (history.log_probability - log_likelihood).exp();
            exact.segmentations.insert(history.runs(), history.log_probability);
            for pair in history.stretches.windows(2) {
                exact.transitions[pair[0].regime * regimes + pair[1].regime] += probability;
            }
            for stretch in &history.stretches {
                stretches.entry(Rc::as_ptr(stretch)).or_insert((stretch, 0.0)).1 += probability;
            }
        }
        stretches.into_values().for_each(|(stretch, probability)| exact.add(prior, stretch, probability));
        exact
    }

    fn add(&mut self, prior: &Prior, stretch: &Stretch, probability: f64) {
        let (&Stretch { regime, start, length, .. }, regimes) = (stretch, prior.regimes());
        self.change[start] += probability;
        if prior.lengths.is_none() {
            self.transitions[regime * regimes + regime] += probability * (length - 1) as f64;
        }
        for placement in &stretch.placements {
            let share = probability * (placement.log_weight - stretch.log_weight).exp();
            *self.lengths.entry((regime, placement.before + length + placement.after)).or_default() += share;
            for position in 0..length {
                let cell = (start + position) * regimes + regime;
                let (age, left) = (placement.before + position + 1, length - position + placement.after);
                self.smoothed[cell] += share;
                self.age[cell * LONGEST + age.min(LONGEST) - 1] += share;
                self.time_left[cell * LONGEST + left.min(LONGEST) - 1] += share;
            }
        }
    }
}

pub fn log_sum(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    match logs.clone().fold(f64::NEG_INFINITY, f64::max) {
        f64::NEG_INFINITY => f64::NEG_INFINITY,
        top => top + logs.filter(|log| log - top > -60.0).map(|log| (log - top).exp()).sum::<f64>().ln(),
    }
}

#[test]
fn a_density_can_read_the_unseen_steps() {
    let chain = json!({"initial": [1], "transitions": [[1]], "durations": {"start": "ongoing", "end": "open",
        "regimes": [{"family": "uniform", "min": 1, "max": 2}]}});
    let family = Family {
        needs: Needs::Placement,
        log_likelihood: |piece| ((10 * piece.whole + piece.before) as f64).ln(),
        ..families::poisson::FAMILY
    };
    // The row is a whole segment, the first of two steps or the second of two, each a third of the time.
    let found = exact(&family, &file(chain, json!({})), &column([0.0]));
    assert_close(found.log_likelihood, ((10.0 + 20.0 + 21.0) / 3.0f64).ln(), 1e-14, "likelihood");
    assert_all_close(&found.age[..2], &[30.0 / 51.0, 21.0 / 51.0], 1e-14, "age");
    assert_all_close(&found.time_left[..2], &[31.0 / 51.0, 20.0 / 51.0], 1e-14, "time left");
}

#[test]
fn a_density_can_read_the_earlier_regimes() {
    let family = Family {
        needs: Needs::EarlierRegimes,
        log_likelihood: |piece| if piece.earlier_regimes == [1, 0] { 9f64.ln() } else { 0.0 },
        ..families::poisson::FAMILY
    };
    // Of the eight equally likely paths, only 1, 0, 1 has a segment that follows 1, 0.
    let found = exact(&family, &file(crate::support::chains::sticky(2, 0.5), json!({})), &column([0.0; 3]));
    assert_close(found.log_likelihood, ((7.0 + 9.0) / 8.0f64).ln(), 1e-14, "likelihood");
}
