//! Long series that their model finds all but impossible, which defeat the usual scaling.

use serde_json::{Value, json};

use super::{assert_engines_agree, engine_for};
use crate::families::gaussian::{FULL, levels};
use crate::families::{Family, categorical, poisson};
use crate::kit::{Case, kinds_of_chain};
use crate::support::chains::{self, alternating, sticky};
use crate::support::draw::Draw;
use crate::support::{Rows, column, engines, file, merged, seeds};

/// Standard normal noise about each level in turn, for its number of rows.
fn plateaus(stretches: &[(f64, usize)]) -> Rows {
    let mut draw = Draw::new(0);
    column(stretches.iter().flat_map(|&(level, rows)| vec![level; rows]).map(|level| level + draw.normal()))
}

/// By every engine. The data must be possible, with a log-likelihood below `ceiling`.
fn check(chain: Value, means: &[f64], rows: &Rows, ceiling: f64) {
    let case = Case::new(file(chain, levels(means)), vec![rows.clone()]);
    let log_likelihood = assert_engines_agree(&FULL, &case, &engines()[1..], "");
    assert!(log_likelihood.is_finite() && log_likelihood < ceiling, "{log_likelihood}: {case}");
}

fn twice(duration: Value) -> Value {
    json!([duration, duration])
}

/// A Markov chain and two with durations, all of which can follow any data.
fn loose_chains() -> [Value; 3] {
    [
        sticky(2, 0.98),
        alternating(
            "ongoing",
            twice(
                json!({"family": "negative-binomial", "min": 1, "max": 150, "successes": 2.0, "probability": 0.05}),
            ),
        ),
        alternating("fresh", twice(json!({"family": "geometric", "min": 5, "probability": 0.02}))),
    ]
}

#[test]
fn huge_outliers_cost_no_digits() {
    for size in [1e3, 1e6, 1e12, 1e100] {
        let mut rows = plateaus(&[(0.0, 90), (3.0, 70)].repeat(5));
        [0, 239, 240, 500, 501, 799]
            .into_iter()
            .for_each(|row| rows[row][0] = if row % 2 == 0 { size } else { -size });
        loose_chains().into_iter().for_each(|chain| check(chain, &[0.0, 3.0], &rows, -size * size));
    }
}

#[test]
fn a_regime_comes_back_from_thousands_of_nats_behind() {
    let rows = plateaus(&[(0.0, 100), (10.0, 300), (0.0, 1200)]);
    let one_way = json!({"initial": [1.0, 0.0], "transitions": [[0.99, 0.01], [0.0, 1.0]]});
    let lengths = twice(json!({"family": "uniform", "min": 20, "max": 200}));
    let timed =
        merged(&one_way, json!({"durations": {"start": "ongoing", "end": "open", "regimes": lengths}}));
    [one_way, timed].into_iter().for_each(|chain| check(chain, &[0.0, 10.0], &rows, -1e4));
}

#[test]
fn the_best_regime_may_be_out_of_reach() {
    let chain = json!({"initial": [0.5, 0.5, 0.0], "transitions": [[0.9, 0.1, 0.0], [0.2, 0.8, 0.0], [0.3, 0.3, 0.4]]});
    let lengths = vec![json!({"family": "poisson", "min": 3, "max": 40, "rate": 9.0}); 3];
    let timed =
        merged(&chain, json!({"durations": {"start": "fresh", "end": "complete", "regimes": lengths}}));
    for far in [50.0, 1e4, 1e6] {
        let rows = plateaus(&[(far, 3), (0.0, 300), (far, 250), (2.0, 300), (far, 1)]);
        [&chain, &timed]
            .into_iter()
            .for_each(|chain| check(chain.clone(), &[0.0, 2.0, far], &rows, -100.0 * far * far));
    }
}

