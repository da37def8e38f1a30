//! Inputs, a count, a least length, the evidence, and noise that is given.

use regimes::{ChangeKind, ChangepointOptions, ErrorKind, Series, changepoints};

use super::noise::noisy;
use super::{assert_changes, found_with, steps};
use crate::support::draw::Draw;
use crate::support::*;

fn column(values: Vec<f64>) -> Series<'static> {
    Series::new(values, 1).unwrap()
}

fn default() -> ChangepointOptions {
    ChangepointOptions::default()
}

#[test]
fn a_regression_has_its_coefficients_on_either_side() {
    let mut draw = Draw::new(1);
    let inputs: Rows = draw.several(400, |draw| vec![1e6 + 1e3 * draw.normal(), draw.normal()]);
    let truth = |row: usize| if row < 250 { [5.0, 2e-3, 1.0] } else { [5.0, 2e-3, -1.0] };
    let mean = |row: usize| truth(row)[0] + truth(row)[1] * inputs[row][0] + truth(row)[2] * inputs[row][1];
    let values: Vec<f64> = (0..400).map(|row| mean(row) + 0.3 * draw.normal()).collect();
    let found = found_with(&column(values.clone()).with_inputs(series(&inputs)).unwrap(), &default());
    assert_changes(&found, &[250], 2);
    assert_eq!(found.differences[0][0].kind, ChangeKind::Coefficients);
    for line in &found.segments {
        let [intercept, first, second] = [0, 1, 2].map(|index| line.coefficients[0][index].unwrap());
        assert!((first - 2e-3).abs() < 1e-4 && (second - truth(line.start + 5)[2]).abs() < 0.1, "{line:?}");
        // Least squares leaves residuals that go with no input.
        let rows = line.start..line.start + line.length;
        let residual =
            |row: usize| values[row] - intercept - first * inputs[row][0] - second * inputs[row][1];
        assert!(rows.clone().map(|row| residual(row) * inputs[row][1]).sum::<f64>().abs() < 1e-6);
        assert!(rows.map(residual).sum::<f64>().abs() < 1e-6);
        let row = line.start;
        assert_close(
            line.fitted(0, row, &inputs[row]).unwrap(),
            values[row] - residual(row),
            1e-9,
            "the fit",
        );
    }
}

#[test]
fn an_input_that_is_constant_in_a_segment_has_no_coefficient_there() {
    let mut draw = Draw::new(2);
    let input: Vec<f64> = (0..200).map(|row| if row < 100 { 1.0 } else { draw.normal() }).collect();
    let values = steps(&[(0.0, 100), (20.0, 100)], 1.0, 3);
    let found = found_with(&column(values).with_inputs(column(input)).unwrap(), &default());
    assert_changes(&found, &[100], 0);
    assert_eq!(found.segments[0].coefficients, [[None, None]]);
    assert!(found.segments[1].coefficients[0].iter().all(Option::is_some));
}

#[test]
fn a_count_is_met_with_the_clearest_changes_and_honest_probabilities() {
    for length in [60, 2000] {
        let series = column(steps(&[(0.0, length), (8.0, length), (6.0, length)], 1.0, 4));
        let with = |count| changepoints(&series, &default().with_count(count)).unwrap();
        assert_changes(&with(0), &[], 0);
        assert_changes(&with(1), &[length], 0);
        assert_changes(&with(2), &[length, 2 * length], 8);
        let three = with(3);
        let sure = three.changepoints.iter().filter(|change| change.probability > 0.5);
        assert_eq!((three.changepoints.len(), sure.count()), (3, 2), "{:?}", three.changepoints);
        assert_close(three.change.iter().sum(), 4.0, 1e-6, "the expected segments");
    }
}

#[test]
fn no_segment_is_shorter_than_asked() {
    for length in [100, 3000] {
        let series = column(steps(&[(0.0, length), (9.0, 10), (0.0, length), (4.0, 100)], 1.0, 5));
        assert_changes(&found_with(&series, &default()), &[length, length + 10, 2 * length + 10], 1);
        let long = found_with(&series, &default().with_min_length(40));
        assert!(long.segments.iter().all(|line| line.length >= 40), "{:?}", long.changepoints);
        assert!(long.changepoints.iter().any(|change| change.row.abs_diff(2 * length + 10) <= 1));
    }
    // There is just one way to do this.
    let tight =
        changepoints(&column(steps(&[(0.0, 9000)], 1.0, 6)), &default().with_min_length(3000).with_count(2));
    assert_changes(&tight.unwrap(), &[3000, 6000], 0);
}

#[test]
fn the_evidence_peaks_at_the_true_count() {
    for (count, length) in [(0, 200), (2, 80), (3, 1000)] {
        let levels: Vec<_> = [0.0, 4.0, -1.0, 7.0][..=count].iter().map(|&level| (level, length)).collect();
        let evidence = found_with(&column(steps(&levels, 1.0, 7)), &default().with_evidence(true)).evidence;
        assert_eq!((evidence.len(), evidence[0].log_bayes_factor), (count + 4, 0.0));
        assert!(evidence.iter().all(|other| other.log_bayes_factor <= evidence[count].log_bayes_factor));
        assert!(evidence[count].probability > 0.6, "{evidence:?}");
        assert_close(evidence.iter().map(|own| own.probability).sum(), 1.0, 0.01, "the total");
    }
}

