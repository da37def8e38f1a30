//! Inputs, transition inputs and labels.

use regimes::{Counts, ErrorKind, Model, Options, Series};
use serde_json::{Value, json};

use crate::answers::assert_exact;
use crate::draws::assert_draws;
use crate::lanes::assert_engines_agree;
use crate::models::*;
use crate::support::chains::sticky;
use crate::support::draw::Draw;
use crate::support::parameters::at;
use crate::support::*;

#[test]
fn every_answer_is_exact_beside_inputs_and_labels() {
    let mut increasing = unmerged();
    increasing.counts = Some(Counts::Increasing);
    for (reset, engines) in [(true, vec![Options::default()]), (false, vec![unmerged(), increasing])] {
        let possible: Vec<Case> =
            tiny_cases_beside(reset, true).filter(|case| assert_exact(case, &engines)).collect();
        assert!(possible.len() > 15);
        possible
            .iter()
            .filter(|case| !case.is_singular())
            .step_by(3)
            .for_each(|case| assert_draws(case, &engines[0]));
    }
}

#[test]
fn inputs_reach_every_lane() {
    for regimes in [2, 5] {
        let draw = &mut Draw::new(regimes as u64);
        let file = state_space(
            sticky(regimes, 0.8),
            false,
            &draw.several(regimes, |draw| random_system(draw, 3, 2)),
        );
        assert_engines_agree(&Case::beside(with_effects(&file, [3, 0], draw), &[50, 1], [0.1, 0.0], draw));
    }
}

#[test]
fn the_signal_finds_its_inputs_by_name() {
    let system =
        merged(&scalar(0.0, 0.0, 1.0), json!({"effects": [[1.0, 10.0]], "initial_covariance": [[0.0]]}));
    let model = load(&merged(&state_space(one_regime(), false, &[system]), json!({"inputs": ["a", "b"]})));
    let inputs = Series::new(vec![2.0, 3.0], 2).unwrap().with_names(["b", "a"]).unwrap();
    let found = model.smooth(&series(&column([0.0])).with_inputs(inputs).unwrap(), &Options::default());
    assert_eq!(found.unwrap().state.unwrap().signal, [23.0]);
    assert_eq!(model.describe(0)[3], ("effect of b".into(), 10.0));
}

#[test]
fn effects_of_the_wrong_shape_are_named() {
    let plain = scalar(0.9, 1.0, 1.0);
    let with = |effects: Value| merged(&plain, json!({"effects": effects}));
    for second in [plain.clone(), with(json!([[1.0]])), with(json!([[1.0, 2.0], [1.0, 2.0]]))] {
        let file = state_space(sticky(2, 0.9), false, &[with(json!([[1.0, 2.0]])), second]);
        assert_refused(Model::from_json(&file.to_string()), ErrorKind::Model, &["regimes[1].effects"]);
    }
}

/// A calm and a wild level, which an input moves in opposite ways.
fn pushed(dynamics: f64) -> Value {
    let systems = [(0.05, 2.0), (4.0, -1.0)]
        .map(|(push, effect)| merged(&scalar(dynamics, push, 0.5), json!({"effects": [[effect]]})));
    state_space(sticky(2, 0.97), false, &systems)
}

#[test]
fn effects_are_recovered_from_nothing() {
    for (dynamics, shape) in [(0.8, json!({})), (1.0, json!({"structure": "local-level"}))] {
        let case = Case::beside(pushed(dynamics), &[600], [0.03, 0.0], &mut Draw::new(1));
        let options = fit_options(merged(&shape, json!({"family": "state-space", "restarts": 2})));
        let fit = regimes::fit(&case.series, &options).unwrap();
        let mut effects = [0, 1]
            .map(|regime| at(&saved(&fit.model), &format!("/observations/regimes/{regime}/effects/0/0")));
        effects.sort_by(f64::total_cmp);
        assert_all_close(&effects, &[-1.0, 2.0], 0.2, &shape);
        assert!(
            fit.log_likelihood > score(&case.model, &case.series) - 3.0,
            "{shape}: {fit:?} against {}",
            score(&case.model, &case.series)
        );
    }
}

