//! Inputs, transition inputs and labels, against the oracle's list of histories.

use regimes::{ErrorKind, Options, Series};
use serde_json::{Value, json};

use super::learning::steepest;
use super::{Case, kinds_of_chain};
use crate::families::Family;
use crate::oracle::histories::Listing;
use crate::oracle::log_sum;
use crate::oracle::prior::Prior;
use crate::support::draw::Draw;
use crate::support::parameters::{displaced, distance, parameters};
use crate::support::*;

/// The model with effects of this many inputs on each of its regressions, rates or symbols.
pub fn with_effects(model: &Value, inputs: usize, draw: &mut Draw) -> Value {
    let mut model = model.clone();
    let (observations, name) =
        (&mut model["observations"], ["poisson", "categorical", "trend", "template", "per-column"]);
    if name.iter().any(|name| observations["family"] == *name) {
        observations["centre"] = json!(draw.several(inputs, |draw| draw.between(0.5, 1.5)));
    }
    add_effects(&mut observations["regimes"], inputs, draw);
    model
}

fn add_effects(json: &mut Value, inputs: usize, draw: &mut Draw) {
    match json {
        Value::Array(items) => items.iter_mut().for_each(|item| add_effects(item, inputs, draw)),
        Value::Object(fields) => fields.values_mut().for_each(|field| add_effects(field, inputs, draw)),
        _ => {}
    }
    let one = |draw: &mut Draw| draw.several(inputs, |draw| draw.pick(&[-1.0, 1.0]) * draw.between(0.2, 0.5));
    let lists = [
        &json["mean"],
        &json["intercept"],
        &json["rate"],
        &json["probabilities"],
        &json["knots"][0],
        &json["offset"],
    ];
    let scalars = ["variance", "shape", "mean", "meanlog", "rate", "probability"];
    if scalars.iter().any(|field| json[field].is_number()) {
        json["effects"] = json!(one(draw));
    } else if let Some(count) = lists.iter().find_map(|list| list.as_array().map(Vec::len)) {
        json["effects"] = json!(draw.several(count, one));
    }
}

/// The model with effects of this many inputs on its transitions.
pub fn with_transition_effects(model: &Value, inputs: usize, draw: &mut Draw) -> Value {
    let regimes = list(&model["initial"]).len();
    let row =
        |draw: &mut Draw| draw.several(regimes, |draw| draw.several(inputs, |draw| draw.between(-0.8, 0.8)));
    let effects = json!({"centre": draw.several(inputs, |draw| draw.between(0.5, 1.5)), "coefficients": draw.several(regimes, row)});
    merged(model, json!({"transition_effects": effects}))
}

/// Sequences that a model draws beside whatever inputs it has. `missing` is the share of gaps in all of them, and
/// `labelled` that of the rows whose regime is given.
pub fn attended(file: Value, lengths: &[usize], missing: f64, labelled: f64, draw: &mut Draw) -> Case {
    let (open, rows) = (load(&chains::opened(&file)), lengths.iter().sum::<usize>());
    let widths = [open.family().inputs(), open.chain().inputs()];
    let mut sides = widths.map(|width| draw.several(rows * width, |draw| 1.0 + draw.normal()));
    let attached = |mut series: Series<'static>, sides: &[Vec<f64>; 2]| {
        let side = |index: usize| Series::new(sides[index].clone(), widths[index]).unwrap();
        series = if widths[0] > 0 { series.with_inputs(side(0)).unwrap() } else { series };
        if widths[1] > 0 { series.with_transition_inputs(side(1)).unwrap() } else { series }
    };
    let blank = Series::new(vec![0.0; rows], 1).unwrap().with_lengths(lengths).unwrap();
    let drawn = open.simulate_like(&attached(blank, &sides), draw.whole(0, 1 << 40) as u64).unwrap();
    let mut cells = rows_of(&drawn.series);
    let all = cells.iter_mut().chain(&mut sides).flatten();
    all.filter(|_| draw.chance(missing)).for_each(|cell| *cell = f64::NAN);

    let mut case = Case::new(file, drawn.series.sequences().map(|rows| cells[rows].to_vec()).collect());
    case.series = attached(case.series, &sides);
    let label = |regime: usize| if draw.chance(labelled) { regime as f64 } else { f64::NAN };
    let labels: Vec<f64> = drawn.path().into_iter().map(label).collect();
    if labels.iter().any(|label| !label.is_nan()) {
        case.series = case.series.with_labels(Series::new(labels, 1).unwrap()).unwrap();
    }
    case
}

