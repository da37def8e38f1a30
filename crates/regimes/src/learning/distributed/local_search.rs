//! The usual search for starts, which a few parts each make on their own rows.

use std::ops::ControlFlow;

use super::outline::Piece;
use crate::error::Result;
use crate::learning::data::Local;
use crate::learning::em::problem::Problem;
use crate::learning::options::FitOptions;
use crate::learning::single;
use crate::model::Model;
use crate::model::embedded::EmbeddedModel;
use crate::series::Series;
use crate::series::profile::Profile;

const SEARCHING_PARTS: usize = 8;
/// A part with more rows than this skips sequences.
const SEARCH_ROWS: usize = 100_000;
/// A start need not be at the very top of one part's likelihood.
const ITERATIONS: usize = 100;
const TOLERANCE: f64 = 1e-5;
/// This keeps a part from ruling out what it has not seen.
const PSEUDOCOUNT: f64 = 0.5;

/// The parts that search: the largest of each stretch of parts, among those with labels if any has them.
pub(super) fn chosen_parts(mut pieces: Vec<&Piece>) -> Vec<usize> {
    if pieces.iter().any(|piece| piece.has_labels) {
        pieces.retain(|piece| piece.has_labels);
    }
    let bound = |index: usize| index * pieces.len() / SEARCHING_PARTS;
    let largest = |index: usize| pieces[bound(index)..bound(index + 1)].iter().max_by_key(|piece| piece.rows);
    (0..SEARCHING_PARTS).filter_map(largest).map(|piece| piece.part).collect()
}

/// The models that a search of this part finds: never none, and best first. The `profile` is that of all parts.
pub(super) fn search(
    series: &Series,
    shape: &Model,
    options: &FitOptions,
    mut profile: Profile,
) -> Result<Vec<EmbeddedModel>> {
    let options = FitOptions {
        pseudocount: Some(options.pseudocount.unwrap_or(0.0).max(PSEUDOCOUNT)),
        max_iterations: Some(options.max_iterations.unwrap_or(usize::MAX).min(ITERATIONS)),
        tolerance: Some(TOLERANCE),
        ..options.clone()
    };
    let series = thinned(series);
    profile.rows = Profile::new(&series)?.rows;
    let source = Local::new(&series);
    let constraints = shape.constraints(&options.rules(), options.durations.is_some())?;
    let problem = Problem::new(&source, profile, &options, constraints, &|_| ControlFlow::Continue(()))?;
    Ok(single::search_starts(shape, &problem)?.into_iter().map(|run| EmbeddedModel(run.model)).collect())
}

/// Whole sequences, evenly spaced, with about [`SEARCH_ROWS`] between them. Labels are too precious to skip.
fn thinned<'a>(series: &'a Series) -> Series<'a> {
    let stride = series.rows() / SEARCH_ROWS;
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