#[test]
fn a_structure_learns_the_same_effect_of_an_input_far_from_zero() {
    let system = merged(&scalar(1.0, 0.3, 1.0), json!({"effects": [[2.0]]}));
    let case = Case::beside(state_space(one_regime(), false, &[system]), &[200], [0.0; 2], &mut Draw::new(1));
    let options = fit_options(
        json!({"family": "state-space", "structure": "local-level", "regimes": 1, "restarts": 1}),
    );
    let [near, far] = [0.0, 1e4].map(|shift| {
        let inputs = series(&column(case.sequences[0].iter().map(|row| row[1] + shift)));
        regimes::fit(&case.series.clone().with_inputs(inputs).unwrap(), &options).unwrap()
    });
    let [found, wanted] = [&far, &near].map(|fit| saved(&fit.model)["observations"]["regimes"][0].clone());
    assert_close(far.log_likelihood, near.log_likelihood, 1e-7, &found);
    assert_close(at(&found, "/effects/0/0"), at(&wanted, "/effects/0/0"), 1e-5, &found);
    assert_eq!((&found["offset"], far.parameters), (&json!([0.0]), 4));
}

#[test]
fn labels_name_the_regimes_of_a_fit() {
    let file = state_space(sticky(2, 0.95), false, &[scalar(0.9, 1.0, 0.2), scalar(-0.8, 1.0, 0.2)]);
    for (labelled, shape) in [
        (1.0, json!({})),
        (0.1, json!({})),
        (1.0, json!({"durations": "poisson", "max_duration": 10, "reset": true})),
    ] {
        let case = Case::beside(file.clone(), &[300], [0.03, labelled], &mut Draw::new(1));
        let labels = case.series.labels().unwrap().clone().with_symbols(["smooth", "rough"]).unwrap();
        let options = json!({"family": "state-space", "regimes": null, "restarts": 1, "max_iterations": 20});
        let series = case.series.clone().with_labels(labels).unwrap();
        let fit = regimes::fit(&series, &fit_options(merged(&options, shape.clone()))).unwrap();
        assert_eq!(fit.model.names().regimes.as_deref().unwrap(), ["smooth", "rough"]);
        let dynamics = [0, 1]
            .map(|regime| at(&saved(&fit.model), &format!("/observations/regimes/{regime}/dynamics/0/0")));
        assert_all_close(&dynamics, &[0.9, -0.8], 0.2, format_args!("{labelled} {shape}"));
    }
}

/// With no dynamics the rows are independent Gaussians, and every engine's E-step is exact.
#[test]
fn transition_effects_are_learned_as_the_gaussian_family_learns_them() {
    let fresh = json!({"start": "fresh", "end": "complete", "regimes": vec![json!({"family": "table", "min": 1, "probabilities": [0.5, 0.3, 0.2]}); 3]});
    let timed = merged(&sticky(3, 0.2), json!({"durations": fresh}));
    for (chain, reset) in [sticky(3, 0.7), timed].iter().flat_map(|chain| [(chain, false), (chain, true)]) {
        let (draw, levels) = (&mut Draw::new(1), [0.0, 2.5, -3.0]);
        let systems = levels.map(|level| merged(&scalar(0.0, 1.0, 1.0), json!({"offset": [level]})));
        let hidden = with_effects(&state_space(chain.clone(), reset, &systems), [0, 2], draw);
        let plain = levels.map(|level| json!({"mean": [level], "covariance": [[2.0]]}));
        let plain = merged(&hidden, json!({"observations": {"family": "gaussian", "regimes": plain}}));
        let case = Case::beside(hidden.clone(), &[60, 40], [0.1, 0.2], draw);
        let options = json!({"fix": ["observations"], "max_iterations": 3, "tolerance": 0.0});
        let [found, wanted] = [&hidden, &plain]
            .map(|start| regimes::fit(&case.series, &starting_at(start, options.clone())).unwrap());
        assert!(wanted.trace[2] > score(&case.model, &case.series) + 1.0);
        assert_all_close(&found.trace, &wanted.trace, 1e-8, &hidden);
    }
}
