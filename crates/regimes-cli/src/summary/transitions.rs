//! The table of transitions.

use regimes::Model;

use super::digits::percent;
use super::{grid, title};

/// A larger matrix is too wide for a terminal, so only each regime's likeliest successors are listed.
const WIDEST_MATRIX: usize = 8;
const SUCCESSORS: usize = 4;

pub fn describe(model: &Model) -> Vec<String> {
    let (chain, is_whole) = (model.chain(), model.regimes() <= WIDEST_MATRIX);
    let mut rows: Vec<Vec<String>> = Vec::new();
    if is_whole {
        let targets = (0..model.regimes()).map(|to| format!("to {to}"));
        rows.push(std::iter::once(String::new()).chain(targets).collect());
    }
    for (from, chances) in chain.transitions().iter().enumerate() {
        let cells =
            if is_whole { chances.iter().copied().map(percent).collect() } else { likeliest(chances) };
        rows.push([vec![format!("from {}", title(model, from))], cells].concat());
    }
    let heading = format!(
        "{} {}",
        if is_whole { "Transitions" } else { "Likeliest transitions" },
        if chain.durations().is_some() { "at the end of a segment" } else { "from one row to the next" }
    );
    [vec![heading], grid::aligned(&rows, if is_whole { 1 } else { 1 + SUCCESSORS })].concat()
}

fn likeliest(chances: &[f64]) -> Vec<String> {
    let mut targets: Vec<usize> = (0..chances.len()).collect();
    targets.sort_by(|&a, &b| chances[b].total_cmp(&chances[a]));
    targets.iter().take(SUCCESSORS).map(|&to| format!("to {to}: {}", percent(chances[to]))).collect()
}
