//! The models that a fit chose among.

use regimes::{Candidate, Comparison, Criterion};

use super::grid;
use crate::messages::counted;

const MOST_CANDIDATES: usize = 12;

/// What was chosen, and how.
pub fn choice(Comparison { criterion, rows, candidates, .. }: &Comparison) -> String {
    let measure = match criterion {
        Criterion::Bic => "the lowest BIC".into(),
        Criterion::Aic => "the lowest AIC".into(),
        other => format!("the highest {other} log-likelihood"),
    };
    let best = &candidates[0];
    let order = best.order.filter(|_| candidates.iter().any(|other| other.order != best.order));
    format!(
        "chose {}{}, for {measure} among {}{} fitted to {}",
        counted(best.regimes, "regime"),
        order.map_or(String::new(), |order| format!(" and {}", counted(order, "lag"))),
        counted(candidates.iter().filter(|other| other.degenerate == best.degenerate).count(), "model"),
        if candidates.iter().any(|other| other.degenerate != best.degenerate) {
            " not degenerate,"
        } else {
            ""
        },
        counted(*rows, "row")
    )
}

pub fn describe(comparison: &Comparison) -> Vec<String> {
    let (candidates, shown) = (&comparison.candidates, comparison.candidates.len().min(MOST_CANDIDATES));
    let header = cells(&candidates[0]).map(|(heading, _)| heading.to_string()).collect();
    let line = |candidate| cells(candidate).map(|(_, cell)| cell).collect();
    let rows: Vec<Vec<String>> =
        std::iter::once(header).chain(candidates[..shown].iter().map(line)).collect();
    let mut lines = vec![format!("Comparison: {}", choice(comparison))];
    lines.extend(grid::aligned(&rows, 0));
    lines.extend(
        (shown < candidates.len())
            .then(|| format!("  and {} more; to see all, give --json", candidates.len() - shown)),
    );
    lines
}

/// Each under its heading.
fn cells(candidate: &Candidate) -> impl Iterator<Item = (&'static str, String)> {
    let figure = |value: f64| format!("{value:.2}");
    [
        ("regimes", Some(candidate.regimes.to_string())),
        ("order", candidate.order.map(|order| order.to_string())),
        ("log-likelihood", Some(figure(candidate.log_likelihood))),
        ("parameters", Some(candidate.parameters.to_string())),
        ("AIC", Some(figure(candidate.aic))),
        ("BIC", Some(figure(candidate.bic))),
        ("held out", candidate.held_out.map(figure)),
        ("", Some(if candidate.degenerate { "degenerate" } else { "" }.into())),
    ]
    .into_iter()
    .filter_map(|(heading, cell)| Some((heading, cell?)))
}
