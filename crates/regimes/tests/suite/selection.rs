//! Choosing the number of regimes and of lags.

use regimes::{Candidate, Criterion, ErrorKind, Fit, Series};
use serde_json::{Value, json};

use crate::families::gaussian::levels;
use crate::families::named;
use crate::support::chains::sticky;
use crate::support::draw::Draw;
use crate::support::*;

fn chosen(series: &Series, options: Value) -> (Fit, Vec<Candidate>) {
    let fit = sound_fit(
        series,
        &fit_options(merged(&json!({"regimes": null, "restarts": 4, "max_iterations": 100}), options)),
    );
    let candidates = fit.comparison.clone().unwrap().candidates;
    assert_eq!(candidates[0].regimes, fit.model.regimes());
    (fit, candidates)
}

#[test]
fn unasked_the_true_number_is_chosen_and_two_more_are_tried() {
    for means in [&[0.0][..], &[0.0, 5.0], &[0.0, 5.0, 10.0]] {
        let chain = sticky(means.len(), if means.len() > 1 { 0.95 } else { 1.0 });
        let series = load(&file(chain, levels(means))).simulate(400, 1).unwrap().series;
        let (fit, candidates) = chosen(&series, json!({}));
        assert_eq!((fit.model.regimes(), candidates.len()), (means.len(), means.len() + 2));
        assert!(candidates.is_sorted_by_key(|own| (own.degenerate, own.bic)), "{candidates:?}");
        assert_close(candidates[0].bic, fit.bic, 1e-12, "BIC");
        assert_eq!(
            saved(&fit.model),
            saved(
                &sound_fit(
                    &series,
                    &fit_options(json!({"regimes": means.len(), "restarts": 4, "max_iterations": 100}))
                )
                .model
            )
        );
    }
}

#[test]
fn a_range_is_tried_whole_and_a_winner_at_its_end_draws_a_warning() {
    let series = load(&file(sticky(3, 0.95), levels(&[0.0, 5.0, 10.0]))).simulate(300, 1).unwrap().series;
    let (fit, candidates) = chosen(&series, json!({"regimes": 2, "max_regimes": 3, "criterion": "aic"}));
    assert_eq!(candidates.iter().map(|own| own.regimes).collect::<Vec<_>>(), [3, 2]);
    assert_eq!(fit.comparison.as_ref().unwrap().criterion, Criterion::Aic);
    assert_warns(&fit, &["`regimes`", "highest"]);
}

/// The log-likelihood of least squares on these rows.
fn least_squares(values: &[f64], rows: &[usize], order: usize) -> f64 {
    let design = nalgebra::DMatrix::from_fn(rows.len(), 1 + order, |at, lag| {
        if lag == 0 { 1.0 } else { values[rows[at] - lag] }
    });
    let targets = nalgebra::DVector::from_fn(rows.len(), |at, _| values[rows[at]]);
    let residuals = &targets - &design * design.tr_mul(&design).lu().solve(&design.tr_mul(&targets)).unwrap();
    let count = rows.len() as f64;
    -0.5 * count * ((std::f64::consts::TAU * residuals.norm_squared() / count).ln() + 1.0)
}

