//! Fits to rows that lie in parts, against fits to the same rows in one place.

use std::fs;
use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicUsize, Ordering};

use regimes::{Error, ErrorKind, Fit, FitOptions, Model, Random, Series, parts};
use serde_json::{Value, json};

use crate::support::*;

const LENGTH: usize = 60;
const SEQUENCES: usize = 10;
/// Uneven, and one is empty.
const CUTS: [Range<usize>; 4] = [0..1, 1..6, 6..6, 6..SEQUENCES];

/// One saved model without inputs of every family and kind of duration, by name.
pub fn saved_models() -> Vec<(String, Value)> {
    let folder = |name: &str| fs::read_dir(format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR")));
    let files = ["version-1", "version-1-state-space"].into_iter().flat_map(|name| folder(name).unwrap());
    let paths = files
        .map(|file| file.unwrap().path())
        .filter(|path| !path.ends_with("scores.json") && !path.ends_with("inputs.json"));
    paths
        .map(|path| (path.display().to_string(), fs::read_to_string(path).unwrap().parse().unwrap()))
        .collect()
}

/// These sequences of a fixed draw from the model.
pub fn drawn(model: &Model, sequences: Range<usize>) -> Series<'static> {
    let rows = |seed: usize| rows_of(&model.simulate(LENGTH, seed as u64).unwrap().series);
    series_for(model, &sequences.map(rows).collect::<Vec<_>>())
}

/// A column in which each row of each sequence has `cell(sequence, regime, noise)`.
fn made(sequences: Range<usize>, stream: u64, cell: impl Fn(usize, usize, f64) -> f64) -> Series<'static> {
    let mut values = Vec::new();
    for sequence in sequences.clone() {
        let mut random = Random::new(sequence as u64, stream);
        values.extend((0..LENGTH).map(|row| cell(sequence, (row + 3 * sequence) / 12 % 2, random.normal())));
    }
    Series::new(values, 1).unwrap().with_lengths(&vec![LENGTH; sequences.len()]).unwrap()
}

pub fn two_levels(sequences: Range<usize>) -> Series<'static> {
    made(
        sequences,
        0,
        |_, regime, noise| if noise > 2.2 { f64::NAN } else { 10.0 + 4.0 * regime as f64 + noise },
    )
}

/// Merges as a tree.
fn answered(question: &str, held: &[Series]) -> String {
    let answers: Vec<_> =
        held.iter().zip(0..).map(|(series, part)| parts::answer(question, series, part)).collect();
    parts::merge(&answers.chunks(2).map(parts::merge).collect::<Vec<_>>())
}

fn in_parts(held: &[Series], options: &FitOptions) -> regimes::Result<Fit> {
    let mut options = options.clone();
    options.threads = Some(1);
    parts::fit(|question| Ok(answered(question, held)), &options, |_| ControlFlow::Continue(()))
}

/// In parts, and then in one place.
fn both(rows: impl Fn(Range<usize>) -> Series<'static>, options: &FitOptions) -> [Fit; 2] {
    [in_parts(&CUTS.map(&rows), options), regimes::fit(&rows(0..SEQUENCES), options)].map(Result::unwrap)
}

#[track_caller]
fn assert_alike(found: &Value, wanted: &Value, tolerance: f64, about: &str) {
    match (found, wanted) {
        (Value::Number(_), Value::Number(_)) => assert_close(number(found), number(wanted), tolerance, about),
        (Value::Array(ours), Value::Array(theirs)) if ours.len() == theirs.len() => {
            ours.iter().zip(theirs).for_each(|(ours, theirs)| assert_alike(ours, theirs, tolerance, about));
        }
        (Value::Object(ours), Value::Object(theirs)) if ours.len() == theirs.len() => {
            ours.iter().for_each(|(key, ours)| {
                assert_alike(ours, &theirs[key], tolerance, &format!("{about}.{key}"))
            });
        }
        _ => assert_eq!(found, wanted, "{about}"),
    }
}

fn outcome(fit: &Fit) -> Value {
    json!({"model": saved(&fit.model), "log_likelihood": fit.log_likelihood, "parameters": fit.parameters,
        "bic": fit.bic, "shares": fit.shares, "warnings": fit.warnings, "exact": fit.exact})
}

#[test]
fn every_family_climbs_from_init_as_it_does_in_one_place() {
    for (name, file) in saved_models() {
        let options = starting_at(&file, json!({"max_iterations": 3, "tolerance": 0}));
        let [found, wanted] = both(|sequences| drawn(&load(&file), sequences), &options);
        assert_all_close(&found.trace, &wanted.trace, 1e-9, &name);
        // Some M-steps are searches, which stop within the square root of the rounding.
        assert_alike(&outcome(&found), &outcome(&wanted), 1e-5, &name);
    }
}

#[test]
fn priors_and_constraints_rest_on_all_the_parts() {
    let start = saved(&regimes::fit(&two_levels(0..1), &fit_options(json!({"restarts": 1}))).unwrap().model);
    let rules = json!({"shrinkage": 50, "sticky": 9, "share": ["noise"], "initial": "stationary", "max_iterations": 4});
    let [found, wanted] = both(two_levels, &starting_at(&start, rules));
    assert_all_close(&found.trace, &wanted.trace, 1e-11, "trace");
    assert_alike(&outcome(&found), &outcome(&wanted), 1e-8, "fit");
}

