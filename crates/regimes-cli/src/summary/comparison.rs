//! The models that a fit chose among.

use regimes::Comparison;
use regimes_report::wording::{comparison_rows, criterion};

use super::grid;
use crate::messages::counted;

const MOST_CANDIDATES: usize = 12;

/// What was chosen, and how.
pub fn choice(comparison: &Comparison) -> String {
    let candidates = &comparison.candidates;
    let best = &comparison.candidates[0];
    let orders_differ = candidates.iter().any(|other| other.order != best.order);
    let lags = match best.order {
        Some(order) if orders_differ => format!(" and {}", counted(order, "lag")),
        _ => String::new(),
    };
    format!(
        "chose {}{lags} by {}, among {} fitted to {}",
        counted(best.regimes, "regime"),
        criterion(&comparison.criterion.to_string()),
        counted(candidates.len(), "model"),
        counted(comparison.rows, "row")
    )
}

pub fn describe(comparison: &Comparison) -> Vec<String> {
    let mut rows = comparison_rows(comparison);
    let mut lines = vec![format!("Comparison: {}", choice(comparison))];
    let left_out = comparison.candidates.len().saturating_sub(MOST_CANDIDATES);
    rows.truncate(1 + MOST_CANDIDATES);
    lines.extend(grid::aligned(&rows, 0));
    if left_out > 0 {
        lines.push(format!("  and {left_out} more; to see all, give --json"));
    }
    lines
}
