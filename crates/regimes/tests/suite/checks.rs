//! Residuals, and the advice that comes of them.

use regimes::{Check, Options, Series};
use serde_json::{Value, json};

use crate::families::autoregressive::normal;
use crate::families::gaussian::levels;
use crate::families::{ALL, named};
use crate::kit::sides::brisk;
use crate::support::chains::{alternating, example_durations, sticky};
use crate::support::*;

fn checked_by(model: &Value, series: &Series) -> Check {
    load(model).check(series, &Options::default()).unwrap()
}

#[test]
fn under_a_standard_normal_the_residuals_are_the_values() {
    let values = [1.0, 2.0, -1.0, 0.0, -2.0, 1.0, 30.0, -30.0, -1.0, 0.0];
    let check = checked_by(&file(sticky(1, 1.0), levels(&[0.0])), &series(&column(values)));
    assert_all_close(&check.residuals, &values, 1e-9, "the residuals");
    // Their mean is 0 and their squares sum to 1812. With two lags, the tail of chi-square is exp(-Q / 2).
    let wanted = [-842.0 / 1812.0, -119.0 / 1812.0];
    assert_all_close(&check.columns[0].autocorrelation, &wanted, 1e-9, "the autocorrelation");
    let statistic: f64 = 120.0 * (wanted[0] * wanted[0] / 9.0 + wanted[1] * wanted[1] / 8.0);
    assert_close(check.columns[0].p_value, (-0.5 * statistic).exp(), 1e-9, "Ljung-Box");
}

#[test]
fn a_count_stands_in_the_middle_of_its_own_probability() {
    // Half of the probability of no events is the normal's tail below -1.
    let rate = -libm::erfc(0.5f64.sqrt()).ln();
    let model = file(sticky(1, 1.0), json!({"family": "poisson", "regimes": [{"rate": [rate]}]}));
    assert_close(checked_by(&model, &series(&column([0.0]))).residuals[0], -1.0, 1e-9, "the residual");
}

/// About one column in fifty draws some by chance.
#[test]
fn the_true_model_seldom_draws_advice() {
    let mut advice = Vec::new();
    for (index, (name, family)) in ALL.iter().enumerate() {
        let truth = brisk(family, index % 2 == 0);
        let check = checked_by(&truth, &load(&truth).simulate(300, 1).unwrap().series);
        assert!(check.durations.iter().all(|own| own.p_value.is_some()), "{name}");
        advice.extend(check.advice.into_iter().map(|line| (name, line)));
    }
    assert!(advice.len() <= 2, "{advice:?}");
}

#[test]
fn each_fault_of_a_fit_draws_its_own_advice() {
    let lagged = |lags: &[f64], noise: Value| {
        let regime = json!({"intercept": [0], "coefficients": lags.iter().map(|lag| [[lag]]).collect::<Vec<_>>(), "noise": noise});
        file(sticky(1, 1.0), json!({"family": "autoregressive", "order": lags.len(), "regimes": [regime]}))
    };
    let mut volatile = levels(&[0.0, 0.0]);
    volatile["regimes"][1]["covariance"] = json!([[9.0]]);
    let one = json!({"regimes": 1});
    for (truth, options, words) in [
        (lagged(&[0.5], normal(json!([[1]]))), &one, ["lag 1", "autoregressive `family`"]),
        (
            lagged(&[0.0, 0.0, 0.5], normal(json!([[1]]))),
            &json!({"regimes": 1, "family": "autoregressive"}),
            ["lag 3", "`order` of 3"],
        ),
        (
            lagged(&[], json!({"family": "student", "scale": [[1]], "freedom": 3})),
            &one,
            ["heavy tails", "student"],
        ),
        (file(sticky(2, 0.98), volatile), &one, ["clusters", "`regimes`"]),
        (
            file(alternating("fresh", example_durations("uniform")), levels(&[0.0, 6.0])),
            &json!({}),
            ["Markov", "`durations`"],
        ),
    ] {
        let series = load(&truth).simulate(800, 2).unwrap().series;
        let model = sound_fit(&series, &fit_options(merged(options, json!({"restarts": 2})))).model;
        let advice = model.check(&series, &Options::default()).unwrap().advice;
        assert!(
            advice.iter().any(|own| words.iter().all(|word| own.contains(word))),
            "no {words:?} in {advice:?}"
        );
    }
}

#[test]
fn decoded_lengths_leave_out_the_cut_segments_and_stand_beside_the_models() {
    let values = [0.0, 9.0, 9.0, 0.0, 0.0, 0.0, 9.0, 0.0];
    let check = checked_by(&file(sticky(2, 0.5), levels(&[0.0, 9.0])), &series(&column(values)));
    assert_eq!((&check.durations[0].decoded[..], &check.durations[1].decoded[..]), (&[3][..], &[2, 1][..]));
    assert_all_close(&check.durations[0].fitted[..3], &[0.5, 0.25, 0.125], 1e-12, "the fitted lengths");
}

#[test]
fn a_series_with_nothing_in_it_has_nothing_wrong() {
    for lengths in [&[0][..], &[1], &[3, 0]] {
        let series =
            Series::new(vec![f64::NAN; lengths.iter().sum()], 1).unwrap().with_lengths(lengths).unwrap();
        assert!(checked_by(&named("hamilton").example_model(), &series).advice.is_empty());
    }
}
