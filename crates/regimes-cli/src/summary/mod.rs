//! Results, described for people.

mod changes;
mod check;
mod comparison;
mod estimates;
mod grid;
mod listing;
mod parameters;
mod segments;
mod strip;
mod transitions;

use std::path::Path;

pub use changes::describe_changes;
pub use comparison::choice;
pub use grid::aligned;
use regimes::{Check, Fit, Model, Segment, Uncertainty};
use regimes_report::wording::{ending, shape};

use crate::input::Input;
use crate::messages::{counted, printable, with_flags};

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
    sections.extend(findings.uncertainty.map(|uncertainty| estimates::describe(&fit.model, uncertainty)));
    if fit.model.regimes() > 1 {
        sections.push(transitions::describe(&fit.model));
        sections.push(strip::describe(&fit.model, input, segments));
    }
    sections.push(segments::describe(&fit.model, input, segments, saved));
    let advice = findings.advice.iter().map(|advice| format!("Advice: {advice}"));
    sections.push(advice.chain(findings.warnings().map(|warning| format!("Warning: {warning}"))).collect());
    joined(&sections)
}

pub fn describe_estimates(model: &Model, uncertainty: &Uncertainty) -> String {
    joined(&[estimates::describe(model, uncertainty)])
}

pub fn describe_check(check: &Check, model: &Model, input: &Input) -> String {
    joined(&check::sections(check, model, input))
}

fn joined(sections: &[Vec<String>]) -> String {
    let text = |lines: &Vec<String>| lines.iter().map(|line| printable(line) + "\n").collect();
    sections.iter().filter(|lines| !lines.is_empty()).map(text).collect::<Vec<String>>().join("\n")
}

fn overview(fit: &Fit, input: &Input, saved: Option<&Path>) -> Vec<String> {
    let Fit { model, log_likelihood, aic, bic, .. } = fit;
    let saved = saved.map_or(String::new(), |path| format!("; saved to {}", path.display()));
    vec![
        format!("Data    {}", data(input)),
        format!("Model   {}{saved}", shape(model)),
        format!(
            "Fit     log-likelihood {log_likelihood:.2}, {}, AIC {aic:.2}, BIC {bic:.2}",
            counted(fit.parameters, "parameter")
        ),
        format!("        {}", ending(&fit.stopped.to_string(), fit.iterations, fit.degenerate)),
    ]
}

fn data(input: &Input) -> String {
    let (data, rows) = (input.data(), input.rows());
    let transform = input.transform().map_or(String::new(), |transform| format!("{transform} of "));
    let mut text =
        format!("{transform}{} in {}: {}", data.names.join(", "), input.source(), counted(rows, "row"));
    match (&data.sequence, &data.time) {
        (Some(sequence), _) => {
            text += &format!(" in {} by {}", counted(data.lengths.len(), "sequence"), sequence.name)
        }
        (None, Some(time)) => text += &format!(", {} to {}", time.labels.get(0), time.labels.get(rows - 1)),
        (None, None) => {}
    }
    match data.values.iter().filter(|value| value.is_nan()).count() {
        0 => text,
        missing => format!("{text}, {} missing", counted(missing, "value")),
    }
}
