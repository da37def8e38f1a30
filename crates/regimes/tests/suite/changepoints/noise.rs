//! Noise that is not independent and normal, and changes of other things than the level.

use std::f64::consts::TAU;

use regimes::{ChangeKind, ChangepointOptions, Changepoints, NoiseModel, Series, Transform};

use super::{assert_changes, found, found_with, steps};
use crate::support::draw::Draw;
use crate::support::*;

pub(super) fn autoregression(draw: &mut Draw, rows: usize, lag: f64) -> Vec<f64> {
    let mut last = draw.normal();
    draw.several(rows, |draw| {
        last = lag * last + (1.0 - lag * lag).sqrt() * draw.normal();
        last
    })
}

fn poisson(draw: &mut Draw, rate: f64) -> f64 {
    let mut time = 0.0;
    let mut is_within = |_: &usize| {
        time -= draw.between(0.0, 1.0).ln() / rate;
        time < 1.0
    };
    (0..).take_while(&mut is_within).count() as f64
}

/// A kind of noise, with a clear change from row `step` on.
pub(super) fn noisy(kind: &str, draw: &mut Draw, rows: usize, step: usize) -> Vec<f64> {
    let persistent = autoregression(draw, rows, 0.9);
    let cell = |row: usize| {
        let step = f64::from(row >= step);
        match kind {
            "normal" => draw.normal() + 3.0 * step,
            "student" => {
                draw.normal() / (draw.normals(3).iter().map(|z| z * z / 3.0).sum::<f64>()).sqrt() + 3.0 * step
            }
            "log-normal" => (draw.normal() + 3.0 * step).exp(),
            "autoregressive" => persistent[row] + 5.0 * step,
            "season" => (TAU * row as f64 / 37.5).sin() + 0.3 * draw.normal() + step,
            "counts" => poisson(draw, 0.2 + 2.0 * step),
            "over-dispersed" => {
                let rate = -draw.between(0.0, 1.0).ln() * (3.0 + 30.0 * step);
                poisson(draw, rate)
            }
            "rare" => f64::from(draw.chance(0.03 + 0.7 * step)),
            "rain" => f64::from(draw.chance(0.2 + 0.7 * step)) * draw.normal().exp(),
            _ => unreachable!("{kind}"),
        }
    };
    (0..rows).map(cell).collect()
}

fn noise_of(found: &Changepoints) -> &NoiseModel {
    found.noise[0].as_ref().unwrap()
}

fn kinds(found: &Changepoints) -> Vec<(ChangeKind, Vec<usize>)> {
    found.differences.iter().flatten().map(|own| (own.kind, own.columns.clone())).collect()
}

#[test]
fn each_kind_of_noise_is_named_and_its_step_found_but_nothing_else() {
    let named = [
        ("normal", "normal, independent"),
        ("student", "heavy tails"),
        ("log-normal", "normal logarithm"),
        ("autoregressive", "autocorrelated"),
        ("season", "a season of 37."),
        ("counts", "Poisson"),
        ("over-dispersed", "negative binomial"),
        ("rare", "2 categories"),
        ("rain", "the value 0"),
    ];
    let seeds = seeds(10);
    let mut all_alarms = 0;
    for (kind, name) in named {
        let [mut alarms, mut hits, mut names] = [0; 3];
        for seed in seeds.clone() {
            let mut draw = Draw::new(seed);
            let rows = [400, 3000][seed as usize % 2];
            let quiet = found(&noisy(kind, &mut draw, rows, rows));
            alarms += u64::from(!quiet.changepoints.is_empty());
            names += u64::from(noise_of(&quiet).description.contains(name));
            let stepped = found(&noisy(kind, &mut draw, rows, rows / 3)).changepoints;
            hits += u64::from(stepped.len() == 1 && stepped[0].row.abs_diff(rows / 3) <= 15);
        }
        assert!(
            5 * alarms <= seeds.end && 5 * hits.min(names) >= 4 * seeds.end,
            "{kind}: {alarms}, {hits}, {names}"
        );
        all_alarms += alarms;
    }
    assert!(20 * all_alarms <= seeds.end * named.len() as u64, "{all_alarms}");
}