/// Random models of every third kind of chain, most of them with inputs of one sort or both.
pub fn random_models(family: &Family, count: u64) -> impl Iterator<Item = (Value, Draw)> {
    let kinds = kinds_of_chain(family);
    seeds(count).map(move |seed| {
        let mut draw = Draw::new(seed);
        let regimes = draw.pick(&[2, 2, 3]);
        let chain = chains::random(&mut draw, regimes, kinds[3 * seed as usize % kinds.len()], 3);
        let mut model = file(chain, (family.random)(&mut draw, regimes));
        if seed % 3 != 2 {
            model = with_effects(&model, draw.whole(1, 2), &mut draw);
        }
        if seed % 5 < 3 {
            model = with_transition_effects(&model, draw.whole(1, 2), &mut draw);
        }
        (model, draw)
    })
}

type Runs = Vec<(usize, usize)>;

/// Each history of the first `end` rows of a sequence that agrees with the labels, with its log-probability.
pub fn histories(
    family: &Family,
    case: &Case,
    sequence: usize,
    end: usize,
    may_complete: bool,
) -> Vec<(Runs, f64)> {
    let first = case.series.sequences().nth(sequence).unwrap().start;
    let side = |side: Option<&Series>| side.map_or(Vec::new(), |side| rows_of(side).split_off(first));
    let (steering, labels) = (side(case.series.transition_inputs()), side(case.series.labels()).concat());
    let observations = &merged(&case.file["observations"], json!({"inputs": side(case.series.inputs())}));
    let (prior, rows) = (&Prior::new(&case.file, end), &case.sequences[sequence][..end]);
    let listed =
        Listing { family, observations, prior, rows, complete: may_complete && prior.complete }.histories();
    let weighed = listed.into_iter().filter_map(|history| {
        let path = path_of(&history.runs());
        let is_drawn =
            |row: &usize| prior.lengths.is_none() || history.stretches.iter().any(|own| own.start == *row);
        let draws = (1..end.min(steering.len())).filter(is_drawn);
        let tilt: f64 = draws.map(|row| tilt(&case.file, path[row - 1], path[row], &steering[row])).sum();
        let agrees =
            path.iter().zip(&labels).all(|(&regime, &label)| label.is_nan() || label == regime as f64);
        agrees.then(|| (history.runs(), history.log_probability + tilt))
    });
    weighed.collect()
}

/// The log of the factor that inputs put on a transition.
fn tilt(model: &Value, from: usize, to: usize, inputs: &[f64]) -> f64 {
    let effects = &model["transition_effects"];
    let pull = |to: usize| -> f64 {
        let term = |k: usize| {
            number(&effects["coefficients"][from][to][k]) * (inputs[k] - number(&effects["centre"][k]))
        };
        (0..inputs.len()).map(term).filter(|term| !term.is_nan()).sum()
    };
    let chances = vector(&model["transitions"][from]);
    pull(to) - chances.iter().enumerate().map(|(to, chance)| chance * pull(to).exp()).sum::<f64>().ln()
}

/// The log-likelihood, the probability of each regime at each row, and that of a change.
fn posterior(histories: &[(Runs, f64)], rows: usize, regimes: usize) -> (f64, Vec<f64>, Vec<f64>) {
    let total = log_sum(histories.iter().map(|history| history.1));
    let (mut smoothed, mut change) = (vec![0.0; rows * regimes], vec![0.0; rows]);
    for (runs, log) in histories {
        let (chance, mut start) = ((log - total).exp(), 0);
        path_of(runs)
            .into_iter()
            .enumerate()
            .for_each(|(row, regime)| smoothed[row * regimes + regime] += chance);
        runs.iter().for_each(|run| (change[start], start) = (change[start] + chance, start + run.1));
    }
    (total, smoothed, change)
}

