//! Options that are out of range, or do not go together.

use regimes::{Counts, ErrorKind, FitOptions, Model, Options, Smoother};
use serde_json::json;

use crate::families::gaussian::FULL;
use crate::families::named;
use crate::support::chains::{alternating, example_durations, sticky};
use crate::support::{assert_refused, engines, file, fit_options, load, starting_at};

#[track_caller]
fn assert_fit_refused(options: &FitOptions, words: &[&str]) {
    let series = load(&FULL.example_model()).simulate(50, 1).unwrap().series;
    assert_refused(regimes::fit(&series, options), ErrorKind::Options, words);
}

#[test]
fn a_bad_option_of_a_fit_is_named() {
    let cases = [
        (json!({"regimes": 0}), ["`regimes`", "from 1"]),
        (json!({"regimes": u64::MAX}), ["`regimes`", "from 1"]),
        (json!({"restarts": 0}), ["`restarts`", "from 1"]),
        (json!({"threads": 0}), ["`threads`", "from 1"]),
        (json!({"tolerance": -1}), ["`tolerance`", "0 or more"]),
        (json!({"family": "cauchy"}), ["`family`", "gaussian"]),
        (json!({"family": "mixture", "components": 0}), ["`components`", "from 1"]),
        (json!({"family": "autoregressive", "order": u64::MAX}), ["`order`", "from 0"]),
        (json!({"family": "autoregressive", "noise": "cauchy"}), ["`noise`", "student"]),
        (json!({"family": "autoregressive", "degree": 0}), ["`degree`", "from 1"]),
        (json!({"family": "trend", "degree": 9}), ["`degree`", "from 0"]),
        (json!({"family": "trend", "candidates": 0}), ["`candidates`", "from 1"]),
        (json!({"family": "template", "knots": 0}), ["`knots`", "from 1"]),
        (json!({"family": "template", "durations": "geometric"}), ["`durations`", "longest"]),
        (json!({"linked": true}), ["`linked`", "mixture"]),
        (json!({"order": 2}), ["`order`", "autoregressive"]),
        (json!({"components": 2}), ["`components`", "mixture"]),
        (json!({"family": "poisson", "diagonal": true}), ["`diagonal`", "poisson"]),
        (json!({"durations": "weibull"}), ["`durations`", "negative-binomial"]),
        (json!({"durations": "poisson", "max_duration": 0}), ["`max_duration`", "from 1"]),
        (json!({"durations": "poisson", "min_duration": 0}), ["`min_duration`", "from 1"]),
        (json!({"durations": "poisson", "min_duration": 9, "max_duration": 8}), ["`max_duration`", "from 9"]),
        (json!({"durations": "geometric", "max_duration": 8}), ["`max_duration`", "geometric"]),
        (json!({"min_duration": 3}), ["`min_duration`", "`durations`"]),
        (json!({"start": "fresh"}), ["`start`", "`durations`"]),
        (json!({"fix": ["slope"]}), ["\"slope\"", "transitions"]),
        (json!({"fix": ["durations"]}), ["`fix`", "\"durations\""]),
    ];
    cases.into_iter().for_each(|(options, words)| assert_fit_refused(&fit_options(options), &words));
    let mut options = FitOptions::default();
    options.tolerance = Some(f64::NAN);
    assert_fit_refused(&options, &["`tolerance`"]);
}

#[test]
fn a_shape_beside_a_given_start_is_refused() {
    let shapes = json!({"regimes": 3, "family": "poisson", "durations": "table", "restarts": 5, "order": 1, "max_duration": 9});
    for (name, value) in shapes.as_object().unwrap() {
        assert_fit_refused(
            &starting_at(&FULL.example_model(), json!({name: value})),
            &["`init`", &format!("`{name}`")],
        );
    }
}

#[test]
fn a_bad_option_of_a_question_is_named() {
    let (model, mut options) = (load(&FULL.example_model()), Options::default());
    let series = model.simulate(50, 1).unwrap().series;
    for longest in [0, usize::MAX] {
        assert_refused(model.age(&series, longest, &options), ErrorKind::Options, &["longest", "from 1"]);
    }
    assert_refused(model.sample(&series, 0, 1, &options), ErrorKind::Options, &["`draws`"]);
    assert_refused(model.sample(&series, usize::MAX, 1, &options), ErrorKind::Data, &["memory"]);
    options.threads = Some(0);
    assert_refused(model.score(&series, &options), ErrorKind::Options, &["`threads`"]);
    assert_refused(model.simulate(usize::MAX, 0), ErrorKind::Data, &["memory"]);
}

#[test]
fn a_family_that_depends_on_its_segment_refuses_the_other_recursions() {
    for name in ["trend", "template", "reset_autoregressive"] {
        let model = load(&named(name).example_model());
        let series = model.simulate(50, 1).unwrap().series;
        for options in engines() {
            let score = model.score(&series, &options);
            if options.counts == Some(Counts::Decreasing) || options.smoother == Some(Smoother::Parallel) {
                assert_refused(score, ErrorKind::Options, &["`counts`", "`smoother`"]);
            } else {
                assert_eq!(score.unwrap(), model.score(&series, &Options::default()).unwrap());
            }
        }
    }
}

#[test]
fn a_template_refuses_segments_that_have_no_longest_length() {
    for chain in [sticky(2, 0.9), alternating("fresh", example_durations("geometric"))] {
        let model = file(chain, (named("template").example)());
        assert_refused(Model::from_json(&model.to_string()), ErrorKind::Model, &["durations", "\"max\""]);
    }
}
