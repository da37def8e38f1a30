//! Scores, filters, smoothers and segments against the oracle.

use regimes::{Counts, ErrorKind, Options};
use serde_json::json;

use crate::models::*;
use crate::oracle::{Exact, Oracle, Row, assert_posterior};
use crate::support::chains::{alternating, sticky};
use crate::support::draw::Draw;
use crate::support::*;

const TOLERANCE: f64 = 1e-9;

fn all_rows(exact: &[Exact]) -> Vec<Row> {
    exact.iter().flat_map(|exact| exact.rows.clone()).collect()
}

/// Returns whether the data were possible.
pub fn assert_exact(case: &Case, engines: &[Options]) -> bool {
    let Case { file, model, series, .. } = case;
    let oracles: Vec<_> = case.sequences.iter().map(|rows| Oracle::new(file, rows)).collect();
    let exact: Vec<Exact> = oracles.iter().map(Oracle::smoothed).collect();
    let (filtered, open): (Vec<_>, Vec<f64>) = oracles.iter().map(Oracle::filtered).unzip();
    let scores: Vec<f64> = exact.iter().map(|exact| exact.log_likelihood).collect();
    let is_possible = scores.iter().all(|score| score.is_finite());
    for options in engines {
        let (score, filter) = (model.score(series, options).unwrap(), model.filter(series, options).unwrap());
        assert_all_close(&score.sequences, &scores, TOLERANCE, file);
        assert_close(filter.log_likelihood, open.iter().sum(), TOLERANCE, file);
        assert_posterior(&filter, &filtered.concat(), TOLERANCE, file);
        if !is_possible {
            assert_refused(model.smooth(series, options), ErrorKind::Impossible, &["row"]);
            assert_refused(model.segment(series, options), ErrorKind::Impossible, &["row"]);
            continue;
        }
        let smooth = model.smooth(series, options).unwrap();
        assert_close(smooth.log_likelihood, scores.iter().sum(), TOLERANCE, file);
        // Going back divides by a predicted covariance, which costs half the digits if it is nearly singular.
        assert_posterior(&smooth, &all_rows(&exact), if case.is_singular() { 1e-7 } else { TOLERANCE }, file);
        assert!(score.exact && filter.exact && smooth.exact, "{file}");
        assert_best_segments(case, &exact, options);
    }
    is_possible
}

fn assert_best_segments(case: &Case, exact: &[Exact], options: &Options) {
    let (found, mut total) = (case.model.segment(&case.series, options).unwrap(), 0.0);
    for (rows, exact) in case.series.sequences().zip(exact) {
        let best = exact.histories.values().copied().fold(f64::MIN, f64::max);
        assert_close(exact.histories[&runs(&found.segments, rows)], best, TOLERANCE, &case.file);
        total += best;
    }
    assert_close(found.log_probability, total, TOLERANCE, &case.file);
    assert!(found.exact, "{}", case.file);
}

#[test]
fn with_reset_every_answer_is_exact() {
    assert!(tiny_cases(true, 2).filter(|case| assert_exact(case, &[Options::default()])).count() > 40);
}

#[test]
fn without_reset_enough_gaussians_make_every_answer_exact() {
    let mut increasing = unmerged();
    increasing.counts = Some(Counts::Increasing);
    let engines = [unmerged(), increasing];
    assert!(tiny_cases(false, 2).filter(|case| assert_exact(case, &engines)).count() > 40);
}

#[test]
fn one_regime_is_exact_by_default() {
    for seed in seeds(12) {
        let draw = &mut Draw::new(seed);
        let system = random_system(draw, 1 + seed as usize % 9, 1 + seed as usize % 4);
        let case = Case::simulated(state_space(one_regime(), false, &[system]), &[12, 1, 2], 0.25, draw);
        assert!(assert_exact(&case, &engines()));
    }
}

