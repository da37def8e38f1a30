//! Regimes that empty or collapse, and data from which no covariance can be learned.

use regimes::ErrorKind;
use serde_json::{Value, json};

use super::two_levels;
use crate::families::autoregressive::normal;
use crate::families::gaussian::levels;
use crate::families::{Family, continuous};
use crate::support::chains::sticky;
use crate::support::draw::Draw;
use crate::support::parameters::{at, field, parameters, pointers};
use crate::support::*;

/// Models of one column with a regime at each level, of every continuous family, on both kinds of chain.
fn starts_at(means: &[f64]) -> Vec<Value> {
    let each = |regime: &dyn Fn(f64) -> Value| means.iter().copied().map(regime).collect::<Vec<_>>();
    let mixture = |mean: f64| json!({"weights": [0.5, 0.5], "components": levels(&[mean - 0.5, mean + 0.5])["regimes"]});
    let linked = |mean| merged(&mixture(mean), json!({"links": [[0.6, 0.4], [0.4, 0.6]]}));
    let lagged =
        |mean: f64, noise: Value| json!({"intercept": [mean], "coefficients": [[[0.0]]], "noise": noise});
    let plain = |mean| lagged(mean, normal(json!([[1.0]])));
    let student = |mean| lagged(mean, json!({"family": "student", "scale": [[1.0]], "freedom": 8.0}));
    let gamma = |mean| lagged(mean - 10.0, json!({"family": "gamma", "shape": [100.0], "scale": [0.1]}));
    let reset =
        |mean| merged(&plain(mean), json!({"opening": [merged(&plain(mean), json!({"coefficients": []}))]}));
    let trend =
        |mean| json!({"columns": [{"mean": [mean], "covariance": [[0.2]], "shape": 5.0, "scale": 5.0}]});
    let template = |mean| json!({"knots": [[mean], [mean]], "covariance": [[1.0]]});
    let hamilton = |mean| json!({"mean": mean, "coefficients": [0.0], "variance": 1.0});
    let families = [
        levels(means),
        json!({"family": "mixture", "regimes": each(&mixture)}),
        json!({"family": "mixture", "regimes": each(&linked)}),
        json!({"family": "autoregressive", "order": 1, "regimes": each(&plain)}),
        json!({"family": "autoregressive", "order": 1, "regimes": each(&student)}),
        json!({"family": "autoregressive", "order": 1, "regimes": each(&gamma)}),
        json!({"family": "autoregressive", "order": 1, "reset": true, "regimes": each(&reset)}),
        json!({"family": "trend", "degree": 0, "regimes": each(&trend)}),
        json!({"family": "template", "regimes": each(&template)}),
        json!({"family": "hamilton", "order": 1, "regimes": each(&hamilton)}),
    ];
    on_both_chains(means.len(), &families)
}

fn on_both_chains(regimes: usize, families: &[Value]) -> Vec<Value> {
    let lengths = vec![
        json!({"family": "negative-binomial", "min": 1, "max": 60, "successes": 1.0, "probability": 0.1});
        regimes
    ];
    let timed = merged(&sticky(regimes, 0.5), json!({"durations": {"regimes": lengths}}));
    let chains = [sticky(regimes, 0.9), timed];
    let all = families.iter().flat_map(|family| chains.clone().map(|chain| file(chain, family.clone())));
    let unsuited = |model: &Value| if model["durations"].is_object() { "hamilton" } else { "template" };
    all.filter(|model| model["observations"]["family"] != unsuited(model)).collect()
}

fn rates(rates: &[f64]) -> Value {
    json!({"family": "poisson", "regimes": rates.iter().map(|rate| json!({"rate": [rate]})).collect::<Vec<_>>()})
}

#[test]
fn a_regime_seen_only_on_the_last_row_keeps_a_distribution_and_is_named() {
    let draw = &mut Draw::new(1);
    let numbers = column(draw.normals(200).into_iter().chain([1000.0]));
    let counts = column(draw.several(200, |draw| draw.whole(0, 3) as f64).into_iter().chain([1000.0]));
    let symbols = json!({"family": "categorical", "symbols": ["0", "1", "2", "3", "1000"],
        "regimes": [{"probabilities": [0.25, 0.25, 0.25, 0.25, 0.0]}, {"probabilities": [0.0, 0.0, 0.0, 0.0, 1.0]}]});
    for (rows, starts) in
        [(numbers, starts_at(&[0.0, 1000.0])), (counts, on_both_chains(2, &[rates(&[1.0, 1000.0]), symbols]))]
    {
        for start in starts {
            let fit = sound_fit(&series(&rows), &starting_at(&start, json!({"max_iterations": 50})));
            assert_close(fit.model.chain().transitions()[1].iter().sum(), 1.0, 1e-12, &start);
            assert_warns(&fit, &["regime 1"]);
        }
    }
}

