//! Series that are answered in pieces: long ones, which are cut, and many short ones, which share vectors.

use regimes::{Counts, ErrorKind, Options};
use serde_json::{Value, json};

use super::assert_engines_agree;
use crate::families::gaussian::{FULL, levels};
use crate::families::named;
use crate::kit::Case;
use crate::support::chains::{self, sticky};
use crate::support::draw::Draw;
use crate::support::parameters::distance;
use crate::support::{assert_all_close, assert_close, file, merged, saved, seeds, sound_fit, starting_at};

const FAMILIES: [&str; 5] = ["gaussian", "autoregressive", "poisson", "categorical", "mixture"];

/// The engine on the log scale, which takes sequences whole and one at a time.
fn plain() -> Options {
    let mut options = Options::default();
    options.counts = Some(Counts::Increasing);
    options
}

fn assert_same_as_whole(case: &Case, about: &str) {
    let Case { model, series, .. } = case;
    let answers = |options: &Options| {
        let (smoothed, path) =
            (model.smooth(series, options).unwrap(), model.segment(series, options).unwrap());
        let lengths = path.segments.iter().map(|segment| segment.length as f64).collect();
        let (scores, filtered) =
            (model.score(series, options).unwrap(), model.filter(series, options).unwrap());
        let totals = vec![smoothed.log_likelihood, filtered.log_likelihood, path.log_probability];
        [
            smoothed.probabilities,
            smoothed.change.unwrap(),
            filtered.probabilities,
            scores.sequences,
            totals,
            lengths,
        ]
    };
    let (found, wanted) = (answers(&Options::default()), answers(&plain()));
    // Paths that tie may differ, but still cover every row once.
    assert_eq!(found[5].iter().sum::<f64>(), series.rows() as f64, "{about}");
    for (index, (found, wanted)) in found.iter().zip(&wanted).take(5).enumerate() {
        assert_all_close(found, wanted, 1e-11, format_args!("answer {index}, {about}"));
    }
    for threads in [1, 3] {
        let mut options = Options::default();
        options.threads = Some(threads);
        assert!(answers(&options) == found, "{threads} threads, {about}");
    }
}

/// The same chain by geometric durations, whose E-step runs on the log scale.
fn assert_same_step(case: &Case, regimes: usize, stay: f64, about: &str) {
    let lengths = vec![json!({"family": "geometric", "min": 1, "probability": 1.0 - stay}); regimes];
    let timed = json!({"durations": {"start": "fresh", "end": "open", "regimes": lengths}});
    let timed = merged(&merged(&case.file, sticky(regimes, 0.0)), timed);
    let step = |start: &Value| {
        sound_fit(&case.series, &starting_at(start, json!({"max_iterations": 1, "tolerance": 0}))).model
    };
    let (found, wanted) = (step(&case.file), step(&timed));
    assert!(distance(&saved(&found), &saved(&wanted), "/observations") < 1e-8, "{about}");
    assert_all_close(found.chain().initial(), wanted.chain().initial(), 1e-10, about);
    for (from, (found, leaving)) in
        found.chain().transitions().iter().zip(wanted.chain().transitions()).enumerate()
    {
        let ending = saved(&wanted)["durations"]["regimes"][from]["probability"].as_f64().unwrap();
        let moves = leaving
            .iter()
            .enumerate()
            .map(|(to, chance)| if to == from { 1.0 - ending } else { ending * chance });
        assert_all_close(found, &moves.collect::<Vec<_>>(), 1e-7, about);
    }
}

#[test]
fn pieces_give_the_answers_and_the_step_of_whole_sequences() {
    for seed in seeds(15) {
        let (family, draw) = (named(FAMILIES[seed as usize % 5]), &mut Draw::new(seed));
        let (regimes, stay) = ([2, 3, 4, 5, 8, 7][seed as usize % 6], draw.between(0.6, 0.97));
        let lengths = match seed / 5 % 3 {
            0 => vec![draw.whole(1100, 1300) * regimes.max(4)],
            1 => draw.several(40, |draw| draw.pick(&[0, 1, 2, 59, 60, 61, 62, 119, 120, 150])),
            _ => vec![3001, 0, 7, 900, 1500, 64],
        };
        let model = file(sticky(regimes, stay), (family.random)(draw, regimes));
        let case = Case::simulated(model, &lengths, draw.pick(&[0.0, 0.05]), draw);
        assert_same_as_whole(&case, &format!("seed {seed}"));
        assert_same_step(&case, regimes, stay, &format!("seed {seed}"));
    }
}

#[test]
fn many_regimes_are_cut_for_threads() {
    let means: Vec<f64> = (0..9).map(|regime| 2.5 * f64::from(regime)).collect();
    let case = Case::simulated(file(sticky(9, 0.9), levels(&means)), &[25_000], 0.02, &mut Draw::new(0));
    assert_same_as_whole(&case, "nine regimes");
    assert_same_step(&case, 9, 0.9, "nine regimes");
}

