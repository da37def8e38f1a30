//! Data that a model rules out, or cannot read.

use regimes::{ErrorKind, Options, Series};
use serde_json::json;

use crate::families::{autoregressive, categorical, gaussian, poisson};
use crate::kit::Case;
use crate::support::chains::{alternating, sticky};
use crate::support::*;

#[test]
fn impossible_data_score_minus_infinity_and_are_otherwise_named_by_sequence_and_row() {
    let symbols = |first: [f64; 2], second: [f64; 2]| json!({"family": "categorical", "symbols": ["a", "b"], "regimes": [{"probabilities": first}, {"probabilities": second}]});
    let silent = json!({"family": "poisson", "regimes": [{"rate": [0.0]}, {"rate": [0.0]}]});
    let stuck = json!({"initial": [1.0, 0.0], "transitions": [[1.0, 0.0], [0.0, 1.0]]});
    let slow = alternating("fresh", json!(vec![json!({"family": "uniform", "min": 400, "max": 600}); 2]));
    let models = [
        file(sticky(2, 0.9), symbols([1.0, 0.0], [1.0, 0.0])),
        file(sticky(2, 0.9), silent.clone()),
        file(slow.clone(), silent),
        file(stuck, symbols([1.0, 0.0], [0.5, 0.5])),
        file(slow, symbols([1.0, 0.0], [0.0, 1.0])),
    ];
    let sequences = vec![column([0.0; 7]), column((0..500).map(|row| f64::from(row == 300)))];
    for Case { file, model, series, .. } in models.map(|model| Case::new(model, sequences.clone())) {
        let place = ["sequence 1, row 300"];
        for options in engines() {
            let score = model.score(&series, &options).unwrap();
            assert!(score.sequences[0].is_finite(), "{file}");
            assert_eq!([score.log_likelihood, score.sequences[1]], [f64::NEG_INFINITY; 2], "{file}");
            assert_refused(model.filter(&series, &options), ErrorKind::Impossible, &place);
            assert_refused(model.smooth(&series, &options), ErrorKind::Impossible, &place);
            assert_refused(model.segment(&series, &options), ErrorKind::Impossible, &place);
        }
        assert_refused(regimes::fit(&series, &starting_at(&file, json!({}))), ErrorKind::Impossible, &place);
    }
}

#[test]
fn an_unseen_symbol_is_named_with_its_row() {
    let (numbers, options) = (series(&column([1.0, 2.0, 2.0, 1.0])), &Options::default());
    let model = sound_fit(&numbers, &categorical::FAMILY.options_with(json!({}))).model;
    assert_refused(
        model.score(&series(&column([1.0, 2.0, 7.0])), options),
        ErrorKind::Data,
        &["row 2", "\"7\""],
    );

    let words = series(&column([0.0, 0.0, 0.0, 1.0])).with_symbols(["high", "flood"]).unwrap();
    let model = load(&categorical::FAMILY.example_model());
    assert_refused(model.score(&words, options), ErrorKind::Data, &["row 3", "\"flood\""]);
}

#[test]
fn symbols_are_matched_by_name_and_not_by_index() {
    let model = load(&categorical::FAMILY.example_model());
    let shuffled = series(&column([0.0, 2.0, 2.0])).with_symbols(["high", "unused", "low"]).unwrap();
    assert_eq!(score(&model, &shuffled), score(&model, &series_for(&model, &[column([2.0, 0.0, 0.0])])));
}

#[test]
fn a_fractional_or_negative_count_is_named_with_its_row() {
    let (model, options) = (load(&poisson::FAMILY.example_model()), poisson::FAMILY.options_with(json!({})));
    for (value, text) in [(2.5, "2.5"), (-1.0, "-1"), (-1e9, "-1")] {
        let series = Series::new(vec![1.0, 2.0, 0.0, 3.0, 4.0, value], 2).unwrap();
        assert_refused(
            model.score(&series, &Options::default()),
            ErrorKind::Data,
            &["row 2", "column 1", text],
        );
        assert_refused(regimes::fit(&series, &options), ErrorKind::Data, &["row 2", "column 1", text]);
    }
}

#[test]
fn draws_that_overflow_are_an_error_and_not_gaps() {
    let explosive = (json!([1.0, 1.0]), json!([[[3.0, 0.0], [0.0, 3.0]]]));
    let cancelling = (json!([f64::MAX, f64::MAX]), json!([[[0.5, -0.1], [-0.1, 0.5]]]));
    for (intercept, coefficients) in [explosive, cancelling] {
        let mut model = autoregressive::VECTOR.example_model();
        let regime = merged(
            &model["observations"]["regimes"][0],
            json!({"intercept": intercept, "coefficients": coefficients}),
        );
        model["observations"]["regimes"] = json!([regime, regime]);
        assert_refused(load(&model).simulate(1000, 0), ErrorKind::Model, &["1e150", "stable"]);
    }
}

#[test]
fn columns_are_matched_by_name_and_a_mismatch_is_explained() {
    let model = load(&merged(&gaussian::FULL.example_model(), json!({"columns": ["level", "flow"]})));
    let named = |values: &[f64], names: &[&str]| {
        series(&vec![values.to_vec()]).with_names(names.iter().copied()).unwrap()
    };
    let unnamed = series(&vec![vec![1.0, 2.0]]);
    assert_eq!(score(&model, &named(&[2.0, 9.0, 1.0], &["flow", "other", "level"])), score(&model, &unnamed));
    let scored = |series: &Series| model.score(series, &Options::default());
    assert_refused(scored(&named(&[1.0, 2.0], &["level", "rain"])), ErrorKind::Data, &["\"flow\""]);
    assert_refused(scored(&series(&column([1.0]))), ErrorKind::Data, &["1 column", "has 2"]);
}
