//! Constraints on the chain and on intercepts, and what they refuse. Each family's parts are in the kit.

use regimes::{ErrorKind, Options};
use serde_json::{Value, json};

use crate::families::gaussian::{FULL, levels};
use crate::families::named;
use crate::kit::Case;
use crate::kit::constraints::{each_alone, log_prior, of_part, steepest};
use crate::kit::sides::{attended, brisk, with_transition_effects};
use crate::oracle::prior::{Prior, mean_length};
use crate::support::chains::{alternating, example_durations, sticky};
use crate::support::draw::{Draw, normalised};
use crate::support::parameters::{at, displaced, parameters};
use crate::support::*;

fn precise(options: Value) -> Value {
    merged(&json!({"tolerance": 1e-12, "max_iterations": 3000, "threads": 1}), options)
}

fn three_levels(durations: Option<(&str, &str)>) -> Value {
    let mut chain = json!({"initial": [0.2, 0.5, 0.3], "transitions": [[0.7, 0.2, 0.1], [0.1, 0.6, 0.3], [0.25, 0.15, 0.6]]});
    if let Some((start, family)) = durations {
        let lengths = [0, 1, 0].map(|regime| example_durations(family)[regime].clone());
        chain["durations"] = json!({"start": start, "regimes": lengths});
        chain["transitions"] = json!([[0.0, 0.7, 0.3], [0.4, 0.0, 0.6], [0.5, 0.5, 0.0]]);
    }
    file(chain, levels(&[-4.0, 0.5, 5.0]))
}

/// By running the chain for long. A sequence that begins at any row meets segments in proportion to their lengths.
fn made_stationary(model: &Value) -> Value {
    let prior = Prior::new(model, 0);
    let step = |old: Vec<f64>, _| {
        (0..3).map(|to| (0..3).map(|from| old[from] * prior.transitions[from][to]).sum()).collect()
    };
    let mut shares: Vec<f64> = (0..500).fold(vec![1.0, 0.0, 0.0], step);
    if let (Some(lengths), true) = (&prior.lengths, prior.ongoing) {
        shares.iter_mut().zip(lengths).for_each(|(share, logs)| *share *= mean_length(logs));
    }
    merged(model, json!({"initial": normalised(&shares)}))
}

/// The sequences are short and do not begin as the chain would, so a plug-in would be far from the maximum.
#[test]
fn a_stationary_start_is_a_true_maximum() {
    let draw = &mut Draw::new(1);
    let timings =
        [None, Some(("fresh", "poisson")), Some(("ongoing", "poisson")), Some(("ongoing", "table"))];
    let steered = [None, Some(("ongoing", "geometric"))]
        .map(|timing| with_transition_effects(&three_levels(timing), 1, draw));
    for truth in timings.map(three_levels).into_iter().chain(steered) {
        let case = attended(truth, &[12; 60], 0.02, 0.0, draw);
        let fit =
            sound_fit(&case.series, &starting_at(&case.file, precise(json!({"initial": "stationary"}))));
        let found = saved(&fit.model);
        assert_all_close(
            fit.model.chain().initial(),
            &vector(&made_stationary(&found)["initial"]),
            1e-10,
            &found,
        );
        let free =
            parameters(&found, "").into_iter().filter(|pointer| !pointer.starts_with("/initial")).collect();
        let slope =
            steepest(&found, &each_alone(free), |model| score(&load(&made_stationary(model)), &case.series));
        assert!(slope.0 < 0.01, "{slope:?} after {}: {found}", fit.iterations);
        let unconstrained = sound_fit(&case.series, &starting_at(&case.file, json!({"max_iterations": 1})));
        assert_eq!(fit.parameters + 2, unconstrained.parameters);
    }
}

