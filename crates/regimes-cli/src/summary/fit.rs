//! The summary of a fit.

use std::path::Path;

use regimes::{Fit, Segment, Uncertainty};
use regimes_report::wording::ending;

use super::text::{data, joined};
use super::{comparison, estimates, parameters, segments, strip, transitions};
use crate::input::dataset::Input;
use crate::messages::{counted, with_flags};

/// A fit, and what was found out about it afterwards.
pub struct Findings<'a> {
    pub fit: &'a Fit,
    pub advice: &'a [String],
    pub uncertainty: Option<&'a Uncertainty>,
}

impl Findings<'_> {
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let of_errors = self.uncertainty.into_iter().flat_map(|uncertainty| &uncertainty.warnings);
        self.fit.warnings.iter().cloned().chain(of_errors.map(|warning| with_flags(warning)))
    }
}

/// `saved` is the file that the model went to.
pub fn describe(findings: &Findings, input: &Input, segments: &[Segment], saved: Option<&Path>) -> String {
    let fit = findings.fit;
    let mut sections = vec![overview(fit, input, saved)];
    sections.extend(fit.comparison.as_ref().map(comparison::describe));
    sections.push(parameters::describe(fit));
    sections.extend(findings.uncertainty.map(|uncertainty| estimates::lines(&fit.model, uncertainty)));
    if fit.model.regimes() > 1 {
        sections.push(transitions::describe(&fit.model));
        sections.push(strip::describe(&fit.model, input, segments));
    }
    sections.push(segments::describe(&fit.model, input, segments, saved));
    let advice = findings.advice.iter().map(|advice| format!("Advice: {advice}"));
    sections.push(advice.chain(findings.warnings().map(|warning| format!("Warning: {warning}"))).collect());
    joined(&sections)
}

fn overview(fit: &Fit, input: &Input, saved: Option<&Path>) -> Vec<String> {
    let Fit { model, log_likelihood, aic, bic, .. } = fit;
    let saved = saved.map_or(String::new(), |path| format!("; saved to {}", path.display()));
    vec![
        format!("Data    {}", data(input)),
        format!("Model   {}{saved}", model.title()),
        format!(
            "Fit     log-likelihood {log_likelihood:.2}, {}, AIC {aic:.2}, BIC {bic:.2}",
            counted(fit.parameters, "parameter")
        ),
        format!("        {}", ending(&fit.stopped.to_string(), fit.iterations, fit.degenerate)),
    ]
}