#[test]
fn a_regime_that_starts_far_away_is_reported_empty_and_harms_no_other() {
    let (rows, truth) = two_levels(1);
    let counts = column(rows.iter().map(|row| (3.0 * row[0] + 4.0).round().max(0.0)));
    for (rows, starts) in
        [(rows, starts_at(&[1.0, 4.0, 1e6])), (counts, on_both_chains(3, &[rates(&[6.0, 15.0, 1e6])]))]
    {
        for start in starts {
            let fit = sound_fit(&series(&rows), &starting_at(&start, json!({"max_iterations": 50})));
            assert!(agreement(&path(&fit.model, &series(&rows)), &truth) > 0.97, "{start}");
            assert!(fit.degenerate && fit.shares[2] < 0.01, "{start}");
            assert_warns(&fit, &["regime 2", "empty"]);
        }
    }
}

#[test]
fn a_regime_that_holds_only_a_gap_is_reported_empty() {
    let rows = column((0..200).map(|row| if row < 50 { f64::NAN } else { f64::from(row * row % 7 % 3) }));
    let symbols = json!({"family": "categorical", "symbols": ["0", "1", "2", "3"],
        "regimes": [{"probabilities": [0.3, 0.3, 0.4, 0.0]}, {"probabilities": [0.0, 0.0, 0.0, 1.0]}]});
    for start in [starts_at(&[1.0, 1e6]), on_both_chains(2, &[rates(&[1.0, 1e6]), symbols])].concat() {
        let options = json!({"max_iterations": 3, "fix": ["initial", "transitions"]});
        let fit = sound_fit(&series(&rows), &starting_at(&start, options));
        assert!(fit.degenerate && fit.shares[1] > 0.02, "{:?}: {start}", fit.shares);
        assert_warns(&fit, &["regime 1 is empty"]);
    }
}

#[test]
fn a_component_that_starts_far_away_is_reported_empty_and_harms_no_other() {
    let regime = |means: [f64; 2]| json!({"weights": [0.5, 0.5], "components": levels(&means)["regimes"]});
    let start = file(
        sticky(2, 0.9),
        json!({"family": "mixture", "regimes": [regime([0.5, 1.0]), regime([4.0, 1e6])]}),
    );
    let fit = sound_fit(&series(&two_levels(1).0), &starting_at(&start, json!({"max_iterations": 50})));
    assert_close(
        at(&saved(&fit.model), "/observations/regimes/1/components/0/mean/0"),
        5.0,
        0.04,
        "the mean",
    );
    assert!(fit.degenerate);
    assert_warns(&fit, &["component 1 of regime 1", "empty"]);
}

fn zeros_then_noise(scale: f64) -> Rows {
    column(
        vec![0.0; 100]
            .into_iter()
            .chain(Draw::new(3).normals(400).into_iter().map(|noise| scale * (3.0 + noise))),
    )
}

fn least_variance(model: &regimes::Model) -> f64 {
    let model = saved(model);
    let variance = |pointer: &String| {
        let part = model.pointer(pointer).unwrap();
        match (&part["shape"], &part["scale"]) {
            (Value::Array(shapes), scales) => Some(number(&shapes[0]) * number(&scales[0]).powi(2)),
            (Value::Number(_), scale) => Some(number(scale) / number(&part["shape"])),
            (_, scale) => {
                scale[0][0].as_f64().or(part["covariance"][0][0].as_f64()).or(part["variance"].as_f64())
            }
        }
    };
    pointers(&model).iter().filter_map(variance).reduce(f64::min).unwrap()
}

#[test]
fn the_variance_floor_holds_after_every_iteration() {
    let series = series(&zeros_then_noise(1.0));
    for start in starts_at(&[0.0, 3.0]) {
        let after = |iterations| {
            sound_fit(&series, &starting_at(&start, json!({"max_iterations": iterations, "tolerance": 0})))
        };
        let last = after(50);
        let floor = least_variance(&last.model);
        assert!((1e-10..1e-6).contains(&floor) && last.degenerate, "{floor}: {start}");
        assert_warns(&last, &["regime 0", "floor"]);
        (1..10).for_each(|iterations| {
            assert!(least_variance(&after(iterations).model) >= floor * (1.0 - 1e-12), "{start}")
        });
    }
}

