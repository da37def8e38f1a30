//! The models that a fit chose among.

use regimes::Comparison;
use regimes_report::wording::{comparison_rows, criterion};

use super::grid;
use crate::messages::counted;

const MOST_CANDIDATES: usize = 12;

/// What was chosen, and how.
pub fn choice(comparison: &Comparison) -> String {
    let (candidates, best) = (&comparison.candidates, &comparison.candidates[0]);
    let order = best.order.filter(|_| candidates.iter().any(|other| other.order != best.order));
    format!(
        "chose {}{} by {}, among {} fitted to {}",
        counted(best.regimes, "regime"),
        order.map_or(String::new(), |order| format!(" and {}", counted(order, "lag"))),
        criterion(&comparison.criterion.to_string()),
        counted(candidates.len(), "model"),
        counted(comparison.rows, "row")
    )
}

pub fn describe(comparison: &Comparison) -> Vec<String> {
    let (mut rows, mut lines) =
        (comparison_rows(comparison), vec![format!("Comparison: {}", choice(comparison))]);
    let left_out = comparison.candidates.len().saturating_sub(MOST_CANDIDATES);
    rows.truncate(1 + MOST_CANDIDATES);
    lines.extend(grid::aligned(&rows, 0));
    lines.extend((left_out > 0).then(|| format!("  and {left_out} more; to see all, give --json")));
    lines
}
