//! What is wrong with a fit, for the search and for the user.

use crate::chain::{Duration, Moves};
use crate::learning::em::problem::Problem;
use crate::learning::em::run::EmRun;
use crate::learning::results::Stopped;
use crate::model::Model;
use crate::parameters::update::{Degeneracy, EMPTY};

/// A regime that holds fewer rows than this is too thin to trust.
const THIN: f64 = 2.5;
/// A collapse is real if it takes in most of its regime and this many rows, in stretches of this mean length.
const REAL_ROWS: f64 = 10.0;
const REAL_STRETCH: f64 = 5.0;
/// An input that moves log odds this far in one of its deviations is running away.
const DECISIVE: f64 = 10.0;

/// Whether the likelihood is inflated by a regime that has shrunk onto a few rows or scattered ties.
pub(crate) fn is_spurious(run: &EmRun) -> bool {
    let (occupancy, counts) = (&run.statistics.occupancy, &run.statistics.chain);
    let is_real = |regime: usize, rows: f64| {
        rows >= REAL_ROWS.max(REAL_STRETCH * counts.visits(regime)).max(0.5 * occupancy[regime])
    };
    run.degeneracies.iter().any(
        |degeneracy| matches!(*degeneracy, Degeneracy::Collapsed { regime, rows } if !is_real(regime, rows)),
    )
}

pub(crate) fn is_degenerate(run: &EmRun) -> bool {
    !run.degeneracies.is_empty() || run.statistics.occupancy.iter().any(|&rows| rows < EMPTY)
}

/// Whether a comparison should pass it over. A collapse onto a stretch that is really constant is no fault.
pub(crate) fn is_unsound(run: &EmRun) -> bool {
    let is_idle = run.degeneracies.iter().any(|degeneracy| matches!(degeneracy, Degeneracy::Idle { .. }));
    is_spurious(run) || is_idle || run.statistics.occupancy.iter().any(|&rows| rows < EMPTY)
}

/// The regimes whose segments press against their longest duration, each with that duration. `excess`
/// is how crowded that length must be, compared with an even spread over the allowed lengths.
pub(crate) fn capped(run: &EmRun, problem: &Problem, excess: f64) -> Vec<(usize, usize)> {
    let durations = run.model.chain.durations().map_or(&[][..], |durations| &durations.regimes);
    let binds = |(regime, duration): (usize, &Duration)| {
        let (max, tables) = (
            duration.max().filter(|&max| max > duration.min() && max < problem.longest())?,
            &run.statistics.chain.lengths[regime].tables,
        );
        let (at_cap, all) =
            (tables.iter().map(|table| table[max - 1]).sum::<f64>(), tables.iter().flatten().sum::<f64>());
        let excess = if matches!(duration, Duration::Uniform { .. }) { 3.0 } else { excess };
        let is_crowded = all > EMPTY && at_cap * (max - duration.min() + 1) as f64 >= excess * all;
        (is_crowded || has_to_repeat(run, problem, regime)).then_some((regime, max))
    };
    durations
        .iter()
        .enumerate()
        .filter(|(regime, _)| !problem.constraints.holds("durations", *regime))
        .filter_map(binds)
        .collect()
}

/// Whether the search had to let a regime follow itself, in a family to which that means nothing.
fn has_to_repeat(run: &EmRun, problem: &Problem, regime: usize) -> bool {
    let (model, counts) = (&run.model, &run.statistics.chain);
    let is_meant =
        problem.options.init.is_some() || model.regimes() == 1 || model.family.likelihood().sees_starts();
    let is_last = problem.options.chain == Some(Moves::LeftToRight) && regime + 1 == model.regimes();
    let is_tied = problem.constraints.is_shared("transitions");
    !(is_meant || is_last || is_tied) && counts.segments(regime) - counts.visits(regime) > 0.5
}

/// `place[regime]` is the number that a regime of the climb has in the final model.
pub(crate) fn warnings(run: &EmRun, problem: &Problem, place: &[usize]) -> Vec<String> {
    let (mut occupancy, mut warnings) = (run.statistics.occupancy.clone(), Vec::new());
    for (regime, rows) in occupancy.iter_mut().enumerate() {
        *rows = if run.degeneracies.contains(&Degeneracy::Idle { regime }) { 0.0 } else { *rows };
    }
    for (&rows, &regime) in occupancy.iter().zip(place).filter(|(rows, _)| **rows < THIN) {
        let fault = if rows < EMPTY {
            "is empty".into()
        } else {
            format!("holds only {rows:.1} rows, which may be outliers")
        };
        warnings.push(format!("regime {regime} {fault}, so its parameters mean little; try fewer `regimes`"));
    }
    warnings.extend(run.degeneracies.iter().filter_map(|degeneracy| match degeneracy {
        Degeneracy::Collapsed { regime, .. } => Some(format!(
            "regime {} has collapsed onto the variance floor: its rows are too few, constant or exactly predictable, and the likelihood is inflated; if that is not real, try fewer `regimes`",
            place[*regime]
        )),
        Degeneracy::Empty { regime, part } => (occupancy[*regime] >= EMPTY).then(|| format!("{part} of regime {} is empty; try fewer", place[*regime])),
        Degeneracy::Idle { .. } => None,
    }));
    if problem.options.init.is_some() || problem.options.max_duration.is_some() {
        let advice = |(regime, max): (usize, usize)| {
            format!(
                "the longest duration, {max}, binds in regime {}; raise `max_duration` to {} or more, or leave it out",
                place[regime],
                2 * max
            )
        };
        warnings.extend(capped(run, problem, 0.5).into_iter().map(advice));
    }
    warnings.extend(twins(run, problem, place));
    warnings.extend(thin_durations(run, problem, place));
    warnings.extend(input_warnings(problem));
    warnings.extend(separations(run, problem, place));
    warnings.extend(stop_warning(run, problem));
    warnings.dedup();
    warnings
}