pub fn a_real_constant_stretch_is_found_with_a_floor_that_follows_the_scale(family: &Family) {
    if family.is_continuous {
        let floors = [1.0, 1e-6, 1e6].map(|scale| {
            let series = series(&zeros_then_noise(scale));
            let longest = (!family.takes_markov_chains()).then_some(15);
            let options =
                family.options_with(json!({"restarts": 12, "max_iterations": 60, "max_duration": longest}));
            let fit = sound_fit(&series, &options);
            let truth = path_of(&[(0, 100), (1, 400)]);
            // The best path of linked components may stay in one regime, so the smoother is the judge.
            let found = fit.model.smooth(&series, &regimes::Options::default()).unwrap().most_probable();
            assert!(fit.degenerate && agreement(&found, &truth) > 0.99, "{}", saved(&fit.model));
            least_variance(&fit.model) / (scale * scale)
        });
        assert_all_close(&floors.map(|floor| floor / floors[0]), &[1.0; 3], 1e-6, (family.options)());
    }
}

#[test]
fn a_sound_fit_beats_one_that_collapses_onto_scattered_ties() {
    let (mut rows, _) = two_levels(2);
    rows.iter_mut().step_by(25).for_each(|row| row[0] = 2.5);
    let mut spike = levels(&[0.0, 2.5, 5.0]);
    spike["regimes"][1]["covariance"] = json!([[1e-4]]);
    let collapsed = sound_fit(&series(&rows), &starting_at(&file(sticky(3, 0.5), spike), json!({})));
    let searched = sound_fit(&series(&rows), &fit_options(json!({"regimes": 3})));
    assert!(collapsed.degenerate && collapsed.log_likelihood > searched.log_likelihood);
    assert!(!searched.degenerate, "{:?}", searched.warnings);
}

#[test]
fn a_frozen_stretch_of_an_autoregression_gives_finite_parameters_and_a_warning() {
    let (draw, mut rows) = (&mut Draw::new(4), vec![vec![0.0; 3]]);
    for row in 1..600 {
        let next = |cell: &f64| if (200..400).contains(&row) { *cell } else { 0.6 * cell + draw.normal() };
        rows.push(rows[row - 1].iter().map(next).collect());
    }
    for (regimes, diagonal) in [(2, false), (2, true), (12, false)] {
        let options =
            json!({"family": "autoregressive", "regimes": regimes, "diagonal": diagonal, "restarts": 8});
        let fit = sound_fit(&series(&rows), &fit_options(options));
        let model = saved(&fit.model);
        assert!(
            fit.degenerate && parameters(&model, "").iter().any(|pointer| field(pointer) == "coefficients")
        );
        assert_warns(&fit, &["regime", "floor"]);
    }
}

fn with_second_column(cell: fn(f64) -> f64) -> regimes::Series<'static> {
    let rows: Rows = two_levels(1).0.iter().map(|row| vec![row[0], cell(row[0])]).collect();
    series(&rows).with_names(["level", "extra"]).unwrap()
}

#[test]
fn a_constant_or_empty_column_is_named() {
    for family in continuous() {
        let fit = |cell| regimes::fit(&with_second_column(cell), &family.options_with(json!({})));
        assert_refused(fit(|_| 7.0), ErrorKind::Data, &["\"extra\"", "constant"]);
        assert_refused(fit(|_| f64::NAN), ErrorKind::Data, &["\"extra\"", "no values"]);
    }
}

#[test]
fn a_copied_column_is_named_unless_the_columns_are_independent() {
    for family in continuous() {
        for copy in [|cell| cell, |cell| 1.8 * cell + 32.0] {
            let series = with_second_column(copy);
            // A ready-made structure gives each column a state and a noise of its own, and takes a copy.
            let options =
                family.options_with(json!({"restarts": 8, "max_iterations": 40, "structure": null}));
            if family.has_independent_columns() {
                assert!(
                    agreement(&path(&sound_fit(&series, &options).model, &series), &two_levels(1).1) > 0.98
                );
            } else {
                assert_refused(regimes::fit(&series, &options), ErrorKind::Data, &["\"extra\"", "copy"]);
            }
        }
    }
}

#[test]
fn too_few_rows_for_the_columns_is_an_error_that_counts_them() {
    let series = series(&Draw::new(5).several(4, |draw| draw.normals(50)));
    for family in continuous().filter(|family| !family.has_independent_columns()) {
        let options = family.options_with(json!({"degree": null}));
        let count = if options.structure.is_some() { "50 hidden dimensions" } else { "50 column" };
        assert_refused(regimes::fit(&series, &options), ErrorKind::Data, &["rows", count]);
    }
}

#[test]
fn regimes_that_come_out_the_same_draw_a_warning() {
    let noise = Draw::new(1).normals(60).into_iter().enumerate();
    let series = series(&column(noise.map(|(row, noise)| noise + 6.0 * f64::from(row >= 30))));
    for (means, are_same) in [([3.0, 3.0], true), ([2.0, 4.0], false)] {
        let fit = sound_fit(&series, &starting_at(&file(sticky(2, 0.9), levels(&means)), json!({})));
        assert_eq!(fit.warnings.iter().any(|own| own.starts_with("regimes 0 and 1 are the same")), are_same);
    }
}
