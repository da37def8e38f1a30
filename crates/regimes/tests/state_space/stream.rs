//! The filter that takes a row at a time.

use regimes::{ErrorKind, Options, Posterior};
use serde_json::json;

use crate::models::*;
use crate::support::chains::sticky;
use crate::support::draw::Draw;
use crate::support::*;

fn arrays(posterior: &Posterior) -> [&[f64]; 7] {
    let state = posterior.state.as_ref().unwrap();
    let (own_mean, own_covariance) = (&state.regime_mean, &state.regime_covariance);
    [
        &posterior.probabilities,
        &state.mean,
        &state.covariance,
        own_mean,
        own_covariance,
        &state.signal,
        &state.signal_sd,
    ]
}

#[test]
fn a_stream_equals_the_batch_filter() {
    for (reset, gaussians) in [(true, None), (false, None), (false, Some(3))] {
        for (seed, tiny) in tiny_cases(reset, 1).enumerate() {
            let case = Case::simulated(tiny.file, &[70], 0.2, &mut Draw::new(seed as u64));
            let mut options = Options::default();
            options.gaussians = gaussians;
            let mut stream = case.model.stream(&options).unwrap();
            let rows: Vec<Posterior> =
                case.sequences[0].iter().map(|row| stream.push(row).unwrap()).collect();
            let (batch, last) = (case.model.filter(&case.series, &options).unwrap(), &rows[69]);
            assert_close(last.log_likelihood, batch.log_likelihood, 1e-10, &case.file);
            assert_eq!(last.exact, batch.exact, "{}", case.file);
            for (index, wanted) in arrays(&batch).into_iter().enumerate() {
                let found: Vec<f64> = rows.iter().flat_map(|row| arrays(row)[index]).copied().collect();
                assert_all_close(&found, wanted, 1e-7, format_args!("array {index} of {}", case.file));
            }
        }
    }
}

#[test]
fn a_refused_row_leaves_the_stream_as_it_was() {
    // The second regime's second column has no variance, so any value there is refused.
    let sensors = |noise: f64| {
        let output = json!({"loading": [[1.0], [0.0]], "offset": [0.0, 0.0], "covariance": [[1.0, 0.0], [0.0, noise]]});
        merged(&scalar(0.9, 1.0 + noise, 1.0), output)
    };
    for reset in [false, true] {
        let (model, mut options) =
            (load(&state_space(sticky(2, 0.9), reset, &[sensors(1.0), sensors(0.0)])), Options::default());
        options.gaussians = (!reset).then_some(2);
        let [mut clean, mut troubled] = [(); 2].map(|()| model.stream(&options).unwrap());
        for (row, value) in [0.5, -1.0, 2.0, 0.0].into_iter().enumerate() {
            assert_refused(troubled.push(&[1.0]), ErrorKind::Data, &["1 cell", "2 column"]);
            for bad in [[f64::INFINITY, f64::NAN], [1.0, 1.0]] {
                let error = troubled.push(&bad).unwrap_err();
                assert_eq!(error.row(), Some(row));
                assert!(error.to_string().contains(&format!("row {row}")), "{error}");
            }
            assert_eq!(troubled.push(&[value, f64::NAN]).unwrap(), clean.push(&[value, f64::NAN]).unwrap());
        }
    }
}

#[test]
fn a_long_stream_with_reset_says_that_it_has_merged_starts_and_stays_close() {
    let file = state_space(sticky(2, 0.99), true, &[scalar(0.95, 0.1, 1.0), scalar(0.5, 4.0, 1.0)]);
    let case = Case::simulated(file, &[300], 0.1, &mut Draw::new(2));
    let mut stream = case.model.stream(&Options::default()).unwrap();
    let rows: Vec<Posterior> = case.sequences[0].iter().map(|row| stream.push(row).unwrap()).collect();
    let batch = case.model.filter(&case.series, &Options::default()).unwrap();
    assert!(batch.exact && rows[100].exact && !rows[299].exact);
    let found: Vec<f64> = rows.iter().flat_map(|row| row.probabilities.clone()).collect();
    assert_all_close(&found, &batch.probabilities, 1e-6, "regimes");
}