#[test]
fn a_search_reaches_the_same_optimum() {
    for fields in [
        json!({}),
        json!({"transform": "log"}),
        json!({"durations": "poisson"}),
        json!({"durations": "uniform"}),
        json!({"family": "autoregressive", "order": 0, "max_order": 2}),
        json!({"regimes": 1, "max_regimes": 2, "criterion": "held-out"}),
    ] {
        let options = fit_options(merged(&fields, json!({"restarts": 4})));
        let [found, wanted] = both(two_levels, &options);
        assert_alike(&outcome(&found), &outcome(&wanted), 2e-3, &fields.to_string());
        assert_close(found.log_likelihood, wanted.log_likelihood, 1e-7, &fields);
        let table = |fit: &Fit| {
            let rows = |it: &regimes::Candidate| json!([it.regimes, it.order, it.bic, it.held_out]);
            json!(
                fit.comparison
                    .as_ref()
                    .map(|it| (it.rows, it.candidates.iter().map(rows).collect::<Value>()))
            )
        };
        assert_alike(&table(&found), &table(&wanted), 1e-4, &fields.to_string());
    }
}

#[test]
fn regimes_that_no_part_shows_together_are_found() {
    let rows =
        |sequences| made(sequences, 0, |sequence, _, noise| [0.0, 40.0, 44.0][sequence.div_ceil(5)] + noise);
    let [found, wanted] = both(rows, &fit_options(json!({"regimes": 3})));
    assert_close(found.log_likelihood, wanted.log_likelihood, 1e-7, "log-likelihood");
    assert_close(found.model.describe(2)[0].1, 44.0, 0.01, "the last mean");
}

#[test]
fn symbols_labels_and_inputs_need_not_be_in_every_part() {
    let symbol = |sequence, regime, noise: f64| {
        if sequence == 7 && noise > 1.5 { 10.0 } else { f64::from(noise > 1.0) + 2.0 * regime as f64 }
    };
    let options = fit_options(json!({"family": "categorical", "restarts": 4}));
    let [found, wanted] = both(|sequences| made(sequences, 0, symbol), &options);
    assert_eq!(found.model.family().symbols().unwrap(), ["0", "1", "2", "3", "10"]);
    assert_alike(&outcome(&found), &outcome(&wanted), 1e-3, "symbols");

    let rows = |sequences: Range<usize>| {
        let input =
            |sequence, _, noise: f64| if noise > 2.0 { f64::NAN } else { f64::from(sequence > 5) * noise };
        let label =
            |sequence, regime, _| if sequence == 2 + 5 * regime { 5.0 - regime as f64 } else { f64::NAN };
        let series = two_levels(sequences.clone()).with_inputs(made(sequences.clone(), 1, input)).unwrap();
        let series = series.with_transition_inputs(made(sequences.clone(), 2, |_, _, noise| noise)).unwrap();
        series.clone().with_labels(made(sequences, 3, label)).unwrap_or(series)
    };
    let [found, wanted] = both(rows, &fit_options(json!({"restarts": 4})));
    assert_warns(&found, &["lack one of the `inputs`"]);
    assert_alike(&outcome(&found), &outcome(&wanted), 1e-3, "labels");
}

#[test]
fn a_bad_cell_is_named_by_its_place_among_all_parts() {
    let rows = |sequences| {
        made(sequences, 0, |sequence, regime, _| if sequence == 8 { -(regime as f64) } else { 1.0 })
    };
    let options = fit_options(json!({"family": "poisson"}));
    let [found, wanted] = [in_parts(&CUTS.map(rows), &options), regimes::fit(&rows(0..SEQUENCES), &options)]
        .map(|fit| fit.map(drop).map_err(|error| (error.to_string(), error.row())));
    assert_eq!(found, wanted);
    assert!(found.unwrap_err().0.starts_with("sequence 8, row 12, column 0"));
}

#[test]
fn parts_that_do_not_go_together_are_refused() {
    let named = |name: &str| two_levels(0..1).with_names([name]).unwrap();
    let options = fit_options(json!({}));
    assert_refused(in_parts(&[named("a"), named("b")], &options), ErrorKind::Data, &["partition 1", "\"b\""]);
    let flat = made(0..1, 0, |_, _, _| 3.0);
    assert_refused(in_parts(&[flat.clone(), flat], &options), ErrorKind::Data, &["is constant"]);
    assert_refused(in_parts(&[], &options), ErrorKind::Data, &["no rows"]);
}

#[test]
fn parts_lost_during_a_search_end_the_fit() {
    let (held, asked) = (CUTS.map(two_levels), AtomicUsize::new(0));
    let ask = |question: &str| match asked.fetch_add(1, Ordering::Relaxed) {
        20 => Err(Error::data("the line is down")),
        _ => Ok(answered(question, &held)),
    };
    let fit = parts::fit(ask, &fit_options(json!({"restarts": 8})), |_| ControlFlow::Continue(()));
    assert_refused(fit, ErrorKind::Data, &["the line is down"]);
}
