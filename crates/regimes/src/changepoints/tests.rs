//! The posterior against a list of all segmentations.

use std::ops::Range;

use super::data::{Data, InputBasis};
use super::detection::shares;
use super::grid::Grid;
use super::noise::Hypothesis;
use super::options::{ChangepointOptions, Settings};
use super::posterior::Cells;
use super::search::{Cut, Search};
use crate::inference::Cuts;
use crate::math::{LOG_ZERO, largest, log_add};
use crate::random::Random;
use crate::series::Series;

const ROWS: usize = 13;
const LOG_ODDS: f64 = -1.0;

/// A step of this `size` in normal columns, of which the last has a gap.
fn fitted(rows: usize, columns: usize, size: f64, options: &ChangepointOptions) -> (Data, Hypothesis) {
    let mut random = Random::new(columns as u64, 0);
    let is_counts = options.noise.is_some();
    let mut cell = |row: usize| {
        let value = random.normal() + if row < rows / 2 { 0.0 } else { size };
        if is_counts { value.abs().round() } else { value }
    };
    let mut values: Vec<f64> = (0..rows * columns).map(|index| cell(index / columns)).collect();
    values[4 * columns - 1] = f64::NAN;
    let series = Series::new(values, columns).unwrap();
    let data = Data::new(&series, &InputBasis::new(&series), Settings::new(options).unwrap());
    let hypothesis = Hypothesis::afresh(&data, vec![rows / 2], true);
    (data, hypothesis)
}

/// Every list of changes that leaves no segment too short, with its log weight.
fn listed(data: &Data, hypothesis: &Hypothesis) -> Vec<(Vec<usize>, f64)> {
    let mut all = Vec::new();
    for bits in 0..1 << (ROWS - 1) {
        let changes: Vec<usize> = (1..ROWS).filter(|row| bits >> (row - 1) & 1 == 1).collect();
        let segments = data.segments(&changes);
        if segments.iter().all(|rows| rows.len() >= data.settings.min_length) {
            let log_weight = hypothesis.likelihood().total(&segments) + changes.len() as f64 * LOG_ODDS;
            all.push((changes, log_weight));
        }
    }
    all
}

fn probability(all: &[(Vec<usize>, f64)], holds: impl Fn(&[usize]) -> bool) -> f64 {
    let chances = shares(all.iter().map(|own| own.1).collect());
    all.iter().zip(chances).filter(|(own, _)| holds(&own.0)).map(|(_, chance)| chance).sum()
}

fn total(all: &[(Vec<usize>, f64)]) -> f64 {
    all.iter().fold(LOG_ZERO, |total, own| log_add(total, own.1))
}

#[track_caller]
fn assert_close(found: f64, truth: f64) {
    assert!((found - truth).abs() < 1e-9, "{found} against {truth}");
}

fn cases() -> Vec<(usize, ChangepointOptions)> {
    let plain = ChangepointOptions::default().with_min_length(1);
    vec![
        (1, plain.clone()),
        (1, plain.clone().with_order(2).with_min_length(2)),
        (3, plain.clone().with_level_only(true).with_min_length(3)),
        (1, plain.clone().with_noise("counts").with_min_length(2)),
        (2, plain.with_noise("categorical")),
    ]
}

#[test]
fn changes_and_windows_have_the_probabilities_of_the_list() {
    for (columns, options) in cases() {
        let (data, hypothesis) = fitted(ROWS, columns, 2.0, &options);
        let all = listed(&data, &hypothesis);
        let grid = Grid::of_all(0..ROWS);
        let cells = Cells::new(&data, &hypothesis, &grid, LOG_ODDS);
        let partition = cells.partition(Cuts::Any, usize::MAX).unwrap();
        let smoothed = partition.smooth().unwrap();
        assert_close(smoothed.log_weight, total(&all));
        for row in 1..ROWS {
            assert_close(smoothed.starts[0][row], probability(&all, |changes| changes.contains(&row)));
        }
        let windows: [Range<usize>; 2] = [2..5, 5..12];
        for (found, window) in partition.any_start(smoothed, &windows).unwrap().into_iter().zip(windows) {
            assert_close(found, probability(&all, |changes| changes.iter().any(|row| window.contains(row))));
        }
    }
}

#[test]
fn each_count_has_the_weight_rows_and_best_changes_of_the_list() {
    for (columns, options) in cases() {
        let (data, hypothesis) = fitted(ROWS, columns, 2.0, &options);
        let all = listed(&data, &hypothesis);
        let grid = Grid::of_all(0..ROWS);
        let cells = Cells::new(&data, &hypothesis, &grid, LOG_ODDS);
        let last = cells.partition(Cuts::CountedTo(4), usize::MAX).unwrap().last_segments().unwrap();
        for count in 0..=3 {
            let own: Vec<_> = all.iter().filter(|own| own.0.len() == count).cloned().collect();
            let counted = last.iter().filter(|last| last.regime == count);
            assert_close(counted.fold(LOG_ZERO, |total, last| log_add(total, last.log_weight)), total(&own));

            let partition = cells.partition(Cuts::Exactly(count), usize::MAX).unwrap();
            let best = partition.best().unwrap();
            assert_close(
                own.iter().find(|own| own.0 == best).unwrap().1,
                largest(own.iter().map(|own| own.1)).1,
            );
            let starts = partition.smooth().unwrap().starts;
            for (change, row) in (0..count).flat_map(|change| (1..ROWS).map(move |row| (change, row))) {
                assert_close(starts[change + 1][row], probability(&own, |changes| changes[change] == row));
            }
        }
    }
}

#[test]
fn a_screened_grid_with_merged_starts_is_close_to_all_rows() {
    const LONG: usize = 1500;
    for size in [0.3, 0.6, 3.0] {
        let (data, hypothesis) = fitted(LONG, 1, size, &ChangepointOptions::default());
        let log_odds = data.log_odds(0);
        let found = Search::new(&data, hypothesis.likelihood(), 0).run(&[], true);
        let cuts: Vec<Cut> =
            found.changes.iter().map(|cut| Cut { gain: cut.gain - log_odds, ..*cut }).collect();
        assert_eq!(cuts.len(), 1, "{size}");
        // The log weight, and the expected changes up to each row.
        let posterior = |grid: &Grid, candidates: usize| {
            let smoothed = Cells::new(&data, &hypothesis, grid, log_odds)
                .partition(Cuts::Any, candidates)
                .unwrap()
                .smooth()
                .unwrap();
            let mut running = vec![0.0];
            for cell in 1..grid.cells() {
                for _ in grid.territory(cell) {
                    running.push(
                        running[running.len() - 1]
                            + smoothed.starts[0][cell] / grid.territory(cell).len() as f64,
                    );
                }
            }
            (smoothed.log_weight, running)
        };
        let exact = posterior(&Grid::of_all(0..LONG), usize::MAX);
        let screened = posterior(&Grid::around(0..LONG, &cuts, 0, None), 16);
        let error = largest(exact.1.iter().zip(&screened.1).map(|(a, b)| (a - b).abs())).1;
        assert!(
            (exact.0 - screened.0).abs() < 0.3 && error < 0.1,
            "{size}: {} and {error}",
            exact.0 - screened.0
        );
    }
}
