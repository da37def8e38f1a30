//! Fits from nothing but the data.

use regimes::{ErrorKind, Options, Series};
use serde_json::{Value, json};

use crate::models::*;
use crate::support::chains::sticky;
use crate::support::draw::Draw;
use crate::support::*;

fn options(fields: Value) -> regimes::FitOptions {
    fit_options(merged(&json!({"family": "state-space"}), fields))
}

/// The fit is as likely as the truth, and finds its regimes about as well. Returns the calm and the wild
/// regime's fields.
fn assert_recovers(systems: &[Value], rows: usize, shape: Value) -> [Value; 2] {
    let truth = load(&state_space(sticky(2, 0.98), false, systems));
    let drawn = truth.simulate(rows, 1).unwrap();
    let fit = regimes::fit(&drawn.series, &options(shape.clone())).unwrap();
    let [found, best] = [&fit.model, &truth].map(|model| {
        agreement(&model.smooth(&drawn.series, &Options::default()).unwrap().most_probable(), &drawn.path())
    });
    let file = saved(&fit.model);
    // One sequence cannot teach the first state's covariance, so the truth is given the fit's.
    let first = json!({"initial_covariance": file["observations"]["regimes"][0]["initial_covariance"]});
    let vague: Vec<Value> = systems.iter().map(|system| merged(system, first.clone())).collect();
    let truth = load(&state_space(sticky(2, 0.98), false, &vague));
    assert!(fit.log_likelihood > score(&truth, &drawn.series) - 2.0, "{shape}: {file}");
    assert!(best > 0.9 && found.max(1.0 - found) > best - 0.03, "{shape}: {found} against {best}");
    assert!(!fit.degenerate, "{shape}: {:?}", fit.warnings);
    [found < 0.5, found >= 0.5].map(|second| file["observations"]["regimes"][usize::from(second)].clone())
}

/// Within a factor of two.
#[track_caller]
fn assert_variances(found: &[Value; 2], truth: &[Value; 2], pointers: &[&str]) {
    for ((found, truth), pointer) in
        found.iter().zip(truth).flat_map(|pair| pointers.iter().map(move |own| (pair, own)))
    {
        let ratio = parameters::at(found, pointer) / parameters::at(truth, pointer);
        assert!((0.5..2.0).contains(&ratio), "{pointer} of {found}");
        assert_eq!((&found["dynamics"], &found["loading"]), (&truth["dynamics"], &truth["loading"]));
    }
}

#[test]
fn a_local_level_is_recovered() {
    let truth = [scalar(1.0, 0.2, 1.0), scalar(1.0, 25.0, 1.0)];
    let found = assert_recovers(&truth, 800, json!({"structure": "local-level", "share": ["noise"]}));
    assert_variances(&found, &truth, &["/dynamics_covariance/0/0", "/covariance/0/0"]);
}

#[test]
fn a_local_trend_is_recovered() {
    let trend = |level: f64, slope: f64| {
        merged(&tracker(0.0, 1.0), json!({"dynamics_covariance": [[level, 0.0], [0.0, slope]]}))
    };
    let truth = [trend(0.1, 0.05), trend(4.0, 16.0)];
    let found = assert_recovers(&truth, 800, json!({"structure": "local-trend", "share": ["noise"]}));
    assert_variances(&found, &truth, &["/dynamics_covariance/1/1", "/covariance/0/0"]);
    assert_eq!(found[0]["dynamics_covariance"][0][1], 0.0);
}

#[test]
fn a_track_is_recovered() {
    let pushed = |push: f64| {
        merged(
            &tracker(0.0, 1.0),
            json!({"dynamics_covariance": [[push / 3.0, push / 2.0], [push / 2.0, push]]}),
        )
    };
    let truth = [pushed(0.01), pushed(4.0)];
    let found = assert_recovers(&truth, 800, json!({"structure": "constant-velocity"}));
    assert_variances(
        &found,
        &truth,
        &[
            "/dynamics_covariance/0/0",
            "/dynamics_covariance/0/1",
            "/dynamics_covariance/1/1",
            "/covariance/0/0",
        ],
    );
}

#[test]
fn general_dynamics_are_recovered() {
    let found =
        assert_recovers(&[scalar(0.9, 1.0, 0.3), scalar(-0.9, 1.0, 0.3)], 600, json!({"tolerance": 1e-4}));
    assert_all_close(&found.map(|regime| number(&regime["dynamics"][0][0])), &[0.9, -0.9], 0.12, "dynamics");
}

#[test]
fn structured_regimes_come_calm_first_whatever_their_level() {
    let truth = load(&state_space(sticky(2, 0.98), false, &[scalar(1.0, 0.05, 1.0), scalar(1.0, 9.0, 1.0)]));
    let values = truth.simulate(500, 1).unwrap().series.values().to_vec();
    for sign in [1.0, -1.0] {
        let series = Series::new(values.iter().map(|value| sign * value).collect::<Vec<_>>(), 1).unwrap();
        let file =
            saved(&regimes::fit(&series, &options(json!({"structure": "local-level"}))).unwrap().model);
        let [calm, wild] = [0, 1]
            .map(|regime| number(&file["observations"]["regimes"][regime]["dynamics_covariance"][0][0]));
        assert!(10.0 * calm < wild, "{file}");
    }
}

