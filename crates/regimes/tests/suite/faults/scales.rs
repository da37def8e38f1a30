//! Units and offsets change nothing but the constant of the log-likelihood.

use serde_json::json;

use crate::families::continuous;
use crate::support::{Rows, assert_close, load, path, rows_of, score, series, sound_fit};

#[test]
fn shifting_and_scaling_the_columns_keeps_the_segments() {
    for family in continuous() {
        let rows = rows_of(&load(&family.example_model()).simulate(500, 6).unwrap().series);
        for durations in [None, Some("poisson")] {
            let options =
                family.options_with(json!({"restarts": 8, "durations": durations, "max_iterations": 200}));
            let plain = sound_fit(&series(&rows), &options);
            let terms = (rows.len() - options.order.unwrap_or(0)) as f64;
            for (shift, scales) in
                [(1e9, [1.0, 1.0]), (0.0, [1e-6, 1e-6]), (0.0, [1e6, 1e6]), (0.0, [1e-6, 1e6])]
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
