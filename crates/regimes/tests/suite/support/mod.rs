//! What the tests share: models as JSON, data as nested lists, and comparisons.

pub mod chains;
pub mod draw;
pub mod parameters;
pub mod systems;

use std::fmt::{Debug, Display};
use std::ops::Range;

use regimes::family::Likelihood;
use regimes::{Counts, ErrorKind, Fit, FitOptions, Model, Options, Segment, Series, Smoother};
use serde_json::{Value, json};

/// One sequence, row by row. NaN is a missing cell, and a symbol is its index.
pub type Rows = Vec<Vec<f64>>;

pub fn seeds(count: u64) -> Range<u64> {
    0..count * std::env::var("REGIMES_TEST_EFFORT").map_or(1, |effort| effort.parse().unwrap())
}

pub fn number(json: &Value) -> f64 {
    json.as_f64().unwrap_or_else(|| panic!("{json} is not a number"))
}

pub fn whole(json: &Value) -> usize {
    number(json) as usize
}

pub fn list(json: &Value) -> &[Value] {
    json.as_array().unwrap_or_else(|| panic!("{json} is not a list"))
}

pub fn vector(json: &Value) -> Vec<f64> {
    list(json).iter().map(number).collect()
}

pub fn matrix(json: &Value) -> Vec<Vec<f64>> {
    list(json).iter().map(vector).collect()
}

/// The fields of both objects; the second's win.
pub fn merged(first: &Value, second: Value) -> Value {
    let mut fields = first.as_object().unwrap().clone();
    fields.extend(second.as_object().unwrap().clone());
    fields.into()
}

/// A model file, from the fields of its chain.
pub fn file(chain: Value, observations: Value) -> Value {
    let head = merged(&json!({"format": "regimes-model", "version": 1}), chain);
    merged(&head, json!({"observations": observations}))
}

pub fn load(file: &Value) -> Model {
    Model::from_json(&file.to_string()).unwrap_or_else(|error| panic!("{error} in {file}"))
}

pub fn saved(model: &Model) -> Value {
    serde_json::from_str(&model.to_json().unwrap()).unwrap()
}

pub fn column(values: impl IntoIterator<Item = f64>) -> Rows {
    values.into_iter().map(|value| vec![value]).collect()
}

pub fn rows_of(series: &Series) -> Rows {
    series.values().chunks(series.columns()).map(<[f64]>::to_vec).collect()
}

/// One sequence of numbers.
pub fn series(rows: &Rows) -> Series<'static> {
    Series::new(rows.concat(), rows[0].len()).unwrap()
}

/// Sequences with the columns and symbols of `model`.
pub fn series_for(model: &Model, sequences: &[Rows]) -> Series<'static> {
    let lengths: Vec<usize> = sequences.iter().map(Vec::len).collect();
    let series = Series::new(sequences.concat().concat(), model.family().columns()).unwrap();
    let series = series.with_lengths(&lengths).unwrap();
    match model.family().symbols() {
        Some(symbols) => series.with_symbols(symbols).unwrap(),
        None => series,
    }
}

/// Each segment as (regime, length), once they are seen to tile `rows`.
pub fn runs(segments: &[Segment], rows: Range<usize>) -> Vec<(usize, usize)> {
    let (mut next, mut runs) = (rows.start, Vec::new());
    for segment in segments.iter().filter(|segment| rows.contains(&segment.start)) {
        assert_eq!(segment.start, next, "{segments:?}");
        next += segment.length;
        runs.push((segment.regime, segment.length));
    }
    assert_eq!(next, rows.end, "{segments:?}");
    runs
}

/// The regime of each row of some [`runs`].
pub fn path_of(runs: &[(usize, usize)]) -> Vec<usize> {
    runs.iter().flat_map(|&(regime, length)| std::iter::repeat_n(regime, length)).collect()
}

pub fn path(model: &Model, series: &Series) -> Vec<usize> {
    model.segment(series, &Options::default()).unwrap().path()
}

pub fn score(model: &Model, series: &Series) -> f64 {
    model.score(series, &Options::default()).unwrap().log_likelihood
}

/// The share of rows on which two paths agree.
pub fn agreement(found: &[usize], truth: &[usize]) -> f64 {
    assert_eq!(found.len(), truth.len());
    found.iter().zip(truth).filter(|(found, truth)| found == truth).count() as f64 / truth.len() as f64
}

/// The default engine first, then each form of counts with each smoother.
pub fn engines() -> Vec<Options> {
    let mut engines = vec![Options::default()];
    for counts in [Counts::Increasing, Counts::Decreasing] {
        for smoother in [Smoother::Parallel, Smoother::Sequential] {
            let mut options = Options::default();
            (options.counts, options.smoother) = (Some(counts), Some(smoother));
            engines.push(options);
        }
    }
    engines
}

/// A family that depends on where its segment starts has only one.
pub fn engines_for(model: &Model) -> Vec<Options> {
    match model.family().likelihood() {
        Likelihood::Segments(_) | Likelihood::Positions(..) | Likelihood::Recent(..) => {
            vec![Options::default()]
        }
        Likelihood::State(_) if !carries_state(model) => vec![Options::default()],
        _ => engines(),
    }
}

