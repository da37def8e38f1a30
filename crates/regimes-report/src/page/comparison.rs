//! The models that a fit chose among.

use maud::{Markup, html};

use super::parts::{Section, absent, chart};
use crate::colour::Colour;
use crate::draw::chart::Chart;
use crate::fitting::{Candidate, Comparison, Fitting};
use crate::timeline::times::Kind;
use crate::wording::{candidate_rows, counted, criterion};

pub fn section(fitting: Option<&Fitting>) -> Section {
    let body = match fitting.map(|fitting| &fitting.comparison) {
        None => {
            absent("A saved model does not record what it was compared with; the page of a fit shows that")
        }
        Some(None) => absent(
            "Only this model was fitted. Leave the number of regimes open, or give a range, to compare several",
        ),
        Some(Some(comparison)) => body(comparison),
    };
    Section { id: "comparison", title: "Model comparison", body }
}

fn body(comparison: &Comparison) -> Markup {
    let rows = candidate_rows(comparison);
    let candidates = &comparison.candidates;
    html! {
        p {
            (counted(candidates.len(), "model")) " fitted to the same " (counted(comparison.rows, "row")) ", best first by "
            (criterion(&comparison.criterion)) ". “Behind” is the distance from the best; below about 2 it is too close to call."
            @if candidates.iter().any(|each| each.degenerate) { " Degenerate fits come last, whatever their figures." }
        }
        div.abreast { div.scroll.tall tabindex="0" { table {
            thead { tr { @for heading in &rows[0] { th { (heading) } } } }
            tbody { @for (index, row) in rows[1..].iter().enumerate() {
                tr.chosen[index == 0] { @for cell in row { td { (cell) } } }
            } }
        } } (by_regimes(comparison)) }
    }
}

/// The best sound candidate with each number of regimes.
fn by_regimes(comparison: &Comparison) -> Markup {
    let mut best: Vec<&Candidate> = comparison.candidates.iter().filter(|each| !each.degenerate).collect();
    best.sort_by_key(|each| each.regimes);
    best.dedup_by_key(|each| each.regimes);
    let [first, .., last] = best[..] else { return html! {} };
    let points = || best.iter().map(|each| (each.regimes as f64, comparison.behind(each)));
    let axis = ("regimes", Kind::Counts, (first.regimes as f64 - 0.5, last.regimes as f64 + 0.5));
    let title = format!("Behind the best, by {}", criterion(&comparison.criterion));
    let drawn = Chart::new(&title, axis, points().map(|point| point.1))
        .line(Colour::INK, points())
        .dots(Colour::INK, points());
    chart(html! { (title) }, &drawn, "")
}
