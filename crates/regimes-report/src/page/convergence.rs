//! How EM climbed.

use maud::{Markup, html};

use super::parts::{Section, absent, chart};
use crate::colour::Colour;
use crate::draw::chart::Chart;
use crate::fitting::Fitting;
use crate::timeline::times::Kind;
use crate::wording::ending;

const MOST_POINTS: usize = 1000;
const MOST_DOTS: usize = 40;

pub fn section(fitting: Option<&Fitting>) -> Section {
    let body = fitting.map_or_else(
        || absent("A saved model does not record how its fit went; the page of a fit shows that"),
        body,
    );
    Section { id: "convergence", title: "Convergence", body }
}

fn body(Fitting { trace, stopped, degenerate, .. }: &Fitting) -> Markup {
    let gains: Vec<f64> =
        std::iter::once(f64::NAN).chain(trace.windows(2).map(|pair| (pair[1] - pair[0]).log10())).collect();
    html! {
        p { "From the best of its starts, EM " (ending(stopped, trace.len(), *degenerate)) "." }
        @if trace.len() > 1 {
            div.charts {
                (curve("Objective", trace, "The log-likelihood, plus any prior. It should rise and level off."))
                @if gains.iter().filter(|gain| gain.is_finite()).count() > 1 {
                    (curve("Gain per iteration, as a power of ten", &gains, "A steady fall means that little is left to gain."))
                }
            }
        }
    }
}

fn curve(title: &str, values: &[f64], caption: &str) -> Markup {
    let points = || values.iter().enumerate().map(|(index, &value)| (index as f64 + 1.0, value));
    let axis = ("iteration", Kind::Counts, (0.5, values.len() as f64 + 0.5));
    let drawn = Chart::new(title, axis, values.iter().copied())
        .line(Colour::INK, points().step_by(values.len().div_ceil(MOST_POINTS)))
        .dots(Colour::INK, points().filter(|_| values.len() <= MOST_DOTS));
    chart(html! { (title) }, &drawn, caption)
}