#[test]
fn the_parts_of_a_chain_are_shared_by_some_regimes_and_take_a_prior() {
    let draw = &mut Draw::new(2);
    for (family, part, prefix, saving) in [
        ("poisson", "initial", "/initial/", 1),
        ("poisson", "transitions", "/transitions/", 2),
        ("poisson", "durations", "/durations/regimes/", 1),
        ("table", "durations", "/durations/regimes/", 3),
    ] {
        let mut truth = three_levels(Some(("ongoing", family)));
        truth["transitions"] = three_levels(None)["transitions"].take();
        let case = attended(truth, &[12; 60], 0.02, 0.0, draw);
        let fitted = |options: Value| sound_fit(&case.series, &starting_at(&case.file, options));
        let fit = fitted(precise(json!({"share": [format!("{part}:0+2")], "pseudocount": 1.5})));
        let (found, [first, last]) = (saved(&fit.model), [0, 2].map(|regime| format!("{prefix}{regime}")));
        assert_eq!(found.pointer(&first), found.pointer(&last));
        assert_eq!(fit.parameters + saving, fitted(json!({"max_iterations": 1})).parameters, "{part}");
        let mut groups = each_alone(parameters(&found, ""));
        groups.retain(|group| !group[0].starts_with(&last));
        for group in groups.iter_mut().filter(|group| group[0].starts_with(&first)) {
            group.push(group[0].replacen(&first, &last, 1));
        }
        let objective = |model: &Value| {
            score(&load(model), &case.series) + log_prior(model, &case.series, [1.5, 0.0, 0.0])
        };
        let slope = steepest(&found, &groups, objective);
        assert!(slope.0 < 0.01, "sharing {part} leaves {slope:?}: {found}");
    }
}

#[test]
fn a_search_obeys_what_is_shared() {
    for name in ["gaussian", "mixture", "gamma_autoregressive", "hamilton", "trend", "template"] {
        let family = named(name);
        let drawn = load(&family.example_model()).simulate(160, 1).unwrap();
        let options = json!({"share": ["noise"], "restarts": 6, "max_iterations": 40, "max_duration": (name == "template").then_some(35)});
        let fit = sound_fit(&drawn.series, &family.options_with(options));
        let (found, fields) =
            (saved(&fit.model), family.parts.iter().find(|part| part.0 == "noise").unwrap().1);
        let noises = [0, 1].map(|regime| {
            of_part(&found, regime, fields).iter().map(|own| at(&found, own)).collect::<Vec<_>>()
        });
        assert!(!noises[0].is_empty() && noises[0] == noises[1], "{name}: {noises:?}");
        assert!(agreement(&path(&fit.model, &drawn.series), &drawn.path()) > 0.85, "{name}");
    }
}

#[test]
fn without_an_intercept_the_rest_is_best_given_zero() {
    for (name, field) in [("gaussian", "mean"), ("vector_autoregressive", "intercept"), ("hamilton", "mean")]
    {
        let family = named(name);
        let case = attended(brisk(family, false), &[300], 0.02, 1.0, &mut Draw::new(3));
        let [fit, free] = [true, false].map(|is_zero| {
            sound_fit(
                &case.series,
                &family.options_with(precise(json!({"no_intercept": is_zero, "restarts": 1}))),
            )
        });
        let found = saved(&fit.model);
        assert!(parameters(&found, "").iter().all(|pointer| !pointer.contains(field)), "{found}");
        assert_eq!(fit.parameters + family.parts[0].2, free.parameters);
        let groups = each_alone(parameters(&found, "/observations"));
        let slope = steepest(&found, &groups, |model| score(&load(model), &case.series));
        assert!(slope.0 < 0.01, "{slope:?}: {found}");
    }
}

#[test]
fn stages_and_cycles_are_found_and_keep_their_order() {
    let stages = json!({"initial": [1, 0, 0], "transitions": [[0.9, 0.1, 0], [0, 0.9, 0.1], [0, 0, 1]]});
    let cycle =
        json!({"initial": [0.3, 0.3, 0.4], "transitions": [[0.9, 0.1, 0], [0, 0.9, 0.1], [0.1, 0, 0.9]]});
    // A stage may have any level, but a cycle begins at its lowest.
    for (chain, name, means, count) in
        [(stages, "left-to-right", [5.0, -5.0, 0.0], 8), (cycle, "cyclic", [-5.0, 5.0, 0.0], 11)]
    {
        let case = Case::simulated(file(chain, levels(&means)), &[50; 6], 0.02, &mut Draw::new(4));
        for durations in [None, Some("negative-binomial")] {
            let options = json!({"regimes": 3, "chain": name, "durations": durations, "restarts": 6, "max_iterations": 50});
            let fit = sound_fit(&case.series, &fit_options(options));
            let found = saved(&fit.model);
            assert!(
                agreement(&path(&fit.model, &case.series), &path(&case.model, &case.series)) > 0.97,
                "{found}"
            );
            for pointer in ["/transitions/0/2", "/transitions/1/0", "/transitions/2/1"] {
                assert_eq!(at(&found, pointer), 0.0, "{found}");
            }
            assert_eq!(at(&found, "/transitions/2/0") == 0.0, name != "cyclic");
            assert!(durations.is_some() || fit.parameters == count, "{}: {found}", fit.parameters);
        }
    }
}

