//! The independences that the recursions rely on, in the models' own networks.

use std::ops::Range;

use regimes::graph::Network;
use regimes::{Counts, ErrorKind, Model};
use serde_json::{Value, json};

use super::independent;
use crate::support::{assert_refused, file, load, merged};

const ROWS: usize = 8;
const COUNTS: [(Counts, &str); 2] = [(Counts::Increasing, "age"), (Counts::Decreasing, "time_left")];

/// Two like regimes; on a Markov chain unless `boundaries` are given.
fn model((family, regime): (Value, Value), boundaries: Option<(&str, &str)>) -> Model {
    let mut chain = json!({"initial": [0.5, 0.5], "transitions": [[0.5, 0.5], [0.5, 0.5]]});
    if let Some((start, end)) = boundaries {
        let duration = json!({"family": "uniform", "min": 1, "max": 9});
        chain["durations"] = json!({"start": start, "end": end, "regimes": [duration, duration]});
    }
    load(&file(chain, merged(&family, json!({"regimes": [regime, regime]}))))
}

fn markov(family: (Value, Value)) -> Network {
    model(family, None).network(ROWS, None).unwrap()
}

fn timed(family: (Value, Value), counts: Counts) -> Network {
    model(family, Some(("ongoing", "open"))).network(ROWS, Some(counts)).unwrap()
}

fn gaussian() -> (Value, Value) {
    (json!({"family": "gaussian"}), json!({"mean": [0], "covariance": [[1]]}))
}

fn regression(order: usize) -> Value {
    json!({"intercept": [0], "coefficients": vec![[[0.1]]; order],
        "noise": {"family": "gaussian", "covariance": [[1]]}})
}

fn autoregression(order: usize) -> (Value, Value) {
    (json!({"family": "autoregressive", "order": order}), regression(order))
}

fn reset() -> (Value, Value) {
    let (family, regime) = autoregression(1);
    (merged(&family, json!({"reset": true})), merged(&regime, json!({"opening": [regression(0)]})))
}

fn mixture(more: Value) -> (Value, Value) {
    let regime = json!({"weights": [0.5, 0.5], "components": [gaussian().1, gaussian().1]});
    (json!({"family": "mixture"}), merged(&regime, more))
}

fn trend() -> (Value, Value) {
    let column = json!({"mean": [0], "covariance": [[1]], "shape": 2, "scale": 1});
    (json!({"family": "trend", "degree": 0}), json!({"columns": [column]}))
}

fn template() -> (Value, Value) {
    (json!({"family": "template"}), json!({"knots": [[0], [1]], "covariance": [[1]]}))
}

/// The nodes of these variables in these rows.
fn at(variables: &str, rows: Range<usize>) -> String {
    rows.flat_map(|row| variables.split_whitespace().map(move |name| format!("{name}_{row} "))).collect()
}

fn parents(network: &Network, node: &str) -> String {
    let mut parents: Vec<_> = network.edges().filter(|edge| edge.1 == node).map(|edge| edge.0).collect();
    parents.sort();
    parents.join(" ")
}

/// The hidden `state` of row 4 and the `lags` rows up to it carry all that the past says of the future, as
/// the forward and backward recursions need, and none of them can be spared.
#[track_caller]
fn assert_carries_the_past(network: &Network, state: &str, lags: usize) {
    let past = at(state, 0..4) + &at("observation", 0..5 - lags);
    let future = at(state, 5..ROWS) + &at("observation", 5..ROWS);
    let carried = at(state, 4..5) + &at("observation", 5 - lags..5);
    assert!(independent(network, &past, &future, &carried));
    for spared in carried.split_whitespace() {
        assert!(!independent(network, spared, &future, &carried.replace(spared, "")), "{spared}");
    }
    // The next state needs no row, so a sequential smoother reads no data.
    assert!(independent(network, &at(state, 5..6), &at("observation", 0..5), &at(state, 4..5)));
    let known = at(state, 5..6) + &at("observation", 0..5);
    assert!(independent(network, &at(state, 4..5), &at("observation", 5..ROWS), &known));
    assert_eq!(network.nodes().len(), ROWS * (state.split_whitespace().count() + 1));
}

