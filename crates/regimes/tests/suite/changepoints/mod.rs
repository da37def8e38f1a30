//! Change points with no model to choose.

mod noise;
mod options;
mod stream;

use regimes::{ChangepointOptions, Changepoints, ErrorKind, Series};

use crate::support::draw::Draw;
use crate::support::*;

/// Noise of this deviation about each level in turn, for its number of rows.
fn steps(stretches: &[(f64, usize)], deviation: f64, seed: u64) -> Vec<f64> {
    let mut draw = Draw::new(seed);
    let levels = stretches.iter().flat_map(|&(level, rows)| vec![level; rows]);
    levels.map(|level| level + deviation * draw.normal()).collect()
}

/// An answer that has passed the checks that every one must.
#[track_caller]
fn found_with(series: &Series, options: &ChangepointOptions) -> Changepoints {
    let found = regimes::changepoints(series, options).unwrap();
    assert!(
        found.change.len() == series.rows() && found.change.iter().all(|chance| (0.0..=1.0).contains(chance))
    );
    for change in &found.changepoints {
        assert!((change.earliest..=change.latest).contains(&change.row), "{change:?}");
        assert!(change.probability > 0.5 && change.probability <= 1.0, "{change:?}");
        assert!(found.segments.iter().any(|line| line.start == change.row), "{change:?}");
    }
    assert!(
        found.differences.len() == found.changepoints.len()
            && found.differences.iter().all(|own| !own.is_empty())
    );
    assert_eq!(found.segments.iter().map(|line| line.length).sum::<usize>(), series.rows());
    let numbers = found.segments.iter().flat_map(|line| line.level.iter().chain(&line.slope).flatten());
    assert!(numbers.into_iter().all(|number| number.is_finite()), "{:?}", found.segments);
    found
}

#[track_caller]
fn found(values: &[f64]) -> Changepoints {
    found_with(&Series::new(values, 1).unwrap(), &ChangepointOptions::default())
}

#[track_caller]
fn assert_changes(found: &Changepoints, wanted: &[usize], slack: usize) {
    let rows: Vec<usize> = found.changepoints.iter().map(|change| change.row).collect();
    let are_near = rows.iter().zip(wanted).all(|(row, &wanted)| row.abs_diff(wanted) <= slack);
    assert!(rows.len() == wanted.len() && are_near, "found {rows:?}, wanted {wanted:?}");
}

#[test]
fn constant_stretches_beside_noise_are_segments() {
    for seed in seeds(5) {
        let values = [vec![0.0; 50], vec![1.0; 50], steps(&[(3.0, 50)], 0.5, seed)].concat();
        assert_changes(&found(&values), &[50, 100], 0);
    }
}

#[test]
fn a_constant_series_or_an_exact_line_has_no_change() {
    for rows in [10, 150, 3000] {
        for (level, slope) in [(0.0, 0.0), (0.1, 0.0), (1e9, 0.0), (2.0, 0.1), (1e9, 0.1)] {
            let found = found(&(0..rows).map(|row| level + slope * f64::from(row)).collect::<Vec<_>>());
            assert_changes(&found, &[], 0);
            assert_close(found.segments[0].slope[0].unwrap(), slope, 1e-7, "the slope");
        }
    }
}

#[test]
fn one_large_step_in_a_short_series_is_the_only_likely_change() {
    for seed in seeds(10) {
        let change = found(&steps(&[(100.0, 12), (10.0, 12)], 2.0, seed)).change;
        assert!(change[12] > 0.99 && (1..24).all(|row| row == 12 || change[row] < 0.1), "{change:?}");
    }
}

#[test]
fn noise_has_no_change() {
    for (rows, count) in [(30, 40), (300, 20), (5000, 2)] {
        let seeds = seeds(count);
        let alarms =
            seeds.clone().filter(|&seed| !found(&steps(&[(0.0, rows)], 1.0, seed)).changepoints.is_empty());
        let alarms = alarms.count() as u64;
        assert!(20 * alarms <= seeds.end, "{alarms} of {} series of {rows} rows", seeds.end);
    }
}

#[test]
fn a_small_clear_change_in_a_long_series_is_found() {
    let found = found(&steps(&[(0.0, 12_000), (0.25, 8000)], 1.0, 1));
    assert_changes(&found, &[12_000], 150);
    assert!(found.merged > 0.0 && found.screened > 0 && !found.exact);
}

#[test]
fn small_changes_beside_huge_ones_are_found() {
    for (huge, rows) in [30.0, 1e3, 1e6].into_iter().flat_map(|huge| [(huge, 1000), (huge, 200)]) {
        let values = steps(&[(0.0, rows), (4.0, rows), (huge, rows), (huge - 4.0, rows)], 1.0, 2);
        assert_changes(&found(&values), &[rows, 2 * rows, 3 * rows], 2);
    }
}

