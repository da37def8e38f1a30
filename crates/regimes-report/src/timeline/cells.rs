//! Rows in groups, and what is kept of each group.

use std::ops::Range;

use super::axis::Axis;
use super::panel::{Part, Places, Style, Trace, WHOLE};
use crate::colour::Colour;

/// Beyond those that all of a trace's values share.
const DIGITS: f64 = 6.0;

pub struct Cells<'a> {
    pub axis: &'a Axis,
    rows: Vec<Range<usize>>,
    size: usize,
}

impl<'a> Cells<'a> {
    /// Groups of at most `size` rows, none of which crosses a gap.
    pub fn new(axis: &'a Axis, size: usize) -> Self {
        let cut = |run: &Range<usize>| {
            let end = run.end;
            run.clone().step_by(size).map(move |start| start..end.min(start + size))
        };
        Self { axis, rows: axis.runs.iter().flat_map(cut).collect(), size }
    }

    pub(super) fn places(&self, label: Option<&dyn Fn(usize) -> String>) -> Places {
        let each = |place: &dyn Fn(usize, usize) -> f64| {
            self.rows.iter().map(|rows| (1e3 * place(rows.start, rows.end - 1)).round() / 1e3).collect()
        };
        let starts = self.rows.iter().map(|rows| rows.start);
        let end = self.axis.places.len();
        Places {
            left: each(&|first, _| self.axis.left(first)),
            centre: each(&|first, last| self.axis.places[first].midpoint(self.axis.places[last])),
            right: each(&|_, last| self.axis.right(last)),
            rows: starts.clone().chain([end]).collect(),
            labels: label.map(|label| starts.chain([end - 1]).map(label).collect()),
        }
    }

    /// The lowest and the highest value of each cell, in the order of their rows, so that every spike is kept.
    pub fn trace(&self, name: &str, style: Style, colour: Colour, value: impl Fn(usize) -> f64) -> Trace {
        let in_order = |rows: &Range<usize>| {
            let present = rows.clone().map(|row| (row, value(row))).filter(|(_, value)| value.is_finite());
            let by_value = |one: &(usize, f64), other: &(usize, f64)| one.1.total_cmp(&other.1);
            match (present.clone().min_by(by_value), present.max_by(by_value)) {
                (Some(low), Some(high)) if low.0 <= high.0 => (low.1, high.1),
                (Some(low), Some(high)) => (high.1, low.1),
                _ => (f64::NAN, f64::NAN),
            }
        };
        let (first, second) = shortened(self.rows.iter().map(in_order).collect());
        Trace { name: name.into(), style, colour, first, second: (self.size > 1).then_some(second) }
    }

    /// The widest reach of the intervals in each cell.
    pub fn band(&self, name: &str, colour: Colour, interval: impl Fn(usize) -> (f64, f64)) -> Trace {
        let widest = |rows: &Range<usize>| {
            let widen = |all: (f64, f64), one: (f64, f64)| (all.0.min(one.0), all.1.max(one.1));
            rows.clone().map(&interval).fold((f64::NAN, f64::NAN), widen)
        };
        let (first, second) = shortened(self.rows.iter().map(widest).collect());
        Trace { name: name.into(), style: Style::Band, colour, first, second: Some(second) }
    }

    /// The highest of each cell's probabilities.
    pub fn peaks(&self, probability: impl Fn(usize) -> f64) -> Vec<f64> {
        let highest = |rows: &Range<usize>| rows.clone().map(&probability).fold(0.0, f64::max);
        self.rows.iter().map(|rows| (1e3 * highest(rows)).round() / 1e3).collect()
    }

    /// The mean weight of each part in each cell. `add` adds a row's weights to the sums.
    pub fn parts(
        &self,
        names: impl IntoIterator<Item = (String, Colour)>,
        add: impl Fn(usize, &mut [f64]),
    ) -> Vec<Part> {
        let mut parts: Vec<Part> =
            names.into_iter().map(|(name, colour)| Part { name, colour, weights: Vec::new() }).collect();
        let mut sums = vec![0.0; parts.len()];
        for rows in &self.rows {
            for row in rows.clone() {
                add(row, &mut sums);
            }
            for (part, sum) in parts.iter_mut().zip(&mut sums) {
                part.weights
                    .push((std::mem::take(sum) / rows.len() as f64 * f64::from(WHOLE)).round() as u16);
            }
        }
        parts
    }
}

/// The values with no more digits than a reader can use.
fn shortened(pairs: Vec<(f64, f64)>) -> (Vec<f64>, Vec<f64>) {
    // The middle half, since one outlier must not cost the other values their digits.
    let mut sorted: Vec<f64> = pairs.iter().map(|pair| pair.0).filter(|value| value.is_finite()).collect();
    sorted.sort_by(f64::total_cmp);
    let quartile = |index: usize| sorted.get(index * sorted.len() / 4).copied().unwrap_or(0.0);
    let shared = (quartile(2).abs() / (quartile(3) - quartile(1))).log10().max(0.0);
    let decimals = (DIGITS + shared).min(16.0) as usize;
    let short = |value: f64| format!("{value:.decimals$e}").parse().unwrap_or(value);
    pairs.into_iter().map(|(first, second)| (short(first), short(second))).unzip()
}
