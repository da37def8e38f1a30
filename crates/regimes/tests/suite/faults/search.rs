//! What the default search finds, the order that it gives, and how it says that it stopped.

use std::ops::ControlFlow;

use regimes::Stopped;
use serde_json::{Value, json};

use super::two_levels;
use crate::families::autoregressive::normal;
use crate::families::{Family, Needs, gaussian};
use crate::support::chains::sticky;
use crate::support::*;

fn assert_found(observations: Value, options: Value) {
    let truth = load(&file(sticky(2, 0.98), observations));
    for seed in seeds(3) {
        let drawn = truth.simulate(1000, seed).unwrap();
        let fit = sound_fit(&drawn.series, &fit_options(merged(&options, json!({"seed": seed}))));
        let agreement = agreement(&path(&fit.model, &drawn.series), &drawn.path());
        assert!(fit.log_likelihood > score(&truth, &drawn.series), "{}", saved(&fit.model));
        assert!(agreement.max(1.0 - agreement) > 0.93, "{agreement}: {}", saved(&fit.model));
    }
}

#[test]
fn regimes_that_differ_only_in_variance_are_found() {
    let mut observations = gaussian::levels(&[0.0, 0.0]);
    observations["regimes"][1]["covariance"] = json!([[25.0]]);
    for family in ["gaussian", "autoregressive"] {
        assert_found(observations.clone(), json!({"family": family}));
    }
}

#[test]
fn regimes_that_differ_only_in_a_lag_are_found() {
    let regimes = [0.9, -0.9]
        .map(|lag| json!({"intercept": [0.0], "coefficients": [[[lag]]], "noise": normal(json!([[1.0]]))}));
    assert_found(
        json!({"family": "autoregressive", "order": 1, "regimes": regimes}),
        json!({"family": "autoregressive"}),
    );
}

pub fn regimes_come_out_in_rising_order_whatever_the_seed(family: &Family) {
    let drawn = load(&family.example_model()).simulate(family.affordable(400).max(250), 3).unwrap();
    for seed in 0..if family.needs == Needs::Nothing { 20 } else { 4 } {
        let durations = family.timed_by("negative-binomial").filter(|_| seed % 5 == 0);
        let options = json!({"seed": seed, "restarts": 6, "durations": durations, "max_iterations": 40});
        let fit = sound_fit(&drawn.series, &family.options_with(options));
        let agreement = agreement(&path(&fit.model, &drawn.series), &drawn.path());
        assert!(agreement > 0.85, "{agreement} with seed {seed}: {}", saved(&fit.model));
    }
}

#[test]
fn a_given_start_keeps_its_order() {
    let (rows, truth) = two_levels(1);
    let start = file(sticky(2, 0.9), gaussian::levels(&[4.0, 1.0]));
    let fit = sound_fit(&series(&rows), &starting_at(&start, json!({})));
    assert!(agreement(&path(&fit.model, &series(&rows)), &truth) < 0.02);
}

#[test]
fn a_cap_on_iterations_is_not_called_convergence() {
    let (series, start) = (series(&two_levels(1).0), file(sticky(2, 0.5), gaussian::levels(&[2.0, 2.1])));
    let capped = [
        starting_at(&start, json!({"max_iterations": 2})),
        fit_options(json!({"max_iterations": 2, "regimes": 4})),
        fit_options(json!({"max_iterations": 2, "regimes": 4, "durations": "poisson"})),
    ];
    for fit in capped.map(|options| sound_fit(&series, &options)) {
        assert_eq!((fit.stopped, fit.iterations, fit.trace.len()), (Stopped::IterationLimit, 2, 2));
        assert_warns(&fit, &["not converged", "`max_iterations`"]);
    }
    assert_eq!(sound_fit(&series, &starting_at(&start, json!({}))).stopped, Stopped::Converged);
}

#[test]
fn an_interrupted_fit_returns_a_usable_model_and_says_so() {
    let series = series(&two_levels(1).0);
    for durations in [None, Some("table"), Some("uniform")] {
        let options = fit_options(json!({"regimes": 3, "durations": durations}));
        let watcher = |progress: regimes::Progress| {
            if progress.iterations < 5 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let fit = regimes::fit_watched(&series, &options, watcher).unwrap();
        assert_eq!(fit.stopped, Stopped::Interrupted);
        if durations.is_some() && fit.model.chain().durations().is_none() {
            assert_warns(&fit, &["before it had learned `durations`"]);
        }
        assert_close(score(&fit.model, &series), fit.log_likelihood, 1e-12, "the score");
        assert_warns(&fit, &["interrupted"]);
    }
}
