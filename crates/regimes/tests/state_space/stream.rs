//! The filter that takes a row at a time.

use regimes::{ErrorKind, Options, Posterior, Stream};
use serde_json::json;

use crate::models::*;
use crate::oracle::{Oracle, assert_alike};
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
            let draw = &mut Draw::new(seed as u64);
            let file = with_effects(&tiny.file, [seed % 2, seed % 3], draw);
            let case = Case::beside(file, &[70], [0.2, 0.0], draw);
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
                assert_alike(&found, wanted, 1e-7, format_args!("array {index} of {}", case.file));
            }
        }
    }
}

#[test]
fn a_resumed_stream_looks_back_exactly() {
    for (reset, options) in [(true, Options::default()), (false, unmerged())] {
        for case in tiny_cases_beside(reset, false) {
            let (file, rows) = (chains::opened(&case.file), &case.sequences[0]);
            let mut whole = case.model.stream(&options).unwrap().with_lag(2).unwrap();
            for (last, row) in rows.iter().enumerate() {
                let mut resumed = Stream::from_json(&whole.to_json().unwrap()).unwrap();
                assert_eq!(
                    format!("{:?}", resumed.push(row).unwrap()),
                    format!("{:?}", whole.push(row).unwrap())
                );
                let exact = Oracle::new(&file, &rows[..=last]).smoothed();
                for back in 0..=last.min(2) {
                    let wanted: Vec<f64> =
                        exact.rows[last - back].regimes.iter().map(|own| own.weight).collect();
                    assert_all_close(&resumed.smoothed(back).unwrap(), &wanted, 1e-9, &file);
                }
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
fn a_stream_with_reset_merges_starts_as_the_batch_filter_does() {
    let file = state_space(sticky(2, 0.99), true, &[scalar(0.95, 0.1, 1.0), scalar(0.5, 4.0, 1.0)]);
    let (case, mut options) = (Case::simulated(file, &[300], 0.1, &mut Draw::new(2)), Options::default());
    options.candidates = Some(16);
    let mut stream = case.model.stream(&options).unwrap();
    let rows: Vec<Posterior> = case.sequences[0].iter().map(|row| stream.push(row).unwrap()).collect();
    let batch = case.model.filter(&case.series, &options).unwrap();
    assert!(!batch.exact && rows[10].exact && !rows[299].exact);
    let found: Vec<f64> = rows.iter().flat_map(|row| row.probabilities.clone()).collect();
    assert_all_close(&found, &batch.probabilities, 1e-9, "regimes");
}
