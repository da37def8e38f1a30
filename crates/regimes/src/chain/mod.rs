//! The hidden chain of regimes: where it starts, how it switches, and how long it stays.

pub(crate) mod count;
pub(crate) mod counts;
pub(crate) mod duration;
mod effects;
mod inputs;
pub(crate) mod lengths;
mod restrictions;
pub(crate) mod segment;
mod simulate;
mod stationary;

use serde::{Deserialize, Serialize};

pub use duration::Duration;
pub use effects::TransitionEffects;
use lengths::Lengths;
pub use restrictions::{Initial, Moves};
pub use segment::Segment;

use crate::error::{Error, Result};
use crate::json::validate;
use crate::math::picked;
use crate::math::wide::Wide;

/// Time per row grows with the square of this.
pub(crate) const MOST_REGIMES: usize = 4096;

/// Where the first segment of a sequence begins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Start {
    /// At row 0.
    Fresh,
    /// At row 0 or any time before it.
    #[default]
    Ongoing,
}

/// Where the last segment of a sequence ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum End {
    /// At the last row or any time after it.
    #[default]
    Open,
    /// At the last row. The likelihood is then joint with that event; filtering ignores it.
    Complete,
}

/// Explicit durations for a [`Chain`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Durations {
    /// Where the first segment begins.
    pub start: Start,
    /// Where the last segment ends.
    pub end: End,
    /// Each regime's distribution of lengths.
    pub regimes: Vec<Duration>,
}

/// A Markov chain of regimes, or a semi-Markov chain with explicit durations (sojourn times), as in an HSMM.
///
/// ```
/// use regimes::{Chain, Duration, End, Start};
///
/// let markov = Chain::new(vec![0.5, 0.5], vec![vec![0.9, 0.1], vec![0.25, 0.75]])?;
/// assert!((markov.mean_duration(1) - 4.0).abs() < 1e-12);
///
/// let lengths = vec![Duration::Uniform { min: 30, max: 50 }, Duration::Geometric { min: 1, probability: 0.1 }];
/// let timed = Chain::new(vec![0.5, 0.5], vec![vec![0.0, 1.0], vec![1.0, 0.0]])?
///     .with_durations(lengths, Start::Ongoing, End::Open)?;
/// assert!((timed.mean_duration(0) - 40.0).abs() < 1e-12);
/// # Ok::<(), regimes::Error>(())
/// ```
#[doc(alias("semi-Markov", "HSMM"))]
#[derive(Clone, Debug)]
pub struct Chain {
    initial: Vec<f64>,
    transitions: Vec<Vec<f64>>,
    durations: Option<Durations>,
    effects: Option<TransitionEffects>,
    /// For a Markov chain, the geometric lengths that its diagonal implies.
    lengths: Vec<Lengths>,
}

impl Chain {
    /// A Markov chain. `transitions[i][j]` is the probability of going from `i` to `j`.
    ///
    /// # Errors
    /// Unless `initial` and each row are distributions over the same regimes.
    pub fn new(initial: Vec<f64>, transitions: Vec<Vec<f64>>) -> Result<Self> {
        validate::distribution("initial", &initial)?;
        if initial.len() > MOST_REGIMES {
            return Err(Error::model(
                "initial",
                format!("has {} regimes; give at most {MOST_REGIMES}", initial.len()),
            ));
        }
        validate::stochastic("transitions", &transitions, initial.len(), "regime")?;
        let implied = |(regime, row): (usize, &Vec<f64>)| {
            Lengths::geometric(1, leaving(row, regime).ln(), row[regime].ln())
        };
        let lengths = transitions.iter().enumerate().map(implied).collect();
        Ok(Self { initial, transitions, durations: None, effects: None, lengths })
    }

    /// Gives each regime a distribution of lengths. The transitions then apply only when a segment
    /// ends, and their diagonal starts a new segment of the same regime.
    ///
    /// # Errors
    /// Unless there is one valid duration per regime.
    pub fn with_durations(self, regimes: Vec<Duration>, start: Start, end: End) -> Result<Self> {
        validate::length("durations.regimes", regimes.len(), self.regimes(), "regime")?;
        validate::each("durations.regimes", &regimes, Duration::validate)?;
        let lengths = regimes.iter().map(Duration::lengths).collect();
        Ok(Self { durations: Some(Durations { start, end, regimes }), lengths, ..self })
    }

