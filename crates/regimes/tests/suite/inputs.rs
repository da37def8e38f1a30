//! Fits from nothing with inputs, and the inputs that are refused. The kit has their likelihood.

use regimes::{ErrorKind, Options, Series};
use serde_json::json;

use crate::families::gaussian::levels;
use crate::families::{ALL, named};
use crate::kit::sides::{attended, with_effects, with_transition_effects};
use crate::support::chains::sticky;
use crate::support::draw::Draw;
use crate::support::*;

#[test]
fn a_search_reaches_the_truth_with_inputs_of_both_sorts() {
    for name in ["categorical", "poisson", "gaussian", "autoregressive", "hamilton", "trend", "template"] {
        let (family, draw) = (named(name), &mut Draw::new(1));
        let truth = with_transition_effects(&with_effects(&family.example_model(), 2, draw), 1, draw);
        let case = attended(truth, &[120, 100], 0.01, 0.0, draw);
        let options =
            json!({"restarts": 6, "max_iterations": 60, "max_duration": (name == "template").then_some(35)});
        let fit = sound_fit(&case.series, &family.options_with(options));
        let found = saved(&fit.model);
        assert!(fit.log_likelihood > score(&case.model, &case.series), "{found}");
        assert!(
            agreement(&path(&fit.model, &case.series), &path(&case.model, &case.series)) > 0.85,
            "{found}"
        );
        assert_warns(&fit, &["lack one of the `inputs`"]);
    }
}

#[test]
fn regimes_that_differ_only_in_an_effect_are_found_whatever_the_units() {
    let regimes =
        [2.0, -2.0].map(|effect| json!({"mean": [-effect], "effects": [[effect]], "covariance": [[0.3]]}));
    let truth = file(sticky(2, 0.97), json!({"family": "gaussian", "regimes": regimes}));
    let case = attended(truth, &[400], 0.0, 0.0, &mut Draw::new(2));
    let logs = [(1.0, 0.0), (1e-6, 0.0), (1.0, 1e6)].map(|(scale, shift)| {
        let inputs = column(case.series.inputs().unwrap().values().iter().map(|input| input * scale + shift));
        let moved = series(&case.sequences[0]).with_inputs(series(&inputs)).unwrap();
        sound_fit(&moved, &fit_options(json!({"restarts": 8}))).log_likelihood
    });
    assert!(logs[0] > score(&case.model, &case.series));
    assert_all_close(&logs, &[logs[0]; 3], 1e-7, "the log-likelihood");
}

/// A step looks like the level of a segment, which would make an M-step that holds the level creep.
#[test]
fn a_trend_learns_the_effect_of_an_input_that_changes_seldom() {
    let input = column((0..400).map(|row| f64::from(row / 25 % 2)));
    let plain = load(&named("trend").example_model());
    let values = rows_of(&plain.simulate(400, 3).unwrap().series);
    let shifted = column(values.iter().zip(&input).map(|(row, input)| row[0] + 1.5 * input[0]));
    let mut start = named("trend").example_model();
    start["observations"]["centre"] = json!([0.5]);
    (0..2)
        .for_each(|regime| start["observations"]["regimes"][regime]["columns"][0]["effects"] = json!([0.0]));
    let options = starting_at(&start, json!({"share": ["effects"], "max_iterations": 12}));
    let fit = sound_fit(&series(&shifted).with_inputs(series(&input)).unwrap(), &options);
    let effect = fit.model.describe(0).into_iter().find(|own| own.0 == "effect of #0").unwrap().1;
    assert_close(effect, 1.5, 0.15, saved(&fit.model));
}

#[test]
fn a_repeated_constant_or_empty_input_is_named() {
    for (_, family) in ALL {
        let (values, options) =
            (load(&family.example_model()).simulate(60, 1).unwrap().series, family.options_with(json!({})));
        let faults = [
            ((|cell| cell) as fn(f64) -> f64, "copy"),
            (|cell| 3.0 - 2.0 * cell, "copy"),
            (|_| 7.0, "constant"),
            (|_| f64::NAN, "no values"),
        ];
        for (second, fault) in faults {
            let rows = Draw::new(1).normals(60).into_iter().map(|cell| vec![cell, second(cell)]).collect();
            let inputs = series(&rows).with_names(["price", "cost"]).unwrap();
            let both =
                [values.clone().with_inputs(inputs.clone()), values.clone().with_transition_inputs(inputs)];
            for (given, option) in both.into_iter().zip(["`inputs`", "`transition_inputs`"]) {
                let words = &["\"cost\"", option, fault];
                assert_refused(regimes::fit(&given.unwrap(), &options), ErrorKind::Data, words);
            }
        }
    }
}

#[test]
fn inputs_are_matched_by_name_and_a_mismatch_is_explained() {
    let plain = file(sticky(2, 0.9), levels(&[0.0, 3.0]));
    let model = load(&merged(&with_effects(&plain, 2, &mut Draw::new(1)), json!({"inputs": ["a", "b"]})));
    let (values, options) = (series(&column([1.0])), &Options::default());
    let beside = |cells: &[f64], names: &[&str]| {
        values
            .clone()
            .with_inputs(series(&vec![cells.to_vec()]).with_names(names.iter().copied()).unwrap())
            .unwrap()
    };
    let straight = beside(&[1.0, 2.0], &["a", "b"]);
    assert_eq!(score(&model, &beside(&[2.0, 9.0, 1.0], &["b", "c", "a"])), score(&model, &straight));
    assert_refused(model.score(&beside(&[1.0], &["a"]), options), ErrorKind::Data, &["\"b\""]);
    assert_refused(model.score(&values, options), ErrorKind::Data, &["`inputs`", "a, b"]);
    assert_refused(load(&plain).score(&straight, options), ErrorKind::Data, &["no `inputs`"]);
    assert_refused(model.simulate(5, 0), ErrorKind::Options, &["inputs"]);
    assert_refused(values.with_inputs(Series::new(vec![0.0; 2], 1).unwrap()), ErrorKind::Data, &["2 rows"]);
}

#[test]
fn effects_without_their_centre_are_named() {
    for name in ["poisson", "categorical", "trend", "template"] {
        let mut model = with_effects(&named(name).example_model(), 1, &mut Draw::new(1));
        model["observations"].as_object_mut().unwrap().remove("centre");
        assert_refused(
            regimes::Model::from_json(&model.to_string()),
            ErrorKind::Model,
            &["observations", "centre"],
        );
    }
}

#[test]
fn an_input_that_foretells_every_switch_draws_a_warning() {
    let (path, mut draw): (Vec<f64>, _) =
        ((0..120).map(|row| f64::from(row / 10 % 2)).collect(), Draw::new(4));
    let values = series(&column(path.iter().map(|regime| 8.0 * regime + draw.normal())));
    let [telling, loose] = [0.1, 2.0].map(|blur| {
        let signal = series(&column(path.iter().map(|regime| regime + blur * draw.normal())))
            .with_names(["signal"])
            .unwrap();
        sound_fit(
            &values.clone().with_transition_inputs(signal).unwrap(),
            &fit_options(json!({"restarts": 2})),
        )
    });
    assert_warns(&telling, &["\"signal\"", "regime 0", "certain"]);
    assert!(loose.warnings.is_empty(), "{:?}", loose.warnings);
}
