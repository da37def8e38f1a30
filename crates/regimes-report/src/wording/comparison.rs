//! The table of the models that a fit chose among.

use crate::fitting::{Candidate, Comparison};

/// What ranks the candidates, from the name of a [`regimes::Criterion`].
pub fn criterion(name: &str) -> &'static str {
    match name {
        "aic" => "AIC",
        "held-out" => "held-out log-likelihood",
        _ => "BIC",
    }
}

/// The headings, and then a row for each candidate. A column that none of them fills is left out.
pub fn comparison_rows(comparison: &regimes::Comparison) -> Vec<Vec<String>> {
    candidate_rows(&comparison.into())
}

pub(crate) fn candidate_rows(comparison: &Comparison) -> Vec<Vec<String>> {
    let figure = |value: f64| Some(format!("{value:.2}"));
    let cells = |each: &Candidate| {
        [
            ("regimes", Some(each.regimes.to_string())),
            ("order", each.order.map(|order| order.to_string())),
            (
                "behind",
                if each.degenerate { Some("degenerate".into()) } else { figure(comparison.behind(each)) },
            ),
            ("held out", each.held_out.and_then(figure)),
            ("BIC", figure(each.bic)),
            ("AIC", figure(each.aic)),
            ("log-likelihood", figure(each.log_likelihood)),
            ("parameters", Some(each.parameters.to_string())),
        ]
    };
    let all: Vec<_> = comparison.candidates.iter().map(cells).collect();
    let filled = || {
        (0..all.first().map_or(0, |first| first.len()))
            .filter(|&column| all.iter().any(|row| row[column].1.is_some()))
    };
    let rows =
        all.iter().map(|row| filled().map(|column| row[column].1.clone().unwrap_or_default()).collect());
    std::iter::once(filled().map(|column| all[0][column].0.into()).collect()).chain(rows).collect()
}
