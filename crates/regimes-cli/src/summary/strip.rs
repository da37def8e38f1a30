//! The regimes over time, on one line.

use regimes::{Model, Segment};

use super::listing::when;
use crate::input::dataset::Input;

const WIDTH: usize = 64;
/// Fitted regimes rise with the first column's mean, so the strip looks like the series.
const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

pub fn describe(model: &Model, input: &Input, segments: &[Segment]) -> Vec<String> {
    let regimes = model.regimes();
    let rows = input.rows();
    let key = if regimes <= BARS.len() {
        (0..regimes)
            .map(|regime| format!("{} {regime}", glyph(regime, regimes)))
            .collect::<Vec<_>>()
            .join(", ")
    } else {
        "0 to 9, then a for 10".into()
    };
    let (first, last) = match input.data().lengths.len() {
        1 if input.data().time.is_some() => (when(input, 0), when(input, rows - 1)),
        _ => ("row 0".into(), (rows - 1).to_string()),
    };
    let strip: String =
        majority_regimes(segments, regimes, rows).map(|regime| glyph(regime, regimes)).collect();
    vec![format!("Regimes over time ({key})"), format!("  {first} {strip} {last}")]
}

fn glyph(regime: usize, regimes: usize) -> char {
    if regimes <= BARS.len() {
        BARS[regime * (BARS.len() - 1) / (regimes - 1).max(1)]
    } else {
        char::from_digit(regime as u32, 36).unwrap_or('+')
    }
}

/// The regime that holds most of each equal part of the rows.
fn majority_regimes(segments: &[Segment], regimes: usize, rows: usize) -> impl Iterator<Item = usize> {
    let parts = WIDTH.min(rows);
    (0..parts).map(move |part| {
        let start = part * rows / parts;
        let end = (part + 1) * rows / parts;
        let first = segments.partition_point(|segment| segment.start + segment.length <= start);
        let mut held = vec![0; regimes];
        for segment in segments[first..].iter().take_while(|segment| segment.start < end) {
            held[segment.regime] += end.min(segment.start + segment.length) - start.max(segment.start);
        }
        (0..regimes).max_by_key(|&regime| held[regime]).unwrap_or(0)
    })
}