#[test]
fn each_choice_of_noise_can_be_overridden() {
    let draw = |kind: &str| column(noisy(kind, &mut Draw::new(8), 600, 600));
    let noise = |kind: &str, options| found_with(&draw(kind), &options).noise.remove(0).unwrap();
    assert!(found_with(&draw("autoregressive"), &default().with_order(0)).changepoints.len() > 3);
    assert_eq!(noise("normal", default().with_order(3)).order, 3);
    assert_eq!(noise("season", default().with_season(0.0)).periods, [0.0; 0]);
    assert_eq!(noise("normal", default().with_season(12.0)).periods, [12.0]);
    for name in ["gaussian", "square-root", "log-normal", "counts", "categorical"] {
        assert_eq!(noise("over-dispersed", default().with_noise(name)).distribution, name);
    }
    let mut random = Draw::new(11);
    let mut variance = 1.0;
    let bursts = column(random.several(3000, |draw| {
        let value = f64::sqrt(variance) * draw.normal();
        variance = 0.05 + 0.2 * value * value + 0.75 * variance;
        value
    }));
    let is_clustered =
        |options| found_with(&bursts, &options).noise.remove(0).unwrap().description.contains("clustered");
    assert!(is_clustered(default()) && !is_clustered(default().with_noise("gaussian")));
    assert!(!found_with(&draw("student"), &default()).outliers.is_empty());
    assert!(found_with(&draw("student"), &default().with_keep_outliers(true)).outliers.is_empty());
}

#[test]
fn more_sensitivity_never_finds_far_fewer() {
    for rows in [150, 5000] {
        let series = column(steps(&[(0.0, rows), (0.7, rows)], 1.0, 9));
        let counts = [0.001, 1.0, 30.0, 1000.0]
            .map(|own| found_with(&series, &default().with_sensitivity(own)).changepoints.len());
        assert!(counts[0] <= counts[1] && counts[1] == 1 && counts[2].min(counts[3]) > 1, "{counts:?}");
    }
}

#[test]
fn what_the_data_leave_no_room_for_is_refused_or_said() {
    let values = steps(&[(0.0, 20)], 1.0, 10);
    let plain = column(values.clone());
    for (options, words) in [
        (default().with_count(5), "room for 4"),
        (default().with_count(2).with_min_length(7), "room for 1"),
        (default().with_count(501), "at most 500"),
        (default().with_min_length(0), "`min_length` is 0"),
        (default().with_min_length(21), "more than 20 rows"),
        (default().with_order(33), "`order` is 33"),
        (default().with_season(1.0), "`season` is 1"),
        (default().with_season(11.0), "two cycles"),
        (default().with_noise("cauchy"), "log-normal"),
    ] {
        assert_refused(changepoints(&plain, &options), ErrorKind::Options, &[words]);
    }
    let two = plain.clone().with_lengths(&[10, 10]).unwrap();
    assert_refused(changepoints(&two, &default().with_count(1)), ErrorKind::Options, &["one sequence"]);
    assert_refused(
        changepoints(&plain, &default().with_noise("counts")),
        ErrorKind::Data,
        &["row 0", "no count"],
    );
    assert_refused(changepoints(&plain, &default().with_noise("log-normal")), ErrorKind::Data, &["negative"]);

    let with_inputs =
        |inputs: Rows| plain.clone().with_inputs(series(&inputs).with_names(["a", "b"]).unwrap()).unwrap();
    for second in [|first: f64| 3.0 - 2.0 * first, |_| 0.1] {
        let collinear = with_inputs(values.iter().map(|own| vec![own.sin(), second(own.sin())]).collect());
        assert_refused(changepoints(&collinear, &default()), ErrorKind::Data, &["\"b\"", "collinear"]);
    }
    let sparse = with_inputs(
        (0..20).map(|row| vec![values[row], if row < 3 { row as f64 } else { f64::NAN }]).collect(),
    );
    assert_refused(changepoints(&sparse, &default()), ErrorKind::Data, &["3 complete row(s)"]);

    let mixed = Series::new([0.5, 1.0].repeat(20), 2).unwrap().with_column_symbols(1, ["off", "on"]).unwrap();
    assert_refused(changepoints(&mixed, &default()), ErrorKind::Data, &["column 1", "on its own"]);
    let factor = plain.clone().with_inputs(mixed).unwrap();
    assert_refused(changepoints(&factor, &default()), ErrorKind::Data, &["`inputs`", "0 and 1"]);

    assert!(found_with(&plain, &default().with_min_length(11)).warnings[0].contains("too few"));
    assert!(found_with(&column(vec![2.0; 50]), &default()).warnings[0].contains("constant"));
}
