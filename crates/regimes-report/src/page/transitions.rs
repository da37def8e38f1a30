//! The chances of moving between regimes.

use maud::{Markup, html};

use super::effects;
use super::errors::Errors;
use super::parts::{Section, absent, regime_label, regimes_left_out};
use crate::colour::Colour;
use crate::findings::Findings;
use crate::wording::{percent, roughly, switching};

pub fn section(findings: &Findings, errors: &Errors) -> Section {
    let model = findings.model;
    let shown = findings.regimes_shown();
    let id = "transitions";
    let title = "Transitions";
    if model.regimes() == 1 {
        return Section { id, title, body: absent("A single regime has no other to move to") };
    }
    let body = html! {
        p {
            "The chance of each move " (switching(model)) ". Each line of the table sums to 100%."
            @if model.chain().effects().is_some() { " The inputs change these chances; here they are at their centre." }
        }
        div.scroll tabindex="0" { table.matrix {
            thead { tr { td {} @for to in 0..shown { th { "to " (regime_label(findings, to)) } } } }
            tbody { @for (from, chances) in model.chain().transitions()[..shown].iter().enumerate() {
                tr { th.words { "from " (regime_label(findings, from)) } @for (to, &chance) in chances[..shown].iter().enumerate() {
                    (cell(chance, errors.of(from, &format!("transition to {to}")).and_then(|each| each.standard_error)))
                } }
            } }
        } }
        (effects::table(findings, errors))
        (regimes_left_out(findings))
    };
    Section { id, title, body }
}

/// The square root lets a rare move show.
fn cell(chance: f64, error: Option<f64>) -> Markup {
    let shade = Colour::on_paper([(Colour::MUTED, 0.34 * chance.sqrt())]);
    html! { td style={ "background:" (shade) } {
        (percent(chance)) @if let Some(error) = error { " " small { "± " (roughly(100.0 * error)) } }
    } }
}
