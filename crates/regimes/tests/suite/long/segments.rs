//! Segments with no longest length: exact up to 2048 rows, and close to it once starts are merged.

use regimes::Options;
use serde_json::{Value, json};

use super::assert_engines_agree;
use super::reference::Reference;
use crate::families::{autoregressive, trend};
use crate::kit::Case;
use crate::support::chains::{alternating, sticky};
use crate::support::draw::Draw;
use crate::support::*;

fn keeping(candidates: usize) -> Options {
    let mut options = Options::default();
    options.candidates = Some(candidates);
    options
}

/// Regimes that overlap, so that many starts stay in doubt.
fn faint(chain: Value, rows: usize) -> Case {
    let regime = |level: f64| json!({"columns": [{"mean": [level, 0.0], "covariance": [[1.0, 0.0], [0.0, 1e-4]], "shape": 8.0, "scale": 8.0}]});
    let regimes = &[regime(0.0), regime(1.0)][..list(&chain["initial"]).len()];
    let model = file(chain, json!({"family": "trend", "degree": 1, "regimes": regimes}));
    Case::simulated(model, &[rows], 0.03, &mut Draw::new(5))
}

fn geometric(min: usize, probability: f64) -> Value {
    json!({"family": "geometric", "min": min, "probability": probability})
}

fn change_points() -> Value {
    merged(&sticky(1, 1.0), json!({"durations": {"start": "fresh", "regimes": [geometric(1, 0.005)]}}))
}

fn timed() -> Value {
    alternating("ongoing", json!([geometric(40, 0.01), geometric(1, 0.02)]))
}

fn largest_gap(found: &[f64], wanted: &[f64]) -> f64 {
    found.iter().zip(wanted).map(|(found, wanted)| (found - wanted).abs()).fold(0.0, f64::max)
}

#[test]
fn a_trend_is_exact_up_to_2048_rows_and_says_when_it_is_not() {
    let merged = |case: &Case| case.model.score(&case.series, &Options::default()).unwrap().merged;
    let case = faint(change_points(), 2048);
    assert_engines_agree(&trend::FAMILY, &case, &[], "");
    assert_eq!(merged(&case), 0.0);
    assert!(merged(&faint(change_points(), 2200)) > 0.0);
}

#[test]
fn a_reset_is_exact_at_any_length() {
    let model = file(timed(), (autoregressive::RESET.example)());
    let case = Case::simulated(model, &[2200], 0.03, &mut Draw::new(5));
    assert_engines_agree(&autoregressive::RESET, &case, &[keeping(1)], "");
    assert_eq!(case.model.score(&case.series, &keeping(1)).unwrap().merged, 0.0);
}

#[test]
fn few_candidates_come_close_to_the_exact_answers() {
    for chain in [change_points(), sticky(2, 0.99), timed()] {
        let case = faint(chain, 1000);
        let (Case { model, series, .. }, reference) =
            (&case, Reference::new(&trend::FAMILY, &case.file, &case.sequences[0]));
        let ([smoothed, change], log_likelihood) = (reference.posterior(), reference.log_likelihood());
        for (candidates, tolerance) in [(16, 0.1), (64, 0.03)] {
            let (options, about) = (&keeping(candidates), format!("{candidates} candidates, {case}"));
            let (found, best) =
                (model.smooth(series, options).unwrap(), model.segment(series, options).unwrap());
            assert!(found.merged > 0.0 && found.merged < 1.0 && best.merged > 0.0, "{about}");
            assert_close(found.log_likelihood - log_likelihood, 0.0, 5.0 * tolerance, &about);
            assert_close(largest_gap(&found.probabilities, &smoothed), 0.0, tolerance, &about);
            assert_close(largest_gap(&found.change.unwrap(), &change), 0.0, tolerance, &about);
            let judged = reference.log_probability(&runs(&best.segments, 0..1000));
            assert_close(best.log_probability, judged, 1e-11, &about);
            assert_close(judged - reference.best_log_probability(), 0.0, 10.0 * tolerance, &about);
        }
    }
}

#[test]
fn sampled_paths_and_boundaries_follow_the_smoother_when_starts_are_merged() {
    for chain in [sticky(2, 0.99), timed()] {
        let (Case { model, series, .. }, options, draws) = (&faint(chain, 600), &keeping(4), 4000);
        let (smoothed, drawn) =
            (model.smooth(series, options).unwrap(), model.sample(series, draws, 1, options).unwrap());
        assert_eq!(drawn.merged, smoothed.merged);
        for (row, wanted) in drawn.paths.chunks(draws).zip(smoothed.probabilities.chunks(2)) {
            assert_close(
                row.iter().sum::<usize>() as f64 / draws as f64,
                wanted[1],
                0.035,
                "the share of draws",
            );
        }
        let (found, change) = (model.boundaries(series, options).unwrap(), smoothed.change.unwrap());
        let totals = |cells: &[f64]| cells.chunks(2).map(|row| row[0] + row[1]).collect::<Vec<_>>();
        assert_all_close(&totals(&found.starts)[1..], &change[1..], 1e-9, "starts");
        assert_all_close(&totals(&found.ends)[..599], &change[1..], 1e-9, "ends");
    }
}

#[test]
fn the_filter_reads_no_later_row_when_starts_are_merged() {
    for (options, rows) in [(keeping(3), 400), (Options::default(), 2300)] {
        let case = faint(sticky(2, 0.99), rows);
        let whole = case.model.filter(&case.series, &options).unwrap();
        assert!(whole.merged > 0.0);
        for shared in [rows - 100, (rows - 100) / 32 * 32] {
            let mut other = case.sequences[0][..shared + 7].to_vec();
            other[shared..].fill(vec![1e3]);
            let found = case.model.filter(&series(&other), &options).unwrap().probabilities;
            assert_all_close(&found[..2 * shared], &whole.probabilities[..2 * shared], 1e-13, shared);
        }
    }
}
