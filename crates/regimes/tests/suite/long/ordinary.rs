//! Long series that the model itself draws.

use serde_json::json;

use super::reference::Reference;
use super::{assert_engines_agree, assert_posteriors_agree, engine_for};
use crate::families::{Family, Needs, gaussian, named};
use crate::kit::{Case, kinds_of_chain, tiny_cases};
use crate::support::chains::{self, Timing};
use crate::support::draw::Draw;
use crate::support::{assert_close, file, seeds};

#[test]
fn the_reference_gives_the_enumerated_answers() {
    let families = ["poisson", "trend", "template", "reset_autoregressive", "reset_state_space"].map(named);
    for (family, case) in
        families.into_iter().flat_map(|family| tiny_cases(family, 2).map(move |case| (family, case)))
    {
        for (rows, exact) in case.sequences.iter().zip(case.exact(family)).filter(|pair| !pair.0.is_empty()) {
            let reference = Reference::new(family, &case.file, rows);
            assert_close(reference.log_likelihood(), exact.log_likelihood, 1e-12, &case);
            assert_close(reference.best_log_probability(), exact.best_log_probability(), 1e-12, &case);
        }
    }
}

fn random_case(
    family: &Family,
    seed: u64,
    regimes: usize,
    timing: Option<Timing>,
    scale: usize,
    rows: usize,
) -> Case {
    let draw = &mut Draw::new(seed);
    let file = file(chains::random(draw, regimes, timing, scale), (family.random)(draw, regimes));
    Case::simulated(file, &[rows], 0.03, draw)
}

/// The lengths lie on and around the edges of blocks.
pub fn engines_agree_on_long_series(family: &Family) {
    let kinds = kinds_of_chain(family);
    for seed in seeds(kinds.len() as u64) {
        let rows = [239, 240, 241, 480, 481, 727][seed as usize % 6];
        let (scale, rows) =
            if family.needs == Needs::Placement || family.has_state() { (6, rows / 5) } else { (20, rows) };
        let case = random_case(family, seed, 3, kinds[seed as usize % kinds.len()], scale, rows);
        let about = format!("seed {seed}");
        if family.needs == Needs::Nothing {
            assert_engines_agree(family, &case, &engine_for(seed), &about);
        } else if family.needs != Needs::EarlierRegimes {
            assert_engines_agree(family, &case, &[], &about);
        } else {
            assert_posteriors_agree(
                &Case::new(chains::opened(&case.file), case.sequences),
                &engine_for(seed)[..usize::from(!family.is_hamiltons())],
                1e-9,
                &about,
            );
        }
    }
}

/// Each number of regimes fills the vectors differently, and the small ones have kernels of their own.
#[test]
fn engines_agree_for_every_number_of_regimes() {
    let timings = chains::timings();
    for seed in seeds(40) {
        let regimes = 1 + seed as usize % 40;
        for timing in [None, Some(timings[seed as usize * 7 % timings.len()])] {
            let case =
                random_case(&gaussian::FULL, seed, regimes, timing, 12, (6000 / regimes).clamp(500, 2000));
            assert_engines_agree(&gaussian::FULL, &case, &engine_for(seed), &format!("seed {seed}"));
        }
    }
}

#[test]
fn engines_agree_on_durations_of_hundreds_of_rows() {
    let timings = chains::timings();
    for seed in seeds(timings.len() as u64) {
        let (regimes, timing) = (1 + seed as usize % 3, timings[seed as usize % timings.len()]);
        let case =
            random_case(&gaussian::FULL, seed, regimes, Some(timing), [60, 300][seed as usize % 5 % 2], 4000);
        assert_engines_agree(&gaussian::FULL, &case, &engine_for(seed), &format!("seed {seed}"));
    }
}

#[test]
fn the_age_and_the_time_left_agree_with_the_smoother() {
    let durations = json!([{"family": "poisson", "min": 40, "max": 130, "rate": 30.0},
        {"family": "geometric", "min": 25, "probability": 0.05}]);
    let file = file(chains::alternating("ongoing", durations), gaussian::levels(&[0.0, 1.0]));
    let Case { model, series, .. } = &Case::simulated(file, &[1500], 0.03, &mut Draw::new(1));
    let (options, longest) = (&regimes::Options::default(), 50);
    let smoothed = model.smooth(series, options).unwrap();
    let change = smoothed.change.unwrap();
    // A segment starts where one has age 1, and after a row where one has 1 row left.
    for (counts, lead) in
        [(model.age(series, longest, options), 0), (model.time_left(series, longest, options), 1)]
    {
        let counts = counts.unwrap().probabilities;
        for (cell, &wanted) in counts.chunks(longest).zip(&smoothed.probabilities) {
            assert_close(cell.iter().sum(), wanted, 1e-9, "the sum over counts");
        }
        for (row, &wanted) in counts.chunks(2 * longest).skip(1 - lead).zip(&change[1..]) {
            assert_close(row[0] + row[longest], wanted, 1e-9, "count 1");
        }
    }
}
