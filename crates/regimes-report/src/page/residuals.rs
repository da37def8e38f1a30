//! Whether the rows fall where the model predicted them.

use std::f64::consts::TAU;

use maud::{Markup, html};
use regimes::{Check, ResidualCheck};

use super::checks::Checks;
use super::effort::Effort;
use super::parts::{Section, absent, chart};
use crate::colour::Colour;
use crate::draw::chart::Chart;
use crate::findings::Findings;
use crate::timeline::times::Kind;
use crate::wording::{capitalised, p_value};

const MOST_CHARTED: usize = 4;
const MOST_LISTED: usize = 100;
/// The histogram's outer bars also hold all residuals beyond this.
const REACH: f64 = 4.0;

pub fn section(findings: &Findings, checks: &Result<Checks, String>, effort: &Effort) -> Section {
    let body = match checks.as_ref().map(|checks| &checks.check) {
        Err(reason) => absent(reason),
        Ok(check) if check.columns.is_empty() => {
            absent("This family gives only a likelihood, and no prediction of a row to check")
        }
        Ok(check) => body(findings, check, effort),
    };
    Section { id: "residuals", title: "Residuals", body }
}

fn body(findings: &Findings, check: &Check, effort: &Effort) -> Markup {
    let columns = check.columns.len();
    let rows = findings.source.rows();
    let name = |index: usize| findings.source.column_name(findings.columns[index]);
    let has_symbols = findings.columns.iter().any(|&column| findings.symbols(column).is_some());
    let whose = |index: usize| if columns > 1 { format!("{}: ", name(index)) } else { String::new() };
    html! {
        p {
            "Each row is predicted from the rows before it, and its residual says how far out it fell, on the scale of a standard normal. "
            "If the model is right, residuals follow that bell and no residual tells of the next. "
            @if has_symbols { "Symbols have no bell, so only the autocorrelations count. " }
            @else if findings.are_counts().contains(&true) { "Those of small counts are lumpy, and a little narrow. " }
            @if check.advice.is_empty() { strong { "The checks find no fault that is both clear and large." } }
            @else { a href="#advice" { "The advice at the top" } " says what they find." }
        }
        @for (index, own) in check.columns.iter().enumerate().take(MOST_CHARTED) {
            @if own.autocorrelation.is_empty() {
                (absent(&format!("The residuals of {} are too few, or too alike, to chart", name(index))))
            } @else {
                div.charts {
                    @if !has_symbols { (histogram(&whose(index), check.residuals[index..].iter().step_by(columns).copied(), own.count)) }
                    (correlations(&whose(index), "autocorrelation", &own.autocorrelation, own.count, "Bars well outside the band mean that the model misses some memory."))
                    (correlations(&whose(index), "autocorrelation of squares", &own.squared_autocorrelation, own.count, "Here they mean that it misses changes of spread."))
                }
            }
        }
        (table(&check.columns, has_symbols, name))
        p.remark {
            "Each p is the Ljung-Box chance of so much autocorrelation if there were none. "
            @if columns > MOST_CHARTED { "Only the first " (MOST_CHARTED) " columns have charts. " }
            @if columns > MOST_LISTED { "Only the first " (MOST_LISTED) " are listed. " }
            @if check.rows < rows { "The checks take the first " (check.rows) " of " (rows) " rows. " }
            @if let Some(candidates) = effort.candidates { "They are approximate, and keep " (candidates) " possible starts of a segment apart." }
        }
    }
}

fn histogram(whose: &str, residuals: impl Iterator<Item = f64>, count: usize) -> Markup {
    let bins = if count < 1000 { 16 } else { 32 };
    let width = 2.0 * REACH / bins as f64;
    let mut heights = vec![0.0; bins];
    for residual in residuals.filter(|residual| !residual.is_nan()) {
        heights[(((residual + REACH) / width) as usize).min(bins - 1)] += 1.0;
    }
    let edge = |bin: usize| bin as f64 * width - REACH;
    let bell = |place: f64| count as f64 * width * (-0.5 * place * place).exp() / TAU.sqrt();
    let axis = ("residual", Kind::Numbers, (-REACH, REACH));
    let drawn =
        Chart::new("Histogram of the residuals", axis, heights.iter().copied().chain([0.0, bell(0.0)]))
            .bars(
                Colour::BAR,
                heights.iter().enumerate().map(|(bin, &height)| (edge(bin), edge(bin + 1), height)),
            )
            .line(
                Colour::INK,
                (-40..=40).map(|step| f64::from(step) * REACH / 40.0).map(|place| (place, bell(place))),
            );
    chart(
        title(whose, "distribution"),
        &drawn,
        "The line is a standard normal. The outer bars hold all that lies beyond.",
    )
}

fn correlations(whose: &str, what: &str, values: &[f64], count: usize, caption: &str) -> Markup {
    let chance = 2.0 / (count as f64).sqrt();
    let axis = ("lag", Kind::Counts, (0.3, values.len() as f64 + 0.7));
    // A scale that fitted tiny bars would make them look alarming.
    let reach = (1.5 * chance).max(0.1);
    let drawn = Chart::new(what, axis, values.iter().copied().chain([-reach, reach]))
        .band(Colour::GRID, -chance, chance)
        .bars(
            Colour::READING,
            values.iter().zip(1..).map(|(&value, lag)| (f64::from(lag) - 0.3, f64::from(lag) + 0.3, value)),
        );
    chart(title(whose, what), &drawn, caption)
}

fn title(whose: &str, what: &str) -> Markup {
    html! { @if whose.is_empty() { (capitalised(what)) } @else { (whose) (what) } }
}

fn table(columns: &[ResidualCheck], has_symbols: bool, name: impl Fn(usize) -> String) -> Markup {
    // The four moments come first.
    let skipped = if has_symbols { 4 } else { 0 };
    let cells = |own: &ResidualCheck| {
        let moments = [own.mean, own.sd, own.skewness, own.kurtosis]
            .map(|moment| format!("{:.2}", (100.0 * moment).round() / 100.0 + 0.0));
        let figures = moments.into_iter().chain([own.p_value, own.squared_p_value].map(p_value));
        // The library fills in those of a standard normal where it could measure nothing.
        figures
            .skip(skipped)
            .map(|figure| if own.autocorrelation.is_empty() { "–".into() } else { figure })
            .collect::<Vec<String>>()
    };
    html! {
        div.scroll.tall.spaced tabindex="0" { table {
            thead { tr { td {} th { "count" } @for heading in &["mean", "sd", "skewness", "excess kurtosis", "p", "p of squares"][skipped..] { th { (heading) } } } }
            tbody {
                @for (index, own) in columns.iter().enumerate().take(MOST_LISTED) {
                    tr { th.words { (name(index)) } td { (own.count) } @for cell in cells(own) { td { (cell) } } }
                }
                tr.ideal { th.words { "a right model" } td {} @for cell in &["0", "1", "0", "0", "not tiny", "not tiny"][skipped..] { td { (cell) } } }
            }
        } }
    }
}
