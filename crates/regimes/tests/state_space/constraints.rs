//! Parts that some regimes share, zero intercepts and shrinkage. The regimes take turns, so EM is exact.

use regimes::{ErrorKind, Fit, Stopped};
use serde_json::{Value, json};

use crate::learning::{of, pair};
use crate::models::*;
use crate::support::chains::sticky;
use crate::support::draw::Draw;
use crate::support::parameters::{at, parameters};
use crate::support::*;

/// Parts, each with its groups of regimes.
type Free<'a> = &'a [(&'a str, &'a [&'a [usize]])];

/// Three regimes with two inputs, the second of which lies off zero.
fn three_in_turn() -> Case {
    let (draw, [first, second]) = (&mut Draw::new(1), pair());
    let chain = json!({"initial": [1.0, 0.0, 0.0], "transitions": [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]]});
    let mut file = with_effects(&state_space(chain, false, &[first.clone(), second, first]), [2, 0], draw);
    file["observations"]["regimes"][2] = file["observations"]["regimes"][0].clone();
    let mut sequences = Case::beside(file.clone(), &[30; 15], [0.03, 0.0], draw).sequences;
    sequences.iter_mut().flatten().for_each(|row| row[4] += 1.0);
    Case::new(file, sequences)
}

/// Learns only the `free` parts, and checks that the score plus the `prior` is flat along each of them, in each
/// of its groups of regimes.
fn assert_top(case: &Case, free: Free, options: Value, prior: impl Fn(&Value) -> f64) -> Fit {
    let parts = case.file["observations"]["regimes"][0].as_object().unwrap().keys();
    let fixed: Vec<&String> = parts.filter(|part| free.iter().all(|own| own.0 != *part)).collect();
    let groups = free.iter().flat_map(|&(part, groups)| groups.iter().map(move |&group| (part, group)));
    let named = |(part, group): (&str, &[usize])| {
        format!("{part}:{}", group.iter().map(usize::to_string).collect::<Vec<_>>().join("+"))
    };
    let share: Vec<String> = groups.clone().filter(|own| own.1.len() > 1).map(named).collect();
    let options = merged(&options, json!({"fix": fixed, "share": share, "tolerance": 1e-10, "threads": 1}));
    let fit = regimes::fit(&case.series, &starting_at(&case.file, options)).unwrap();
    let file = saved(&fit.model);
    assert!(fit.exact && fit.stopped == Stopped::Converged, "{share:?}: {}", fit.stopped);
    for (part, group) in groups {
        assert!(
            (0..3)
                .all(|other| group.contains(&other) == (of(&file, other, part) == of(&file, group[0], part)))
        );
        for entry in parameters(of(&file, group[0], part), "") {
            let mirror = entry.split('/').skip(1).fold(String::new(), |rest, step| format!("/{step}{rest}"));
            let [above, below] = [1e-6, -1e-6].map(|step| {
                let (mut moved, value) = (file.clone(), json!(at(of(&file, group[0], part), &entry) + step));
                for &regime in group {
                    for entry in [&entry, if part.ends_with("covariance") { &mirror } else { &entry }] {
                        *moved["observations"]["regimes"][regime][part].pointer_mut(entry).unwrap() =
                            value.clone();
                    }
                }
                score(&load(&moved), &case.series) + prior(&moved)
            });
            assert_close(
                (above - below) / 2e-6,
                0.0,
                0.02,
                format_args!("{part}{entry} of {group:?} in {share:?}"),
            );
        }
    }
    fit
}

const EACH: &[&[usize]] = &[&[0], &[1], &[2]];
const ENDS: &[&[usize]] = &[&[0, 2], &[1]];
const FIRST_TWO: &[&[usize]] = &[&[0, 1], &[2]];
const ALL: &[&[usize]] = &[&[0, 1, 2]];

#[test]
fn parts_can_be_shared_by_some_regimes() {
    let case = three_in_turn();
    let choices: [(Free, usize); 5] = [
        (&[("offset", EACH), ("effects", EACH), ("covariance", EACH)], 9 + 18 + 18),
        (&[("offset", EACH), ("loading", ENDS), ("effects", ALL)], 9 + 12 + 6),
        (&[("offset", FIRST_TWO), ("effects", ENDS), ("covariance", FIRST_TWO)], 6 + 12 + 12),
        (&[("effects", ENDS), ("covariance", ENDS)], 12 + 12),
        (&[("drift", ENDS), ("dynamics", FIRST_TWO), ("dynamics_covariance", ENDS)], 4 + 8 + 6),
    ];
    for (free, count) in choices {
        assert_eq!(assert_top(&case, free, json!({}), |_| 0.0).parameters, count, "{free:?}");
    }
}

#[test]
fn shrinkage_adds_rows_as_rough_as_the_data() {
    let case = three_in_turn();
    let roughness = |column: usize| {
        let cells: Vec<f64> =
            case.sequences.concat().iter().map(|row| row[column]).filter(|cell| !cell.is_nan()).collect();
        0.5 * cells.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum::<f64>() / (cells.len() - 1) as f64
    };
    let target = Matrix::from_fn(3, 3, |i, j| f64::from(i == j) * roughness(i));
    let prior = |file: &Value| {
        let own = |noise: Matrix| noise.determinant().ln() + (noise.try_inverse().unwrap() * &target).trace();
        -0.5 * 20.0 * (0..3).map(|regime| own(dense(of(file, regime, "covariance")))).sum::<f64>()
    };
    assert_top(&case, &[("covariance", ENDS), ("offset", EACH)], json!({"shrinkage": 20.0}), prior);
    let noiseless =
        starting_at(&state_space(one_regime(), false, &[scalar(0.9, 1.0, 0.0)]), json!({"shrinkage": 1.0}));
    let fit = regimes::fit(&series(&column([1.0, 3.0, 2.0])), &noiseless);
    assert_refused(fit, ErrorKind::Options, &["`shrinkage`", "singular"]);
}

#[test]
fn without_intercepts_the_slopes_do_their_best() {
    let (case, options) = (three_in_turn(), json!({"no_intercept": true}));
    let file = saved(&assert_top(&case, &[("dynamics", ENDS), ("effects", EACH)], options, |_| 0.0).model);
    for regime in 0..3 {
        assert_eq!(
            [of(&file, regime, "drift"), of(&file, regime, "offset")],
            [&json!([0.0, 0.0]), &json!([0.0, 0.0, 0.0])]
        );
    }
}

#[test]
fn a_fit_from_nothing_takes_no_intercept_unless_it_has_a_structure() {
    let file = state_space(sticky(2, 0.97), false, &[scalar(0.9, 1.0, 0.3), scalar(-0.9, 1.0, 0.3)]);
    let case = Case::simulated(file, &[400], 0.0, &mut Draw::new(1));
    let options = json!({"family": "state-space", "no_intercept": true, "restarts": 2, "tolerance": 1e-4});
    let fit = regimes::fit(&case.series, &fit_options(options.clone())).unwrap();
    let file = saved(&fit.model);
    assert!(fit.log_likelihood > score(&case.model, &case.series), "{file}");
    assert_eq!(
        (of(&file, 0, "drift"), of(&file, 1, "offset"), fit.parameters),
        (&json!([0.0]), &json!([0.0]), 3 + 2 * 5)
    );
    let structured = fit_options(merged(&options, json!({"structure": "local-level"})));
    assert_refused(regimes::fit(&case.series, &structured), ErrorKind::Options, &["`no_intercept`"]);
}