#[test]
fn outliers_are_no_changes_and_move_no_scale() {
    let clean = steps(&[(0.0, 130), (8.0, 90)], 1.0, 1);
    for (size, rows) in [(12.0, 40..41), (1e6, 40..41), (-1e140, 0..1), (50.0, 170..173), (1e3, 219..220)] {
        let mut values = clean.clone();
        values[rows.clone()].fill(size);
        let spoiled = found(&values);
        values[rows.clone()].fill(f64::NAN);
        assert_changes(&spoiled, &[130], 0);
        assert_eq!(
            spoiled.outliers.iter().map(|outlier| outlier.row).collect::<Vec<_>>(),
            rows.collect::<Vec<_>>()
        );
        assert_eq!(spoiled.segments, found(&values).segments);
    }
}

#[test]
fn a_shock_to_persistent_noise_is_one_outlier() {
    let mut values = autoregression(&mut Draw::new(2), 1000, 0.7);
    for (value, since) in values[500..].iter_mut().zip(0..) {
        *value += 15.0 * 0.7f64.powi(since);
    }
    let found = found(&values);
    assert_changes(&found, &[], 0);
    assert_eq!(found.outliers.iter().map(|outlier| outlier.row).collect::<Vec<_>>(), [500]);
}

#[test]
fn a_season_is_recovered_beside_a_step() {
    let pattern = [3.0, -1.0, -1.0, 0.0, 5.0, -4.0, -2.0];
    let wave = |row: usize| pattern[row % 7] + 2.0 * (TAU * row as f64 / 91.3).cos();
    let values: Vec<f64> = steps(&[(10.0, 400), (12.0, 600)], 0.5, 3)
        .iter()
        .zip(0..)
        .map(|(own, row)| own + wave(row))
        .collect();
    let found = found(&values);
    assert_changes(&found, &[400], 1);
    assert_all_close(&noise_of(&found).periods, &[7.0, 91.3], 0.003, "the periods");
    assert!(found.season.iter().zip(0..).all(|(own, row)| (own - wave(row)).abs() < 0.3));
    assert_close(found.segments[0].spread[0].unwrap(), 0.5, 0.05, "the spread");
}

#[test]
fn long_levels_that_take_turns_are_changes_and_no_season() {
    let found = found(&steps(&[(0.0, 100), (3.0, 100)].repeat(5), 1.0, 4));
    assert_changes(&found, &[100, 200, 300, 400, 500, 600, 700, 800, 900], 3);
    assert!(found.season.is_empty());
}

#[test]
fn a_long_cycle_is_not_cut_into_lines() {
    let noise = steps(&[(0.0, 30_000)], 1.0, 5);
    let found = found(
        &noise
            .iter()
            .zip(0..)
            .map(|(own, row)| own + 5.0 * (f64::from(row) / 600.0).sin())
            .collect::<Vec<_>>(),
    );
    assert_changes(&found, &[], 0);
    assert_all_close(&noise_of(&found).periods, &[TAU * 600.0], 0.003, "the period");
}

#[test]
fn many_close_steps_do_not_pass_for_noise() {
    let mut draw = Draw::new(6);
    let levels = draw.several(60, |draw| (4.0 * draw.normal(), 30));
    let rows: Vec<usize> =
        found(&steps(&levels, 1.0, 7)).changepoints.iter().map(|change| change.row).collect();
    for change in (1..levels.len()).filter(|&at| (levels[at].0 - levels[at - 1].0).abs() > 3.0) {
        assert!(rows.iter().any(|row| row.abs_diff(30 * change) <= 2), "{change}: {rows:?}");
    }
}

#[test]
fn clean_steps_between_two_values_are_changes() {
    for (length, count) in [(20, 2), (150, 2), (1500, 2), (200, 10)] {
        let values: Vec<f64> = (0..length * count).map(|row| (row / length % 2) as f64).collect();
        assert_changes(&found(&values), &(1..count).map(|change| change * length).collect::<Vec<_>>(), 0);
    }
}

