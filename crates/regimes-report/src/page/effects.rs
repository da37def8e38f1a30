//! What the inputs do to the transitions.

use maud::{Markup, html};
use regimes::Series;

use super::errors::Errors;
use super::parts::regime_label;
use crate::findings::Findings;
use crate::reading::places;
use crate::wording::{clipped, percent, rounded};

const MOST_INPUTS: usize = 6;

/// The transitions with one input at some value, and the others at their centre.
struct Setting {
    heading: String,
    chances: Vec<Vec<f64>>,
}

/// Nothing unless the transitions have inputs.
pub fn table(findings: &Findings, errors: &Errors) -> Markup {
    let Some(settings) = settings(findings) else { return html! {} };
    let shown = findings.regimes_shown();
    let chain = findings.model.chain();
    let pairs = (0..shown).flat_map(|from| (0..shown).map(move |to| (from, to)));
    let moves = pairs.filter(|&(from, to)| from != to && chain.transitions()[from][to] > 0.0);
    html! {
        p.spaced { "With each input at a low and a high value of its own, and any others at their centre:" }
        div.scroll.tall tabindex="0" { table {
            thead { tr { td {} @for setting in &settings { th { (setting.heading) } } } }
            tbody { @for (from, to) in moves { tr {
                th.words { (regime_label(findings, from)) " to " (regime_label(findings, to)) }
                @for setting in &settings { td { (percent(setting.chances[from][to])) } }
            } } }
        } }
        @if chain.inputs() > MOST_INPUTS { p.remark { "Only the first " (MOST_INPUTS) " of " (chain.inputs()) " inputs are shown." } }
        (coefficients(findings, errors))
    }
}

/// The effects themselves, where they have errors.
fn coefficients(findings: &Findings, errors: &Errors) -> Markup {
    let effects: Vec<_> =
        errors.estimates.iter().filter(|each| each.parameter.contains(" on transition to ")).collect();
    html! { @if !effects.is_empty() {
        div.scroll.tall.spaced tabindex="0" { table {
            thead { tr { th.words { "from" } td {} th { "log odds" } } }
            tbody { @for effect in effects { tr {
                th.words { (regime_label(findings, effect.regime)) }
                td.words.wraps { (clipped(&effect.parameter)) }
                td { (rounded(effect.value)) (errors.beside(effect.regime, &effect.parameter)) }
            } } }
        } }
    } }
}

fn settings(findings: &Findings) -> Option<Vec<Setting>> {
    let chain = findings.model.chain();
    let inputs = findings.source.series.transition_inputs()?;
    let centre = &chain.effects()?.centre;
    let names = findings.model.names().transition_inputs.as_deref();
    let setting = |(index, value): (usize, f64)| {
        let mut all = centre.clone();
        all[index] = value;
        let name = names.map_or(format!("input {index}"), |names| clipped(&names[index]));
        Some(Setting {
            heading: format!("{name} = {}", rounded(value)),
            chances: chain.transitions_at(&all).ok()?,
        })
    };
    let columns = places(inputs, names).into_iter().enumerate().take(MOST_INPUTS);
    columns
        .flat_map(|(index, column)| deciles(inputs, column).into_iter().map(move |value| (index, value)))
        .map(setting)
        .collect()
}

/// The first and the last, or the extremes if those are equal, as for a rare event. None for an empty column.
fn deciles(series: &Series, column: usize) -> Vec<f64> {
    let cells = series.values().iter().skip(column).step_by(series.columns());
    let mut values: Vec<f64> = cells.copied().filter(|value| !value.is_nan()).collect();
    values.sort_unstable_by(f64::total_cmp);
    let Some(last) = values.len().checked_sub(1) else { return Vec::new() };
    let outer = if values[last / 10] < values[last - last / 10] { last / 10 } else { 0 };
    vec![values[outer], values[last - outer]]
}
