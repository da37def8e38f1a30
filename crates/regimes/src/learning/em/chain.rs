//! The M-step of the chain.

use super::durations;
use crate::chain::counts::{ChainCounts, LengthCounts};
use crate::chain::{Chain, Duration, TransitionEffects};
use crate::error::Result;
use crate::math::{add_to, normalise, normalised};
use crate::parameters::update::Update;

/// The steps toward the best transitions of a stationary chain, and the halvings of each.
const ROUNDS: usize = 30;
const HALVINGS: i32 = 20;

pub(crate) fn maximised(old: &Chain, counts: &ChainCounts, update: &mut Update) -> Result<Chain> {
    let is_stationary = update.constraints.is_stationary;
    let lengths =
        |all: &[Duration]| (0..all.len()).map(|regime| duration(old, all, regime, counts, update)).collect();
    let first = if is_stationary { old.initial().to_vec() } else { initial(old, counts, update) };
    let timed = old.rebuilt(first.clone(), old.transitions().to_vec(), lengths)?;
    let initial_slopes = is_stationary.then(|| old.stationary_slopes(&counts.initial)).flatten();
    let next = match old.effects() {
        Some(effects) => with_effects(&timed, effects, counts, initial_slopes.as_deref(), update)?,
        None if is_stationary => return stationary(old, timed, counts, update),
        None => timed.rebuilt(first, transitions(old, counts, None, update), <[_]>::to_vec)?,
    };
    Ok(if is_stationary { next.made_stationary().unwrap_or_else(|| old.clone()) } else { next })
}

/// The probabilities that are not held share what the others leave.
fn initial(old: &Chain, counts: &ChainCounts, update: &Update) -> Vec<f64> {
    let (regimes, is_free) = (0..old.regimes(), |regime: &usize| update.is_free("initial", *regime));
    let mut all = update.pseudocounts(old.initial());
    add_to(&mut all, &counts.initial);
    let pooled = |regime: usize| {
        let group = update.group("initial", regime);
        if is_free(&regime) {
            group.iter().map(|&member| all[member]).sum::<f64>() / group.len() as f64
        } else {
            0.0
        }
    };
    let Some(shares) = normalised(&regimes.clone().map(pooled).collect::<Vec<_>>()) else {
        return old.initial().to_vec();
    };
    let left = (1.0
        - regimes.clone().filter(|regime| !is_free(regime)).map(|regime| old.initial()[regime]).sum::<f64>())
    .max(0.0);
    regimes
        .map(|regime| if is_free(&regime) { left * shares[regime] } else { old.initial()[regime] })
        .collect()
}

/// The switches out of a regime, with those of the prior.
fn departures(chain: &Chain, counts: &ChainCounts, from: usize, update: &Update) -> Vec<f64> {
    let mut all = update.constraints.priors.transition_counts(from, &chain.transitions()[from]);
    add_to(&mut all, &counts.transitions[from * chain.regimes()..]);
    all
}

/// `initial_slopes` act as further counts. A row that was never left keeps its probabilities, and so stays a distribution.
fn transitions(
    old: &Chain,
    counts: &ChainCounts,
    initial_slopes: Option<&[Vec<f64>]>,
    update: &Update,
) -> Vec<Vec<f64>> {
    let learned = |(from, row): (usize, &Vec<f64>)| {
        let (mut pooled, mut pulled) = (vec![0.0; row.len()], vec![0.0; row.len()]);
        for member in update.group("transitions", from) {
            add_to(&mut pooled, &departures(old, counts, member, update));
            initial_slopes.iter().for_each(|initial_slopes| add_to(&mut pulled, &initial_slopes[member]));
        }
        // A pull may outweigh the counts, but must not take a probability to zero.
        pooled.iter_mut().zip(pulled).for_each(|(count, pull)| *count = (*count + pull).max(0.1 * *count));
        normalised(&pooled).filter(|_| update.is_free("transitions", from)).unwrap_or_else(|| row.clone())
    };
    old.transitions().iter().enumerate().map(learned).collect()
}

