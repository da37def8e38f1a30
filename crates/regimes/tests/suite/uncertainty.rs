//! Standard errors against closed forms and a published model.

use regimes::{ErrorKind, Estimate, Model, Options, Series, Status, Uncertainty};
use serde_json::{Value, json};

use crate::families::gaussian::levels;
use crate::kit::sides::attended;
use crate::support::chains::sticky;
use crate::support::draw::Draw;
use crate::support::*;

/// Through its file, which has to remember the constraints.
fn errors(model: &Model, series: &Series, wanted: Value) -> regimes::Result<Uncertainty> {
    load(&saved(model)).uncertainty(series, &serde_json::from_value(wanted).unwrap(), &Options::default())
}

fn of_fit(series: &Series, options: Value, wanted: Value) -> Uncertainty {
    let options = fit_options(merged(&json!({"restarts": 4}), options));
    errors(&sound_fit(series, &options).model, series, wanted).unwrap()
}

#[track_caller]
fn estimate<'a>(all: &'a Uncertainty, regime: usize, name: &str) -> &'a Estimate {
    all.estimates
        .iter()
        .find(|own| own.regime == regime && own.parameter == name)
        .unwrap_or_else(|| panic!("no {name} in {all:?}"))
}

#[track_caller]
fn assert_error(found: &Estimate, wanted: f64, tolerance: f64) {
    assert_close(
        found.standard_error.unwrap_or(f64::NAN) / wanted,
        1.0,
        tolerance,
        format_args!("{found:?}"),
    );
}

#[test]
fn one_regression_has_the_errors_of_least_squares_in_any_units() {
    let draw = &mut Draw::new(1);
    let (inputs, noise) = (draw.normals(100), draw.normals(100));
    for (scale, shift) in [(1.0, 0.0), (1e-6, 0.0), (1e6, 0.0), (1.0, 1e4)] {
        let values =
            column(inputs.iter().zip(&noise).map(|(input, noise)| scale * (2.0 * input + noise) + shift));
        let beside =
            series(&values).with_inputs(series(&column(inputs.iter().map(|input| input + shift)))).unwrap();
        let found = of_fit(&beside, json!({"regimes": 1}), json!({}));
        let (sd, mean) = (estimate(&found, 0, "sd").value, inputs.iter().sum::<f64>() / 100.0);
        let spread: f64 = inputs.iter().map(|input| (input - mean).powi(2)).sum();
        assert_error(estimate(&found, 0, "effect of #0"), sd / spread.sqrt(), 1e-3);
        assert_error(estimate(&found, 0, "mean"), sd * (0.01 + (mean + shift).powi(2) / spread).sqrt(), 1e-3);
        assert_error(estimate(&found, 0, "sd"), sd / 200f64.sqrt(), 1e-3);
        let (low, high) = estimate(&found, 0, "effect of #0").interval.unwrap();
        assert_close((high - low) / (sd / spread.sqrt()), 2.0 * 1.959964, 1e-3, "the interval");
    }
}

#[test]
fn labelled_transitions_have_binomial_errors_and_the_first_regime_is_on_a_boundary() {
    let case = attended(file(sticky(2, 0.9), levels(&[0.0, 1.0])), &[400], 0.0, 1.0, &mut Draw::new(2));
    let found = of_fit(&case.series, json!({"share": ["noise"]}), json!({}));
    for regime in 0..2 {
        let labels = case.series.labels().unwrap().values();
        let count = |labels: &[f64]| labels.iter().filter(|&&label| label == regime as f64).count() as f64;
        let (leaving, sd) = (
            estimate(&found, regime, &format!("transition to {}", 1 - regime)),
            estimate(&found, regime, "sd"),
        );
        assert_error(leaving, (leaving.value * (1.0 - leaving.value) / count(&labels[..399])).sqrt(), 2e-3);
        assert_error(estimate(&found, regime, "mean"), sd.value / count(labels).sqrt(), 2e-3);
        assert_error(sd, sd.value / 800f64.sqrt(), 2e-3);
        let first = estimate(&found, regime, "initial");
        assert_eq!((first.status, first.standard_error, first.interval), (Status::Boundary, None, None));
    }
}

#[test]
fn what_is_held_never_seen_or_not_determined_gets_no_interval() {
    let values = Draw::new(3)
        .normals(90)
        .into_iter()
        .enumerate()
        .map(|(row, noise)| noise + 9.0 * f64::from(row >= 45));
    let (series, start) = (series(&column(values)), file(sticky(2, 0.9), levels(&[0.5, 9.0])));
    let model = sound_fit(&series, &starting_at(&start, json!({"fix": ["mean:0"]}))).model;
    let found = errors(&model, &series, json!({})).unwrap();
    let wanted = [
        (0, "mean", Status::Fixed),
        (1, "mean", Status::Estimated),
        (0, "transition to 1", Status::Estimated),
        (1, "transition to 0", Status::Boundary),
        (1, "mean duration", Status::Boundary),
    ];
    for (regime, name, status) in wanted {
        let own = estimate(&found, regime, name);
        assert_eq!((own.status, own.interval.is_some()), (status, status == Status::Estimated), "{own:?}");
    }
    let idle = file(sticky(3, 0.9), levels(&[0.0, 9.0, 1e6]));
    let found =
        errors(&sound_fit(&series, &starting_at(&idle, json!({}))).model, &series, json!({})).unwrap();
    assert_eq!(estimate(&found, 2, "mean").status, Status::Unidentified);
    assert!(errors(&load(&start), &series, json!({})).unwrap().warnings[0].contains("not at a maximum"));
}

