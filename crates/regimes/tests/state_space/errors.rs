//! A bad model file or option is refused by name.

use regimes::{ErrorKind, Model, Options, Smoother};
use serde_json::json;

use crate::models::*;
use crate::support::chains::sticky;
use crate::support::draw::Draw;
use crate::support::*;

#[test]
fn a_bad_field_is_named() {
    let good = state_space(sticky(2, 0.9), false, &[tracker(1.0, 1.0), tracker(2.0, 1.0)]);
    let refused = |file: serde_json::Value, words: &[&str]| {
        assert_refused(Model::from_json(&file.to_string()), ErrorKind::Model, words)
    };
    let faults = [
        ("dynamics", json!([[1.0, 0.0]]), "hidden dimension"),
        ("dynamics", json!([[1.0, 0.0], [1.0]]), "dynamics[1]"),
        ("drift", json!([0.0]), "hidden dimension"),
        ("drift", json!([0.0, "a"]), "drift[1]"),
        ("dynamics_covariance", json!([[1.0, 2.0], [2.0, 1.0]]), "semidefinite"),
        ("dynamics_covariance", json!([[1e-12, 2.0], [2.0, 1e12]]), "semidefinite"),
        ("dynamics_covariance", json!([[0.0, 1e-12], [1e-12, 1e-12]]), "semidefinite"),
        ("dynamics_covariance", json!([[1.0, 0.5], [0.0, 1.0]]), "symmetric"),
        ("loading", json!([[1.0]]), "hidden dimension"),
        ("loading", json!([[1.0, 0.0], [0.0, 1.0]]), "column"),
        ("offset", json!([]), "column"),
        ("covariance", json!([[-1e-20]]), "semidefinite"),
        ("initial_mean", json!([0.0, 0.0, 0.0]), "hidden dimension"),
        ("initial_covariance", json!([[1.0]]), "hidden dimension"),
        ("noise", json!(1.0), "unknown"),
    ];
    for (field, value, word) in faults {
        let mut file = good.clone();
        file["observations"]["regimes"][1][field] = value;
        refused(file, &["observations.regimes[1]", field, word]);
    }
    for (field, value) in [
        ("structure", json!("local-level")),
        ("structure", json!("spline")),
        ("reset", json!(1)),
        ("regimes", json!([])),
    ] {
        let mut file = good.clone();
        file["observations"][field] = value;
        refused(file, &[&format!("observations.{field}")]);
    }
}

#[test]
fn a_bad_option_of_a_fit_is_named() {
    let series = series(&column(Draw::new(1).normals(50)));
    let faults = [
        (json!({"states": 0}), "`states`"),
        (json!({"states": 501}), "`states`"),
        (json!({"states": u64::MAX}), "`states`"),
        (json!({"structure": "spline"}), "`structure`"),
        (json!({"structure": "local-trend", "states": 3}), "`states`"),
        (json!({"structure": "local-level", "share": ["dynamics"]}), "`share`"),
        (json!({"share": ["effects"]}), "`share`"),
        (json!({"fix": ["coefficients"]}), "`fix`"),
        (json!({"gaussians": 0}), "`gaussians`"),
        (json!({"gaussians": 2, "reset": true}), "`gaussians`"),
        (json!({"order": 2}), "`order`"),
        (json!({"family": "gaussian", "states": 2}), "`states`"),
        (json!({"family": "gaussian", "gaussians": 2}), "`gaussians`"),
    ];
    for (fields, word) in faults {
        let options = fit_options(merged(&json!({"family": "state-space"}), fields));
        assert_refused(regimes::fit(&series, &options), ErrorKind::Options, &[word]);
    }
    let options = fit_options(json!({"family": "state-space", "states": 49}));
    assert_refused(regimes::fit(&series, &options), ErrorKind::Data, &["50 rows", "`states`"]);
}

#[test]
fn a_bad_option_of_a_question_is_named() {
    let (series, mut parallel) = (series(&column([1.0, 2.0])), Options::default());
    parallel.smoother = Some(Smoother::Parallel);
    let model = load(&state_space(one_regime(), true, &[scalar(1.0, 1.0, 1.0)]));
    assert_refused(model.smooth(&series, &parallel), ErrorKind::Options, &["`smoother`"]);
    assert_refused(model.stream(&unmerged()).map(drop), ErrorKind::Options, &["`gaussians`"]);
}
