//! Data and starts that are known to break fits, with and without reset.

use regimes::{Fit, Options, Series};
use serde_json::{Value, json};

use crate::models::*;
use crate::support::chains::sticky;
use crate::support::draw::Draw;
use crate::support::*;

fn around(level: f64) -> Value {
    merged(&scalar(0.5, 0.2, 0.8), json!({"offset": [level]}))
}

/// Levels of 0 and 5 in turn, with their regimes.
fn two_levels() -> (Vec<f64>, Vec<usize>) {
    let regimes: Vec<usize> = (0..200).map(|row| row / 25 % 2).collect();
    let values = Draw::new(1).normals(200).into_iter().zip(&regimes);
    (values.map(|(noise, &regime)| noise + 5.0 * regime as f64).collect(), regimes)
}

/// A few iterations, after which the model must save, load and give the same finite score.
fn climbed(start: &Value, series: &Series, iterations: usize) -> Fit {
    let fit = regimes::fit(series, &starting_at(start, json!({"max_iterations": iterations}))).unwrap();
    assert!(fit.log_likelihood.is_finite());
    assert_close(score(&load(&saved(&fit.model)), series), fit.log_likelihood, 1e-6, "reopened");
    for row in fit.model.chain().transitions() {
        assert_close(row.iter().sum(), 1.0, 1e-12, "a row of transitions");
    }
    fit
}

#[test]
fn a_regime_on_one_last_outlier_is_named() {
    let series = series(&column([Draw::new(1).normals(200), vec![1000.0]].concat()));
    for reset in [false, true] {
        let start = state_space(sticky(2, 0.95), reset, &[around(0.0), around(1000.0)]);
        assert_warns(&climbed(&start, &series, 5), &["regime 1"]);
    }
}

#[test]
fn a_regime_that_starts_far_away_is_reported_and_spoils_no_other() {
    let (values, truth) = two_levels();
    let series = series(&column(values));
    for reset in [false, true] {
        let fit = climbed(&state_space(sticky(3, 0.9), reset, &[0.5, 4.0, 1e6].map(around)), &series, 5);
        assert_warns(&fit, &["regime 2"]);
        assert!(fit.degenerate && agreement(&path(&fit.model, &series), &truth) > 0.97);
    }
}

#[test]
fn a_frozen_stretch_ends_at_a_floor_and_says_so() {
    let moving = Draw::new(1).normals(80).into_iter().map(|noise| 3.0 + noise);
    let series = series(&column(std::iter::repeat_n(0.0, 40).chain(moving)));
    for reset in [false, true] {
        let fit = climbed(&state_space(sticky(2, 0.95), reset, &[0.0, 3.0].map(around)), &series, 60);
        assert!(fit.degenerate);
        assert_warns(&fit, &["regime 0", "floor"]);
    }
}

/// The kit checks this with reset.
#[test]
fn without_reset_geometric_durations_give_the_answers_of_the_markov_chain() {
    let (series, systems) = (series(&column(two_levels().0)), [0.0, 5.0].map(around));
    let lengths = vec![json!({"family": "geometric", "min": 1, "probability": 0.05}); 2];
    let timed = json!({"durations": {"start": "fresh", "end": "open", "regimes": lengths}});
    let [found, wanted] = [merged(&sticky(2, 0.0), timed), sticky(2, 0.95)].map(|chain| {
        load(&state_space(chain, false, &systems)).smooth(&series, &Options::default()).unwrap()
    });
    assert_close(found.log_likelihood, wanted.log_likelihood, 1e-10, "the log-likelihood");
    assert_all_close(&found.probabilities, &wanted.probabilities, 1e-9, "the regimes");
}
