//! The page, one section to a file. All text goes through `maud`, which escapes it.

mod changes;
mod checks;
mod comparison;
mod convergence;
mod distributions;
mod durations;
mod effects;
mod effort;
mod errors;
mod forecast;
mod parts;
mod regimes;
mod residuals;
mod segments;
mod shell;
mod track;
mod transitions;

use ::regimes::Changepoints;
use checks::Checks;
use effort::Effort;
use errors::Errors;
use shell::Page;

use crate::findings::Findings;
use crate::fitting::Fitting;
use crate::portrait::Portrait;
use crate::source::Source;
use crate::timeline::figure::Timeline;
use crate::wording::{approximations, counted, merging, noise_line, percent};

pub fn of_regimes(
    findings: &Findings,
    portraits: &[Portrait],
    fitting: Option<&Fitting>,
    timeline: &Timeline,
) -> String {
    let other_data = fitting.and_then(|fitting| other_data(findings, fitting));
    let effort = Effort::new(findings);
    let errors = Errors::new(findings, &effort, fitting.filter(|_| other_data.is_none()));
    let checks = Checks::new(findings, &effort);
    let mut sections = vec![
        regimes::section(findings, portraits, &errors),
        transitions::section(findings, &errors),
        segments::section(findings),
        durations::section(findings, &checks),
        residuals::section(findings, &checks, &effort),
        forecast::section(findings, &effort),
        comparison::section(fitting),
        convergence::section(fitting),
    ];
    sections.splice(1..1, track::section(findings).into_iter().chain(distributions::section(findings)));
    let warnings = fitting.iter().flat_map(|fitting| fitting.warnings.clone()).chain(other_data).collect();
    // The residuals of a degenerate fit point the wrong way; its warnings have the remedy.
    let is_sound = fitting.is_none_or(|fitting| !fitting.degenerate);
    let advice = checks.ok().filter(|_| is_sound).map_or(Vec::new(), |checks| checks.check.advice);
    Page { timeline, facts: facts(findings, fitting), warnings, advice, notes: notes(findings), sections }
        .html()
}

fn facts(findings: &Findings, fitting: Option<&Fitting>) -> Vec<(&'static str, String)> {
    let log_likelihood = format!("{:.2}", findings.smoothed.log_likelihood);
    let mut facts = vec![("Model", findings.model.title()), ("Log-likelihood", log_likelihood)];
    if let Some(Fitting { parameters, aic, bic, .. }) = fitting {
        facts.extend([
            ("Parameters", parameters.to_string()),
            ("AIC", format!("{aic:.2}")),
            ("BIC", format!("{bic:.2}")),
        ]);
    }
    facts.extend(findings.agreement().map(|(labelled, agreed)| {
        (
            "Agrees with the labels",
            format!("{} of {}", percent(agreed as f64 / labelled as f64), counted(labelled, "row")),
        )
    }));
    facts
}

fn notes(findings: &Findings) -> Vec<String> {
    let Findings { source, smoothed, decoded, known, .. } = findings;
    let merged = smoothed.merged.max(decoded.merged);
    let approximation = if merged > 0.0 {
        Some(merging(merged))
    } else {
        (!smoothed.exact || !decoded.exact)
            .then(|| "the probabilities and segments of this model are approximate".into())
    };
    let labels = known.as_ref().map(|_| {
        "the shading, probabilities and segments are what the model finds without the labels".into()
    });
    approximation.into_iter().chain(labels).chain(source.notices.iter().cloned()).collect()
}

pub fn of_changes(found: &Changepoints, source: &Source, timeline: &Timeline) -> String {
    let mut facts = vec![("Found", counted(found.changepoints.len(), "change"))];
    if !found.outliers.is_empty() {
        facts.push(("Outliers", found.outliers.len().to_string()));
    }
    facts.push(("Noise", noise_line(&found.noise, &source.column_names())));
    let notes = [approximations(found), source.notices.clone()].concat();
    let sections = changes::sections(found, source);
    Page { timeline, facts, warnings: found.warnings.clone(), advice: Vec::new(), notes, sections }.html()
}

/// A fit reports the log-likelihood of its model, so another one means other data.
fn other_data(findings: &Findings, fitting: &Fitting) -> Option<String> {
    let fitted = fitting.log_likelihood;
    let found = findings.smoothed.log_likelihood;
    (findings.smoothed.exact && (fitted - found).abs() > 1e-6 * (1.0 + fitted.abs())).then(|| {
        format!("the model was fitted to other data, where its log-likelihood was {fitted:.2}; AIC, BIC and convergence refer to those")
    })
}
