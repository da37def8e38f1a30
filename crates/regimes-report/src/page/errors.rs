//! Standard errors, where they cost little.

use maud::{Markup, html};
use regimes::{Estimate, Status, UncertaintyOptions};

use super::effort::Effort;
use super::parts::message;
use crate::findings::Findings;
use crate::fitting::Fitting;

/// Those of a fit's parameters, or the reason for none.
#[derive(Default)]
pub struct Errors {
    pub estimates: Vec<Estimate>,
    remarks: Vec<String>,
}

impl Errors {
    /// There is a `fitting` only if the model was fitted to these data.
    pub fn new(findings: &Findings, effort: &Effort, fitting: Option<&Fitting>) -> Self {
        let Findings { model, source, options, .. } = findings;
        let none = |reason: &str| Self {
            remarks: vec![format!("There are no standard errors, {reason}")],
            ..Self::default()
        };
        match fitting {
            None => none(
                "since these may not be the data that were fitted; if they are, `uncertainty` gives them",
            ),
            Some(fitting) if fitting.degenerate => none("since the fit is degenerate"),
            Some(fitting) if !effort.allows_errors(fitting.parameters) => none(
                "since they would be slow for this much data or so large a model; `uncertainty` gives them, for some models by a bootstrap",
            ),
            Some(_) => match model.uncertainty(source.series, &UncertaintyOptions::default(), options) {
                Err(error) => none(&format!("since {error}")),
                Ok(found) => Self {
                    estimates: found.estimates,
                    remarks: found
                        .warnings
                        .iter()
                        .map(|warning| crate::wording::capitalised(warning))
                        .collect(),
                },
            },
        }
    }

    pub fn of(&self, regime: usize, parameter: &str) -> Option<&Estimate> {
        self.estimates.iter().find(|each| each.regime == regime && each.parameter == parameter)
    }

    /// What follows a parameter's value: its error, or why it has none.
    pub fn beside(&self, regime: usize, parameter: &str) -> Markup {
        let text =
            self.of(regime, parameter).map(|estimate| match (estimate.standard_error, estimate.status) {
                (Some(error), _) => format!("± {}", crate::wording::roughly(error)),
                (None, Status::Boundary) => "at a limit".into(),
                (None, status) => status.to_string(),
            });
        // An empty one keeps the values of a column in line.
        html! { @if !self.estimates.is_empty() { " " small.error { (text.unwrap_or_default()) } } }
    }

    pub fn remark(&self) -> Markup {
        html! { p.remark {
            @if !self.estimates.is_empty() { "After ± is the standard error, from the curvature of the likelihood." }
            @for remark in &self.remarks { " " (message(remark)) }
        } }
    }
}
