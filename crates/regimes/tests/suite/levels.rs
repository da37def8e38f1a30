//! Each level of vector instructions against the plain one, on whole answers.
//!
//! A process chooses its level once, so this binary runs itself again for each.

use std::process::Command;

use regimes::Options;
use serde_json::json;

use crate::families::{ALL, Family, gaussian};
use crate::kit::Case;
use crate::support::chains::{self, Timing};
use crate::support::draw::Draw;
use crate::support::parameters::{at, pointers};
use crate::support::{assert_all_close, column, engines_for, file, saved, sound_fit, starting_at};

/// Set in a child, which prints its answers instead of judging them.
const CHILD: &str = "REGIMES_TEST_PRINT_ANSWERS";

#[test]
fn every_available_level_gives_the_answers_of_the_plain_one() {
    if std::env::var_os(CHILD).is_some() {
        println!("\nlevel {}", regimes::vector_instructions());
        return cases().iter().flat_map(answers).for_each(|answers| println!("answers {}", json!(answers)));
    }
    let (plain, mut compared) = (answers_at("plain").unwrap(), vec!["plain"]);
    // The M-step of a column takes its curvatures as differences, which keep half of the digits. A step in
    // a parameter that the rows hardly decide keeps fewer.
    let of_fit = |case: &Case| if case.file["observations"]["family"] == "per-column" { 1e-4 } else { 1e-9 };
    let tolerances: Vec<f64> = cases().iter().flat_map(|case| [1e-9, of_fit(case)]).collect();
    assert_eq!(plain.len(), tolerances.len());
    for level in ["avx2", "avx512", "neon"] {
        let Some(found) = answers_at(level) else { continue };
        assert_eq!(found.len(), plain.len());
        for (index, (found, plain)) in found.iter().zip(&plain).enumerate() {
            assert_all_close(
                found,
                plain,
                tolerances[index],
                format_args!("case {} with {level}", index / 2),
            );
        }
        compared.push(level);
    }
    assert!(compared.contains(&regimes::vector_instructions()), "only {compared:?} ran");
}

/// `None` if the processor lacks the level.
fn answers_at(level: &str) -> Option<Vec<Vec<f64>>> {
    let output = Command::new(std::env::current_exe().unwrap())
        .args(["--exact", "levels::every_available_level_gives_the_answers_of_the_plain_one", "--nocapture"])
        .envs([(CHILD, "1"), ("REGIMES_SIMD", level)])
        .output()
        .unwrap();
    assert!(output.status.success(), "{level}: {}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8(output.stdout).unwrap();
    let answers = text.lines().filter_map(|line| line.strip_prefix("answers "));
    let ran = text.lines().any(|line| line.strip_prefix("level ") == Some(level));
    ran.then(|| answers.map(|json| serde_json::from_str(json).unwrap()).collect())
}

/// In batches with a draw each, so that a further family need not change the cases of the others. Not every draw will do:
/// a regime with fewer rows than terms is too ill-conditioned to compare.
fn cases() -> Vec<Case> {
    let (second, first): (Vec<_>, Vec<_>) =
        ALL.iter().copied().partition(|(name, _)| *name == "student" || name.ends_with("_columns"));
    [first, second].iter().flat_map(|batch| cases_of(batch)).collect()
}

fn cases_of(families: &[(&str, &Family)]) -> Vec<Case> {
    let timing = |family| Some(Timing { family, start: "ongoing", end: "open" });
    let bounded = |timing: Timing| Timing { family: timing.family.or(Some("table")), ..timing };
    let (draw, mut cases) = (&mut Draw::new(1), Vec::new());
    let mut sizes = [1, 2, 3, 4, 5, 8, 9, 17].into_iter().cycle();
    for timing in [None, timing(Some("negative-binomial")), timing(None)] {
        let suits = |family: &Family| {
            if timing.is_some() { family.takes_durations() } else { family.takes_markov_chains() }
        };
        for (_, family) in families.iter().filter(|entry| suits(entry.1)) {
            let regimes = sizes.next().unwrap();
            let timing = if family.takes_markov_chains() { timing } else { timing.map(bounded) };
            let file = file(chains::random(draw, regimes, timing, 6), (family.random)(draw, regimes));
            cases.push(Case::simulated(file, &[260, 13], 0.03, draw));
        }
        // Far enough from every regime to leave the range of doubles.
        let hostile = column((0..500).map(|row| draw.normal() + f64::from(row / 70 % 3) * 45.0));
        cases.push(Case::new(
            file(chains::random(draw, 3, timing, 6), gaussian::levels(&[0.0, 40.0, 80.0])),
            vec![hostile],
        ));
    }
    cases
}

/// Those of the model, and those of a fit.
fn answers(case: &Case) -> [Vec<f64>; 2] {
    let (Case { model, series, .. }, mut answers) = (case, Vec::new());
    for options in engines_for(model).iter().step_by(4) {
        let smoothed = model.smooth(series, options).unwrap();
        answers.extend(model.score(series, options).unwrap().sequences);
        answers.extend(model.filter(series, options).unwrap().probabilities);
        answers.extend(smoothed.probabilities.into_iter().chain(smoothed.change.unwrap()));
    }
    answers.push(model.segment(series, &Options::default()).unwrap().log_probability);
    // Durations are left out: their numerical M-step is only good to the square root of rounding.
    let held = if model.chain().durations().is_some() { vec!["durations"] } else { Vec::new() };
    let fit = sound_fit(
        series,
        &starting_at(&case.file, json!({"max_iterations": 2, "tolerance": 0, "fix": held})),
    );
    let fitted = saved(&fit.model);
    // A regime on the floor blurs the weights of rows by 1e-9, and a gamma's shape magnifies that.
    let fitted = if fit.degenerate && fitted.to_string().contains("gamma") { json!({}) } else { fitted };
    let numbers =
        pointers(&fitted).into_iter().filter(|pointer| fitted.pointer(pointer).unwrap().is_number());
    [answers, fit.trace.into_iter().chain(numbers.map(|pointer| at(&fitted, &pointer))).collect()]
}