/// Whether a hidden state crosses the switches, so that the engines merge Gaussians and EM may fall.
pub fn carries_state(model: &Model) -> bool {
    matches!(model.family().likelihood(), Likelihood::State(_))
        && saved(model)["observations"]["reset"] != true
}

/// The engines that are exact on a sequence that is short enough to enumerate.
pub fn exact_engines_for(model: &Model) -> Vec<Options> {
    if !carries_state(model) {
        return engines_for(model);
    }
    let mut increasing = systems::unmerged();
    increasing.counts = Some(Counts::Increasing);
    vec![systems::unmerged(), increasing]
}

/// Two regimes unless the fields say otherwise; null leaves the choice to the fit.
pub fn fit_options(fields: Value) -> FitOptions {
    serde_json::from_value(merged(&json!({"regimes": 2}), fields)).unwrap()
}

pub fn starting_at(start: &Value, fields: Value) -> FitOptions {
    let mut options = fit_options(merged(&json!({"regimes": null}), fields));
    options.init = Some(load(start));
    options
}

fn described(options: &FitOptions) -> String {
    let start = options.init.as_ref().map(saved).unwrap_or_default();
    format!("{:?} {:?} from {start}", options.family, options.durations)
}

#[track_caller]
pub fn sound_fit(series: &Series, options: &FitOptions) -> Fit {
    let fit = regimes::fit(series, options).unwrap_or_else(|error| panic!("{error}: {}", described(options)));
    checked(fit, series, options)
}

/// The checks that every fit must pass: its trace never falls, and its model saves, loads and gives the
/// reported score. A state-space fit may fall where it merges Gaussians, or at the step onto the variance floor.
#[track_caller]
pub fn checked(fit: Fit, series: &Series, options: &FitOptions) -> Fit {
    let about = described(options);
    let mut inference = Options::default();
    inference.candidates = options.candidates;
    let score = |model: &Model| model.score(series, &inference).unwrap().log_likelihood;
    // A prior changes the objective, and a constraint may change the start.
    let has_prior = options.pseudocount.or(options.sticky).or(options.shrinkage).is_some();
    let is_moved = !options.share.is_empty()
        || options.initial.is_some()
        || options.chain.is_some()
        || options.no_intercept;
    let first = options.init.iter().filter(|_| !has_prior && !is_moved).map(score);
    let trace: Vec<f64> = first.chain(fit.trace.iter().copied()).collect();
    let rises = trace.windows(2).all(|pair| pair[1] >= pair[0] - 1e-9 * (1.0 + pair[0].abs()));
    let has_fallen = !rises || fit.stopped == regimes::Stopped::Decreased;
    let has_state = matches!(fit.model.family().likelihood(), Likelihood::State(_));
    let may_fall = (carries_state(&fit.model) && !fit.exact) || (has_state && fit.degenerate);
    assert!(may_fall || !has_fallen, "EM fell after {trace:?}: {about}");
    assert!(fit.log_likelihood.is_finite() && fit.aic.is_finite() && fit.bic.is_finite(), "{about}");
    let reopened = score(&load(&saved(&fit.model)));
    match series.labels() {
        None => assert_close(reopened, fit.log_likelihood, 1e-9, &about),
        Some(_) => assert!(reopened <= fit.log_likelihood + 1e-9 * reopened.abs(), "{about}"),
    }
    assert_close(fit.shares.iter().sum(), 1.0, 1e-9, &about);
    fit
}

#[track_caller]
pub fn assert_warns(fit: &Fit, words: &[&str]) {
    let has_all = |warning: &String| words.iter().all(|word| warning.contains(word));
    assert!(fit.warnings.iter().any(has_all), "no {words:?} in {:?}: {}", fit.warnings, saved(&fit.model));
}

#[track_caller]
pub fn assert_refused<T: Debug>(result: regimes::Result<T>, kind: ErrorKind, words: &[&str]) {
    let error = result.expect_err(&format!("wanted an error with {words:?}"));
    assert_eq!(error.kind(), kind, "{error}");
    assert!(words.iter().all(|word| error.to_string().contains(word)), "no {words:?} in: {error}");
}

/// The tolerance is absolute up to 1, and relative above. NaN is close to nothing.
pub fn is_close(found: f64, wanted: f64, tolerance: f64) -> bool {
    found == wanted || wanted.is_finite() && (found - wanted).abs() <= tolerance * wanted.abs().max(1.0)
}

#[track_caller]
pub fn assert_close(found: f64, wanted: f64, tolerance: f64, about: impl Display) {
    assert!(is_close(found, wanted, tolerance), "found {found:?}, wanted {wanted:?}: {about}");
}

#[track_caller]
pub fn assert_all_close(found: &[f64], wanted: &[f64], tolerance: f64, about: impl Display) {
    assert_eq!(found.len(), wanted.len(), "{about}");
    for (index, (&found, &wanted)) in found.iter().zip(wanted).enumerate() {
        assert_close(found, wanted, tolerance, format_args!("entry {index} of {about}"));
    }
}
