//! What the model expects after the last row.

use maud::{Markup, html};
use regimes::{Forecast, ForecastOptions, Result};

use super::parts::{Section, absent, failed, regime_label, timeline};
use crate::findings::Findings;
use crate::reading::stretch;
use crate::timeline::of_forecast;
use crate::wording::{falling_order, percent, rounded, rounded_within};

/// Earlier rows than these hardly move a forecast, and cost time.
const MOST_ROWS: usize = 20_000;
const LISTED_STEPS: [usize; 6] = [1, 2, 3, 5, 10, 20];
const MOST_LISTED: usize = 4;

pub fn section(findings: &Findings) -> Section {
    let series = findings.source.series;
    let body = if series.inputs().is_some() || series.transition_inputs().is_some() {
        absent(
            "This model needs the future values of its inputs, which the data do not hold; `forecast` takes them",
        )
    } else {
        body(findings).unwrap_or_else(|error| failed(&error))
    };
    Section { id: "forecast", title: "Forecast", body }
}

fn body(findings: &Findings) -> Result<Markup> {
    let (source, last) = (findings.source, findings.source.rows() - 1);
    let whole = source.sequences.iter().rfind(|rows| !rows.is_empty()).cloned().unwrap_or_default();
    let used = whole.start.max(whole.end.saturating_sub(MOST_ROWS))..whole.end;
    let current = falling_order(findings.probabilities(last))[0];
    // Far enough to see the current regime end.
    let steps = (1.5 * findings.model.chain().mean_duration(current))
        .min(whole.len() as f64 / 4.0)
        .clamp(10.0, 60.0) as usize;
    let forecast = findings
        .model
        .forecast(&stretch(source.series, &used)?, steps, &ForecastOptions::default(), findings.options)?
        .remove(0);
    let past = whole.start.max(whole.end.saturating_sub(2 * steps))..whole.end;
    Ok(html! {
        p {
            "The next " (steps) " rows after " (source.when(last))
            @if source.has_sequences() { ", where " (source.sequence_name(last)) " ends" } ". "
            @if forecast.regimes > 1 {
                "The last row is most likely in " (findings.regime_name(current)) " (" (percent(findings.probabilities(last)[current])) "). "
                @if forecast.time_left < 1e9 { "Its segment is expected to last " (format!("{:.1}", forecast.time_left)) " rows more." }
            }
        }
        (timeline(&of_forecast(findings, &forecast, past), false))
        (table(findings, &forecast, steps))
        p.remark {
            "The forecast takes the parameters as known. "
            @if forecast.simulated { "Part of it is simulated. " }
            @if !forecast.exact { "It is approximate. " }
            @if used.len() < whole.len() { "It is made from the last " (used.len()) " rows." }
        }
    })
}

fn table(findings: &Findings, forecast: &Forecast, steps: usize) -> Markup {
    let columns = if forecast.mean.is_empty() { 0 } else { forecast.columns.min(MOST_LISTED) };
    let regimes = if forecast.regimes > 1 { findings.portraits.len() } else { 0 };
    let listed = LISTED_STEPS.into_iter().filter(|&step| step < steps).chain([steps]);
    let cell = |cell: usize| {
        let reach = forecast.upper[cell] - forecast.lower[cell];
        let figure = |value: f64| if reach > 0.0 { rounded_within(value, reach) } else { rounded(value) };
        html! { td { (figure(forecast.mean[cell])) " " small { (figure(forecast.lower[cell])) " to " (figure(forecast.upper[cell])) } } }
    };
    html! { @if columns + regimes > 0 {
        div.scroll.spaced tabindex="0" { table {
            thead { tr {
                th { "rows ahead" }
                @for &column in &findings.columns[..columns] { th { (findings.source.column_name(column)) } }
                @for regime in 0..regimes { th { (regime_label(findings, regime)) } }
            } }
            tbody { @for step in listed { tr {
                td { (step) }
                @for column in 0..columns { (cell((step - 1) * forecast.columns + column)) }
                @for &chance in &forecast.probabilities[(step - 1) * forecast.regimes..][..regimes] { td { (percent(chance)) } }
            } } }
        } }
    } }
}