/// EM cannot part two regimes that are the same. A search ends so if every start that does part them collapses.
fn twins(run: &EmRun, problem: &Problem, place: &[usize]) -> Option<String> {
    let (model, held) = (&run.model, &run.statistics.occupancy);
    if model.chain.durations().is_some() || problem.data.series.labels().is_some() {
        return None;
    }
    let all: Vec<_> = (0..model.regimes()).map(|regime| numbers_of(model, regime)).collect();
    let are_same =
        |&(one, other): &(usize, usize)| held[one].min(held[other]) >= THIN && agree(&all[one], &all[other]);
    let pairs = (0..all.len()).flat_map(|other| (0..other).map(move |one| (one, other)));
    let (one, other) = pairs.into_iter().find(are_same).map(|(one, other)| (place[one], place[other]))?;
    Some(format!(
        "regimes {} and {} are the same, so their shares and transitions mean nothing; look for outliers, or try fewer `regimes`",
        one.min(other),
        one.max(other)
    ))
}

/// A regime's parameters end to end. A user's own family shows only those that it describes.
fn numbers_of(model: &Model, regime: usize) -> Vec<f64> {
    match model.parametric() {
        Some(family) => family.blocks(regime).into_iter().flat_map(|block| block.values).collect(),
        None => model.quantities(regime).into_iter().map(|quantity| quantity.value).collect(),
    }
}

/// Whether there are numbers, and they are the same up to rounding.
fn agree(one: &[f64], other: &[f64]) -> bool {
    !one.is_empty()
        && one.len() == other.len()
        && one.iter().zip(other).all(|(a, b)| (a - b).abs() <= 1e-12 * a.abs())
}

fn thin_durations(run: &EmRun, problem: &Problem, place: &[usize]) -> Vec<String> {
    let regimes = (0..run.statistics.chain.lengths.len()).filter(|&regime| {
        !problem.constraints.holds("durations", regime)
            && problem.constraints.group("durations", regime).len() == 1
    });
    let counted = regimes
        .filter(|&regime| run.statistics.occupancy[regime] >= THIN)
        .map(|regime| (place[regime], run.statistics.chain.segments(regime)));
    let warning = |(regime, segments)| {
        format!("regime {regime} has only {segments:.1} segments, too few to learn its durations from")
    };
    counted.filter(|&(_, segments)| segments < THIN).map(warning).collect()
}

fn input_warnings(problem: &Problem) -> Vec<String> {
    let [silent, centred] = problem.extent.lacking.map(|rows| (rows > 0).then_some(rows));
    let silent =
        silent.map(|rows| format!("{rows} row(s) lack one of the `inputs`, and so have no likelihood term"));
    let centred = centred.map(|rows| {
        format!("{rows} row(s) lack one of the `transition_inputs`, which counts as its mean there")
    });
    silent.into_iter().chain(centred).collect()
}

/// Where an input tells the moves out of a regime apart without fail, the likelihood rises with its effect for ever.
fn separations(run: &EmRun, problem: &Problem, place: &[usize]) -> Vec<String> {
    let chain = &run.model.chain;
    let (Some(effects), Some(inputs)) = (chain.effects(), problem.data.series.transition_inputs()) else {
        return Vec::new();
    };
    let warning = |from: usize| {
        let logit = chain.logit(effects, from);
        let is_decisive = |input: &usize| {
            let pull =
                |to: usize| (logit.effects[to][*input] - logit.effects[logit.reference(from)][*input]).abs();
            let mut possible = (0..chain.regimes()).filter(|&to| logit.probabilities[to] > 0.0);
            possible.any(|to| pull(to) * problem.data.profile.transition_deviation(*input) > DECISIVE)
        };
        let input = (0..chain.inputs())
            .find(is_decisive)
            .filter(|_| !problem.constraints.holds("transitions", from))?;
        Some(format!(
            "{} of `transition_inputs` makes the moves out of regime {} all but certain, so its effect may have no finite best value; give more switches, or fewer inputs",
            inputs.column_name(input),
            place[from]
        ))
    };
    (0..chain.regimes()).filter_map(warning).collect()
}

fn stop_warning(run: &EmRun, problem: &Problem) -> Option<String> {
    match run.stopped? {
        Stopped::Converged => None,
        Stopped::IterationLimit if problem.options.tolerance == Some(0.0) => None,
        Stopped::IterationLimit => Some(format!(
            "EM had not converged after {} iterations; raise `max_iterations`",
            run.trace.len()
        )),
        Stopped::Decreased if run.statistics.merged > 0.0 => {
            Some("EM stopped where its gains fell below the error of merging starts; raise `candidates` to go further".into())
        }
        Stopped::Decreased if !run.statistics.exact => {
            Some("EM is approximate for this model and stopped when the likelihood fell; this is its best iterate".into())
        }
        Stopped::Interrupted if problem.options.durations.is_some() && run.model.chain.durations().is_none() => {
            Some("the fit was interrupted before it had learned `durations`; this is the best Markov model so far".into())
        }
        Stopped::Decreased => {
            Some("an EM iteration lowered the likelihood and was undone, so this may not be a maximum".into())
        }
        Stopped::Interrupted => Some("the fit was interrupted; this is the best model so far".into()),
    }
}