#[test]
fn a_first_covariance_counts_only_where_it_is_learned() {
    let systems = [scalar(0.9, 1.0, 0.3), merged(&scalar(0.9, 1.0, 0.3), json!({"offset": [30.0]}))];
    // Each regime has 8 parameters, and needs 4 first states for the last of them.
    let cases = [
        ([1, 1], &[][..], 14),
        ([5, 1], &[], 15),
        ([5, 5], &[], 16),
        ([1, 1], &["initial_covariance"], 14),
        ([3, 3], &["initial_covariance"], 15),
    ];
    for (firsts, share, wanted) in cases {
        let (draw, mut sequences) = (&mut Draw::new(1), Vec::new());
        for (system, count) in systems.iter().zip(firsts) {
            let source = load(&state_space(one_regime(), false, std::slice::from_ref(system)));
            sequences.extend(draw.several(count, |draw| draw.sequence(&source, 20, 0.0)));
        }
        let case = Case::new(state_space(sticky(2, 0.9), false, &systems), sequences);
        let options = json!({"max_iterations": 2, "share": share, "fix": ["initial", "transitions"]});
        let fit = regimes::fit(&case.series, &starting_at(&case.file, options)).unwrap();
        assert_eq!(fit.parameters, wanted, "{firsts:?} sharing {share:?}");
    }
}

/// An autoregression sees little here but the jumps.
#[test]
fn with_reset_no_regime_is_spent_on_the_jumps() {
    let from = |mean: f64| merged(&scalar(0.95, 0.05, 0.2), json!({"initial_mean": [mean]}));
    let anywhere =
        |push: f64, noise: f64| merged(&scalar(1.0, push, noise), json!({"initial_covariance": [[25.0]]}));
    for systems in [[from(5.0), from(-5.0)], [anywhere(0.01, 1.0), anywhere(1.0, 0.1)]] {
        let truth = load(&state_space(sticky(2, 0.97), true, &systems));
        let series = truth.simulate(400, 2).unwrap().series;
        let fit = regimes::fit(&series, &options(json!({"reset": true}))).unwrap();
        assert!(fit.log_likelihood > score(&truth, &series), "{}", saved(&fit.model));
        assert!(fit.shares.iter().all(|&share| share > 0.15), "{:?}", fit.shares);
    }
}

#[test]
fn tiny_and_constant_data_give_a_fit_or_an_ordinary_error() {
    let (noise, gap) = (Draw::new(1).normals(24), f64::NAN);
    let scaled = |scale: f64| noise.iter().map(|value| value * scale).collect::<Vec<_>>();
    let mut all: Vec<Vec<f64>> = [1, 2, 4, 5, 6, 10, 14].map(|rows| noise[..rows].to_vec()).into();
    all.extend([vec![3.0; 24], vec![gap; 24], (0..24).map(f64::from).collect(), [0.0, 1.0].repeat(12)]);
    all.extend([
        [vec![0.0; 23], vec![1.0]].concat(),
        [vec![0.0; 16], scaled(1.0)].concat(),
        [vec![gap; 18], noise[..6].to_vec()].concat(),
    ]);
    all.extend([scaled(1e-200), scaled(1e-155), scaled(1e-100), scaled(1e149)]);
    let shapes = [
        json!({}),
        json!({"reset": true, "states": 2}),
        json!({"structure": "local-level", "durations": "poisson"}),
        json!({"structure": "local-trend", "regimes": 1}),
        json!({"structure": "constant-velocity", "regimes": 3, "share": ["noise"]}),
    ];
    let (mut fitted, mut refused) = (0, 0);
    for (values, shape) in all.iter().flat_map(|values| shapes.iter().map(move |shape| (values, shape))) {
        let whole = Series::new(&values[..], 1).unwrap();
        let forms =
            [Ok(whole.clone()), whole.with_lengths(&vec![1; values.len()]), Series::new(&values[..], 2)];
        for series in forms.into_iter().flatten() {
            let about = format!(
                "{shape} on {} × {} in {}: {values:?}",
                series.rows(),
                series.columns(),
                series.sequences().len()
            );
            match regimes::fit(
                &series,
                &options(merged(shape, json!({"restarts": 1, "max_iterations": 15, "threads": 1}))),
            ) {
                Ok(fit) => {
                    assert!(fit.log_likelihood.is_finite(), "{about}");
                    assert_close(score(&load(&saved(&fit.model)), &series), fit.log_likelihood, 1e-6, &about);
                    assert!(fit.model.describe(0).iter().all(|line| line.1.is_finite()), "{about}");
                    fitted += 1;
                }
                Err(error) => {
                    assert!(
                        matches!(error.kind(), ErrorKind::Data | ErrorKind::Impossible),
                        "{error}: {about}"
                    );
                    refused += 1;
                }
            }
        }
    }
    assert!(fitted > 80 && refused > 40, "{fitted} fits and {refused} errors");
}

#[test]
fn threads_change_no_bit() {
    for reset in [false, true] {
        let file = state_space(sticky(2, 0.9), reset, &[scalar(0.9, 0.1, 1.0), scalar(-0.5, 4.0, 1.0)]);
        let case = Case::simulated(file, &[20, 7, 1, 33].repeat(80), 0.1, &mut Draw::new(1));
        let [one, two] = [1, 2].map(|threads| {
            let start = starting_at(&case.file, json!({"max_iterations": 2, "threads": threads}));
            let (model, mut options) =
                (regimes::fit(&case.series, &start).unwrap().model, Options::default());
            options.threads = Some(threads);
            let (smoothed, drawn) =
                (model.smooth(&case.series, &options), model.sample(&case.series, 2, 1, &options));
            (model.to_json().unwrap(), smoothed.unwrap(), drawn.unwrap())
        });
        assert!(one == two, "reset {reset}");
    }
}
