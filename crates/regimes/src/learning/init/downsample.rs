//! A first fit of shapes, on a coarser copy of the data.
//!
//! A shape costs in proportion to both the rows and its length, but its parameters do not depend on
//! either. So a start is first fitted to means of a few rows, where its segments are short.

use std::ops::ControlFlow;

use crate::error::Result;
use crate::learning::data::Local;
use crate::learning::em::problem::Problem;
use crate::learning::options::FitOptions;
use crate::series::Series;
use crate::series::profile::Profile;

/// Does `work` on the means of every `width` rows, on this thread and unwatched. Durations are held, or a shape
/// that fits nothing yet would shrink to a row or two and fit anything.
pub(crate) fn on_downsampled<T>(
    width: usize,
    regimes: usize,
    problem: &Problem,
    work: impl FnOnce(&Problem) -> Result<T>,
) -> Result<T> {
    let series = averaged(problem.series(), width)?;
    let source = Local::new(&series);
    let options = FitOptions::default().with_threads(1);
    let mut constraints = problem.constraints.for_starting(&["durations"], regimes);
    constraints.is_stationary = false;
    work(&Problem::new(&source, Profile::new(&series)?, &options, constraints, &|_| {
        ControlFlow::Continue(())
    })?)
}

/// A mean of no cells is missing.
fn averaged(series: &Series, width: usize) -> Result<Series<'static>> {
    let columns = series.columns();
    let mut values = Vec::new();
    for rows in series.sequences() {
        for stretch in series.values()[rows.start * columns..rows.end * columns].chunks(width * columns) {
            values.extend((0..columns).map(|column| {
                let cells = stretch[column..].iter().step_by(columns).filter(|cell| !cell.is_nan());
                cells.clone().sum::<f64>() / cells.count() as f64
            }));
        }
    }
    let lengths: Vec<usize> = series.sequences().map(|rows| rows.len().div_ceil(width)).collect();
    let mut coarse = Series::new(values, columns)?.with_lengths(&lengths)?;
    if let Some(inputs) = series.inputs() {
        let lengths: Vec<usize> = series.sequences().map(|rows| rows.len()).collect();
        coarse = coarse.with_inputs(averaged(&inputs.borrowed().with_lengths(&lengths)?, width)?)?;
    }
    Ok(coarse)
}
