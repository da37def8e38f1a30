//! Results by row, as arrays and as JSON.

use regimes::{Chain, FitOptions, ForecastOptions, Model, Options, Series, UncertaintyOptions};
use serde_json::json;

/// Two regimes, three hidden dimensions and one column, so that no two axes can be mistaken for each other.
fn tracker() -> (Model, Series<'static>) {
    let identity = json!([[1, 0, 0], [0, 1, 0], [0, 0, 1]]);
    let regime = |drift: f64| {
        json!({"dynamics": identity, "drift": [drift, 0, 1], "dynamics_covariance": identity,
            "loading": [[1, 2, 3]], "offset": [0], "covariance": [[1]],
            "initial_mean": [0, 0, 0], "initial_covariance": identity})
    };
    let chain = Chain::new(vec![0.5, 0.5], vec![vec![0.9, 0.1], vec![0.3, 0.7]]).unwrap();
    let observations = json!({"family": "state-space", "regimes": [regime(0.0), regime(2.0)]});
    let series = Series::new(vec![0.5, 3.0, 9.0, 11.0, 18.0], 1).unwrap();
    (Model::with_observations(chain, observations).unwrap(), series)
}

/// It is never left once it is in regime 1, and it rules the symbol `c` out.
fn speller() -> Model {
    let chain = Chain::new(vec![0.5, 0.5], vec![vec![0.9, 0.1], vec![0.0, 1.0]]).unwrap();
    let regimes = json!([{"probabilities": [0.8, 0.2, 0]}, {"probabilities": [0.1, 0.9, 0]}]);
    let observations = json!({"family": "categorical", "symbols": ["a", "b", "c"], "regimes": regimes});
    Model::with_observations(chain, observations).unwrap()
}

fn spelled(codes: &[f64]) -> Series<'_> {
    Series::new(codes, 1).unwrap().with_symbols(["a", "b", "c"]).unwrap()
}

#[test]
fn a_row_is_its_part_of_the_flat_array() {
    let (model, series) = tracker();
    let options = &Options::default();
    let posterior = model.smooth(&series, options).unwrap();
    assert_eq!(posterior.row(4), &posterior.probabilities[8..]);
    let state = posterior.state.unwrap();
    assert_eq!((state.mean_at(4), state.covariance_at(4)), (&state.mean[12..], &state.covariance[36..]));
    let age = model.age(&series, 3, options).unwrap();
    assert_eq!(age.row(4), &age.probabilities[24..]);
    let draws = model.sample(&series, 7, 0, options).unwrap();
    assert_eq!(draws.row(4), &draws.paths[28..]);
    let found = model.boundaries(&series, options).unwrap();
    assert_eq!((found.starts_at(3), found.ends_at(3)), (&found.starts[6..8], &found.ends[6..8]));
    let ahead = &model.forecast(&series, 3, &ForecastOptions::default(), options).unwrap()[0];
    assert_eq!((ahead.probabilities_at(2), ahead.mean_at(2)), (&ahead.probabilities[4..], &ahead.mean[2..]));
    let steps = model.one_step(&series, options).unwrap();
    assert_eq!((steps.mean_at(4), steps.residuals_at(4)), (&steps.mean[4..], &steps.residuals[4..]));
}

#[test]
#[should_panic(expected = "there is no row 5; this array has 5 rows")]
fn a_row_past_the_end_is_named() {
    let (model, series) = tracker();
    model.filter(&series, &Options::default()).unwrap().row(5);
}

#[test]
fn infinities_are_strings_in_json_and_gaps_are_null() {
    let model = speller();
    let options = &Options::default();
    let score = model.score(&spelled(&[0.0, 2.0]), options).unwrap();
    assert_eq!(
        json!(score),
        json!({"log_likelihood": "-inf", "sequences": ["-inf"], "merged": 0.0, "exact": true})
    );
    let series = spelled(&[0.0, f64::NAN, 1.0]);
    assert_eq!(
        json!(model.forecast(&series, 1, &Default::default(), options).unwrap())[0]["time_left"],
        "inf"
    );
    assert_eq!(json!(model.check(&series, options).unwrap())["durations"][1]["fitted_mean"], "inf");
    let steps = model.one_step(&series, options).unwrap();
    assert_eq!(json!(steps)["residuals"], json!([steps.residuals[0], null, steps.residuals[2]]));
}