pub fn inputs_and_labels_give_the_enumerated_answers(family: &Family) {
    let mut possible = 0;
    for (model, mut draw) in random_models(family, 14) {
        let (missing, labelled) = (draw.pick(&[0.0, 0.15]), draw.pick(&[0.0, 0.3]));
        let case = attended(model, &[2, 5], missing, labelled, &mut draw);
        let all = [(0, 2), (1, 5)].map(|(sequence, rows)| histories(family, &case, sequence, rows, true));
        for options in exact_engines_for(&case.model) {
            let totals = all.each_ref().map(|own| log_sum(own.iter().map(|history| history.1)));
            assert_all_close(
                &case.model.score(&case.series, &options).unwrap().sequences,
                &totals,
                1e-11,
                &case,
            );
            if all.iter().any(Vec::is_empty) {
                assert_eq!(
                    case.model.smooth(&case.series, &options).unwrap_err().kind(),
                    ErrorKind::Impossible
                );
            } else {
                assert_second_sequence(family, &case, &all[1], &options);
                possible += usize::from(options.counts.is_none());
            }
        }
    }
    assert!(possible > 6, "{possible}");
}

fn assert_second_sequence(family: &Family, case: &Case, all: &[(Runs, f64)], options: &Options) {
    let (Case { model, series, .. }, regimes) = (case, case.model.regimes());
    let about = &format!("{options:?}, {case}, {series:?}");
    let ((_, smoothed, change), found) = (posterior(all, 5, regimes), model.smooth(series, options).unwrap());
    assert_all_close(&found.probabilities[2 * regimes..], &smoothed, 1e-11, about);
    assert_all_close(&found.change.unwrap()[2..], &change, 1e-11, about);
    if options.counts.is_none() && family.decoded.is_none() {
        let best = runs(&model.segment(series, options).unwrap().segments, 2..7);
        let judged = all.iter().find(|history| history.0 == best).expect(about).1;
        assert_close(judged, all.iter().map(|history| history.1).fold(f64::MIN, f64::max), 1e-11, about);
    }
    let filtered = model.filter(series, options).unwrap().probabilities;
    let wanted = posterior(&histories(family, case, 1, 3, false), 3, regimes).1;
    assert_all_close(&filtered[4 * regimes..][..regimes], &wanted[2 * regimes..], 1e-11, about);

    let paths = model.sample(series, 400, 1, options).unwrap().paths;
    let share = |cell: usize| {
        paths[(2 + cell / regimes) * 400..][..400].iter().filter(|&&own| own == cell % regimes).count()
    };
    let shares: Vec<f64> = (0..smoothed.len()).map(|cell| share(cell) as f64 / 400.0).collect();
    assert_all_close(&shares, &smoothed, 0.125, about);
}

/// The example with segments of about six rows, which may follow themselves if there are durations.
pub fn brisk(family: &Family, is_timed: bool) -> Value {
    let mut timed = chains::alternating("ongoing", chains::example_durations("poisson"));
    timed["transitions"] = json!([[0.3, 0.7], [0.8, 0.2]]);
    let markov = json!({"initial": [0.4, 0.6], "transitions": [[0.8, 0.2], [0.15, 0.85]]});
    family.on_or_markov(if is_timed || !family.takes_markov_chains() { timed } else { markov })
}

/// Labels on some rows make EM quick. The other parameters of the example have tests of their own.
pub fn effects_are_learned_at_a_stationary_point(family: &Family) {
    for is_timed in [false, true] {
        let draw = &mut Draw::new(3);
        let truth = with_transition_effects(&with_effects(&brisk(family, is_timed), 2, draw), 1, draw);
        let case = attended(truth, &[20; 40], 0.02, 0.5, draw);
        let start = displaced(&case.file, "", 0.2);
        let fit = sound_fit(&case.series, &starting_at(&start, json!({"tolerance": 1e-10})));
        let (found, about) =
            (saved(&fit.model), format!("{:?} after {}: {case}", fit.stopped, fit.iterations));
        let effects: Vec<_> =
            parameters(&found, "").into_iter().filter(|pointer| pointer.contains("effects")).collect();
        let [before, after] = [&start, &found].map(|model| steepest(model, &effects, &case.series));
        assert!(before > 5e-3 && after < 2e-5, "slope from {before} to {after}, {about}");
        assert!(score(&fit.model, &case.series) > score(&case.model, &case.series), "{about}");
        // Simulation has the effects too. Those of symbols count only relative to each other.
        for pointer in effects.iter().filter(|pointer| pointer.starts_with("/observations")) {
            let is_common = family.is_continuous && !pointer.contains("opening");
            assert!(
                !is_common || distance(&found, &case.file, pointer) < 0.25,
                "{pointer} of {found}, {about}"
            );
        }
    }
}