#[test]
fn shrinkage_follows_the_scale_of_each_column() {
    let rows = rows_of(&load(&FULL.example_model()).simulate(60, 1).unwrap().series);
    let deviations = [1.0, 1e6].map(|scale| {
        let scaled = series(&rows.iter().map(|row| vec![row[0] * scale, row[1] / scale]).collect());
        let model = saved(&sound_fit(&scaled, &fit_options(json!({"shrinkage": 20, "restarts": 4}))).model);
        let covariance = matrix(&model["observations"]["regimes"][0]["covariance"]);
        [covariance[0][0] / scale / scale, covariance[0][1], covariance[1][1] * scale * scale]
    });
    assert_all_close(&deviations[0], &deviations[1], 1e-6, "the covariance");
}

#[test]
fn a_declared_symbol_that_never_occurred_is_scored_only_with_a_pseudocount() {
    let (seen, later) = (series(&column([1.0, 2.0, 2.0, 1.0, 2.0])), series(&column([7.0])));
    let scored = |pseudocount: Option<f64>| {
        let options = json!({"family": "categorical", "regimes": 1, "symbols": ["1", "2", "7"], "pseudocount": pseudocount});
        score(&sound_fit(&seen, &fit_options(options)).model, &later)
    };
    assert_close(scored(Some(0.5)), (0.5f64 / 6.5).ln(), 1e-12, "half a count");
    assert_eq!(scored(None), f64::NEG_INFINITY);
    let narrow = fit_options(json!({"family": "categorical", "symbols": ["1", "7"]}));
    assert_refused(regimes::fit(&seen, &narrow), ErrorKind::Data, &["row 1", "\"2\"", "`symbols`"]);
}

#[test]
fn what_has_no_meaning_is_refused() {
    let series = series(&column((0..60).map(|row| f64::from(row * row % 7 + row / 30 * 9))));
    for (options, words) in [
        (json!({"share": ["slope"]}), ["`share`", "\"slope\""]),
        (json!({"share": ["effects"]}), ["`share`", "\"effects\""]),
        (json!({"fix": ["mean:1"]}), ["mean:1", "`init`"]),
        (json!({"share": ["transitions"], "chain": "cyclic"}), ["`share`", "`chain`"]),
        (json!({"initial": "stationary", "fix": ["initial"]}), ["`initial`", "`fix`"]),
        (json!({"initial": "stationary", "chain": "left-to-right"}), ["`initial`", "every regime"]),
        (json!({"sticky": 3, "durations": "poisson"}), ["`sticky`", "Markov"]),
        (json!({"pseudocount": -1}), ["`pseudocount`", "from 0"]),
        (json!({"shrinkage": 1, "family": "poisson"}), ["`shrinkage`", "poisson"]),
        (json!({"shrinkage": 1, "family": "trend"}), ["`shrinkage`", "trend"]),
        (json!({"no_intercept": true, "family": "template"}), ["`no_intercept`", "template"]),
        (json!({"symbols": ["a"]}), ["`symbols`", "categorical"]),
        (json!({"family": "hamilton", "durations": "poisson"}), ["`durations`", "Markov"]),
        (json!({"family": "hamilton", "order": 20}), ["`order`", "lists"]),
    ] {
        assert_refused(regimes::fit(&series, &fit_options(options)), ErrorKind::Options, &words);
    }
    let start = displaced(&file(sticky(2, 0.9), levels(&[2.0, 11.0])), "", 0.1);
    for (options, word) in
        [(json!({"fix": ["mean:2"]}), "below 2"), (json!({"share": ["mean:1"]}), "two or more")]
    {
        assert_refused(regimes::fit(&series, &starting_at(&start, options)), ErrorKind::Options, &[word]);
    }
}

#[test]
fn hamiltons_form_refuses_durations_columns_and_other_recursions() {
    let family = named("hamilton");
    let timed = file(alternating("fresh", example_durations("poisson")), (family.example)());
    assert_refused(
        regimes::Model::from_json(&timed.to_string()),
        ErrorKind::Model,
        &["durations", "autoregressive"],
    );
    let wide = load(&FULL.example_model()).simulate(50, 1).unwrap().series;
    assert_refused(regimes::fit(&wide, &family.options_with(json!({}))), ErrorKind::Data, &["one column"]);
    let (model, mut options) = (load(&family.example_model()), Options::default());
    options.counts = Some(regimes::Counts::Decreasing);
    assert_refused(model.score(&series(&column([0.0])), &options), ErrorKind::Options, &["`counts`"]);
}
