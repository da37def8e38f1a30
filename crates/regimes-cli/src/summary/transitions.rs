//! The table of transitions.

use regimes::Model;
use regimes_report::wording::{effect_rows, falling_order, percent, switching, title};

use super::grid;

/// A larger matrix is too wide for a terminal, so only each regime's likeliest successors are listed.
const WIDEST_MATRIX: usize = 8;
const SUCCESSORS: usize = 4;

pub fn describe(model: &Model) -> Vec<String> {
    let chain = model.chain();
    let is_whole = model.regimes() <= WIDEST_MATRIX;
    let mut rows: Vec<Vec<String>> = Vec::new();
    if is_whole {
        let targets = (0..model.regimes()).map(|to| format!("to {to}"));
        rows.push(std::iter::once(String::new()).chain(targets).collect());
    }
    for (from, probabilities) in chain.transitions().iter().enumerate() {
        let cells = if is_whole {
            probabilities.iter().copied().map(percent).collect()
        } else {
            likeliest(probabilities)
        };
        rows.push([vec![format!("from {}", title(model, from))], cells].concat());
    }
    let heading = format!(
        "{} {}{}",
        if is_whole { "Transitions" } else { "Likeliest transitions" },
        switching(model),
        if chain.inputs() > 0 { ", with the inputs at their centre" } else { "" }
    );
    let mut lines = [vec![heading], grid::aligned(&rows, if is_whole { 1 } else { 1 + SUCCESSORS })].concat();
    let effects = effect_rows(model);
    if !effects.is_empty() {
        lines.extend([String::new(), "Effects of the transition inputs on the log odds of each move".into()]);
        lines.extend(grid::aligned(&effects, 1));
    }
    lines
}

fn likeliest(probabilities: &[f64]) -> Vec<String> {
    let targets = falling_order(probabilities);
    targets.iter().take(SUCCESSORS).map(|&to| format!("to {to}: {}", percent(probabilities[to]))).collect()
}
