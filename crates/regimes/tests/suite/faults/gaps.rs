//! Missing cells, and cells that are not numbers of any use.

use regimes::{ErrorKind, Series};
use serde_json::json;

use crate::families::Family;
use crate::kit::Case;
use crate::kit::answers::assert_exact;
use crate::support::draw::Draw;
use crate::support::*;

/// Whether a cell is missing, by its row's share of the way through the sequence, and its column.
const PATTERNS: [fn(f64, usize) -> bool; 5] = [
    |at, _| at < 0.2,
    |at, _| at > 0.8,
    |at, _| (0.1..0.7).contains(&at),
    |at, column| column == 0 && at > 0.5,
    |_, _| true,
];

fn punched(case: &Case, pattern: fn(f64, usize) -> bool) -> Case {
    let mut rows = case.sequences[0].clone();
    for (index, row) in rows.iter_mut().enumerate() {
        let at = index as f64 / case.series.rows() as f64;
        row.iter_mut()
            .enumerate()
            .filter(|(column, _)| pattern(at, *column))
            .for_each(|(_, cell)| *cell = f64::NAN);
    }
    Case::new(case.file.clone(), vec![rows])
}

pub fn gaps_are_summed_out_wherever_they_lie(family: &Family) {
    let timed = family.on(chains::alternating("ongoing", chains::example_durations("poisson")));
    for model in [family.example_model()].into_iter().chain(timed) {
        let [short, long] =
            [9, 900].map(|rows| Case::simulated(model.clone(), &[rows], 0.0, &mut Draw::new(16)));
        PATTERNS.iter().for_each(|&pattern| assert!(assert_exact(family, &punched(&short, pattern))));
        for case in PATTERNS[..4].iter().map(|&pattern| punched(&long, pattern)) {
            let fit = sound_fit(&case.series, &starting_at(&model, json!({"max_iterations": 10})));
            assert!(!fit.degenerate && fit.log_likelihood > score(&case.model, &case.series), "{case}");
        }
        let empty = punched(&long, PATTERNS[4]);
        for options in engines_for(&empty.model) {
            assert_close(
                empty.model.score(&empty.series, &options).unwrap().log_likelihood,
                0.0,
                1e-11,
                &empty,
            );
        }
        assert_refused(
            regimes::fit(&empty.series, &family.options_with(json!({}))),
            ErrorKind::Data,
            &["no values"],
        );
    }
}

#[test]
fn an_infinity_is_refused_by_row_and_column() {
    for value in [f64::INFINITY, f64::NEG_INFINITY, 1e200] {
        let values = vec![0.0, f64::NAN, 1.0, 2.0, 3.0, value];
        assert_refused(Series::new(values, 2), ErrorKind::Data, &["row 2", "column 1"]);
    }
}
