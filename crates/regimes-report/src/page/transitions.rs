//! The chances of moving between regimes.

use maud::{Markup, html};

use super::parts::{Section, regime_label, regimes_left_out};
use crate::draw::Colour;
use crate::findings::Findings;
use crate::wording::{percent, switching};

pub fn section(findings: &Findings) -> Section {
    let (model, shown) = (findings.model, findings.portraits.len());
    let body = html! {
        p { "The chance of each move " (switching(model)) ". Each line of the table sums to 100%." }
        div.scroll tabindex="0" { table.matrix {
            thead { tr { td {} @for to in 0..shown { th { "to " (regime_label(findings, to)) } } } }
            tbody { @for (from, chances) in model.chain().transitions()[..shown].iter().enumerate() {
                tr { th.words { "from " (regime_label(findings, from)) } @for &chance in &chances[..shown] { (cell(chance)) } }
            } }
        } }
        (regimes_left_out(findings))
    };
    Section { id: "transitions", title: "Transitions", body }
}

/// The square root lets a rare move show.
fn cell(chance: f64) -> Markup {
    let shade = Colour::on_paper([(Colour::MUTED, 0.34 * chance.sqrt())]);
    html! { td style={ "background:" (shade) } { (percent(chance)) } }
}
