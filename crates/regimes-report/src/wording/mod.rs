//! The words and rounded numbers that the page shares with the summary in the terminal. They are for people,
//! and may change in any release.

mod changes;
mod comparison;
mod digits;
mod effects;
mod lines;
mod parameters;

pub use changes::{EVIDENCE_HEADINGS, approximations, evidence_cells, interval, noise_line, what_changed};
pub(crate) use comparison::candidate_rows;
pub use comparison::{comparison_rows, criterion};
pub use digits::{ENDLESS, p_value, percent, percent_of_change, rounded, rounded_within};
pub(crate) use digits::{roughly, to_match};
pub use effects::effect_rows;
pub use lines::{Names, line_figures, symbols_left_out};
pub use parameters::{observation_rows, timing_rows};
use regimes::Model;

/// Longer names and labels are cut, so that no cell of a file can swamp a page.
const LONGEST_NAME: usize = 80;

/// As in `1 row` and `2 rows`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// As in `a, b and c`.
pub(crate) fn listed(items: &[String]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}

/// Text on one line, without the characters that XML forbids.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), " ")
}

/// Text from a file, printable and of bounded length.
pub(crate) fn clipped(text: &str) -> String {
    let end = text.char_indices().nth(LONGEST_NAME).map_or(text.len(), |(index, _)| index);
    printable(&text[..end]) + if end < text.len() { "…" } else { "" }
}

/// With a capital at its start. Not for text that begins with a user's name.
pub(crate) fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// A regime's number, and its name if that says more.
pub fn title(model: &Model, regime: usize) -> String {
    own_name(model, regime).map_or(regime.to_string(), |name| format!("{regime} ({name})"))
}

pub(crate) fn own_name(model: &Model, regime: usize) -> Option<&String> {
    model.names().regimes.as_ref().map(|names| &names[regime]).filter(|name| **name != regime.to_string())
}

/// How EM ended, given why it stopped as [`regimes::Stopped`] prints that.
pub fn ending(stopped: &str, iterations: usize, degenerate: bool) -> String {
    let how = match stopped {
        "iteration-limit" => "reached the limit",
        "decreased" => "stopped at a fall in the likelihood",
        other => other,
    };
    let flaw = if degenerate { "; the fit is degenerate, see the warnings" } else { "" };
    format!("{how} after {}{flaw}", counted(iterations, "iteration"))
}

/// What must be added to a length that the model expects.
pub(crate) fn at_centre(model: &Model) -> &'static str {
    let chain = model.chain();
    if chain.inputs() > 0 && chain.durations().is_none() { " with the inputs at their centre" } else { "" }
}

/// When a model's transitions apply.
pub fn switching(model: &Model) -> &'static str {
    if model.chain().durations().is_some() { "at the end of a segment" } else { "from one row to the next" }
}

/// The positions of the values, the largest first.
pub fn falling_order(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&one, &other| values[other].total_cmp(&values[one]));
    order
}

/// What merging the starts of segments did to an answer.
pub fn merging(merged: f64) -> String {
    format!(
        "the answer is approximate: merging segment starts moved up to {merged:.1e} of a row's probability"
    )
}
