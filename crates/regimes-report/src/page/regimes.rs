//! Each regime in plain words, and then in numbers.

use maud::{Markup, html};

use super::errors::Errors;
use super::parts::{Section, regime_label, regimes_left_out};
use crate::colour::Colour;
use crate::findings::Findings;
use crate::portrait::Portrait;
use crate::wording::{capitalised, clipped, observation_rows, timing_rows};

const MOST_PARAMETERS: usize = 200;

pub fn section(findings: &Findings, portraits: &[Portrait], errors: &Errors) -> Section {
    let regimes: Vec<usize> = (0..findings.regimes_shown()).collect();
    let body = html! {
        div.cards { @for (regime, portrait) in portraits.iter().enumerate() {
            article.card style={ "border-top-color:" (Colour::of_regime(regime)) } {
                p.name { (findings.regime_name(regime)) }
                h3 { (headline(findings, portrait, regime)) }
                ul { @for sentence in &portrait.evidence { li { (sentence) } } }
                p { (portrait.timing) }
            }
        } }
        (parameters(findings, errors, &regimes))
        (regimes_left_out(findings))
    };
    Section { id: "regimes", title: "Regimes", body }
}

fn headline(findings: &Findings, portrait: &Portrait, regime: usize) -> String {
    capitalised(match &portrait.headline {
        Some(headline) => headline,
        None if findings.model.regimes() == 1 => "the whole series",
        None if findings.shares[regime] * (findings.source.rows() as f64) < 0.5 => "not seen in these data",
        None => "close to the average",
    })
}

/// What the library calls the parameter that has this label in the table.
fn estimate_name(label: &str) -> &str {
    match label {
        "duration successes" => "successes",
        other => other,
    }
}

fn parameters(findings: &Findings, errors: &Errors, regimes: &[usize]) -> Markup {
    let observed = observation_rows(findings.model, regimes);
    let timing = timing_rows(findings.model, &findings.shares, regimes);
    html! {
        h3 { "Parameters" }
        div.scroll.tall tabindex="0" { table {
            thead { tr { td {} @for &regime in regimes { th { (regime_label(findings, regime)) } } } }
            tbody { @for row in timing.iter().chain(observed.iter().take(MOST_PARAMETERS)) {
                tr {
                    th.words { (clipped(&row[0])) }
                    @for (cell, &regime) in row[1..].iter().zip(regimes) { td { (cell) (errors.beside(regime, estimate_name(&row[0]))) } }
                }
            } }
        } }
        (errors.remark())
        @if observed.len() > MOST_PARAMETERS {
            p.remark { "The model file holds " (observed.len() - MOST_PARAMETERS) " more." }
        }
    }
}