#[test]
fn offsets_and_scales_change_nothing() {
    let values = steps(&[(0.0, 120), (3.0, 100), (1.0, 80)], 1.0, 3);
    let plain = found(&values);
    assert_changes(&plain, &[120, 220], 4);
    for (scale, shift) in [(1.0, 1e9), (1e-6, 0.0), (-1e6, 0.0), (1e-140, 0.0), (1e140, 0.0)] {
        let moved = found(&values.iter().map(|value| value * scale + shift).collect::<Vec<_>>());
        assert_all_close(&moved.change, &plain.change, 1e-5, format_args!("× {scale:e} + {shift}"));
        let level = (moved.segments[1].level[0].unwrap() - shift) / scale;
        assert_close(level, plain.segments[1].level[0].unwrap(), 1e-6, "the level");
    }
}

#[test]
fn gaps_are_no_changes_and_widen_the_interval_of_one() {
    let mut values = steps(&[(0.0, 150), (6.0, 150), (0.0, 100)], 1.0, 4);
    [0..20, 60..90, 290..310, 380..400].into_iter().for_each(|rows| values[rows].fill(f64::NAN));
    values.iter_mut().step_by(7).for_each(|value| *value = f64::NAN);
    let found = found(&values);
    assert_changes(&found, &[150, 300], 10);
    let [seen, hidden] = [0, 1].map(|index| found.changepoints[index]);
    assert!(seen.row == 150 && hidden.earliest <= 293 && hidden.latest >= 307, "{:?}", found.changepoints);
    assert!(hidden.probability > 0.99);
}

#[test]
fn each_column_may_show_its_own_change() {
    let (first, second) =
        (steps(&[(0.0, 100), (5.0, 200)], 1.0, 5), steps(&[(0.0, 200), (5e-6, 100)], 1e-6, 6));
    let rows: Rows =
        first.iter().zip(second).map(|(&first, second)| vec![first, second, 7.0, f64::NAN]).collect();
    let found = found_with(&series(&rows), &ChangepointOptions::default());
    assert_changes(&found, &[100, 200], 1);
    let level = &found.segments[1].level;
    assert!((level[0].unwrap() - 5.0).abs() < 0.3 && level[2..] == [Some(7.0), None], "{level:?}");
}

#[test]
fn the_start_of_a_sequence_is_no_change_and_threads_change_no_bit() {
    let values = steps(&[(0.0, 1500), (5.0, 700), (-5.0, 1), (10.0, 600), (5.0, 300)], 1.0, 7);
    let series = Series::new(values, 1).unwrap().with_lengths(&[0, 2200, 1, 0, 900]).unwrap();
    let [one, two] = [1, 2].map(|threads| {
        let mut options = ChangepointOptions::default();
        options.threads = Some(threads);
        found_with(&series, &options)
    });
    assert_changes(&one, &[1500, 2801], 1);
    assert_eq!(one.segments.len(), 5);
    assert!(one == two);
}

#[test]
fn a_bend_is_one_change_or_many_steps() {
    let mut values = steps(&[(0.0, 400)], 1.0, 8);
    values[200..].iter_mut().zip(0..).for_each(|(value, row)| *value += 0.2 * f64::from(row));
    let bent = found(&values);
    assert_changes(&bent, &[200], 15);
    assert_close(bent.segments[1].slope[0].unwrap(), 0.2, 0.01, "the slope");

    let mut options = ChangepointOptions::default();
    options.level_only = true;
    let stepped = found_with(&Series::new(values, 1).unwrap(), &options);
    assert!(stepped.changepoints.len() > 2 && stepped.segments.iter().all(|line| line.slope == [Some(0.0)]));
}

#[test]
fn one_to_three_rows_have_no_change() {
    for values in
        [&[4.0][..], &[4.0, 5.0], &[4.0, 4.0], &[4.0, f64::NAN], &[4.0, 5.0, 4.5], &[f64::NAN, 1.0, 2.0]]
    {
        assert_changes(&found(values), &[], 0);
    }
}

#[test]
fn no_values_and_a_bad_sensitivity_are_refused() {
    let (mut options, numbers) =
        (ChangepointOptions::default(), |values: &[f64]| Series::new(values.to_vec(), 1).unwrap());
    for empty in [numbers(&[]), numbers(&[f64::NAN; 3])] {
        assert_refused(regimes::changepoints(&empty, &options), ErrorKind::Data, &["no values"]);
    }
    for sensitivity in [0.0, -1.0, 1e4, f64::NAN] {
        options.sensitivity = Some(sensitivity);
        assert_refused(
            regimes::changepoints(&numbers(&[1.0]), &options),
            ErrorKind::Options,
            &["`sensitivity`"],
        );
    }
}
