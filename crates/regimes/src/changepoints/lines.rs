//! The level and slope of each segment.

use std::ops::Range;

use super::{Changepoint, Line};
use crate::series::Series;

pub(super) fn between(series: &Series, changepoints: &[Changepoint], level_only: bool) -> Vec<Line> {
    let mut edges: Vec<usize> = series
        .sequences()
        .map(|rows| rows.start)
        .chain(changepoints.iter().map(|change| change.row))
        .collect();
    edges.push(series.rows());
    edges.sort_unstable();
    edges.dedup();
    let line = |edges: &[usize]| {
        let (level, slope) = (0..series.columns())
            .map(|column| fitted(series, edges[0]..edges[1], column, level_only).unzip())
            .unzip();
        Line { start: edges[0], length: edges[1] - edges[0], level, slope }
    };
    edges.windows(2).map(line).collect()
}

fn fitted(series: &Series, rows: Range<usize>, column: usize, level_only: bool) -> Option<(f64, f64)> {
    let points = rows.map(|row| (row as f64, series.row(row)[column])).filter(|point| !point.1.is_nan());
    let (origin, count) = (points.clone().next()?.1, points.clone().count() as f64);
    let mean = |of: &dyn Fn(f64, f64) -> f64| {
        points.clone().map(|(time, value)| of(time, value - origin)).sum::<f64>() / count
    };
    let (centre, height) = (mean(&|time, _| time), mean(&|_, value| value));
    let slope = if level_only || count < 2.0 {
        0.0
    } else {
        mean(&|time, value| (time - centre) * (value - height)) / mean(&|time, _| (time - centre).powi(2))
    };
    Some((origin + height, slope))
}
