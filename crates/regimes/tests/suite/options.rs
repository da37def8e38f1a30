//! Options that are out of range, or do not go together.

use regimes::{ErrorKind, FitOptions, Options};
use serde_json::json;

use crate::families::gaussian::FULL;
use crate::support::{assert_refused, fit_options, load, starting_at};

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
    options.threads = Some(0);
    assert_refused(model.score(&series, &options), ErrorKind::Options, &["`threads`"]);
    assert_refused(model.simulate(usize::MAX, 0), ErrorKind::Data, &["memory"]);
}