/// Two halves of the regimes that never meet cannot forget, and the sequence is too long for its predictions to be kept.
#[test]
fn many_regimes_that_cannot_be_cut_give_the_same_answers() {
    let row = |from: usize| {
        (0..10).map(move |to| if to == from { 0.8 } else { 0.05 * f64::from(to / 5 == from / 5) })
    };
    let transitions: Vec<Vec<f64>> = (0..10).map(|from| row(from).collect()).collect();
    let (chain, means) =
        (json!({"initial": vec![0.1; 10], "transitions": transitions}), [0.0, 1.0, 2.0, 3.0, 4.0]);
    let Case { model, series, .. } =
        Case::simulated(file(chain, levels(&means.repeat(2))), &[180_000], 0.0, &mut Draw::new(0));
    let [found, wanted] =
        [Options::default(), plain()].map(|options| model.smooth(&series, &options).unwrap());
    assert_all_close(&found.probabilities, &wanted.probabilities, 1e-9, "ten regimes");
}

#[test]
fn chains_with_zeros_and_data_with_outliers_lose_nothing_to_pieces() {
    for seed in seeds(8) {
        let draw = &mut Draw::new(seed);
        let (regimes, spacing) = (draw.whole(2, 5), draw.pick(&[0.1, 2.0, 50.0]));
        let means: Vec<f64> = (0..regimes).map(|regime| spacing * regime as f64).collect();
        let model = file(chains::random(draw, regimes, None, 1), levels(&means));
        let lengths = if seed % 2 == 0 { vec![4200] } else { vec![100; 20] };
        let mut sequences = Case::simulated(model.clone(), &lengths, 0.0, draw).sequences;
        sequences.iter_mut().flatten().filter(|_| draw.chance(0.003)).for_each(|row| row[0] -= 60.0);
        assert_same_as_whole(&Case::new(model, sequences), &format!("seed {seed}"));
    }
}

#[test]
fn a_path_that_is_cut_is_the_best_and_has_no_seams() {
    let case =
        Case::simulated(file(sticky(3, 0.97), levels(&[0.0, 1.5, 3.0])), &[4200], 0.02, &mut Draw::new(0));
    assert_engines_agree(&FULL, &case, &[], "three regimes");
    let segments = case.model.segment(&case.series, &Options::default()).unwrap().segments;
    assert!(segments.windows(2).all(|pair| pair[0].regime != pair[1].regime));
}

#[test]
fn an_impossible_row_between_cuts_is_named() {
    let symbols = |first: f64| json!({"probabilities": [first, 1.0 - first, 0.0]});
    let observations =
        json!({"family": "categorical", "symbols": ["0", "1", "2"], "regimes": [symbols(0.1), symbols(0.9)]});
    let model = file(sticky(2, 0.8), observations);
    let mut sequences = Case::simulated(model.clone(), &[5000, 30], 0.0, &mut Draw::new(0)).sequences;
    sequences[0][3400][0] = 2.0;
    let (Case { model, series, .. }, options) = (&Case::new(model, sequences), &Options::default());
    let scores = model.score(series, options).unwrap().sequences;
    assert_eq!((scores[0], scores.len()), (f64::NEG_INFINITY, 2));
    assert_close(scores[1], model.score(series, &plain()).unwrap().sequences[1], 1e-12, "the other sequence");
    for error in [model.smooth(series, options).unwrap_err(), model.segment(series, options).unwrap_err()] {
        assert!(error.kind() == ErrorKind::Impossible && error.to_string().contains("row 3400"), "{error}");
    }
}

/// Few enough moves that they are gone through one by one.
#[test]
fn a_sparse_chain_gives_the_same_answers() {
    let ring = |from: usize| {
        (0..24).map(|to| [0.7, 0.3].get((to + 24 - from) % 24).unwrap_or(&0.0)).collect::<Vec<_>>()
    };
    let chain =
        json!({"initial": vec![1.0 / 24.0; 24], "transitions": (0..24).map(ring).collect::<Vec<_>>()});
    for spacing in [0.2, 3.0] {
        let means: Vec<f64> = (0..24).map(|regime| spacing * f64::from(regime % 5)).collect();
        let case = Case::simulated(file(chain.clone(), levels(&means)), &[500], 0.02, &mut Draw::new(0));
        assert_engines_agree(&FULL, &case, &[plain()], "a ring");
        let options =
            starting_at(&case.file, json!({"max_iterations": 1, "tolerance": 0, "fix": ["observations"]}));
        let (next, smoothed) =
            (sound_fit(&case.series, &options).model, case.model.smooth(&case.series, &plain()).unwrap());
        let leaving = smoothed.probabilities[..499 * 24].iter().enumerate();
        let moves: f64 =
            leaving.map(|(at, chance)| chance * (1.0 - next.chain().transitions()[at % 24][at % 24])).sum();
        assert_close(moves, smoothed.change.unwrap()[1..].iter().sum(), 1e-9, "the expected moves");
    }
}
