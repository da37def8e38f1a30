//! The page, one section to a file. All text goes through `maud`, which escapes it.

mod changes;
mod convergence;
mod parts;
mod regimes;
mod segments;
mod shell;
mod transitions;

use ::regimes::Changepoints;
use shell::Page;

use crate::findings::Findings;
use crate::timeline::Timeline;
use crate::wording::{counted, merging, shape};
use crate::{Fitting, Source};

pub fn of_regimes(findings: &Findings, fitting: Option<&Fitting>, timeline: &Timeline) -> String {
    let Findings { model, source, smoothed, decoded, .. } = findings;
    let mut facts =
        vec![("Model", shape(model)), ("Log-likelihood", format!("{:.2}", smoothed.log_likelihood))];
    let mut warnings = Vec::new();
    if let Some(fitting) = fitting {
        facts.push(("Parameters", fitting.parameters.to_string()));
        facts.extend(
            [("AIC", fitting.aic), ("BIC", fitting.bic)].map(|(name, value)| (name, format!("{value:.2}"))),
        );
        warnings.extend(fitting.warnings.iter().cloned().chain(other_data(findings, fitting)));
    }
    let merged = smoothed.merged.max(decoded.merged);
    let approximation = if merged > 0.0 {
        Some(merging(merged))
    } else {
        (!smoothed.exact || !decoded.exact)
            .then(|| "the probabilities and segments of this model are approximate".into())
    };
    let mut sections = vec![regimes::section(findings)];
    sections.extend((model.regimes() > 1).then(|| transitions::section(findings)));
    sections.push(segments::section(findings));
    sections.push(convergence::section(fitting));
    let notes = approximation.into_iter().chain(source.notes.iter().cloned()).collect();
    Page { timeline, facts, warnings, advice: Vec::new(), notes, sections }.html()
}

pub fn of_changes(found: &Changepoints, source: &Source, timeline: &Timeline) -> String {
    let facts = vec![("Found", counted(found.changepoints.len(), "change"))];
    let notes =
        (found.merged > 0.0).then(|| merging(found.merged)).into_iter().chain(source.notes.iter().cloned());
    let sections = vec![changes::changes(found, source), changes::segments(found, source)];
    Page { timeline, facts, warnings: Vec::new(), advice: Vec::new(), notes: notes.collect(), sections }
        .html()
}

/// A fit reports the log-likelihood of its model, so another one means other data.
fn other_data(findings: &Findings, fitting: &Fitting) -> Option<String> {
    let (fitted, found) = (fitting.log_likelihood, findings.smoothed.log_likelihood);
    (findings.smoothed.exact && (fitted - found).abs() > 1e-6 * (1.0 + fitted.abs())).then(|| {
        format!("the model was fitted to other data, where its log-likelihood was {fitted:.2}; AIC, BIC and convergence refer to those")
    })
}