#[test]
fn lag_orders_are_compared_on_the_same_rows() {
    let regime = json!({"mean": 3.0, "coefficients": [0.5, -0.6], "variance": 100.0});
    let truth = load(&file(sticky(1, 1.0), json!({"family": "hamilton", "order": 2, "regimes": [regime]})));
    let mut values = truth.simulate(300, 2).unwrap().series.values().to_vec();
    values[100] = f64::NAN;
    let series = Series::new(values.clone(), 1).unwrap().with_lengths(&[200, 100]).unwrap();
    let usable = |order: usize| {
        let has_lags =
            |row: &usize| row % 200 >= order && !values[row - order..=*row].iter().any(|cell| cell.is_nan());
        (0..300).filter(has_lags).collect::<Vec<_>>()
    };
    for family in ["autoregressive", "hamilton"] {
        let (fit, candidates) = chosen(
            &series,
            json!({"family": family, "regimes": 1, "order": 0, "max_order": 4, "tolerance": 1e-13}),
        );
        assert_eq!((candidates[0].order, candidates.len()), (Some(2), 5));
        assert_eq!(fit.comparison.as_ref().unwrap().rows, usable(4).len());
        for own in candidates {
            assert_close(
                own.log_likelihood,
                least_squares(&values, &usable(4), own.order.unwrap()),
                1e-9,
                family,
            );
        }
        // The winner then gets all the rows that it can use.
        assert_close(fit.log_likelihood, least_squares(&values, &usable(2), 2), 1e-9, family);
        assert_bic_counts(&fit, usable(2).len());
        assert_bic_counts(&sound_fit(&series, &starting_at(&saved(&fit.model), json!({}))), usable(2).len());
    }
    let opened = json!({"family": "autoregressive", "regimes": 1, "order": 1, "opening": true});
    let short = Series::new(values[..100].to_vec(), 1).unwrap().with_lengths(&[10; 10]).unwrap();
    assert_bic_counts(&sound_fit(&short, &fit_options(opened)), 100);
}

#[track_caller]
fn assert_bic_counts(fit: &Fit, rows: usize) {
    assert_close(
        fit.bic,
        fit.parameters as f64 * (rows as f64).ln() - 2.0 * fit.log_likelihood,
        1e-12,
        "BIC",
    );
}

#[test]
fn a_row_that_lacks_its_value_or_an_input_does_not_count_in_bic() {
    let [mut values, mut inputs] = [1, 2].map(|seed| Draw::new(seed).normals(40));
    (values[3], values[7], inputs[7], inputs[20]) = (f64::NAN, f64::NAN, f64::NAN, f64::NAN);
    let series = Series::new(values, 1).unwrap().with_inputs(Series::new(inputs, 1).unwrap()).unwrap();
    assert_bic_counts(&sound_fit(&series, &fit_options(json!({"regimes": 1}))), 37);
}

#[test]
fn the_last_fifth_is_held_out_and_the_winner_is_fitted_to_all() {
    let drawn = load(&file(sticky(2, 0.95), levels(&[0.0, 5.0]))).simulate(300, 4).unwrap().series;
    let (seen, unseen) = drawn.values().split_at(240);
    let mean = seen.iter().sum::<f64>() / 240.0;
    let variance = seen.iter().map(|cell| (cell - mean).powi(2)).sum::<f64>() / 240.0;
    let density =
        |cell: &f64| -0.5 * ((std::f64::consts::TAU * variance).ln() + (cell - mean).powi(2) / variance);
    for lengths in [&[300][..], &[60; 5]] {
        let series = drawn.clone().with_lengths(lengths).unwrap();
        let (fit, candidates) = chosen(&series, json!({"max_regimes": 2, "criterion": "held-out"}));
        assert_eq!((fit.model.regimes(), fit.comparison.unwrap().rows), (2, 240));
        assert_close(candidates[1].held_out.unwrap(), unseen.iter().map(density).sum(), 1e-10, "one regime");
    }
}

#[test]
fn a_model_that_cannot_be_fitted_is_left_out_and_named() {
    let series = series(&column(Draw::new(1).normals(8)));
    let (fit, candidates) =
        chosen(&series, json!({"family": "autoregressive", "regimes": 1, "max_order": 6}));
    assert_eq!(candidates.len(), 3);
    assert_warns(&fit, &["leaves out", "order 4"]);
}

#[test]
fn a_criterion_that_cannot_serve_is_refused() {
    let series = load(&named("poisson").example_model()).simulate(50, 1).unwrap().series;
    for (options, words) in [
        (json!({"criterion": "aic"}), ["`criterion`", "nothing to choose"]),
        (json!({"regimes": 3, "max_regimes": 2}), ["`max_regimes`", "from 3"]),
        (json!({"max_order": 2}), ["`order`", "gaussian"]),
        (
            json!({"max_regimes": 3, "criterion": "held-out", "durations": "poisson", "end": "complete"}),
            ["`criterion`", "`end`"],
        ),
    ] {
        assert_refused(regimes::fit(&series, &fit_options(options)), ErrorKind::Options, &words);
    }
}
