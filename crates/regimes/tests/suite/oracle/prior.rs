//! A model file's chain, straight from its definition.

use serde_json::Value;

use super::log_sum;
use crate::support::{list, matrix, number, vector, whole};

/// Geometric lengths are listed until what is left is this many nats down: below rounding.
const TAIL: f64 = 45.0;

pub struct Prior {
    pub initial: Vec<f64>,
    pub transitions: Vec<Vec<f64>>,
    /// For each regime, the log-probability of each whole length from 0. `None` for a Markov chain.
    pub lengths: Option<Vec<Vec<f64>>>,
    pub ongoing: bool,
    pub complete: bool,
}

impl Prior {
    /// It serves sequences of up to `rows` rows.
    pub fn new(model: &Value, rows: usize) -> Self {
        let durations = model.get("durations");
        let lengths = |all: &Value| list(&all["regimes"]).iter().map(|one| log_lengths(one, rows)).collect();
        Self {
            initial: vector(&model["initial"]),
            transitions: matrix(&model["transitions"]),
            lengths: durations.map(lengths),
            ongoing: durations.is_some_and(|durations| durations["start"] != "fresh"),
            complete: durations.is_some_and(|durations| durations["end"] == "complete"),
        }
    }

    pub fn regimes(&self) -> usize {
        self.initial.len()
    }

    /// The log-probability of a segment's regime, given that of the one before.
    pub fn entering(&self, previous: Option<usize>, regime: usize) -> f64 {
        match previous {
            None => self.initial[regime].ln(),
            Some(previous) if previous == regime && self.lengths.is_none() => f64::NEG_INFINITY,
            Some(previous) => self.transitions[previous][regime].ln(),
        }
    }

    /// In a Markov chain, the log-probability of staying this many times.
    pub fn staying(&self, regime: usize, times: usize) -> f64 {
        if times == 0 { 0.0 } else { times as f64 * self.transitions[regime][regime].ln() }
    }
}

pub fn mean_length(log_lengths: &[f64]) -> f64 {
    log_lengths.iter().enumerate().map(|(length, log)| length as f64 * log.exp()).sum()
}

pub fn log_factorial(count: f64) -> f64 {
    libm::lgamma(count + 1.0)
}

/// The logarithm of a power, in which 0⁰ is 1.
pub fn log_power(base: f64, exponent: f64) -> f64 {
    if exponent == 0.0 { 0.0 } else { exponent * base.ln() }
}

fn log_lengths(duration: &Value, rows: usize) -> Vec<f64> {
    let (min, get) = (whole(&duration["min"]), |field: &str| number(&duration[field]));
    let up_to = |last: usize, log: &dyn Fn(f64) -> f64| (0..=last).map(|count| log(count as f64)).collect();
    let spread = || whole(&duration["max"]) - min;
    let logs: Vec<f64> = match duration["family"].as_str().unwrap() {
        "table" => vector(&duration["probabilities"]).into_iter().map(f64::ln).collect(),
        "uniform" => up_to(spread(), &|_| 0.0),
        "geometric" => {
            let failure = 1.0 - get("probability");
            up_to(rows + (TAIL / -failure.ln()) as usize, &|count| log_power(failure, count))
        }
        "poisson" => up_to(spread(), &|count| log_power(get("rate"), count) - log_factorial(count)),
        "negative-binomial" => up_to(spread(), &|count| {
            libm::lgamma(count + get("successes")) - log_factorial(count)
                + log_power(1.0 - get("probability"), count)
        }),
        other => panic!("the oracle has no {other} durations"),
    };
    let total = log_sum(logs.iter().copied());
    std::iter::repeat_n(f64::NEG_INFINITY, min).chain(logs.iter().map(|log| log - total)).collect()
}