#[test]
fn a_hidden_markov_model() {
    let network = markov(gaussian());
    assert_carries_the_past(&network, "regime", 0);
    let others = at("observation", 0..4) + &at("observation", 5..ROWS);
    assert!(independent(&network, "observation_4", &others, "regime_4"));
    assert!(!independent(&network, "observation_3", "observation_5", "observation_4"));
    assert_eq!(markov(mixture(json!({}))), network);
}

#[test]
fn an_autoregression_carries_its_lags() {
    for order in 1..=3 {
        let network = markov(autoregression(order));
        assert_carries_the_past(&network, "regime", order);
        assert!(!independent(&network, "regime_5", "observation_4", "regime_4 observation_5"));
    }
}

#[test]
fn durations_carry_a_count_that_the_rows_do_not_read() {
    for (counts, count) in COUNTS {
        assert_carries_the_past(&timed(gaussian(), counts), &format!("regime {count}"), 0);
        let network = timed(autoregression(2), counts);
        assert_carries_the_past(&network, &format!("regime {count}"), 2);
        let given = "regime_4 observation_2 observation_3";
        assert!(independent(&network, "observation_4", &at(count, 4..5), given));
    }
}

#[test]
fn each_regime_has_its_own_durations() {
    let (ages, times_left) = (timed(gaussian(), Counts::Increasing), timed(gaussian(), Counts::Decreasing));
    assert_eq!(parents(&ages, "age_4"), "age_3 regime_3");
    assert_eq!(parents(&ages, "regime_4"), "age_4 regime_3");
    assert_eq!(parents(&times_left, "time_left_4"), "regime_4 time_left_3");
    assert_eq!(parents(&times_left, "regime_4"), "regime_3 time_left_3");
}

#[test]
fn a_linked_mixture_carries_its_component() {
    let linked = || mixture(json!({"links": [[0.9, 0.1], [0.2, 0.8]]}));
    assert_carries_the_past(&markov(linked()), "regime component", 0);
    for (counts, count) in COUNTS {
        assert_carries_the_past(&timed(linked(), counts), &format!("regime component {count}"), 0);
    }
}

#[test]
fn a_reset_needs_an_age_or_else_a_length_too() {
    for network in [markov(reset()), timed(reset(), Counts::Increasing)] {
        assert_carries_the_past(&network, "regime age", 1);
        assert!(!independent(&network, "observation_4", "age_4", "regime_4 observation_3"));
    }
    assert_carries_the_past(&timed(reset(), Counts::Decreasing), "regime length time_left", 1);
}

#[test]
fn the_rows_of_a_segment_are_not_markov() {
    for network in [markov(trend()), timed(trend(), Counts::Increasing)] {
        assert_carries_the_past(&network, "regime age", 5);
    }
    assert_carries_the_past(&timed(trend(), Counts::Decreasing), "regime length time_left", 5);
    for (counts, count) in COUNTS {
        let network = timed(template(), counts);
        assert_carries_the_past(&network, &format!("regime length {count}"), 5);
        let given = at(&format!("regime {count}"), 4..5) + &at("observation", 0..4);
        assert!(!independent(&network, "observation_4", "length_4", &given));
    }
}

#[test]
fn the_boundaries_shape_the_first_and_last_rows() {
    let network = |family, start, end, counts| model(family, Some((start, end))).network(3, counts).unwrap();
    assert!(independent(&network(gaussian(), "fresh", "open", None), "age_0", "regime_0", ""));
    assert!(!independent(&network(gaussian(), "ongoing", "open", None), "age_0", "regime_0", ""));
    assert_eq!(parents(&network(template(), "ongoing", "open", None), "age_0"), "length_0");
    for (family, counts, wanted) in [
        (gaussian(), Counts::Increasing, "age_2 regime_2"),
        (gaussian(), Counts::Decreasing, "time_left_2"),
        (template(), Counts::Increasing, "age_2 length_2"),
    ] {
        assert_eq!(parents(&network(family, "fresh", "complete", Some(counts)), "end"), wanted);
    }
}

#[test]
fn bad_requests_are_refused() {
    let plain = model(gaussian(), None);
    assert_refused(plain.network(0, None), ErrorKind::Options, &["`rows` is 0"]);
    assert_refused(plain.network(usize::MAX, None), ErrorKind::Options, &["from 1 to"]);
    assert_refused(plain.network(3, Some(Counts::Decreasing)), ErrorKind::Options, &["no durations"]);
    assert_refused(model(trend(), None).network(5000, None), ErrorKind::Options, &["edges; give at most 44"]);
}
