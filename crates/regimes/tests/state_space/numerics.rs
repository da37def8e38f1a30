//! Outliers, singular noises, bad scales and long series.

use regimes::{ErrorKind, Model, Options, Posterior, Series, Smoother};
use serde_json::{Value, json};

use crate::models::*;
use crate::oracle::{Oracle, assert_posterior};
use crate::support::chains::sticky;
use crate::support::draw::Draw;
use crate::support::*;

/// Symmetric to the bit, and semidefinite to the rounding of the correlations. A deviation below 1e-9 is
/// the rounding of zero.
#[track_caller]
fn assert_covariances(entries: &[f64], size: usize) {
    let mut standard = Matrix::zeros(size, size);
    for entries in entries.chunks(size * size) {
        let unit = |i: usize| entries[i * (size + 1)].sqrt().max(1e-9);
        for (i, j) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))) {
            assert!(
                entries[i * size + j] == entries[j * size + i] && entries[i * (size + 1)] >= 0.0,
                "{entries:?}"
            );
            standard[(i, j)] = entries[i * size + j] / unit(i) / unit(j) + 1e-8 * f64::from(i == j);
        }
        standard = standard.cholesky().unwrap_or_else(|| panic!("indefinite: {entries:?}")).unpack_dirty();
    }
}

#[track_caller]
fn assert_sound(posterior: &Posterior) {
    let state = posterior.state.as_ref().unwrap();
    assert_covariances(&state.covariance, state.dimensions);
    assert_covariances(&state.regime_covariance, state.dimensions);
    let all = [&posterior.probabilities, &state.mean, &state.regime_mean, &state.signal, &state.signal_sd];
    assert!(posterior.log_likelihood.is_finite() && all.into_iter().flatten().all(|value| value.is_finite()));
}

/// The filter, the default smoother and, without reset, the two-filter smoother.
fn posteriors(model: &Model, series: &Series) -> Vec<Posterior> {
    let mut all = vec![model.filter(series, &Options::default()), model.smooth(series, &Options::default())];
    if saved(model)["observations"]["reset"] == false {
        let mut options = Options::default();
        (options.gaussians, options.smoother) = (Some(2), Some(Smoother::Parallel));
        all.push(model.smooth(series, &options));
    }
    all.into_iter().map(Result::unwrap).collect()
}

#[test]
fn the_wide_regime_takes_an_outlier_and_only_the_transitions_act_over_a_gap() {
    for reset in [false, true] {
        let model =
            load(&state_space(sticky(2, 0.9), reset, &[scalar(0.9, 1.0, 1.0), scalar(0.9, 1.0, 100.0)]));
        let values = [Draw::new(1).normals(20), vec![1e4], vec![f64::NAN; 10]].concat();
        for posterior in posteriors(&model, &series(&column(values))) {
            assert_sound(&posterior);
            for (steps, row) in posterior.probabilities.chunks(2).skip(20).enumerate() {
                assert_close(
                    row[1],
                    0.5 + 0.5 * 0.8f64.powi(steps as i32),
                    1e-9,
                    format_args!("{reset} {steps}"),
                );
            }
        }
    }
}

fn assert_sound_fit(series: &Series, options: Value) {
    let fit = regimes::fit(series, &fit_options(options)).unwrap();
    let file = saved(&fit.model);
    for regime in list(&file["observations"]["regimes"]) {
        for matrix in
            ["dynamics_covariance", "covariance", "initial_covariance"].map(|field| dense(&regime[field]))
        {
            assert_covariances(matrix.as_slice(), matrix.nrows());
        }
    }
    assert_close(score(&load(&file), series), fit.log_likelihood, 1e-9, "the saved model");
    assert_sound(&fit.model.filter(series, &Options::default()).unwrap());
    assert_sound(&fit.model.smooth(series, &Options::default()).unwrap());
}

#[test]
fn far_more_states_than_the_rows_support_keep_their_covariances() {
    let draw = &mut Draw::new(1);
    let case =
        Case::simulated(state_space(one_regime(), false, &[random_system(draw, 30, 10)]), &[100], 0.0, draw);
    for (regimes, iterations) in [(1, 300), (2, 300)] {
        let options = json!({"family": "state-space", "regimes": regimes, "states": 30, "restarts": 1,
            "max_iterations": iterations, "tolerance": 0.0});
        assert_sound_fit(&case.series, options);
    }
}

