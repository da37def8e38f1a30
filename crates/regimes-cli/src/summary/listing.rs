//! Lists of things that happen at some row.

use super::grid;
use crate::input::dataset::Input;

/// A list longer than this is cut down to its two ends.
const MOST_SHOWN: usize = 24;
const AT_EACH_END: usize = 8;

/// A heading, and a line per item. The first `labels` cells are text. `how` says how to see a long list whole.
pub fn list<T>(
    heading: &str,
    (header, labels): (Vec<String>, usize),
    items: &[T],
    row: impl Fn(&T) -> Vec<String>,
    how: &str,
) -> Vec<String> {
    let hidden = if items.len() > MOST_SHOWN { AT_EACH_END..items.len() - AT_EACH_END } else { 0..0 };
    let shown = items[..hidden.start].iter().chain(&items[hidden.end..]);
    let mut lines = grid::aligned(&[vec![header], shown.map(row).collect()].concat(), labels);
    if !hidden.is_empty() {
        lines.insert(1 + hidden.start, format!("  ... {} more; to see all, {how}", hidden.len()));
    }
    [vec![format!("{heading} ({})", items.len())], lines].concat()
}

/// A row's time, or its number if the data have no times.
pub fn when(input: &Input, row: usize) -> String {
    input.data().time.as_ref().map_or(row.to_string(), |time| time.labels.get(row).into())
}

/// A header that begins with the sequence column, if there is one, and the number of its cells that are text.
pub fn header(input: &Input, labels: &[&str], numbers: &[String]) -> (Vec<String>, usize) {
    let sequence = input.data().sequence.iter().map(|sequence| sequence.name.as_str());
    let labels: Vec<String> = sequence.chain(labels.iter().copied()).map(String::from).collect();
    ([&labels, numbers].concat(), labels.len())
}

/// The cells, after the label of the row's sequence if there is one.
pub fn line(input: &Input, row: usize, cells: impl IntoIterator<Item = String>) -> Vec<String> {
    let sequence = input.data().sequence.iter().map(|it| it.labels.get(input.sequence_of(row)).into());
    sequence.chain(cells).collect()
}

/// The header of a list of segments, which goes on with `more`.
pub fn segment_header(input: &Input, more: &[String]) -> (Vec<String>, usize) {
    let ends = if input.data().time.is_some() { ["from", "to"] } else { ["from row", "to row"] };
    header(input, &ends, &[&["rows".into()], more].concat())
}

pub fn segment_line(input: &Input, start: usize, length: usize, more: Vec<String>) -> Vec<String> {
    let extent = [when(input, start), when(input, start + length - 1), length.to_string()];
    line(input, start, extent.into_iter().chain(more))
}