    /// The number of regimes.
    pub fn regimes(&self) -> usize {
        self.initial.len()
    }

    /// The probability of each regime at row 0.
    pub fn initial(&self) -> &[f64] {
        &self.initial
    }

    /// Entry `[i][j]` is the probability of going from `i` to `j`.
    pub fn transitions(&self) -> &[Vec<f64>] {
        &self.transitions
    }

    /// The explicit durations, or `None` for a Markov chain.
    pub fn durations(&self) -> Option<&Durations> {
        self.durations.as_ref()
    }

    /// The mean length of a segment; infinite for a regime that a Markov chain never leaves.
    ///
    /// # Panics
    /// If there is no such regime.
    pub fn mean_duration(&self, regime: usize) -> f64 {
        self.lengths[regime].log_mean().exp()
    }

    pub(crate) fn lengths(&self) -> &[Lengths] {
        &self.lengths
    }

    pub(crate) fn open_start(&self) -> bool {
        self.durations().is_some_and(|durations| durations.start == Start::Ongoing)
    }

    pub(crate) fn open_end(&self) -> bool {
        self.durations().is_none_or(|durations| durations.end == End::Open)
    }

    /// The regime that follows the end of a segment. With [`Chain::lengths`], this describes any chain.
    pub(crate) fn switches(&self) -> Vec<Vec<f64>> {
        let mut rows = self.transitions.clone();
        if self.durations.is_some() {
            return rows;
        }
        for (regime, row) in rows.iter_mut().enumerate() {
            row[regime] = 0.0;
            let total: f64 = row.iter().sum();
            for chance in row.iter_mut().filter(|chance| **chance > 0.0) {
                *chance /= total;
            }
        }
        rows
    }

    /// The transition matrix by columns: entry `[j][i]` is the chance of reaching `j` from `i`.
    pub(crate) fn arrivals(&self) -> Vec<Vec<Wide>> {
        (0..self.regimes())
            .map(|to| self.transitions.iter().map(|row| Wide::new(row[to])).collect())
            .collect()
    }

    /// The same kind of chain with other parameters. `durations` is ignored by a Markov chain.
    pub(crate) fn rebuilt(
        &self,
        initial: Vec<f64>,
        transitions: Vec<Vec<f64>>,
        durations: impl FnOnce(&[Duration]) -> Vec<Duration>,
    ) -> Result<Self> {
        let chain = Self { effects: self.effects.clone(), ..Self::new(initial, transitions)? };
        match self.durations() {
            Some(old) => chain.with_durations(durations(&old.regimes), old.start, old.end),
            None => Ok(chain),
        }
    }

    pub(crate) fn with_transitions(&self, transitions: Vec<Vec<f64>>) -> Result<Self> {
        self.rebuilt(self.initial.clone(), transitions, <[_]>::to_vec)
    }

    /// For a chain that has durations.
    pub(crate) fn with_other_durations(&self, durations: Vec<Duration>) -> Result<Self> {
        self.rebuilt(self.initial.clone(), self.transitions.clone(), |_| durations)
    }

    /// Regime `i` of the result is regime `order[i]` of this chain.
    pub(crate) fn reordered(&self, order: &[usize]) -> Result<Self> {
        let transitions = order.iter().map(|&from| picked(&self.transitions[from], order)).collect();
        let chain =
            self.rebuilt(picked(&self.initial, order), transitions, |durations| picked(durations, order))?;
        Ok(Self { effects: self.effects().map(|effects| effects.reordered(order)), ..chain })
    }
}

/// Summed rather than taken from one, which would lose a tiny chance.
fn leaving(row: &[f64], regime: usize) -> f64 {
    row.iter().enumerate().filter(|(to, _)| *to != regime).map(|(_, chance)| chance).sum()
}