#[test]
fn singular_and_zero_noises_give_exact_and_sound_answers() {
    let pairs = [
        [tracker(0.01, 1.0), tracker(1.0, 1.0)],
        [tracker(0.0, 1.0), tracker(1.0, 0.5)],
        [tracker(0.1, 0.0), tracker(1.0, 0.0)],
    ];
    for (systems, reset) in pairs.iter().flat_map(|systems| [(systems, false), (systems, true)]) {
        let (file, draw) = (state_space(sticky(2, 0.9), reset, systems), &mut Draw::new(1));
        let short = Case::simulated(file.clone(), &[7], 0.15, draw);
        let found = short.model.smooth(&short.series, &if reset { Options::default() } else { unmerged() });
        assert_posterior(
            &found.unwrap(),
            &Oracle::new(&file, &short.sequences[0]).smoothed().rows,
            1e-8,
            &file,
        );
        let long = Case::simulated(file, &[300], 0.1, draw);
        posteriors(&long.model, &long.series).iter().for_each(assert_sound);
    }
}

#[test]
fn em_from_singular_and_zero_noises_keeps_its_covariances() {
    for system in [tracker(0.1, 1.0), tracker(0.1, 0.0), tracker(0.0, 1.0), scalar(0.8, 1.0, 0.0)] {
        let case =
            Case::simulated(state_space(one_regime(), false, &[system]), &[100], 0.1, &mut Draw::new(1));
        let fit = sound_fit(
            &case.series,
            &starting_at(&case.file, json!({"max_iterations": 300, "tolerance": 0.0})),
        );
        assert_sound(&fit.model.smooth(&case.series, &Options::default()).unwrap());
    }
}

#[test]
fn covariances_last_a_million_rows() {
    let model = load(&state_space(one_regime(), false, &[tracker(1e-6, 1.0)]));
    let series = model.simulate(1_000_000, 1).unwrap().series;
    let found = model.smooth(&series, &Options::default()).unwrap();
    assert_sound(&found);
    // Far from both ends, the smoother's covariance has settled.
    let covariance = found.state.unwrap().covariance;
    assert_all_close(&covariance[4 * 990_000..][..4], &covariance[4 * 10_000..][..4], 1e-13, "steady state");
}

/// The same system for the state times `units`.
fn rescaled(system: &Value, units: &[f64]) -> Value {
    let scaled = |field: &str, down: i32, across: i32| -> Value {
        let entry = |i: usize, j: usize, value: f64| value * (units[i].powi(down) * units[j].powi(across));
        let row = |(i, row): (usize, Vec<f64>)| -> Value {
            row.into_iter().enumerate().map(|(j, value)| entry(i, j, value)).collect()
        };
        matrix(&system[field]).into_iter().enumerate().map(row).collect()
    };
    let along =
        |field: &str| -> Value { vector(&system[field]).iter().zip(units).map(|(a, b)| a * b).collect() };
    let fields = json!({"dynamics": scaled("dynamics", 1, -1), "loading": scaled("loading", 0, -1),
        "dynamics_covariance": scaled("dynamics_covariance", 1, 1), "drift": along("drift"),
        "initial_covariance": scaled("initial_covariance", 1, 1), "initial_mean": along("initial_mean")});
    merged(system, fields)
}

#[test]
fn the_units_of_the_states_change_nothing() {
    let (units, draw) = ([1e-6, 1e6, 1.0], &mut Draw::new(1));
    let systems = draw.several(2, |draw| random_system(draw, 3, 2));
    for reset in [false, true] {
        let case = Case::simulated(state_space(sticky(2, 0.9), reset, &systems), &[100], 0.1, draw);
        let file =
            state_space(sticky(2, 0.9), reset, &[0, 1].map(|regime| rescaled(&systems[regime], &units)));
        for (found, wanted) in
            posteriors(&load(&file), &case.series).into_iter().zip(posteriors(&case.model, &case.series))
        {
            assert_sound(&found);
            assert_all_close(&found.probabilities, &wanted.probabilities, 1e-9, reset);
            let (found, wanted) = (found.state.unwrap(), wanted.state.unwrap());
            let means: Vec<f64> = found.mean.iter().zip(units.iter().cycle()).map(|(a, b)| a / b).collect();
            assert_all_close(&means, &wanted.mean, 1e-9, reset);
            assert_all_close(&found.signal_sd, &wanted.signal_sd, 1e-9, reset);
        }
        let options = json!({"max_iterations": 4, "share": ["noise", "dynamics"]});
        let [found, wanted] = [&file, &case.file]
            .map(|start| regimes::fit(&case.series, &starting_at(start, options.clone())).unwrap());
        assert_all_close(&found.trace, &wanted.trace, 1e-9, reset);
    }
}

