//! Starts for a fit in parts. A few parts, the pilots, each make the usual search on their own rows. The models that they
//! find then race on all the rows, and so do blends of them, since no one part need show every regime.

use std::ops::ControlFlow;

use super::outline::Piece;
use super::remote::Remote;
use crate::chain::Moves;
use crate::error::Result;
use crate::inference::Options;
use crate::learning::data::source::Source;
use crate::learning::em::problem::Problem;
use crate::learning::em::run::EmRun;
use crate::learning::init::starts;
use crate::learning::init::successive_halving::{FIRST_ROUND, successive_halving};
use crate::learning::options::FitOptions;
use crate::model::Model;
use crate::model::embedded::EmbeddedModel;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

const PILOTS: usize = 8;
/// A pilot with more rows than this skips sequences.
const PILOT_ROWS: usize = 100_000;
/// A start need not be at the very top of one part's likelihood.
const PILOT_ITERATIONS: usize = 100;
const PILOT_TOLERANCE: f64 = 1e-5;
/// This keeps a pilot from ruling out what it has not seen.
const PILOT_PSEUDOCOUNT: f64 = 0.5;
/// The blends may have this many rows between them, within the limits below.
const BLEND_ROWS: usize = 2_000_000;
const FEWEST_BLENDS: usize = 8;
const MOST_BLENDS: usize = 24;

/// Never empty, and best first.
pub(crate) fn search_starts(remote: &Remote, shape: &Model, problem: &Problem) -> Result<Vec<EmRun>> {
    let found = remote.pilots(chosen(remote.pieces()), shape, problem.options, &problem.data.profile)?;
    let ranks = 0..found.iter().map(Vec::len).max().unwrap_or(0);
    let by_rank = ranks.flat_map(|rank| found.iter().filter_map(move |own| own.get(rank)));
    let whole: Vec<&EmbeddedModel> = by_rank.take(PILOTS).collect();
    let blends = match found.len().min(shape.regimes()) {
        ..=1 => 0,
        _ => (BLEND_ROWS / problem.extent.rows).clamp(FEWEST_BLENDS, MOST_BLENDS),
    };
    let start = |index: usize| match whole.get(index) {
        Some(model) => Ok(model.0.clone()),
        None => blend(&found, problem, &mut Random::new(problem.options.seed, index as u64)),
    };
    let count = (whole.len() + blends).min(problem.options.restarts.unwrap_or(usize::MAX));
    let inference = Options { candidates: Some(starts::SEARCH_CANDIDATES), ..problem.inference() };
    successive_halving(count, start, FIRST_ROUND, &inference, problem)
}

/// The largest part of each stretch of parts, among those with labels if any has them.
fn chosen(mut pieces: Vec<&Piece>) -> Vec<usize> {
    if pieces.iter().any(|piece| piece.has_labels) {
        pieces.retain(|piece| piece.has_labels);
    }
    let stretch = |index: usize| &pieces[index * pieces.len() / PILOTS..(index + 1) * pieces.len() / PILOTS];
    (0..PILOTS).filter_map(|index| Some(stretch(index).iter().max_by_key(|piece| piece.rows)?.part)).collect()
}

/// Each regime is one of another pilot's. It keeps its number if that has a meaning.
fn blend(found: &[Vec<EmbeddedModel>], problem: &Problem, random: &mut Random) -> Result<Model> {
    let (base, mut unused) = (&found[random.below(found.len())][0].0, Vec::new());
    let is_numbered =
        problem.data.series.labels().is_some() || problem.options.chain == Some(Moves::LeftToRight);
    let mut regimes = Vec::new();
    for regime in 0..base.regimes() {
        if unused.is_empty() {
            unused.extend(found);
        }
        let other = &unused.swap_remove(random.below(unused.len()))[0].0;
        let theirs = if is_numbered { regime } else { random.below(base.regimes()) };
        regimes.push((other, theirs));
    }
    let chain = match base.chain.durations() {
        Some(_) => base.chain.clone(),
        None => starts::chain_from_segments(base.regimes(), &[])?,
    };
    Model::joined(chain, base.family_from(&regimes)?)
}

/// The models that a search of this part finds: never none, and best first. The `profile` is that of all parts.
pub(crate) fn pilot(
    series: &Series,
    shape: &Model,
    options: &FitOptions,
    mut profile: Profile,
) -> Result<Vec<EmbeddedModel>> {
    let options = &FitOptions {
        pseudocount: Some(options.pseudocount.unwrap_or(0.0).max(PILOT_PSEUDOCOUNT)),
        max_iterations: Some(options.max_iterations.unwrap_or(usize::MAX).min(PILOT_ITERATIONS)),
        tolerance: Some(PILOT_TOLERANCE),
        ..options.clone()
    };
    let series = thinned(series);
    profile.rows = Profile::new(&series)?.rows;
    let (source, unwatched) = (Source::at_hand(&series), |_| ControlFlow::Continue(()));
    let problem = Problem::new(
        &source,
        profile,
        options,
        shape.constraints(&options.rules(), options.durations.is_some())?,
        &unwatched,
    )?;
    let found = starts::search_starts(options.registration()?, shape, &problem)?;
    Ok(found.into_iter().map(|run| EmbeddedModel(run.model)).collect())
}

/// Whole sequences, evenly spaced, with about [`PILOT_ROWS`] between them. Labels are too precious to skip.
fn thinned<'a>(series: &'a Series) -> Series<'a> {
    let stride = series.rows() / PILOT_ROWS;
    if stride < 2 || series.labels().is_some() {
        return series.borrowed();
    }
    // Those that hold one of some evenly spaced rows, so that a long sequence is likelier than a short one.
    let picks = series.sequences().len().div_ceil(stride);
    let mut kept: Vec<_> =
        (0..picks).map(|pick| series.sequence_of((2 * pick + 1) * series.rows() / (2 * picks))).collect();
    kept.dedup();
    series.stretches(&kept)
}