#[test]
fn the_default_is_near_the_truth_and_says_when_it_is_not_exact() {
    let (mut errors, options) = (Vec::new(), &Options::default());
    for case in tiny_cases(false, 2).filter(|case| score(&case.model, &case.series).is_finite()) {
        let exact: Vec<_> =
            case.sequences.iter().map(|rows| Oracle::new(&case.file, rows).smoothed()).collect();
        let (found, wanted) = (case.model.smooth(&case.series, options).unwrap(), all_rows(&exact));
        if found.exact {
            assert_posterior(&found, &wanted, TOLERANCE, &case.file);
        } else if !case.is_singular() {
            let pairs = wanted.iter().flat_map(|row| &row.regimes).zip(&found.probabilities);
            errors.push(pairs.map(|(wanted, found)| (wanted.weight - found).abs()).fold(0.0, f64::max));
        }
        let segments = case.model.segment(&case.series, options).unwrap();
        let sequences = case.series.sequences().zip(&exact);
        let own = sequences.map(|(rows, exact)| exact.histories[&runs(&segments.segments, rows)]).sum();
        assert_close(segments.log_probability, own, TOLERANCE, &case.file);
        if segments.exact {
            assert_best_segments(&case, &exact, options);
        }
    }
    errors.sort_by(f64::total_cmp);
    assert!(errors.len() > 30 && errors[errors.len() / 2] < 0.04, "{errors:?}");
    assert!(errors[errors.len() - 1] < 0.35, "{errors:?}");
}

#[test]
fn with_reset_the_smoother_is_exact_across_blocks_of_rows() {
    let bounded = json!([{"family": "uniform", "min": 2, "max": 45},
        {"family": "poisson", "min": 1, "max": 36, "rate": 20.0}]);
    let unbounded = json!([{"family": "geometric", "min": 35, "probability": 0.2},
        {"family": "geometric", "min": 2, "probability": 0.1}]);
    let mut repeating = merged(&alternating("fresh", bounded.clone()), sticky(2, 0.4));
    repeating["durations"]["end"] = json!("complete");
    let chains =
        [sticky(2, 0.97), alternating("ongoing", bounded), alternating("ongoing", unbounded), repeating];
    for ((seed, chain), rows) in chains.into_iter().enumerate().zip([66, 70, 65, 64]) {
        let draw = &mut Draw::new(seed as u64);
        let systems =
            [tracker(0.01, 1.0), merged(&tracker(0.03, 1.5), json!({"dynamics": [[0.9, 0.3], [-0.3, 0.9]]}))];
        let case = Case::simulated(state_space(chain, true, &systems), &[5, rows], 0.15, draw);
        let exact: Vec<_> =
            case.sequences.iter().map(|rows| Oracle::new(&case.file, rows).smoothed_by_segments()).collect();
        let found = case.model.smooth(&case.series, &Options::default()).unwrap();
        assert!(found.exact);
        assert_close(
            found.log_likelihood,
            exact.iter().map(|own| own.log_likelihood).sum(),
            1e-9,
            &case.file,
        );
        assert_posterior(&found, &all_rows(&exact), 1e-8, &case.file);
    }
}

#[test]
fn with_reset_merging_starts_is_reported_and_costs_little() {
    let file = state_space(sticky(2, 0.98), true, &[scalar(0.95, 0.1, 1.0), scalar(0.5, 4.0, 1.0)]);
    let (case, mut few) = (Case::simulated(file, &[400], 0.1, &mut Draw::new(1)), Options::default());
    few.candidates = Some(16);
    let [exact, near] =
        [Options::default(), few].map(|options| case.model.smooth(&case.series, &options).unwrap());
    assert!(exact.exact && !near.exact && near.merged > 0.0);
    assert_all_close(&near.probabilities, &exact.probabilities, 0.02, "regimes");
    let [exact, near] = [exact, near].map(|posterior| posterior.state.unwrap());
    assert_all_close(&near.mean, &exact.mean, 0.02, "mean");
    assert_all_close(&near.covariance, &exact.covariance, 0.02, "covariance");
}