#[test]
fn the_level_and_units_of_the_data_change_nothing() {
    let file = state_space(sticky(2, 0.97), false, &[scalar(1.0, 0.05, 1.0), scalar(1.0, 9.0, 1.0)]);
    let case = Case::simulated(file, &[200], 0.05, &mut Draw::new(1));
    let present = case.series.values().iter().filter(|value| !value.is_nan()).count() as f64;
    for shape in [
        json!({}),
        json!({"reset": true}),
        json!({"structure": "local-level"}),
        json!({"structure": "constant-velocity"}),
    ] {
        let options =
            fit_options(merged(&shape, json!({"family": "state-space", "restarts": 1, "max_iterations": 5})));
        let fitted = |scale: f64, level: f64| {
            let series = series(&column(case.series.values().iter().map(|value| value * scale + level)));
            let fit = regimes::fit(&series, &options).unwrap();
            let all = posteriors(&fit.model, &series);
            all.iter().for_each(assert_sound);
            (
                fit.log_likelihood + present * scale.ln(),
                all.into_iter().take(2).flat_map(|own| own.probabilities).collect::<Vec<_>>(),
            )
        };
        let wanted = fitted(1.0, 0.0);
        for (scale, level) in [(1.0, 1e9), (1e-6, 0.0), (1e6, 0.0)] {
            let found = fitted(scale, level);
            assert_close(found.0, wanted.0, 1e-6, format_args!("{shape} × {scale} + {level}"));
            assert_all_close(&found.1, &wanted.1, 1e-4, format_args!("{shape} × {scale} + {level}"));
        }
    }
}

#[test]
fn a_row_with_no_variance_or_an_overflowing_state_is_an_error_that_names_the_row() {
    let exploding = [vec![1.0], vec![f64::NAN; 400]].concat();
    let cases = [
        (scalar(1.0, 0.0, 0.0), vec![1.0, 1.0, 2.0]),
        (scalar(100.0, 1.0, 1.0), exploding.clone()),
        (scalar(100.0, 1.0, 1.0), [exploding, vec![1.0]].concat()),
    ];
    for ((system, values), reset) in cases.iter().flat_map(|case| [(case, false), (case, true)]) {
        let model = load(&state_space(one_regime(), reset, std::slice::from_ref(system)));
        let (series, options) = (&series(&column(values.clone())), &Options::default());
        let mut stream = model.stream(options).unwrap();
        let answers = [
            model.filter(series, options).map(drop),
            model.smooth(series, options).map(drop),
            model.sample(series, 1, 0, options).map(drop),
            values.iter().try_for_each(|&value| stream.push(&[value]).map(drop)),
        ];
        for (question, answer) in answers.into_iter().enumerate() {
            let error = answer.expect_err(&format!("question {question}, reset {reset}, {system}"));
            assert!(error.kind() == ErrorKind::Data && error.row().is_some(), "{question} {reset} {error:?}");
            assert!(error.to_string().contains("check the"), "{question} {reset} {error}");
        }
    }
}

#[test]
fn only_the_parallel_smoother_refuses_a_row_that_the_state_before_it_settles() {
    let system = merged(&tracker(1.0, 0.0), json!({"dynamics_covariance": [[0.0, 0.0], [0.0, 1.0]]}));
    let case = Case::simulated(state_space(one_regime(), false, &[system]), &[8], 0.0, &mut Draw::new(1));
    let found = case.model.smooth(&case.series, &Options::default()).unwrap();
    assert_posterior(&found, &Oracle::new(&case.file, &case.sequences[0]).smoothed().rows, 1e-8, &case.file);
    assert_refused(
        case.model.smooth(&case.series, &unmerged()),
        ErrorKind::Options,
        &["`smoother`", "row 7"],
    );
}
