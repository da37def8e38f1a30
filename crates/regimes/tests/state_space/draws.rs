//! Draws from the posterior against the oracle, and draws from the model against its own posterior.

use std::collections::BTreeMap;

use regimes::Options;

use crate::models::*;
use crate::oracle::Oracle;
use crate::support::draw::Draw;
use crate::support::*;

const DRAWS: usize = 1500;

/// Within five standard errors.
#[track_caller]
fn assert_mean(values: impl Iterator<Item = f64>, wanted: f64, about: impl std::fmt::Display) {
    let values: Vec<f64> = values.collect();
    let (count, mean) = (values.len() as f64, values.iter().sum::<f64>() / values.len() as f64);
    let error = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt() / count;
    // The last term allows for histories too rare to have been drawn.
    let allowed = 5.0 * error + 8.0 * wanted.abs().max(1.0) / count;
    assert!((mean - wanted).abs() <= allowed, "found {mean} ± {error}, wanted {wanted}: {about}");
}

pub fn assert_draws(case: &Case, options: &Options) {
    let found = case.model.sample(&case.series, DRAWS, 3, options).unwrap();
    let states = found.states.as_ref().unwrap();
    let size = states.len() / found.paths.len();
    assert!(found.exact);
    for (rows, values) in case.series.sequences().zip(&case.sequences) {
        let (exact, mut paths) = (Oracle::new(&case.file, values).smoothed(), BTreeMap::new());
        for (runs, log) in &exact.histories {
            *paths.entry(path_of(runs)).or_insert(0.0) += (log - exact.log_likelihood).exp();
        }
        let drawn: Vec<Vec<usize>> = (0..DRAWS)
            .map(|draw| rows.clone().map(|row| found.paths[row * DRAWS + draw]).collect())
            .collect();
        assert!(drawn.iter().all(|path| paths.contains_key(path)), "{}", case.file);
        for (path, &probability) in &paths {
            assert_mean(drawn.iter().map(|own| f64::from(own == path)), probability, &case.file);
        }
        for (row, wanted) in rows.zip(&exact.rows) {
            let (own, mean) = (states[row * DRAWS * size..].chunks(size).take(DRAWS), wanted.state.mean());
            for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                let products = own.clone().map(|state| (state[i] - mean[i]) * (state[j] - mean[j]));
                assert_mean(products, wanted.state.covariance()[(i, j)], &case.file);
                assert_mean(own.clone().map(|state| state[i]), mean[i], &case.file);
            }
        }
    }
}

fn possible(reset: bool) -> impl Iterator<Item = Case> {
    tiny_cases(reset, 1).filter(|case| score(&case.model, &case.series).is_finite())
}

#[test]
fn with_reset_draws_follow_the_posterior() {
    possible(true).for_each(|case| assert_draws(&case, &Options::default()));
}

#[test]
fn without_reset_draws_from_enough_gaussians_follow_the_posterior() {
    possible(false).for_each(|case| assert_draws(&case, &unmerged()));
}

#[test]
fn draws_through_merged_gaussians_are_near_the_smoother_and_say_so() {
    let systems = [scalar(0.9, 0.1, 0.5), scalar(0.5, 4.0, 0.5)];
    let chain = chains::alternating("ongoing", chains::example_durations("poisson"));
    for chain in [chains::sticky(2, 0.9), chain] {
        let case = Case::simulated(state_space(chain, false, &systems), &[40], 0.1, &mut Draw::new(1));
        let (found, mut good) =
            (case.model.sample(&case.series, DRAWS, 1, &Options::default()).unwrap(), unmerged());
        good.gaussians = Some(8);
        let wanted = case.model.smooth(&case.series, &good).unwrap().probabilities;
        assert!(!found.exact);
        for (regimes, wanted) in found.paths.chunks(DRAWS).zip(wanted.chunks(2)) {
            assert_close(regimes.iter().sum::<usize>() as f64 / DRAWS as f64, wanted[1], 0.07, &case.file);
        }
    }
}

#[test]
fn a_drawn_path_of_states_obeys_the_dynamics() {
    let file = state_space(chains::sticky(2, 0.9), false, &[tracker(0.01, 1.0), tracker(1.0, 1.0)]);
    let case = Case::simulated(file, &[60], 0.2, &mut Draw::new(1));
    let states = case.model.sample(&case.series, 1, 0, &Options::default()).unwrap().states.unwrap();
    // One push moves the position by half as much as the velocity.
    for pair in states.windows(4).step_by(2) {
        assert_close(pair[2] - pair[0] - pair[1], 0.5 * (pair[3] - pair[1]), 1e-6, "the push");
    }
    assert!(states.windows(4).step_by(2).any(|pair| (pair[3] - pair[1]).abs() > 0.5));
}

#[test]
fn simulated_rows_have_the_moments_of_the_model() {
    for case in tiny_cases(true, 1).step_by(5).chain(tiny_cases(false, 1).step_by(5)) {
        let (mut file, columns) = (chains::opened(&case.file), case.series.columns());
        let noise = file["observations"]["regimes"][0]["covariance"].clone();
        let regimes = file["observations"]["regimes"].as_array_mut().unwrap();
        regimes.iter_mut().for_each(|regime| regime["covariance"] = noise.clone());
        let (model, unseen) = (load(&file), vec![vec![f64::NAN; columns]; 3]);
        let drawn: Vec<Rows> =
            (0..DRAWS).map(|seed| rows_of(&model.simulate(3, seed as u64).unwrap().series)).collect();
        for (row, wanted) in Oracle::new(&file, &unseen).smoothed().rows.iter().enumerate() {
            let (mean, covariance) = (wanted.signal.mean(), wanted.signal.covariance() + dense(&noise));
            for (i, j) in (0..columns).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                let products = drawn.iter().map(|rows| (rows[row][i] - mean[i]) * (rows[row][j] - mean[j]));
                assert_mean(products, covariance[(i, j)], &file);
                assert_mean(drawn.iter().map(|rows| rows[row][i]), mean[i], &file);
            }
        }
    }
}
