//! Starts for a fit in parts. The models that a few parts have found on their own rows race on all the rows, and so do
//! blends of them, since no one part need show every regime.

use super::successive_halving::quick_search;
use crate::chain::Moves;
use crate::error::Result;
use crate::learning::em::problem::Problem;
use crate::learning::em::run::EmRun;
use crate::learning::flat_start::chain_from_segments;
use crate::model::Model;
use crate::random::Random;

/// The most models that race as they are.
const MOST_WHOLE: usize = 8;
/// The blends may have this many rows between them, within the limits below.
const BLEND_ROWS: usize = 2_000_000;
const FEWEST_BLENDS: usize = 8;
const MOST_BLENDS: usize = 24;

/// Given what each part has `found`. All the lists are never empty, and best first.
pub(crate) fn search(found: &[Vec<Model>], problem: &Problem) -> Result<Vec<EmRun>> {
    let ranks = 0..found.iter().map(Vec::len).max().unwrap_or(0);
    let by_rank = ranks.flat_map(|rank| found.iter().filter_map(move |own| own.get(rank)));
    let whole: Vec<&Model> = by_rank.take(MOST_WHOLE).collect();
    let can_blend = found.len() > 1 && whole[0].regimes() > 1;
    let blends =
        if can_blend { (BLEND_ROWS / problem.extent.rows).clamp(FEWEST_BLENDS, MOST_BLENDS) } else { 0 };
    let start = |index: usize| match whole.get(index) {
        Some(&model) => Ok(model.clone()),
        None => blend(found, problem, &mut Random::new(problem.options.seed, index as u64)),
    };
    quick_search((whole.len() + blends).min(problem.options.restarts.unwrap_or(usize::MAX)), start, problem)
}

/// Each regime comes from another part's best model. It keeps its number if that has a meaning.
fn blend(found: &[Vec<Model>], problem: &Problem, random: &mut Random) -> Result<Model> {
    let base = &found[random.below(found.len())][0];
    let is_numbered = problem.series().labels().is_some()
        || problem.options.chain == Some(Moves::LeftToRight)
        || problem.constraints.names_moves();
    let mut unused = Vec::new();
    let mut regimes = Vec::new();
    for regime in 0..base.regimes() {
        if unused.is_empty() {
            unused.extend(found);
        }
        let other = &unused.swap_remove(random.below(unused.len()))[0];
        regimes.push((other, if is_numbered { regime } else { random.below(base.regimes()) }));
    }
    let chain = match base.chain.durations() {
        Some(_) => base.chain.clone(),
        None => chain_from_segments(base.regimes(), &[])?,
    };
    Model::joined(chain, base.family_from(&regimes)?)
}
