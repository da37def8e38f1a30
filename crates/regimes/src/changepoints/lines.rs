//! The level and slope of each segment.

use std::ops::Range;

use crate::series::Series;

/// The rows of each segment, given the rows at which the series `changes`.
pub(super) fn segments(series: &Series, changes: impl Iterator<Item = usize>) -> Vec<Range<usize>> {
    let mut edges: Vec<usize> = series.sequences().map(|rows| rows.start).chain(changes).collect();
    edges.push(series.rows());
    edges.sort_unstable();
    edges.dedup();
    edges.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

/// The level and slope of the least-squares line through a column, unless it has no values.
pub(super) fn fitted(
    series: &Series,
    rows: Range<usize>,
    column: usize,
    level_only: bool,
) -> Option<(f64, f64)> {
    let points = rows.map(|row| (row as f64, series.row(row)[column])).filter(|point| !point.1.is_nan());
    let origin = points.clone().next()?.1;
    let count = points.clone().count() as f64;
    let mean = |of: &dyn Fn(f64, f64) -> f64| {
        points.clone().map(|(time, value)| of(time, value - origin)).sum::<f64>() / count
    };
    let centre = mean(&|time, _| time);
    let height = mean(&|_, value| value);
    let slope = if level_only || count < 2.0 {
        0.0
    } else {
        mean(&|time, value| (time - centre) * (value - height)) / mean(&|time, _| (time - centre).powi(2))
    };
    Some((origin + height, slope))
}