#[test]
fn it_says_what_changed_and_where() {
    let mut draw = Draw::new(8);
    let [first, second] = [0; 2].map(|_| draw.normals(800));
    let persistent = autoregression(&mut draw, 800, 0.8);
    type Later<'a> = &'a dyn Fn(usize) -> f64;
    let cases: [(Later, ChangeKind, &[usize]); 5] = [
        (&|row| second[row] + 1.5, ChangeKind::Level, &[1]),
        (&|row| second[row] + 0.02 * (row - 400) as f64, ChangeKind::Slope, &[1]),
        (&|row| 2.0 * second[row], ChangeKind::Spread, &[1]),
        (&|row| persistent[row], ChangeKind::Autocorrelation, &[1]),
        (&|row| 0.8 * first[row] + 0.6 * second[row], ChangeKind::Correlation, &[0, 1]),
    ];
    for (later, kind, columns) in cases {
        let rows: Rows =
            (0..800).map(|row| vec![first[row], if row < 400 { second[row] } else { later(row) }]).collect();
        let found = found_with(&series(&rows), &ChangepointOptions::default());
        assert_changes(&found, &[400], 30);
        assert_eq!(kinds(&found), [(kind, columns.to_vec())]);
    }
}

#[test]
fn one_column_among_many_correlated_ones_can_change() {
    let mut draw = Draw::new(9);
    let mut rows: Rows = draw.several(600, |draw| {
        let shared = draw.normal();
        draw.several(12, |draw| shared + draw.normal())
    });
    assert_changes(&found_with(&series(&rows), &ChangepointOptions::default()), &[], 0);
    for row in &mut rows[250..] {
        row[7] += 2.0;
    }
    let found = found_with(&series(&rows), &ChangepointOptions::default());
    assert_changes(&found, &[250], 3);
    assert_eq!(kinds(&found), [(ChangeKind::Level, vec![7])]);
}

#[test]
fn a_column_that_is_empty_in_one_sequence_hides_nothing() {
    let [first, second] = [10, 11].map(|seed| steps(&[(0.0, 60), (8.0, 140)], 1.0, seed));
    let rows: Rows =
        (0..200).map(|row| vec![first[row], if row < 120 { second[row] } else { f64::NAN }]).collect();
    assert_changes(
        &found_with(&series(&rows).with_lengths(&[120, 80]).unwrap(), &Default::default()),
        &[60],
        0,
    );
}

#[test]
fn words_change_in_their_shares() {
    let mut draw = Draw::new(12);
    let codes: Vec<f64> =
        (0..300).map(|row| draw.whole(usize::from(row >= 200), 1 + usize::from(row >= 200)) as f64).collect();
    let words = Series::new(&codes[..], 1).unwrap().with_symbols(["sun", "cloud", "rain"]).unwrap();
    let found = found_with(&words, &ChangepointOptions::default());
    assert_changes(&found, &[200], 4);
    assert_eq!(kinds(&found), [(ChangeKind::Frequencies, vec![0])]);
    let first = &found.segments[0];
    let sunny =
        codes[..first.length].iter().filter(|&&code| code == 0.0).count() as f64 / first.length as f64;
    assert_eq!((first.shares[0][0], first.level[0]), (sunny, None));
}

#[test]
fn a_random_walk_draws_a_warning_whose_advice_works() {
    let mut level = 100.0;
    let walk = |step: f64| {
        level += step;
        level
    };
    let walk: Vec<f64> = steps(&[(0.0, 1000)], 1.0, 13).into_iter().map(walk).collect();
    let plain = found(&walk);
    assert_changes(&plain, &[], 0);
    assert!(
        noise_of(&plain).wanders
            && plain.warnings[0].contains("random walk")
            && plain.warnings[0].contains("\"diff\"")
    );
    let options = ChangepointOptions::default().with_transform(Transform::Diff);
    let differenced = found_with(&Series::new(walk, 1).unwrap(), &options);
    assert!(differenced.warnings.is_empty() && noise_of(&differenced).description == "normal, independent");
}
