//! The table of standard errors.

use regimes::{Estimate, Model, Status, Uncertainty};
use regimes_report::wording::{rounded, rounded_within, title};

use super::grid;
use super::text::joined;

pub fn describe_estimates(model: &Model, uncertainty: &Uncertainty) -> String {
    joined(&[lines(model, uncertainty)])
}

pub(super) fn lines(model: &Model, uncertainty: &Uncertainty) -> Vec<String> {
    let method = match uncertainty.bootstrap {
        Some(refits) => format!("{refits} refits to simulated data"),
        None => "the observed information".into(),
    };
    let interval = format!("{}% interval", (100.0 * uncertainty.level) as f32);
    let header = ["regime", "parameter", "value", "standard error", &interval].map(String::from).to_vec();
    let lines = uncertainty.estimates.iter().map(|estimate| line(model, estimate));
    let rows: Vec<_> = std::iter::once(header).chain(lines).collect();
    let mut lines = [vec![format!("Standard errors, from {method}")], grid::aligned(&rows, 2)].concat();
    for (status, meaning) in [
        (Status::Boundary, "at the edge of its range, where an interval would be false"),
        (Status::Unidentified, "the data do not determine it"),
    ] {
        if uncertainty.estimates.iter().any(|estimate| estimate.status == status) {
            lines.push(format!("  {status}: {meaning}"));
        }
    }
    lines
}

fn line(model: &Model, estimate: &Estimate) -> Vec<String> {
    let Estimate { regime, parameter, value, status, standard_error, interval, .. } = estimate;
    let shown = |value: f64| match standard_error {
        Some(error) if error.is_normal() => rounded_within(value, 10.0 * error),
        _ => rounded(value),
    };
    vec![
        title(model, *regime),
        parameter.clone(),
        shown(*value),
        standard_error.map_or_else(|| status.to_string(), rounded),
        interval.map_or(String::new(), |(lower, upper)| format!("{} to {}", shown(lower), shown(upper))),
    ]
}