#[test]
fn what_the_shape_of_the_chain_decides_is_fixed() {
    let drawn = |level: fn(usize) -> usize| {
        let noise = Draw::new(3).normals(120).into_iter().enumerate();
        series(&column(noise.map(|(row, noise)| noise + 9.0 * level(row) as f64)))
    };
    let (rising, cycling) = (drawn(|row| row / 40), drawn(|row| (row / 7 + row / 19) % 3));
    let fixed = |series: &Series, options: Value| {
        let all = of_fit(series, options, json!({})).estimates.into_iter();
        let fixed = all.filter(|own| own.status == Status::Fixed);
        fixed
            .map(|own| format!("{} {}", own.regime, own.parameter.replace("transition ", "")))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        fixed(&rising, json!({"regimes": 3, "chain": "left-to-right"})).join(", "),
        "0 initial, 0 to 2, 1 initial, 1 to 0, 2 initial, 2 to 0, 2 to 1, 2 to 2, 2 mean duration"
    );
    assert_eq!(fixed(&cycling, json!({"regimes": 3, "chain": "cyclic"})), ["0 to 2", "1 to 0", "2 to 1"]);
    assert_eq!(
        fixed(&cycling, json!({"regimes": 3, "durations": "poisson"})),
        ["0 to 0", "1 to 1", "2 to 2"]
    );
    assert!(fixed(&rising, json!({"regimes": 3})).is_empty());
}

/// The log-likelihood is that of EViews, and the rest that of statsmodels 0.15.
#[test]
fn hamiltons_model_of_gnp_has_its_published_values_and_errors() {
    let lines = include_str!("../../../../examples/data/us-gnp.csv").lines().skip(1);
    let growth = series(&column(lines.map(|line| line.split(',').nth(1).unwrap().parse().unwrap())));
    let options = json!({"family": "hamilton", "order": 4, "share": ["coefficients", "noise"], "initial": "stationary", "restarts": 8});
    let fit = sound_fit(&growth, &fit_options(options));
    assert_close(fit.log_likelihood, -181.26339, 1e-7, "the log-likelihood");
    assert_eq!(fit.parameters, 9);
    let (found, sd) = (errors(&fit.model, &growth, json!({})).unwrap(), 0.591364f64.sqrt());
    for (regime, name, value, error) in [
        (0, "transition to 0", 0.754664, 0.096522),
        (1, "transition to 0", 0.095915, 0.037736),
        (0, "mean", -0.358803, 0.264539),
        (1, "mean", 1.163522, 0.074516),
        (1, "sd", sd, 0.102643 / (2.0 * sd)),
        (0, "lag 1", 0.013480, 0.119990),
        (1, "lag 2", -0.057530, 0.137659),
        (0, "lag 3", -0.246992, 0.106907),
        (1, "lag 4", -0.212928, 0.110529),
    ] {
        assert_close(estimate(&found, regime, name).value, value, 1e-3, name);
        assert_error(estimate(&found, regime, name), error, 5e-3);
    }
}

#[test]
fn the_bootstrap_agrees_with_the_information_on_any_number_of_threads() {
    let case = attended(file(sticky(2, 0.8), levels(&[0.0, 5.0])), &[50; 8], 0.05, 0.1, &mut Draw::new(4));
    let model = sound_fit(&case.series, &starting_at(&case.file, json!({"initial": "stationary"}))).model;
    let [curved, drawn] =
        [json!({}), json!({"bootstrap": 150})].map(|wanted| errors(&model, &case.series, wanted).unwrap());
    assert_eq!((curved.bootstrap, drawn.bootstrap), (None, Some(150)));
    for (curved, drawn) in curved.estimates.iter().zip(&drawn.estimates) {
        assert_error(drawn, curved.standard_error.unwrap(), 0.25);
    }
    let [one, two] = [1, 2].map(|threads| {
        let (wanted, options) = (json!({"bootstrap": 20}), json!({"threads": threads}));
        model
            .uncertainty(
                &case.series,
                &serde_json::from_value(wanted).unwrap(),
                &serde_json::from_value(options).unwrap(),
            )
            .unwrap()
    });
    assert_eq!(one, two);
    for (wanted, word) in [(json!({"bootstrap": 3}), "`bootstrap`"), (json!({"level": 95}), "`level`")] {
        assert_refused(errors(&model, &case.series, wanted), ErrorKind::Options, &[word]);
    }
}

/// With n rows of Student's distribution in two columns, a correlation ρ has the variance (1 - ρ²)² (ν + 4) / (ν + 2) / n.
#[test]
fn a_regime_has_the_errors_of_its_own_noise_whatever_that_of_the_first() {
    let matrix = json!([[1, 0.5], [0.5, 1]]);
    let regime =
        |level: f64, noise: Value| json!({"intercept": [level, level], "coefficients": [], "noise": noise});
    let regimes = [
        regime(0.0, json!({"family": "gaussian", "covariance": matrix})),
        regime(100.0, json!({"family": "student", "scale": matrix, "freedom": 6})),
    ];
    let truth =
        load(&file(sticky(2, 0.9), json!({"family": "autoregressive", "order": 0, "regimes": regimes})));
    let series = truth.simulate(6000, 1).unwrap().series;
    let fit = regimes::fit(&series, &regimes::FitOptions::default().with_init(truth)).unwrap();
    let all = errors(&fit.model, &series, json!({})).unwrap();
    let (correlation, freedom) =
        (estimate(&all, 1, "correlation #0, #1"), estimate(&all, 1, "freedom").value);
    let inflation = (freedom + 4.0) / (freedom + 2.0);
    assert_error(
        correlation,
        (1.0 - correlation.value.powi(2)) * (inflation / (6000.0 * fit.shares[1])).sqrt(),
        0.05,
    );
}
