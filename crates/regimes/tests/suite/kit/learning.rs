//! EM on each family.

use regimes::{Series, Stopped};
use serde_json::{Value, json};

use super::{Case, tiny_cases};
use crate::families::{Family, Recovery};
use crate::oracle::Exact;
use crate::oracle::prior::{Prior, mean_length};
use crate::support::draw::{Draw, normalised};
use crate::support::parameters::{displaced, distance, parameters, slopes};
use crate::support::{
    agreement, assert_all_close, assert_close, chains, load, path, saved, score, sound_fit, starting_at,
};

pub fn em_never_falls(family: &Family) {
    let (mut tried, mut gained) = (0, 0);
    for (seed, tiny) in tiny_cases(family, 2).enumerate() {
        let case = Case::simulated(tiny.file, &[60, 2, 0, 25, 9, 40], 0.05, &mut Draw::new(seed as u64));
        let start = displaced(&case.file, "", 0.1);
        let first = score(&load(&start), &case.series);
        // A complete end can rule the data out.
        if first.is_finite() {
            let fit =
                sound_fit(&case.series, &starting_at(&start, json!({"max_iterations": 25, "tolerance": 0})));
            assert_eq!((fit.iterations, fit.stopped), (25, Stopped::IterationLimit), "{case}");
            (tried, gained) = (tried + 1, gained + usize::from(fit.log_likelihood > first + 0.1));
        }
    }
    assert!(tried > 25 && 2 * gained > tried, "{gained} of {tried} fits gained");
}

pub fn one_step_gives_the_expected_counts(family: &Family) {
    let mut checked = 0;
    for case in tiny_cases(family, 4) {
        let (exact, regimes) = (case.exact(family), case.model.regimes());
        if exact.iter().any(|exact| exact.log_likelihood.is_infinite())
            || case.series.values().iter().all(|cell| cell.is_nan())
        {
            continue;
        }
        let options = json!({"max_iterations": 1, "tolerance": 0, "fix": ["observations"]});
        let next = sound_fit(&case.series, &starting_at(&case.file, options)).model;
        let total = |count: &dyn Fn(&Exact) -> f64| exact.iter().map(count).sum::<f64>();
        let firsts: Vec<f64> = (0..regimes)
            .map(|regime| total(&|exact| exact.smoothed.get(regime).copied().unwrap_or(0.0)))
            .collect();
        assert_all_close(next.chain().initial(), &normalised(&firsts), 1e-10, &case);
        for (from, found) in next.chain().transitions().iter().enumerate() {
            let counts: Vec<f64> =
                (0..regimes).map(|to| total(&|exact| exact.transitions[from * regimes + to])).collect();
            match counts.iter().sum::<f64>() {
                0.0 => assert_eq!(found, &case.model.chain().transitions()[from], "{case}"),
                1e-9.. => assert_all_close(found, &normalised(&counts), 1e-10, &case),
                _ => {}
            }
        }
        (0..regimes)
            .for_each(|regime| assert_best_table(&case, &saved(&next), regime, &exact, firsts[regime]));
        checked += 1;
    }
    assert!(checked > 50);
}

/// With n(d) segments of whole length d, of which `firsts` are ongoing and so divide by the mean, the
/// best table ρ satisfies n(d) = ρ(d) · (Σ n - firsts + firsts · d / mean).
fn assert_best_table(case: &Case, next: &Value, regime: usize, exact: &[Exact], firsts: f64) {
    if next["durations"]["regimes"][regime]["family"] != "table" {
        return;
    }
    let prior = Prior::new(next, 0);
    let (logs, firsts) = (&prior.lengths.unwrap()[regime], if prior.ongoing { firsts } else { 0.0 });
    let count = |length| exact.iter().filter_map(|exact| exact.lengths.get(&(regime, length))).sum::<f64>();
    let counts: Vec<f64> = (0..logs.len()).map(count).collect();
    let others = counts.iter().sum::<f64>() - firsts;
    let implied =
        |(length, log): (usize, &f64)| log.exp() * (others + firsts * length as f64 / mean_length(logs));
    // A step whose gain is lost in rounding may be passed over, which leaves the square root of that.
    assert_all_close(&logs.iter().enumerate().map(implied).collect::<Vec<_>>(), &counts, 1e-7, case);
}

/// The steepest slope of the log-likelihood per row, among these parameters.
pub fn steepest(model: &Value, pointers: &[String], series: &Series) -> f64 {
    let slope = |pointer: &String| slopes(model, pointer, |model| vec![score(&load(model), series)])[0].abs();
    pointers.iter().map(slope).reduce(f64::max).unwrap() / series.rows() as f64
}

/// Fits from `start`, and checks that the parameters under `prefix` end within `tolerance` of the
/// case's, at a point where the exact likelihood is flat. The start must fail both checks.
pub fn assert_recovered(case: &Case, start: &Value, prefix: &str, tolerance: f64) {
    let fit =
        sound_fit(&case.series, &starting_at(start, json!({"tolerance": 1e-13, "max_iterations": 5000})));
    let found = saved(&fit.model);
    assert_eq!((fit.stopped, fit.degenerate), (Stopped::Converged, false), "{case}");
    let [before, after] = [start, &found].map(|model| distance(model, &case.file, prefix));
    assert!(before > 1.5 * tolerance && after < tolerance, "from {before} to {after}: {found}, {case}");
    let [before, after] =
        [start, &found].map(|model| steepest(model, &parameters(model, prefix), &case.series));
    assert!(before > 1e-3 && after < 1e-6, "slope from {before} to {after}: {found}, {case}");
}

pub fn parameters_are_recovered_at_a_stationary_point(family: &Family) {
    let timed = family.on(chains::alternating("ongoing", chains::example_durations("poisson")));
    for truth in [family.example_model()].into_iter().chain(timed) {
        let Recovery { rows, sequences, tolerance } = family.recovery;
        let case = Case::simulated(truth, &vec![rows; sequences], 0.05, &mut Draw::new(1));
        assert_recovered(&case, &displaced(&case.file, "", 0.5), "/observations", tolerance);
    }
}

pub fn the_default_search_finds_the_regimes(family: &Family) {
    let truth = load(&family.example_model());
    let rows = family.affordable(800);
    let drawn = truth.simulate(rows, 2).unwrap();
    let markov = family.takes_markov_chains().then_some(None);
    for durations in markov.into_iter().chain(family.timed_by("negative-binomial").map(Some)) {
        let fit = sound_fit(&drawn.series, &family.options_with(json!({"durations": durations})));
        let found = saved(&fit.model);
        assert!(fit.log_likelihood > score(&truth, &drawn.series), "{found}");
        assert!(agreement(&path(&fit.model, &drawn.series), &drawn.path()) > 0.9, "{found}");
        assert!(!fit.degenerate, "{:?}", fit.warnings);
        assert_close(fit.aic, 2.0 * (fit.parameters as f64 - fit.log_likelihood), 1e-12, "AIC");
        let (observations, regime) = (&found["observations"], &found["observations"]["regimes"][0]);
        let lags = observations["order"].as_f64().filter(|_| regime["opening"].is_null()).unwrap_or(0.0);
        assert_close(
            fit.bic - fit.aic,
            fit.parameters as f64 * ((rows as f64 - lags).ln() - 2.0),
            1e-10,
            "BIC",
        );
    }
}
