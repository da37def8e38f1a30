//! Results, described for people.

mod changes;
mod digits;
mod grid;
mod listing;
mod parameters;
mod segments;
mod transitions;

use std::path::Path;

pub use changes::describe_changes;
use regimes::{Fit, Model, Segment, Stopped};

use crate::input::Input;
use crate::messages::{counted, printable};

/// `saved` is the file that the model went to.
pub fn describe(fit: &Fit, input: &Input, segments: &[Segment], saved: Option<&Path>) -> String {
    let mut sections = vec![overview(fit, input, saved), parameters::describe(fit)];
    if fit.model.regimes() > 1 {
        sections.push(transitions::describe(&fit.model));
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
    let chain = if model.chain().durations().is_some() { "explicit durations" } else { "Markov chain" };
    let saved = saved.map_or(String::new(), |path| format!("; saved to {}", path.display()));
    vec![
        format!("Data    {}", data(input)),
        format!("Model   {}, {}, {chain}{saved}", counted(model.regimes(), "regime"), family(model)),
        format!(
            "Fit     log-likelihood {log_likelihood:.2}, {}, AIC {aic:.2}, BIC {bic:.2}",
            counted(fit.parameters, "parameter")
        ),
        format!("        {}", ending(fit)),
    ]
}

/// Its name, and those choices of shape that the table of parameters does not show.
fn family(model: &Model) -> String {
    let (name, fields) = (model.family().name(), model.family().to_json().unwrap_or_default());
    let first = &fields["regimes"][0];
    let noise = first["noise"]["family"].as_str().filter(|&noise| noise != "gaussian");
    let start =
        if fields["reset"] == true { Some("resets") } else { first.get("opening").map(|_| "an opening") };
    let links = first.get("links").map(|_| "links");
    let noise = noise.map(|noise| format!("{noise} noise"));
    let hidden = first["drift"].as_array().map(|drift| counted(drift.len(), "hidden dimension"));
    let name = fields["structure"].as_str().map_or(name.into(), |structure| format!("{structure} {name}"));
    let features: Vec<&str> =
        [noise.as_deref(), hidden.as_deref(), start, links].into_iter().flatten().collect();
    if features.is_empty() { name } else { format!("{name} with {}", features.join(" and ")) }
}

fn data(input: &Input) -> String {
    let (data, rows) = (input.data(), input.rows());
    let mut text = format!("{} in {}: {}", data.names.join(", "), input.source(), counted(rows, "row"));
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

fn ending(fit: &Fit) -> String {
    let how = match fit.stopped {
        Stopped::IterationLimit => "reached the limit".into(),
        Stopped::Decreased => "stopped at a fall in the likelihood".into(),
        other => other.to_string(),
    };
    let flaw = if fit.degenerate { "; the fit is degenerate, see the warnings" } else { "" };
    format!("{how} after {}{flaw}", counted(fit.iterations, "iteration"))
}

/// A regime's number, and its name if it has one.
fn title(model: &Model, regime: usize) -> String {
    model.names().regimes.as_ref().map_or(regime.to_string(), |names| format!("{regime} ({})", names[regime]))
}
