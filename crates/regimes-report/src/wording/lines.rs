//! The levels and slopes of the segments between change points.

use regimes::Line;

use super::digits::{rounded, rounded_within};

/// The headings for the first `shown` columns, and what a segment has under them.
pub fn line_figures(
    lines: &[Line],
    names: &[String],
    shown: usize,
    level_only: bool,
) -> (Vec<String>, impl Fn(&Line) -> Vec<String> + use<>) {
    let measures = if level_only { 1 } else { 2 };
    let headings = |name: &String| {
        let whose = if names.len() > 1 { format!("{name} ") } else { String::new() };
        ["level", "slope per row"].map(|measure| format!("{whose}{measure}")).into_iter().take(measures)
    };
    let spreads: Vec<f64> = (0..shown).map(|column| range_of_levels(lines, column)).collect();
    let figures = move |line: &Line| {
        let cells = spreads.iter().enumerate().flat_map(|(column, &spread)| {
            let level = |level| if spread > 0.0 { rounded_within(level, spread) } else { rounded(level) };
            let both = [line.level[column].map(level), line.slope[column].map(rounded)];
            both.into_iter().take(measures).map(|cell| cell.unwrap_or_else(|| "missing".into()))
        });
        cells.collect()
    };
    (names[..shown].iter().flat_map(headings).collect(), figures)
}

fn range_of_levels(lines: &[Line], column: usize) -> f64 {
    let levels = lines.iter().filter_map(|line| line.level[column]);
    levels.clone().fold(f64::MIN, f64::max) - levels.fold(f64::MAX, f64::min)
}
