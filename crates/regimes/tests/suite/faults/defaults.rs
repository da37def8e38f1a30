//! Fits from nothing but the data, on truths that only their own family can describe.

use regimes::{Fit, Options, Simulation, Stopped};
use serde_json::{Value, json};

use crate::families::autoregressive::normal;
use crate::families::gaussian::levels;
use crate::support::chains::sticky;
use crate::support::parameters::at;
use crate::support::*;

/// The fit must converge above the truth's likelihood, and have nothing to warn of.
fn fitted(truth: &Value, rows: usize, seed: u64, options: Value) -> (Fit, Simulation) {
    let drawn = load(truth).simulate(rows, seed).unwrap();
    let fit = sound_fit(&drawn.series, &fit_options(merged(&options, json!({"seed": seed}))));
    let (gain, found) = (fit.log_likelihood - score(&load(truth), &drawn.series), saved(&fit.model));
    assert!(gain > 0.0, "{gain} above the truth, seed {seed}: {found}");
    assert_eq!((fit.stopped, &fit.warnings[..]), (Stopped::Converged, &[][..]), "seed {seed}: {found}");
    (fit, drawn)
}

/// Two regimes, in either order.
fn assert_path_found((fit, drawn): &(Fit, Simulation)) {
    let agreement = agreement(&path(&fit.model, &drawn.series), &drawn.path());
    assert!(agreement.max(1.0 - agreement) > 0.9, "{agreement}: {}", saved(&fit.model));
}

fn assert_starts_found((fit, drawn): &(Fit, Simulation)) {
    let found = fit.model.segment(&drawn.series, &Options::default()).unwrap().segments;
    let is_found = |start: usize| found.iter().any(|segment| segment.start.abs_diff(start) <= 2);
    let hits = drawn.segments.iter().filter(|segment| is_found(segment.start)).count();
    let most = found.len().max(drawn.segments.len());
    assert!(5 * hits >= 4 * most, "{hits} of {most}: {}", saved(&fit.model));
}

/// Any regime may follow any, itself included.
fn repeating(regimes: usize, duration: Value) -> Value {
    let durations = json!({"start": "ongoing", "regimes": vec![duration; regimes]});
    merged(&sticky(regimes, 1.0 / regimes as f64), json!({"durations": durations}))
}

fn about(mean: usize) -> Value {
    json!({"family": "poisson", "min": 1, "max": 2 * mean, "rate": mean - 1})
}

fn trends(slopes: &[f64]) -> Value {
    let regime = |slope: &f64| json!({"columns": [{"mean": [0.0, slope], "covariance": [[400.0, 0.0], [0.0, 0.02]], "shape": 4.0, "scale": 3.0}]});
    json!({"family": "trend", "degree": 1, "regimes": slopes.iter().map(regime).collect::<Vec<_>>()})
}

fn templates(shapes: &[[f64; 5]]) -> Value {
    let regime = |knots: &[f64; 5]| json!({"knots": column(*knots), "covariance": [[0.1]]});
    json!({"family": "template", "regimes": shapes.iter().map(regime).collect::<Vec<_>>()})
}

fn lagged(regimes: impl IntoIterator<Item = Value>, others: Value) -> Value {
    let regimes: Vec<_> = regimes.into_iter().collect();
    merged(&json!({"family": "autoregressive", "order": 1, "regimes": regimes}), others)
}

#[test]
fn rising_and_falling_trends_are_told_apart() {
    for seed in seeds(1) {
        let truth = file(sticky(2, 0.97), trends(&[-0.5, 0.5]));
        assert_path_found(&fitted(&truth, 800, seed, json!({"family": "trend"})));
    }
}

#[test]
fn trends_with_durations_may_follow_themselves() {
    for seed in seeds(1) {
        let truth = file(repeating(2, about(25)), trends(&[-0.5, 0.5]));
        let found = fitted(&truth, 800, seed, json!({"family": "trend", "durations": "poisson"}));
        assert_path_found(&found);
        assert_starts_found(&found);
    }
}

#[test]
fn one_trend_with_geometric_durations_finds_the_changes() {
    let truth =
        file(repeating(1, json!({"family": "geometric", "min": 1, "probability": 0.02})), trends(&[0.0]));
    for (seed, rows) in seeds(2).zip([500, 2500].into_iter().cycle()) {
        let options = json!({"family": "trend", "regimes": 1, "durations": "geometric"});
        assert_starts_found(&fitted(&truth, rows, seed, options));
    }
}

