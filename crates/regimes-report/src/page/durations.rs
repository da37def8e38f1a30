//! How long segments last in the model, and in the most likely history.

use maud::{Markup, html};
use regimes::DurationCheck;

use super::checks::Checks;
use super::parts::{Section, absent, chart, regime_label, regimes_left_out};
use crate::colour::Colour;
use crate::draw::chart::Chart;
use crate::findings::Findings;
use crate::timeline::times::Kind;
use crate::wording::{ENDLESS, at_centre, counted};

const MOST_BARS: usize = 24;
/// Chance explains any shape of fewer segments than this.
const FEW: usize = 8;

pub fn section(findings: &Findings, checks: &Result<Checks, String>) -> Section {
    let body = match checks {
        _ if findings.model.regimes() == 1 && findings.model.chain().durations().is_none() => {
            absent("A single regime with no durations never ends, so there are no lengths to compare")
        }
        Err(reason) => absent(reason),
        Ok(Checks { check, rows }) => html! {
            p {
                "The bars count the most likely segments by their length, and the line is what the model expects of as many. "
                "The first and last segment of a sequence may be cut off, and are left out. "
                "The most likely history passes over brief segments, so expect fewer of those than the line shows."
            }
            div.charts { @for (regime, own) in check.durations.iter().enumerate().take(findings.regimes_shown()) {
                (lengths(findings, regime, own))
            } }
            (regimes_left_out(findings))
            @if *rows < findings.source.rows() { p.remark { "The test takes the first " (rows) " of " (findings.source.rows()) " rows." } }
        },
    };
    Section { id: "durations", title: "Durations", body }
}

fn lengths(findings: &Findings, regime: usize, own: &DurationCheck) -> Markup {
    let title = regime_label(findings, regime);
    let count = own.decoded.len();
    let Some(longest) = own.decoded.iter().copied().max().map(|longest| longest.max(own.fitted.len())) else {
        return html! { div.chart { h3 { (title) } (absent("It has no segment with both ends in the data")) } };
    };
    let width = longest.div_ceil((3 * count.isqrt()).clamp(FEW, MOST_BARS));
    let mut counts = vec![0.0; longest.div_ceil(width)];
    for length in &own.decoded {
        counts[(length - 1) / width] += 1.0;
    }
    let expected: Vec<f64> =
        own.fitted.chunks_exact(width).map(|bin| count as f64 * bin.iter().sum::<f64>()).collect();
    let edge = |bin: usize| 0.5 + (bin * width) as f64;
    let points =
        || expected.iter().enumerate().map(|(bin, &height)| (edge(bin).midpoint(edge(bin + 1)), height));
    let axis = ("rows in a segment", Kind::Counts, (0.5, edge(counts.len())));
    let drawn =
        Chart::new("Decoded and fitted lengths", axis, counts.iter().chain(&expected).copied().chain([0.0]))
            .bars(
                Colour::of_regime(regime),
                counts.iter().enumerate().map(|(bin, &height)| (edge(bin), edge(bin + 1), height)),
            )
            .line(Colour::INK, points())
            .dots(Colour::INK, points().filter(|_| expected.len() <= FEW));
    chart(title, &drawn, &caption(own, at_centre(findings.model)))
}

fn caption(own: &DurationCheck, when: &str) -> String {
    let count = own.decoded.len();
    let total = own.decoded.iter().sum::<usize>();
    let fitted = if own.fitted_mean < ENDLESS { format!("{:.1}", own.fitted_mean) } else { "no end".into() };
    let verdict = match own.p_value {
        Some(chance) if chance < 0.001 => " The chance of so poor a match is below 0.001.".into(),
        Some(chance) if chance < 0.05 => format!(" The chance of so poor a match is {chance:.3}."),
        Some(_) => " A test finds no clear mismatch.".into(),
        None if count < FEW => " That is too few to judge by.".into(),
        None => String::new(),
    };
    format!(
        "{}, of {:.1} rows on average; the model expects {fitted}{when}.{verdict}",
        counted(count, "segment"),
        total as f64 / count as f64
    )
}