#[test]
fn a_fit_and_its_errors_serialise_with_the_names_of_the_command_line() {
    let counts = Series::new(vec![3.0, 5.0, 4.0, 4.0], 1).unwrap();
    let fit =
        regimes::fit(&counts, &FitOptions::default().with_family("poisson").with_max_regimes(2)).unwrap();
    let fields = json!(fit);
    assert_eq!((&fields["stopped"], &fields["bic"]), (&json!("converged"), &json!(fit.bic)));
    assert_eq!(fields["comparison"]["candidates"][0]["regimes"], 1);
    assert!(fields.get("model").is_none());

    let errors = fit.model.uncertainty(&counts, &UncertaintyOptions::default(), &Options::default()).unwrap();
    let rate = &errors.estimates[0];
    let (lower, upper) = rate.interval.unwrap();
    let expected = json!({"regime": 0, "parameter": "rate", "value": rate.value, "status": "estimated",
        "standard_error": rate.standard_error, "lower": lower, "upper": upper});
    assert_eq!(json!(errors)["estimates"][0], expected);
}

#[cfg(feature = "ndarray")]
mod views {
    use ndarray::{Array2, array};

    use super::*;

    #[test]
    fn a_series_borrows_rows_and_copies_any_other_layout() {
        let values = array![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]];
        assert_eq!(Series::try_from(values.view()).unwrap().values().as_ptr(), values.as_ptr());
        let turned = Series::try_from(values.t()).unwrap();
        assert_eq!((turned.columns(), turned.values()), (2, &[1.0, 4.0, 2.0, 5.0, 3.0, 6.0][..]));
        assert_eq!(Series::try_from(array![1.0, f64::INFINITY].view()).unwrap_err().row(), Some(1));
        assert!(Series::try_from(Array2::zeros((3, 0)).view()).is_err());
    }

    /// Asserts that each view has this shape, and is the whole of its field.
    macro_rules! assert_views {
        ($result:ident: $($view:ident $field:ident $shape:expr),+) => {$(
            assert_eq!($result.$view().shape(), $shape);
            assert!(std::ptr::eq($result.$view().to_slice().unwrap(), &$result.$field[..]));
        )+};
    }

    #[test]
    fn each_view_has_the_documented_shape() {
        let (model, series) = tracker();
        let options = &Options::default();
        let posterior = model.smooth(&series, options).unwrap();
        assert_views!(posterior: probabilities_view probabilities [5, 2]);
        let state = posterior.state.unwrap();
        assert_views!(state: mean_view mean [5, 3], covariance_view covariance [5, 3, 3]);
        assert_views!(state: regime_mean_view regime_mean [5, 2, 3]);
        assert_views!(state: regime_covariance_view regime_covariance [5, 2, 3, 3]);
        assert_views!(state: signal_view signal [5, 1], signal_sd_view signal_sd [5, 1]);
        let age = model.age(&series, 4, options).unwrap();
        assert_views!(age: probabilities_view probabilities [5, 2, 4]);
        let draws = model.sample(&series, 7, 0, options).unwrap();
        assert_views!(draws: paths_view paths [5, 7]);
        assert_eq!(draws.states_view().unwrap().dim(), (5, 7, 3));
        let boundaries = model.boundaries(&series, options).unwrap();
        assert_views!(boundaries: starts_view starts [5, 2], ends_view ends [5, 2]);
        let ahead = &model.forecast(&series, 6, &Default::default(), options).unwrap()[0];
        assert_views!(ahead: probabilities_view probabilities [6, 2], mean_view mean [6, 1], sd_view sd [6, 1]);
        assert_views!(ahead: lower_view lower [6, 1], upper_view upper [6, 1]);
        let steps = model.one_step(&series, options).unwrap();
        assert_views!(steps: mean_view mean [5, 1], sd_view sd [5, 1], residuals_view residuals [5, 1]);
    }

    #[test]
    fn an_array_that_a_family_lacks_has_no_rows() {
        let forecast = |model: &Model, series: &Series| {
            model.forecast(series, 4, &Default::default(), &Options::default()).unwrap().remove(0)
        };
        let symbols = forecast(&speller(), &spelled(&[0.0, 1.0]));
        assert_eq!((symbols.mean_view().dim(), symbols.symbol_probabilities_view().dim()), ((0, 1), (4, 3)));
        let (model, series) = tracker();
        assert_eq!(forecast(&model, &series).symbol_probabilities_view().dim(), (0, 0));
    }
}
