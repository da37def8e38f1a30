//! The words and rounded numbers that the page shares with the summary in the terminal. They are for people,
//! and may change in any release.

mod changes;
mod comparison;
mod digits;
mod effects;
mod lines;
mod parameters;
mod text;

pub use changes::{
    EVIDENCE_HEADINGS, approximations, evidence_cells, interval, merging, noise_line, what_changed,
};
pub(crate) use comparison::candidate_rows;
pub use comparison::{comparison_rows, criterion};
pub use digits::{ENDLESS, p_value, percent, percent_of_change, rounded, rounded_within};
pub(crate) use digits::{roughly, to_match};
pub use effects::effect_rows;
pub use lines::{Names, line_figures, symbols_left_out};
pub use parameters::{observation_rows, timing_rows};
use regimes::Model;
pub(crate) use text::{capitalised, clipped, listed, printable};
pub use text::{counted, falling_order};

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
