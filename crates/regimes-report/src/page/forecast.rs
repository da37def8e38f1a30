//! What the model expects after the last row.

use maud::{Markup, html};
use regimes::{Forecast, ForecastOptions, Result};

use super::effort::Effort;
use super::parts::{Section, absent, failure, regime_label, timeline};
use crate::findings::Findings;
use crate::reading::stretch;
use crate::timeline::forecast::of_forecast;
use crate::wording::{ENDLESS, counted, falling_order, percent, to_match};

/// A forecast from only a part of its sequence needs so many rows to find its bearings.
const FEWEST_ROWS: usize = 300;
const LISTED_STEPS: [usize; 6] = [1, 2, 3, 5, 10, 20];
const MOST_LISTED: usize = 4;

pub fn section(findings: &Findings, effort: &Effort) -> Section {
    let body = if findings.model.family().inputs() + findings.model.chain().inputs() > 0 {
        absent(
            "This model needs the future values of its inputs, which the data do not hold; `forecast` takes them",
        )
    } else if effort.steps_to_forecast() == 0
        || effort.rows_to_follow() < FEWEST_ROWS.min(findings.source.rows())
    {
        absent("The forecast of this model is too slow for a page; `forecast` makes it")
    } else {
        body(findings, effort).unwrap_or_else(|error| absent(&failure(&error)))
    };
    Section { id: "forecast", title: "Forecast", body }
}

fn body(findings: &Findings, effort: &Effort) -> Result<Markup> {
    let Findings { model, source, .. } = findings;
    let last = findings.source.rows() - 1;
    let whole = source.sequences.iter().rfind(|rows| !rows.is_empty()).cloned().unwrap_or_default();
    let latest = |rows: usize| whole.start.max(whole.end.saturating_sub(rows))..whole.end;
    let current = falling_order(findings.probabilities(last))[0];
    // Far enough to see the current regime end.
    let wanted =
        (1.5 * model.chain().mean_duration(current)).min(whole.len() as f64 / 4.0).clamp(10.0, 60.0) as usize;
    let steps = wanted.min(effort.steps_to_forecast());
    let used = stretch(source.series, &latest(effort.rows_to_follow()))?;
    let forecast = model.forecast(&used, steps, &ForecastOptions::default(), &effort.options)?.remove(0);
    Ok(html! {
        p {
            "The " (counted(steps, "row")) " after " (source.when(last))
            @if source.has_sequences() { ", where " (source.sequence_name(last)) " ends" } ". "
            @if forecast.regimes > 1 {
                "The last row is most likely in " (findings.regime_name(current)) " (" (percent(findings.probabilities(last)[current])) "). "
                @if forecast.time_left < ENDLESS { "Its segment is expected to last " (format!("{:.1}", forecast.time_left)) " rows more." }
            }
        }
        (timeline(&of_forecast(findings, &forecast, latest(2 * wanted)), false))
        (table(findings, &forecast, steps))
        p.remark {
            "The forecast takes the parameters as known. "
            @if forecast.simulated { "Part of it is simulated. " }
            @if !forecast.exact { "It is approximate. " }
            @if used.rows() < whole.len() { "It is made from the last " (used.rows()) " rows." }
        }
    })
}

fn table(findings: &Findings, forecast: &Forecast, steps: usize) -> Markup {
    let columns = if forecast.mean.is_empty() { 0 } else { forecast.columns.min(MOST_LISTED) };
    let regimes = if forecast.regimes > 1 { findings.regimes_shown() } else { 0 };
    let listed = LISTED_STEPS.into_iter().filter(|&step| step < steps).chain([steps]);
    let are_counts = findings.are_counts();
    let cells = |step: usize, column: usize| {
        // The first interval gives the whole column its digits.
        let cell = step * forecast.columns + column;
        let reach = forecast.upper[column] - forecast.lower[column];
        let end =
            |value: f64| if are_counts[column] { format!("{value:.0}") } else { to_match(value, reach) };
        html! {
            td { (to_match(forecast.mean[cell], reach)) }
            td.interval { (end(forecast.lower[cell])) " to " (end(forecast.upper[cell])) }
        }
    };
    html! { @if columns + regimes > 0 {
        div.scroll.spaced tabindex="0" { table {
            thead { tr {
                th { "rows ahead" }
                @for &column in &findings.columns[..columns] {
                    th { (findings.source.column_name(column)) } th.interval { (format!("{:.0}%", 100.0 * forecast.level)) }
                }
                @for regime in 0..regimes { th { (regime_label(findings, regime)) } }
            } }
            tbody { @for step in listed { tr {
                td { (step) }
                @for column in 0..columns { (cells(step - 1, column)) }
                @for &chance in &forecast.probabilities[(step - 1) * forecast.regimes..][..regimes] { td { (percent(chance)) } }
            } } }
        } }
    } }
}
