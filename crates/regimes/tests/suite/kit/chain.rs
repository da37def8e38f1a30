//! Learning and simulating chains, which is the same for all families.

use std::collections::BTreeMap;

use serde_json::json;

use super::learning::assert_recovered;
use super::{Case, kinds_of_chain};
use crate::families::gaussian::{FULL, levels};
use crate::oracle;
use crate::support::chains::{self, DURATIONS, alternating, example_durations};
use crate::support::draw::Draw;
use crate::support::parameters::displaced;
use crate::support::{column, file, fit_options, load, runs, saved, score, seeds, sound_fit};

#[test]
fn a_markov_chain_is_recovered() {
    let chain = json!({"initial": [0.2, 0.5, 0.3], "transitions": [[0.8, 0.2, 0.0], [0.1, 0.6, 0.3], [0.25, 0.05, 0.7]]});
    let case = Case::simulated(file(chain, levels(&[-3.0, 0.5, 4.0])), &[8; 2500], 0.05, &mut Draw::new(1));
    for part in ["/initial", "/transitions"] {
        assert_recovered(&case, &displaced(&case.file, part, 0.7), part, 0.03);
    }
}

/// Sequences are about two segments long, so most segments are cut off on one side or both.
fn assert_recovered_when_censored(family: &str, tolerance: f64) {
    for start in ["fresh", "ongoing"] {
        let truth = file(alternating(start, example_durations(family)), levels(&[-1.0, 3.0]));
        let case = Case::simulated(truth, &[7, 12].repeat(1500), 0.05, &mut Draw::new(2));
        assert_recovered(&case, &displaced(&case.file, "/durations", 0.7), "/durations", tolerance);
    }
}

#[test]
fn censored_table_durations_are_recovered() {
    assert_recovered_when_censored("table", 0.04);
}

#[test]
fn censored_geometric_durations_are_recovered() {
    assert_recovered_when_censored("geometric", 0.02);
}

#[test]
fn censored_poisson_durations_are_recovered() {
    assert_recovered_when_censored("poisson", 0.05);
}

#[test]
fn censored_negative_binomial_durations_are_recovered() {
    assert_recovered_when_censored("negative-binomial", 0.25);
}

#[test]
fn the_limits_of_censored_uniform_durations_are_recovered() {
    let truth = file(alternating("ongoing", example_durations("uniform")), levels(&[-1.0, 3.0]));
    let case = Case::simulated(truth, &[20; 150], 0.05, &mut Draw::new(3));
    let fit = sound_fit(&case.series, &fit_options(json!({"durations": "uniform", "restarts": 4})));
    assert_eq!(saved(&fit.model)["durations"], case.file["durations"]);
}

#[test]
fn the_search_reaches_the_truth_with_each_family_of_durations() {
    for family in DURATIONS {
        let mut durations = example_durations(family);
        // A fit gives all regimes the same limits.
        for limit in ["min", "max"] {
            if let Some(value) = durations[1].get(limit).cloned() {
                durations[0][limit] = value;
            }
        }
        let min = (family != "uniform").then(|| durations[0]["min"].clone());
        let truth = file(alternating("ongoing", durations), levels(&[-1.0, 3.0]));
        let case = Case::simulated(truth, &[300; 4], 0.02, &mut Draw::new(4));
        let options = json!({"durations": family, "min_duration": min, "restarts": 4});
        let fit = sound_fit(&case.series, &fit_options(options));
        assert!(fit.log_likelihood > score(&case.model, &case.series), "{}, {case}", saved(&fit.model));
    }
}

/// With every cell missing, the oracle's posterior is the distribution that simulation must have.
#[test]
fn simulated_segments_have_the_enumerated_distribution() {
    let (kinds, steps, draws) = (kinds_of_chain(&FULL), 5, 3000);
    for seed in seeds(3 * kinds.len() as u64) {
        let chain = chains::random(&mut Draw::new(seed), 2, kinds[seed as usize % kinds.len()], 3);
        let file = file(chain, levels(&[0.0, 1.0]));
        let (model, exact) = (load(&file), oracle::exact(&FULL, &file, &column(vec![f64::NAN; steps])));
        if exact.segmentations.is_empty() {
            assert!(model.simulate(steps, 0).unwrap_err().to_string().starts_with("durations.end"), "{file}");
            continue;
        }
        let mut seen: BTreeMap<_, f64> = exact.segmentations.keys().map(|runs| (runs, 0.0)).collect();
        for draw in 0..draws {
            let drawn = runs(&model.simulate(steps, seed * draws + draw).unwrap().segments, 0..steps);
            *seen.get_mut(&drawn).unwrap_or_else(|| panic!("{drawn:?} is impossible under {file}")) += 1.0;
        }
        let expected =
            exact.segmentations.values().map(|log| draws as f64 * (log - exact.log_likelihood).exp());
        for ((runs, seen), expected) in seen.into_iter().zip(expected) {
            assert!(
                (seen - expected).abs() < 5.0 * expected.sqrt() + 4.0,
                "{runs:?} {seen} times, not {expected}: {file}"
            );
        }
    }
}