#[test]
fn a_left_to_right_chain_meets_its_stages_in_reverse() {
    let stage =
        |from: usize| {
            (0..9).map(move |to| {
                if from == 8 { f64::from(to == 8) } else { 0.5 * f64::from(to == from || to == from + 1) }
            })
        };
    let transitions: Vec<Vec<f64>> = (0..9).map(|from| stage(from).collect()).collect();
    let chain = json!({"initial": transitions[0], "transitions": transitions});
    let lengths = vec![json!({"family": "uniform", "min": 15, "max": 45}); 9];
    let timed = merged(&chain, json!({"durations": {"start": "ongoing", "end": "open", "regimes": lengths}}));
    let means: Vec<f64> = (0..9).map(|stage| 8.0 * f64::from(stage)).collect();
    let rows = plateaus(&means.iter().rev().chain(&means).map(|&mean| (mean, 60)).collect::<Vec<_>>());
    [chain, timed].into_iter().for_each(|chain| check(chain, &means, &rows, -1e4));
}

#[test]
fn the_data_may_overstay_or_cut_short_every_duration() {
    let overstay = plateaus(&[(0.0, 1500)]);
    for far in [30.0, 1e3, 1e5] {
        let blips = plateaus(&[(0.0, 70), (far, 3)].repeat(20));
        for (start, min, max) in [("fresh", 5, 20), ("ongoing", 60, 130)] {
            let chain = alternating(start, twice(json!({"family": "uniform", "min": min, "max": max})));
            [&overstay, &blips]
                .into_iter()
                .for_each(|rows| check(chain.clone(), &[0.0, far], rows, -10.0 * far * far));
        }
    }
}

#[test]
fn the_data_may_insist_on_lengths_that_underflow() {
    let chain =
        alternating("ongoing", twice(json!({"family": "poisson", "min": 1, "max": 500, "rate": 2.0})));
    check(chain, &[0.0, 100.0], &plateaus(&[(0.0, 450), (100.0, 3), (0.0, 300), (100.0, 480)]), -5000.0);
}

#[test]
fn the_data_may_insist_on_transitions_that_underflow() {
    for tiny in [1e-200, 1e-300, 5e-324] {
        let chain = json!({"initial": [1.0, tiny], "transitions": [[1.0, tiny], [tiny, 1.0]]});
        let lengths =
            twice(json!({"family": "table", "min": 4, "probabilities": [tiny, 0.5, 0.0, 0.5, tiny]}));
        let timed =
            merged(&chain, json!({"durations": {"start": "fresh", "end": "open", "regimes": lengths}}));
        let rows = plateaus(&[(40.0, 4), (0.0, 1), (40.0, 150), (0.0, 100)].repeat(3));
        [chain, timed].into_iter().for_each(|chain| check(chain, &[0.0, 40.0], &rows, -3000.0));
    }
}

/// Runs `count` random chains of each kind, and returns the log-likelihoods.
fn random_cases(family: &Family, count: u64, make: impl Fn(&mut Draw, Value, usize) -> Case) -> Vec<f64> {
    let kinds = kinds_of_chain(family);
    let run = |seed: u64| {
        let draw = &mut Draw::new(seed);
        let (regimes, scale) = (draw.pick(&[2, 2, 3, 4, 6, 9]), draw.pick(&[3, 10, 50]));
        let chain = chains::random(draw, regimes, kinds[seed as usize % kinds.len()], scale);
        assert_engines_agree(family, &make(draw, chain, regimes), &engine_for(seed), &format!("seed {seed}"))
    };
    seeds(count * kinds.len() as u64).map(run).collect()
}

#[test]
fn random_chains_meet_data_that_ignore_them() {
    let scores = random_cases(&FULL, 3, |draw, chain, regimes| {
        let spacing = draw.pick(&[3.0, 12.0, 40.0, 1e3, 1e5]);
        let means: Vec<f64> = (0..regimes).map(|regime| spacing * regime as f64).collect();
        let stretches = draw.several(24, |draw| (draw.pick(&means), draw.pick(&[1, 2, 7, 30, 100, 250])));
        Case::new(file(chain, levels(&means)), vec![plateaus(&stretches)])
    });
    assert!(scores.iter().filter(|score| (f64::MIN..-1e10).contains(*score)).count() > 5);
}

#[test]
fn exact_zero_densities_leave_the_other_histories_whole() {
    for family in [&categorical::FAMILY, &poisson::FAMILY] {
        let scores = random_cases(family, 1, |draw, chain, regimes| {
            Case::simulated(file(chain, (family.random)(draw, regimes)), &[1400], 0.02, draw)
        });
        assert!(2 * scores.iter().filter(|score| score.is_finite()).count() > scores.len());
    }
}
