//! Results, described for people.

mod changes;
mod grid;
mod listing;
mod parameters;
mod segments;
mod strip;
mod transitions;

use std::path::Path;

pub use changes::describe_changes;
pub use grid::aligned;
use regimes::{Fit, Segment};
use regimes_report::wording::{ending, shape};

use crate::input::Input;
use crate::messages::{counted, printable};

/// `saved` is the file that the model went to.
pub fn describe(fit: &Fit, input: &Input, segments: &[Segment], saved: Option<&Path>) -> String {
    let mut sections = vec![overview(fit, input, saved), parameters::describe(fit)];
    if fit.model.regimes() > 1 {
        sections.push(transitions::describe(&fit.model));
        sections.push(strip::describe(&fit.model, input, segments));
    }
    sections.push(segments::describe(&fit.model, input, segments, saved));
    if !fit.warnings.is_empty() {
        sections.push(fit.warnings.iter().map(|warning| format!("Warning: {warning}")).collect());
    }
    joined(&sections)
}

fn joined(sections: &[Vec<String>]) -> String {
    let text = |lines: &Vec<String>| lines.iter().map(|line| printable(line) + "\n").collect();
    sections.iter().map(text).collect::<Vec<String>>().join("\n")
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
