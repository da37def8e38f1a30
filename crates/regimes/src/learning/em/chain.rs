//! The M-step of the chain.

use super::durations;
use crate::chain::counts::{ChainCounts, LengthCounts};
use crate::chain::{Chain, Duration, TransitionEffects};
use crate::error::Result;
use crate::math::logit::Logit;
use crate::math::{add_to, normalise, normalised};
use crate::parameters::block::Part;
use crate::parameters::update::Update;

/// The steps toward the best transitions of a stationary chain, and the halvings of each.
const ROUNDS: usize = 30;
const HALVINGS: i32 = 20;

/// For a stationary chain, what the first regimes add to the slope in each transition's log odds.
type InitialSlopes<'a> = Option<&'a [Vec<f64>]>;

pub(super) fn maximised(old: &Chain, counts: &ChainCounts, update: &mut Update) -> Result<Chain> {
    let is_stationary = update.constraints.is_stationary;
    let (first, first_effects) = match old.initial_logit() {
        Some(logit) => initial_with_effects(logit, counts, update),
        None if is_stationary => (old.initial().to_vec(), Vec::new()),
        None => (initial(old, counts, update), Vec::new()),
    };
    let with_durations = old
        .rebuilt(first, old.transitions().to_vec(), |all| {
            (0..all.len()).map(|regime| duration(old, all, regime, counts, update)).collect()
        })?
        .with_initial_effects(first_effects)?;
    match (old.effects(), is_stationary) {
        (None, false) => with_durations.with_transitions(transitions(old, counts, None, update)),
        (None, true) => stationary(old, with_durations, counts, update),
        (Some(effects), false) => with_effects(&with_durations, effects, counts, None, update),
        (Some(effects), true) => {
            let slopes = old.stationary_slopes(&counts.initial);
            let next = with_effects(&with_durations, effects, counts, slopes.as_deref(), update)?;
            Ok(next.made_stationary().unwrap_or_else(|| old.clone()))
        }
    }
}

/// A Newton step in the first regime's multinomial logit.
fn initial_with_effects(
    logit: Logit,
    counts: &ChainCounts,
    update: &mut Update,
) -> (Vec<f64>, Vec<Vec<f64>>) {
    let step_size = update.reach();
    let mut sums = counts.initial_logit.clone();
    logit.add_counts(&update.pseudocounts(logit.probabilities), &mut sums);
    logit.add_ridge(|input| transition_ridge(input, update), &mut sums);
    let is_free = |regime, input| update.moves(Part { name: "initial", input, output: None }, regime);
    logit.stepped(&sums, logit.reference(0), is_free, step_size)
}

fn transition_ridge(input: usize, update: &Update) -> f64 {
    update.constraints.priors.ridge * update.profile().transition_deviation(input).powi(2)
}

/// The probabilities that are not held share what the others leave.
fn initial(old: &Chain, counts: &ChainCounts, update: &Update) -> Vec<f64> {
    let regimes = || 0..old.regimes();
    let is_free = |regime: usize| update.is_free("initial", regime);
    let mut all = update.pseudocounts(old.initial());
    add_to(&mut all, &counts.initial);
    let pooled = |regime: usize| {
        let group = update.group("initial", regime);
        let mean = group.iter().map(|&member| all[member]).sum::<f64>() / group.len() as f64;
        if is_free(regime) { mean } else { 0.0 }
    };
    let Some(shares) = normalised(&regimes().map(pooled).collect::<Vec<_>>()) else {
        return old.initial().to_vec();
    };
    let held: f64 = regimes().filter(|&regime| !is_free(regime)).map(|regime| old.initial()[regime]).sum();
    let left = (1.0 - held).max(0.0);
    regimes()
        .map(|regime| if is_free(regime) { left * shares[regime] } else { old.initial()[regime] })
        .collect()
}

/// The expected moves out of a regime, with those of the prior.
fn transition_counts(chain: &Chain, counts: &ChainCounts, from: usize, update: &Update) -> Vec<f64> {
    let mut all = update.constraints.priors.transition_counts(from, &chain.transitions()[from]);
    add_to(&mut all, &counts.transitions[from * chain.regimes()..]);
    all
}

/// The `slopes` act as further counts. A row that was never left keeps its probabilities, and so stays a distribution.
fn transitions(old: &Chain, counts: &ChainCounts, slopes: InitialSlopes, update: &Update) -> Vec<Vec<f64>> {
    let learned = |(from, row): (usize, &Vec<f64>)| {
        if !update.is_free("transitions", from) {
            return row.clone();
        }
        let mut pooled = vec![0.0; row.len()];
        let mut extra = vec![0.0; row.len()];
        for member in update.group("transitions", from) {
            add_to(&mut pooled, &transition_counts(old, counts, member, update));
            if let Some(slopes) = slopes {
                add_to(&mut extra, &slopes[member]);
            }
        }
        // A slope may outweigh the counts, but must not take a probability to zero.
        for (count, extra) in pooled.iter_mut().zip(extra) {
            *count = (*count + extra).max(0.1 * *count);
        }
        normalised(&pooled).unwrap_or_else(|| row.clone())
    };
    old.transitions().iter().enumerate().map(learned).collect()
}

