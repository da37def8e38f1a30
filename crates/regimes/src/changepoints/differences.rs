//! What changed at each change, and in which columns, by comparing the segments on either side.

use std::ops::Range;

use super::data::Data;
use super::noise::{Contrast, Hypothesis};
use super::results::{ChangeKind, Difference};
use super::statistics::correlation;
use super::stretches::Stretches;

/// The correlations of all pairs are compared among at most this many columns.
const MOST_PAIRED: usize = 32;

/// For each of the hypothesis's changes. Its columns must have no partners.
pub(super) fn differences(data: &Data, hypothesis: &Hypothesis) -> Vec<Vec<Difference>> {
    if hypothesis.changes.is_empty() {
        return Vec::new();
    }
    let segments = data.segments(&hypothesis.changes);
    let mut contrasts: Vec<Vec<(Contrast, Vec<usize>)>> = vec![Vec::new(); segments.len()];
    let mut innovations: Vec<(usize, Stretches)> = Vec::new();
    let is_paired = data.columns.len() > 1 && !data.settings.level_only && data.inputs.is_empty();
    for (index, comparison) in hypothesis.comparisons(data) {
        for (all, own) in contrasts.iter_mut().zip(comparison.contrasts) {
            all.extend(own.into_iter().map(|contrast| (contrast, vec![index])));
        }
        if is_paired && innovations.len() < MOST_PAIRED {
            innovations.extend(comparison.innovations.map(|own| (index, own)));
        }
    }
    for (later, (second, b)) in innovations.iter().enumerate() {
        for (first, a) in &innovations[..later] {
            let each: Vec<[f64; 2]> = a.each().zip(b.each()).map(|cells| fisher_z(a, b, cells)).collect();
            for (all, pair) in contrasts[1..].iter_mut().zip(each.windows(2)) {
                let size = (pair[0][0] - pair[1][0]).abs() / (pair[0][1] + pair[1][1]).sqrt();
                all.push((Contrast::new(ChangeKind::Correlation, size), vec![*first, *second]));
            }
        }
    }
    let is_change = |rows: &Range<usize>| hypothesis.changes.binary_search(&rows.start).is_ok();
    segments.iter().zip(contrasts).filter(|(rows, _)| is_change(rows)).map(|(_, own)| clearest(own)).collect()
}

/// Those that are clear, allowing for their number, or else the clearest.
fn clearest(mut contrasts: Vec<(Contrast, Vec<usize>)>) -> Vec<Difference> {
    contrasts.sort_by(|a, b| b.0.size.total_cmp(&a.0.size));
    let least = (Contrast::CLEAR.powi(2) + 2.0 * (contrasts.len() as f64 / 4.0).max(1.0).ln()).sqrt();
    contrasts.truncate(contrasts.partition_point(|own| own.0.size >= least).max(1));
    if contrasts.is_empty() {
        // A count was asked of a constant series.
        contrasts.push((Contrast::new(ChangeKind::Level, 0.0), Vec::new()));
    }
    contrasts.into_iter().map(|(contrast, columns)| Difference { kind: contrast.kind, columns }).collect()
}

/// Fisher's transformation of the correlation in the rows that two stretches share, and its variance.
fn fisher_z(a: &Stretches, b: &Stretches, cells: (Range<usize>, Range<usize>)) -> [f64; 2] {
    let mut shared = [Vec::new(), Vec::new()];
    let mut others = cells.1.peekable();
    for cell in cells.0 {
        while others.next_if(|&other| b.rows[other] < a.rows[cell]).is_some() {}
        if let Some(other) = others.next_if(|&other| b.rows[other] == a.rows[cell]) {
            shared[0].push(a.values[cell]);
            shared[1].push(b.values[other]);
        }
    }
    let transformed = correlation(&shared[0], &shared[1]).clamp(-0.999_999, 0.999_999).atanh();
    [transformed, (shared[0].len() as f64 - 3.0).max(0.0).recip()]
}
