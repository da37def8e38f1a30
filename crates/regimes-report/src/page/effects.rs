//! What the inputs do to the transitions.

use maud::{Markup, html};
use regimes::Series;
use regimes::catalogue::{Curve, InputCurves};

use super::errors::Errors;
use super::parts::{chart, regime_label};
use crate::colour::Colour;
use crate::draw::chart::Chart;
use crate::findings::Findings;
use crate::reading::stretch;
use crate::timeline::times::Kind;
use crate::wording::{clipped, percent, rounded};

const MOST_INPUTS: usize = 6;
/// With more regimes than this, their curves cannot be told apart.
const MOST_CURVES: usize = 6;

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
        (curves(findings, errors))
    }
}

/// The moves out of each regime and the long-run shares, against each input.
fn curves(findings: &Findings, errors: &Errors) -> Markup {
    let Findings { model, source, options, .. } = findings;
    let regimes = model.regimes();
    let has_bands = !errors.estimates.is_empty();
    let all = model
        .input_curves(source.series, MOST_INPUTS, has_bands, options)
        .ok()
        .filter(|_| regimes <= MOST_CURVES);
    let drawn = |input: &InputCurves, curves: Vec<(usize, &Curve)>| {
        let heights = curves
            .iter()
            .flat_map(|own| own.1.estimate.iter().chain(&own.1.upper))
            .copied()
            .filter(|height| !height.is_nan());
        let name = clipped(&input.name);
        let (kind, range) = match input.levels.len() {
            0 => (Kind::Numbers, (input.values[0], input.values[input.values.len() - 1])),
            count => (Kind::Counts, (-0.5, count as f64 - 0.5)),
        };
        let mut chart =
            Chart::new("Probabilities against an input", (&name, kind, range), heights.chain([0.0]));
        for (regime, Curve { estimate, lower, upper }) in curves {
            let colour = Colour::of_regime(regime);
            let along =
                |heights: &[f64]| input.values.iter().copied().zip(heights.to_vec()).collect::<Vec<_>>();
            chart = chart
                .area(colour.tint(), along(lower).into_iter().chain(along(upper).into_iter().rev()))
                .line(colour, along(estimate));
            chart = chart.dots(colour, along(estimate).into_iter().take(input.levels.len()));
        }
        chart
    };
    let levels = |input: &InputCurves| {
        input
            .levels
            .iter()
            .enumerate()
            .map(|(at, level)| format!("{at} is {}.", clipped(level)))
            .collect::<Vec<_>>()
            .join(" ")
    };
    html! { @if let Some(all) = all.filter(|all| !all.is_empty()) {
        p.spaced {
            "Each move in the colour of the regime that it leads to, and each regime's share of the rows were the input to stay at one value."
            @if has_bands { " The bands are 95% confidence intervals." }
        }
        div.charts { @for input in &all {
            @for (from, row) in input.transitions.chunks(regimes).enumerate() {
                (chart(html! { "Leaving " (regime_label(findings, from)) }, &drawn(input, row.iter().enumerate().filter(|own| own.0 != from).collect()), &levels(input)))
            }
            @if !input.shares[0].estimate[0].is_nan() {
                (chart(html! { "Long-run shares" }, &drawn(input, input.shares.iter().enumerate().collect()), &levels(input)))
            }
        } }
    } }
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
    let series = findings
        .model
        .with_regressors(stretch(findings.source.series, &(0..findings.source.rows())).ok()?)
        .ok()?;
    let inputs = series.transition_inputs()?;
    let centre = &chain.effects()?.centre;
    let [_, names] = findings.model.regressors();
    let setting = |(index, value): (usize, f64)| {
        let mut all = centre.clone();
        all[index] = value;
        let name =
            names[index].strip_prefix('#').map_or(clipped(&names[index]), |index| format!("input {index}"));
        Some(Setting {
            heading: format!("{name} = {}", rounded(value)),
            chances: chain.transitions_at(&all).ok()?,
        })
    };
    (0..names.len().min(MOST_INPUTS))
        .flat_map(|index| deciles(inputs, index).into_iter().map(move |value| (index, value)))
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