#[test]
fn one_repeated_shape_is_found() {
    for (seed, length) in seeds(2).zip([20, 40].into_iter().cycle()) {
        let truth = file(repeating(1, about(length)), templates(&[[0.0, 4.0, 1.0, -2.0, 0.0]]));
        assert_starts_found(&fitted(&truth, 10 * length, seed, json!({"family": "template", "regimes": 1})));
    }
}

#[test]
fn several_shapes_of_one_level_are_told_apart() {
    let shapes = [[0.0, 4.0, 0.0, -4.0, 0.0], [0.0, -2.0, 4.0, -2.0, 0.0], [-3.0, -1.5, 0.0, 1.5, 3.0]];
    for (seed, regimes) in seeds(2).zip([2, 3].into_iter().cycle()) {
        let truth = file(repeating(regimes, about(20)), templates(&shapes[..regimes]));
        assert_starts_found(&fitted(&truth, 500, seed, json!({"family": "template", "regimes": regimes})));
    }
}

#[test]
fn regimes_that_differ_only_in_a_lag_are_found_under_skewed_or_heavy_noise() {
    let noises = [
        (json!({"family": "gamma", "shape": [2.5], "scale": [0.6]}), -1.5, "shape/0"),
        (json!({"family": "student", "scale": [[1.0]], "freedom": 2.5}), 0.0, "freedom"),
    ];
    for (noise, intercept, tail) in noises {
        let regimes = [0.8, -0.8]
            .map(|lag| json!({"intercept": [intercept], "coefficients": [[[lag]]], "noise": noise}));
        let truth = file(sticky(2, 0.98), lagged(regimes, json!({})));
        for seed in seeds(2) {
            let found =
                fitted(&truth, 1500, seed, json!({"family": "autoregressive", "noise": noise["family"]}));
            assert_path_found(&found);
            let tail = at(&saved(&found.0.model), &format!("/observations/regimes/0/noise/{tail}"));
            assert_close(tail, 2.5, 0.35, &noise);
        }
    }
}

#[test]
fn regimes_that_differ_only_in_a_square_are_found() {
    let regimes = [-1.0, 1.0].map(|sign| {
        json!({"intercept": [sign], "coefficients": [[[0.0]]], "products": [[-1.3 * sign]], "noise": normal(json!([[0.0004]]))})
    });
    let truth = file(sticky(2, 0.98), lagged(regimes, json!({"degree": 2})));
    for seed in seeds(2) {
        assert_path_found(&fitted(&truth, 600, seed, json!({"family": "autoregressive", "degree": 2})));
    }
}

#[test]
fn the_resets_of_one_regime_are_found() {
    let opening = json!({"intercept": [10.0], "coefficients": [], "noise": normal(json!([[4.0]]))});
    let decay = json!({"intercept": [0.0], "coefficients": [[[0.85]]], "noise": normal(json!([[0.1]])), "opening": [opening]});
    let truth = file(repeating(1, about(25)), lagged([decay], json!({"reset": true})));
    for (seed, durations) in seeds(2).zip(["poisson", "negative-binomial"].into_iter().cycle()) {
        let options =
            json!({"family": "autoregressive", "reset": true, "regimes": 1, "durations": durations});
        assert_starts_found(&fitted(&truth, 800, seed, options));
    }
}

#[test]
fn regimes_that_differ_only_in_their_links_are_found() {
    let regimes = [0.95, 0.05].map(|stay| {
        json!({"weights": [0.5, 0.5], "links": sticky(2, stay)["transitions"], "components": levels(&[0.0, 6.0])["regimes"]})
    });
    let truth = file(sticky(2, 0.98), json!({"family": "mixture", "regimes": regimes}));
    for seed in seeds(1).map(|seed| seed + 1) {
        assert_path_found(&fitted(&truth, 800, seed, json!({"family": "mixture", "linked": true})));
    }
}

/// A Markov chain follows every blip, so its runs give a first cap of 20.
#[test]
fn a_default_cap_doubles_until_it_has_room() {
    let (mut draw, truth): (_, Vec<usize>) =
        (draw::Draw::new(1), (0..600).map(|row| row / 100 % 2).collect());
    let level = |(row, &regime): (usize, &usize)| 6.0 * f64::from((regime == 1) != (row % 10 == 4));
    let series = series(&column(truth.iter().enumerate().map(|row| level(row) + 0.7 * draw.normal())));
    let fit = sound_fit(&series, &fit_options(json!({"durations": "negative-binomial", "min_duration": 10})));
    let longest = fit.model.chain().durations().unwrap().regimes[0].max().unwrap();
    assert!(agreement(&path(&fit.model, &series), &truth) > 0.97, "{}", saved(&fit.model));
    assert!(longest == 160 && fit.warnings.is_empty(), "{longest}: {:?}", fit.warnings);
}