/// The first regime now tells about the transitions too, so they have no closed form, and are found by a line search.
/// The step to the new durations allows for the first regime only to first order, so it is checked.
fn stationary(old: &Chain, with_durations: Chain, counts: &ChainCounts, update: &Update) -> Result<Chain> {
    let expected = |chain: &Chain| expected_log(chain, old, counts, update);
    let mut best = match with_durations.made_stationary() {
        Some(next) if expected(&next) >= expected(old) => next,
        _ => old.clone(),
    };
    for _ in 0..ROUNDS {
        let value = expected(&best);
        let target = transitions(&best, counts, best.stationary_slopes(&counts.initial).as_deref(), update);
        let trial = |halvings: i32| {
            let rows = best.transitions().iter().zip(&target);
            let rows = rows.map(|(row, target)| blended(row, target, 0.5f64.powi(halvings)));
            best.with_transitions(rows.collect()).ok()?.made_stationary()
        };
        let Some(better) = (0..HALVINGS).filter_map(trial).find(|trial| expected(trial) > value) else {
            break;
        };
        best = better;
        if expected(&best) - value < 1e-12 * (1.0 + value.abs()) {
            break;
        }
    }
    Ok(best)
}

/// The expected complete-data log-likelihood of a `chain`, under the `counts` that the `old` one gave.
fn expected_log(chain: &Chain, old: &Chain, counts: &ChainCounts, update: &Update) -> f64 {
    let of_outcomes = |counts: &[f64], chances: &[f64]| {
        let seen = counts.iter().zip(chances).filter(|(count, _)| **count > 1e-290);
        seen.map(|(count, chance)| count * chance.ln()).sum::<f64>()
    };
    let of_regime = |regime: usize| {
        let of_lengths = chain.durations().map_or(0.0, |all| {
            let own = &all.regimes[regime];
            durations::expected_log(
                own,
                &length_counts(own, &[regime], counts, update),
                ongoing(old, &[regime], counts),
            )
        });
        of_lengths
            + of_outcomes(&transition_counts(old, counts, regime, update), &chain.transitions()[regime])
    };
    of_outcomes(&counts.initial, chain.initial()) + (0..chain.regimes()).map(of_regime).sum::<f64>()
}

fn blended(row: &[f64], target: &[f64], share: f64) -> Vec<f64> {
    let mut blend: Vec<f64> = row.iter().zip(target).map(|(old, new)| old + share * (new - old)).collect();
    if row != target {
        normalise(&mut blend);
    }
    blend
}

/// A Newton step in each row's multinomial logit.
fn with_effects(
    chain: &Chain,
    effects: &TransitionEffects,
    counts: &ChainCounts,
    slopes: InitialSlopes,
    update: &mut Update,
) -> Result<Chain> {
    let step_size = update.reach();
    let regimes = chain.regimes();
    let terms = 1 + chain.inputs();
    let sums = |from: usize| {
        let logit = chain.logit(effects, from);
        let mut sums = counts.logits[from].clone();
        logit.add_counts(&update.constraints.priors.transition_counts(from, logit.probabilities), &mut sums);
        if let Some(slopes) = slopes {
            for (to, slope) in slopes[from].iter().enumerate() {
                sums[to * terms] += slope;
            }
        }
        if chain.durations().is_none() {
            // The slopes add up to zero, which gives those of staying however an engine counted it.
            for term in 0..terms {
                let others = (0..regimes).filter(|&to| to != from);
                sums[from * terms + term] = -others.map(|to| sums[to * terms + term]).sum::<f64>();
            }
        }
        logit.add_ridge(|input| transition_ridge(input, update), &mut sums);
        sums
    };
    let learned = |from: usize| {
        let group = update.group("transitions", from);
        let logit = chain.logit(effects, from);
        let mut pooled = vec![0.0; logit.statistics()];
        for &member in &group {
            add_to(&mut pooled, &sums(member));
        }
        let is_free = |to, input| update.moves(Part { name: "transitions", input, output: Some(to) }, from);
        logit.stepped(&pooled, logit.reference(group[0]), is_free, step_size)
    };
    let (transitions, coefficients) = (0..regimes).map(learned).unzip();
    chain.with_transitions(transitions)?.with_effects(effects.centre.clone(), coefficients)
}

fn duration(
    chain: &Chain,
    all: &[Duration],
    regime: usize,
    counts: &ChainCounts,
    update: &Update,
) -> Duration {
    let old = &all[regime];
    if !update.is_free("durations", regime) {
        return old.clone();
    }
    let group = update.group("durations", regime);
    // In a stationary chain a regime's mean length raises its chance of being first, and lowers the others'.
    let firsts = if update.constraints.is_stationary && chain.open_start() {
        let sequences: f64 = counts.initial.iter().sum();
        sequences * group.iter().map(|&member| chain.initial()[member]).sum::<f64>()
    } else {
        ongoing(chain, &group, counts)
    };
    durations::maximised(old, &length_counts(old, &group, counts, update), firsts)
}

/// The first segments of these regimes that began before the data.
fn ongoing(chain: &Chain, regimes: &[usize], counts: &ChainCounts) -> f64 {
    if chain.open_start() { regimes.iter().map(|&regime| counts.initial[regime]).sum() } else { 0.0 }
}

/// The segments of these regimes, which have this `duration`, with those of the prior.
fn length_counts(
    duration: &Duration,
    regimes: &[usize],
    counts: &ChainCounts,
    update: &Update,
) -> LengthCounts {
    let mut pooled = counts.lengths[regimes[0]].clone();
    for &regime in &regimes[1..] {
        pooled.merge(&counts.lengths[regime]);
    }
    if let Duration::Table { min, probabilities } = duration {
        for _ in regimes {
            add_to(&mut pooled.tables[0][min - 1..], &update.pseudocounts(probabilities));
        }
    }
    pooled
}