/// The first regime now tells about the transitions too, so they have no closed form. The new durations are in
/// `timed`; their step allows for the first regime only to first order, so it is checked.
fn stationary(old: &Chain, timed: Chain, counts: &ChainCounts, update: &Update) -> Result<Chain> {
    let times = |counts: &[f64], chances: &[f64]| {
        counts
            .iter()
            .zip(chances)
            .filter(|(count, _)| **count > 1e-290)
            .map(|(count, chance)| count * chance.ln())
            .sum::<f64>()
    };
    let expected = |chain: &Chain| {
        let own = |regime: usize| {
            let of_lengths = chain.durations().map_or(0.0, |all| {
                let own = &all.regimes[regime];
                durations::expected_log(
                    own,
                    &length_counts(own, &[regime], counts, update),
                    ongoing(old, &[regime], counts),
                )
            });
            of_lengths + times(&departures(old, counts, regime, update), &chain.transitions()[regime])
        };
        times(&counts.initial, chain.initial()) + (0..chain.regimes()).map(own).sum::<f64>()
    };
    let mut best = timed
        .made_stationary()
        .filter(|timed| expected(timed) >= expected(old))
        .unwrap_or_else(|| old.clone());
    for _ in 0..ROUNDS {
        let (value, initial_slopes) = (expected(&best), best.stationary_slopes(&counts.initial));
        let target = transitions(&best, counts, initial_slopes.as_deref(), update);
        let trial = |halvings: i32| {
            let rows = best
                .transitions()
                .iter()
                .zip(&target)
                .map(|(row, target)| blended(row, target, 0.5f64.powi(halvings)));
            best.rebuilt(best.initial().to_vec(), rows.collect(), <[_]>::to_vec).ok()?.made_stationary()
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

fn blended(row: &[f64], target: &[f64], share: f64) -> Vec<f64> {
    let mut blend: Vec<f64> = row.iter().zip(target).map(|(old, new)| old + share * (new - old)).collect();
    if row != target {
        normalise(&mut blend);
    }
    blend
}

/// A Newton step in each row's logit.
fn with_effects(
    chain: &Chain,
    effects: &TransitionEffects,
    counts: &ChainCounts,
    initial_slopes: Option<&[Vec<f64>]>,
    update: &mut Update,
) -> Result<Chain> {
    let (reach, terms, regimes) = (update.reach(), 1 + chain.inputs(), chain.regimes());
    let sums = |from: usize| {
        let (logit, mut sums) = (chain.logit(effects, from), counts.logits[from].clone());
        logit.add_counts(&update.constraints.priors.transition_counts(from, logit.probabilities), &mut sums);
        initial_slopes
            .iter()
            .flat_map(|initial_slopes| &initial_slopes[from])
            .enumerate()
            .for_each(|(to, pull)| sums[to * terms] += pull);
        // The slopes add up to zero, which gives those of staying however an engine counted it.
        for term in (0..terms).filter(|_| chain.durations().is_none()) {
            sums[from * terms + term] =
                -(0..regimes).filter(|&to| to != from).map(|to| sums[to * terms + term]).sum::<f64>();
        }
        sums
    };
    let learned = |from: usize| {
        let (group, logit) = (update.group("transitions", from), chain.logit(effects, from));
        let mut pooled = vec![0.0; logit.statistics()];
        group.iter().for_each(|&member| add_to(&mut pooled, &sums(member)));
        logit.stepped(&pooled, logit.reference(group[0]), [update.is_free("transitions", from); 2], reach)
    };
    let (transitions, coefficients) = (0..regimes).map(learned).unzip();
    chain
        .rebuilt(chain.initial().to_vec(), transitions, <[_]>::to_vec)?
        .with_effects(effects.centre.clone(), coefficients)
}

fn duration(
    chain: &Chain,
    all: &[Duration],
    regime: usize,
    counts: &ChainCounts,
    update: &Update,
) -> Duration {
    let (old, group) = (&all[regime], update.group("durations", regime));
    if !update.is_free("durations", regime) {
        return old.clone();
    }
    // In a stationary chain a regime's mean length raises its chance of being first, and lowers the others'.
    let firsts = match update.constraints.is_stationary && chain.open_start() {
        true => {
            counts.initial.iter().sum::<f64>()
                * group.iter().map(|&member| chain.initial()[member]).sum::<f64>()
        }
        false => ongoing(chain, &group, counts),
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
    regimes[1..].iter().for_each(|&regime| pooled.merge(&counts.lengths[regime]));
    if let Duration::Table { min, probabilities } = duration {
        regimes
            .iter()
            .for_each(|_| add_to(&mut pooled.tables[0][min - 1..], &update.pseudocounts(probabilities)));
    }
    pooled
}
