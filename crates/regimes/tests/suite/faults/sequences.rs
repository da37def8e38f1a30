//! Many sequences, very short ones, and threads.

use regimes::{ErrorKind, Options, Series};
use serde_json::{Value, json};

use crate::families::{Family, Needs};
use crate::kit::Case;
use crate::support::chains::{DURATIONS, alternating, example_durations};
use crate::support::draw::Draw;
use crate::support::parameters::{displaced, distance};
use crate::support::*;

fn models(family: &Family) -> impl Iterator<Item = Value> {
    let timed = |durations| family.on(alternating("ongoing", example_durations(family.durations(durations))));
    [Some(family.example_model()), timed("negative-binomial"), timed("geometric")].into_iter().flatten()
}

/// The scores, the filtered and smoothed probabilities, the changes and the path.
fn answers(case: &Case, options: &Options) -> [Vec<f64>; 5] {
    let Case { model, series, .. } = case;
    let smoothed = model.smooth(series, options).unwrap();
    [
        model.score(series, options).unwrap().sequences,
        model.filter(series, options).unwrap().probabilities,
        smoothed.probabilities,
        smoothed.change.unwrap(),
        model.segment(series, options).unwrap().path().into_iter().map(|regime| regime as f64).collect(),
    ]
}

pub fn each_sequence_gets_the_answer_that_it_gets_alone(family: &Family) {
    for model in models(family) {
        let case = Case::simulated(model, &[0, 1, 300, 2, 0, 0, 3, 241, 1, 0], 0.05, &mut Draw::new(14));
        for options in engines_for(&case.model) {
            let alone = |rows: &Rows| answers(&Case::new(case.file.clone(), vec![rows.clone()]), &options);
            let alone: Vec<_> = case.sequences.iter().map(alone).collect();
            for (index, together) in answers(&case, &options).iter().enumerate() {
                let alone: Vec<f64> = alone.iter().flat_map(|answers| answers[index].clone()).collect();
                assert_all_close(
                    together,
                    &alone,
                    1e-13,
                    format_args!("answer {index}, {options:?}, {case}"),
                );
            }
        }
    }
}

pub fn threads_change_no_bit_and_order_only_rounding(family: &Family) {
    for model in models(family) {
        let lengths =
            if family.needs == Needs::Nothing { &[2100, 7, 900, 1300, 600][..] } else { &[2100, 7, 300] };
        let case = Case::simulated(model, lengths, 0.02, &mut Draw::new(7));
        let start = displaced(&case.file, "", 0.3);
        let climbed = |case: &Case, threads: usize, held: &[&str]| {
            let options = json!({"threads": threads, "max_iterations": 2, "tolerance": 0, "candidates": 16, "fix": held});
            sound_fit(&case.series, &starting_at(&start, options))
        };
        let [one, two] = [1, 2].map(|threads| {
            let (mut options, fit) = (Options::default(), climbed(&case, threads, &[]));
            (options.threads, options.candidates) = (Some(threads), Some(16));
            (answers(&case, &options), saved(&fit.model), fit.trace)
        });
        assert!(one == two, "{case}");
        let reversed = Case::new(case.file.clone(), case.sequences.iter().rev().cloned().collect());
        assert!(distance(&saved(&climbed(&reversed, 2, &[]).model), &one.1, "") < 1e-6, "{case}");
        // The numerical M-step of durations is only good to the square root of rounding.
        let held = if case.model.chain().durations().is_some() { &["durations"][..] } else { &[] };
        // So is one whose curvatures are differences.
        let is_numerical = case.file["observations"]["family"] == "per-column";
        let tolerance = if is_numerical { f64::EPSILON.sqrt() } else { 1e-12 };
        assert_all_close(
            &climbed(&reversed, 2, held).trace,
            &climbed(&case, 2, held).trace,
            tolerance,
            &case,
        );
    }
    let case = Case::simulated(family.example_model(), &[2100, 7, 300], 0.02, &mut Draw::new(7));
    let [one, three] = [1, 3].map(|threads| {
        let options = json!({"threads": threads, "restarts": 3, "durations": family.timed_by("poisson"), "max_duration": (!family.takes_markov_chains()).then_some(30),
            "max_iterations": if family.needs == Needs::Nothing { 12 } else { 2 }});
        saved(&regimes::fit(&case.series, &family.options_with(options)).unwrap().model)
    });
    assert_eq!(one, three);
}

pub fn tiny_data_give_a_fit_or_an_ordinary_error(family: &Family) {
    let shapes: [&[usize]; 9] = [&[], &[0], &[1], &[2], &[3], &[1, 1, 1, 1], &[2, 0, 2, 2], &[6], &[12, 1]];
    let (mut fits, mut errors) = (0, 0);
    for lengths in shapes {
        let case = Case::simulated(family.example_model(), lengths, 0.1, &mut Draw::new(17));
        for (regimes, durations) in [1, 2, 5].into_iter().flat_map(|regimes| {
            DURATIONS
                .map(|name| family.timed_by(name))
                .into_iter()
                .chain([None])
                .map(move |durations| (regimes, durations))
        }) {
            let options = family.options_with(json!({"regimes": regimes, "durations": durations, "restarts": 4, "max_iterations": 30, "threads": 1}));
            match regimes::fit(&case.series, &options) {
                Ok(fit) => {
                    fits += usize::from(checked(fit, &case.series, &options).model.regimes() == regimes)
                }
                Err(error) => {
                    assert_eq!(error.kind(), ErrorKind::Data, "{error}: {options:?}, {case}");
                    errors += 1;
                }
            }
        }
    }
    assert!(fits > 0 && errors > 0 && fits + errors == shapes.len() * 18);
}

#[test]
fn lengths_must_sum_to_the_rows() {
    let cut = |lengths: &[usize]| Series::new(vec![0.0; 5], 1).unwrap().with_lengths(lengths);
    assert_refused(cut(&[2, 2]), ErrorKind::Data, &["sum to 4", "5 rows"]);
    assert_refused(cut(&[3, 3]), ErrorKind::Data, &["sum to 6", "5 rows"]);
    assert_refused(cut(&[usize::MAX, 6]), ErrorKind::Data, &["5 rows"]);
    assert_refused(Series::new(vec![0.0; 5], 2), ErrorKind::Data, &["5 values", "2 columns"]);
}

#[test]
fn more_regimes_than_rows_is_an_error_that_counts_both() {
    for (_, family) in crate::families::ALL {
        let series = load(&family.example_model()).simulate(8, 1).unwrap().series;
        let fit = regimes::fit(&series, &family.options_with(json!({"regimes": 9})));
        assert_refused(fit, ErrorKind::Data, &["8 rows", "9 regimes"]);
    }
}
