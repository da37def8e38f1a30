//! Units and offsets change nothing but the constant of the log-likelihood.

use regimes::ErrorKind;
use serde_json::json;

use crate::families::{Family, autoregressive};
use crate::support::chains::sticky;
use crate::support::{
    Rows, assert_close, assert_refused, file, load, path, rows_of, score, series, sound_fit,
};

pub fn shifting_and_scaling_the_columns_keeps_the_segments(family: &Family) {
    if family.is_continuous {
        let rows =
            rows_of(&load(&family.example_model()).simulate(family.affordable(500), 6).unwrap().series);
        for durations in [None].into_iter().chain(family.timed_by("poisson").map(Some)) {
            let options =
                family.options_with(json!({"restarts": 8, "durations": durations, "max_iterations": 200}));
            let plain = sound_fit(&series(&rows), &options);
            let silent = options.order.filter(|_| !options.opening && !options.reset);
            let terms = (rows.len() - silent.unwrap_or(0)) as f64;
            // The powers of a lag cannot bear so large a shift.
            let far = if options.order.and(options.degree).is_some() { 100.0 } else { 1e9 };
            for (shift, scales) in
                [(far, [1.0, 1.0]), (0.0, [1e-6, 1e-6]), (0.0, [1e6, 1e6]), (0.0, [1e-6, 1e6])]
            {
                let converted = |row: &Vec<f64>| {
                    row.iter().zip(scales).map(|(cell, scale)| cell * scale + shift).collect()
                };
                let moved = series(&rows.iter().map(converted).collect::<Rows>());
                let about = format!("{} {durations:?} × {scales:?} + {shift}", (family.options)());
                let fit = regimes::fit(&moved, &options).unwrap();
                assert_eq!((fit.stopped, fit.degenerate), (plain.stopped, false), "{about}");
                assert_eq!(path(&fit.model, &moved), path(&plain.model, &series(&rows)), "{about}");
                let jacobian = terms * scales[..rows[0].len()].iter().map(|scale| scale.ln()).sum::<f64>();
                // A shift of 1e9 rounds each cell by 1e-7.
                assert_close(score(&fit.model, &moved) + jacobian, plain.log_likelihood, 1e-7, about);
            }
        }
    }
}

#[test]
fn a_shift_that_leaves_the_powers_of_a_lag_no_digits_is_refused() {
    let family = autoregressive::POLYNOMIAL;
    let rows = rows_of(&load(&family.example_model()).simulate(100, 6).unwrap().series);
    for (degree, shift) in [(2, 1e9), (3, 1e5)] {
        let moved = series(&rows.iter().map(|row| vec![row[0] + shift]).collect());
        let fit = regimes::fit(&moved, &family.options_with(json!({"degree": degree})));
        assert_refused(fit, ErrorKind::Data, &["column 0", "`degree`", "subtract"]);
    }
}

/// Moving a row from the mean by a share d changes the log density by (shape - 1) ln(1 + d) - shape · d.
#[test]
fn gamma_noise_keeps_its_digits_at_a_large_shape() {
    for shape in [499.0, 501.0, 1e6] {
        let regime = json!({"intercept": [0], "coefficients": [], "noise": {"family": "gamma", "shape": [shape], "scale": [1]}});
        let model =
            load(&file(sticky(1, 1.0), json!({"family": "autoregressive", "order": 0, "regimes": [regime]})));
        let (at, share) = (|value: f64| score(&model, &series(&vec![vec![value]])), 0.5f64.powi(10));
        assert_close(
            at(shape),
            (shape - 1.0) * shape.ln() - shape - libm::lgamma(shape),
            1e-14 * shape,
            shape,
        );
        assert_close(
            at(shape * (1.0 + share)) - at(shape),
            (shape - 1.0) * share.ln_1p() - shape * share,
            2e-12,
            shape,
        );
    }
}
