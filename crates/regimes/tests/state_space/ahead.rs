//! Forecasts, one-step predictions, checks and standard errors.

use regimes::{ErrorKind, ForecastOptions, Options, Status, UncertaintyOptions};
use serde_json::{Value, json};

use crate::models::*;
use crate::oracle::{Oracle, Row, assert_alike};
use crate::support::chains::{opened, sticky};
use crate::support::draw::Draw;
use crate::support::*;

fn exact_cases() -> impl Iterator<Item = (Case, Options)> {
    let with = |reset: bool, options: Options| {
        tiny_cases_beside(reset, false).map(move |case| (case, options.clone()))
    };
    with(true, Options::default()).chain(with(false, unmerged()))
}

/// The oracle's view of some `rows`, of which it is shown the cells of the first `seen`.
fn foreseen(case: &Case, rows: &[Vec<f64>], seen: usize) -> Vec<Row> {
    let mut rows = rows.to_vec();
    rows[seen..].iter_mut().for_each(|row| row[..case.series.columns()].fill(f64::NAN));
    Oracle::new(&opened(&case.file), &rows).smoothed().rows.split_off(seen)
}

#[track_caller]
fn assert_moments(mean: &[f64], sd: &[f64], wanted: &[Row], about: &Value) {
    let means: Vec<f64> = wanted.iter().flat_map(|row| row.noisy.mean().as_slice().to_vec()).collect();
    let deviations = |row: &Row| row.noisy.covariance().diagonal().map(f64::sqrt).as_slice().to_vec();
    assert_alike(mean, &means, 1e-9, about);
    let found: Vec<f64> = sd.iter().zip(mean).map(|(sd, mean)| sd + 0.0 * mean).collect();
    assert_alike(&found, &wanted.iter().flat_map(deviations).collect::<Vec<_>>(), 1e-8, about);
}

#[test]
fn forecasts_are_exact() {
    for (case, options) in exact_cases() {
        let ([columns, inputs, _], mut rows) = (widths(&case.model), case.sequences[0].clone());
        let (seen, mut ahead) = (rows.len() - 2, ForecastOptions::default());
        for row in &mut rows[seen..] {
            row.iter_mut().filter(|cell| cell.is_nan()).for_each(|cell| *cell = 0.5);
            ahead.inputs.extend(&row[columns..columns + inputs]);
            ahead.transition_inputs.extend(&row[columns + inputs..]);
        }
        let past = Case::new(case.file.clone(), vec![rows[..seen].to_vec()]);
        let found = case.model.forecast(&past.series, 2, &ahead, &options).unwrap().remove(0);
        let wanted = foreseen(&case, &rows, seen);
        let weights: Vec<f64> = wanted.iter().flat_map(|row| &row.regimes).map(|own| own.weight).collect();
        assert_all_close(&found.probabilities, &weights, 1e-9, &case.file);
        assert_moments(&found.mean, &found.sd, &wanted, &case.file);
        assert!(found.exact && !found.simulated);
    }
}

#[test]
fn one_step_predictions_are_exact() {
    for (case, options) in exact_cases() {
        let (found, file) = (case.model.one_step(&case.series, &options).unwrap(), opened(&case.file));
        let (mut wanted, mut logs) = (Vec::new(), Vec::new());
        for rows in &case.sequences {
            let mut before = 0.0;
            for last in 0..rows.len() {
                let after = Oracle::new(&file, &rows[..=last]).smoothed().log_likelihood;
                logs.push(after - std::mem::replace(&mut before, after));
                wanted.extend(foreseen(&case, &rows[..=last], last));
            }
        }
        assert_all_close(&found.log_likelihoods, &logs, 1e-9, &file);
        assert_moments(&found.mean, &found.sd, &wanted, &file);
    }
}

#[test]
fn a_check_passes_the_truth_and_faults_a_state_that_forgets() {
    let with = |dynamics: f64, reset: bool| {
        state_space(sticky(2, 0.95), reset, &[scalar(dynamics, 0.5, 0.2), scalar(dynamics, 6.0, 0.2)])
    };
    for reset in [false, true] {
        let (case, mut options) =
            (Case::simulated(with(0.9, reset), &[1000], 0.05, &mut Draw::new(1)), Options::default());
        options.candidates = reset.then_some(16);
        let right = case.model.check(&case.series, &options).unwrap();
        assert_all_close(&[right.columns[0].mean, right.columns[0].sd], &[0.0, 1.0], 0.08, reset);
        assert!(right.advice.is_empty(), "{:?}", right.advice);
        let wrong = load(&with(0.0, reset)).check(&case.series, &options).unwrap();
        assert!(wrong.advice.iter().any(|advice| advice.contains("`states`")), "{:?}", wrong.advice);
    }
}

#[test]
fn standard_errors_are_those_of_the_oracles_curvature() {
    let mut file =
        state_space(one_regime(), false, &[merged(&scalar(1.0, 1.0, 1.0), json!({"effects": [[2.0]]}))]);
    let case = Case::beside(file.clone(), &[80], [0.03, 0.0], &mut Draw::new(1));
    let (wanted, options) = (UncertaintyOptions::default(), &Options::default());
    assert_refused(
        case.model.uncertainty(&case.series, &wanted, options),
        ErrorKind::Options,
        &["`bootstrap`"],
    );
    file["observations"]["structure"] = json!("local-level");
    let fix = json!({"fix": ["initial_mean", "initial_covariance"]});
    let model = regimes::fit(&case.series, &starting_at(&file, fix)).unwrap().model;
    // The deviations of the level's steps and of the noise, and the effect.
    let top = Matrix::from_iterator(3, 1, model.describe(0).into_iter().map(|line| line.1));
    let height = |point: Matrix| {
        let system =
            merged(&scalar(1.0, point[0].powi(2), point[1].powi(2)), json!({"effects": [[point[2]]]}));
        Oracle::new(&state_space(one_regime(), false, &[system]), &case.sequences[0])
            .smoothed()
            .log_likelihood
    };
    let step = |axis: usize| Matrix::from_fn(3, 1, |at, _| 1e-3 * f64::from(at == axis));
    let information = Matrix::from_fn(3, 3, |i, j| {
        let across = |point: Matrix| height(&point + step(j)) - height(&point - step(j));
        (across(&top - step(i)) - across(&top + step(i))) / 4e-6
    });
    let errors = information.try_inverse().unwrap().diagonal().map(f64::sqrt);
    for (bootstrap, tolerance) in [(None, 0.01), (Some(60), 0.35)] {
        let mut wanted = wanted.clone();
        wanted.bootstrap = bootstrap;
        let found = model.uncertainty(&case.series, &wanted, options).unwrap().estimates;
        assert_eq!(found.len(), 3);
        for (found, error) in found.iter().zip(&errors) {
            assert_eq!(found.status, Status::Estimated, "{found:?}");
            assert_close(found.standard_error.unwrap() / error, 1.0, tolerance, format_args!("{found:?}"));
        }
    }
}
