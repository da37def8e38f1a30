//! Each column's histogram under the regimes' weighted densities.

use maud::{Markup, html};
use regimes::catalogue::Histogram;

use super::parts::{Section, chart, text};
use crate::colour::Colour;
use crate::draw::chart::Chart;
use crate::findings::Findings;
use crate::timeline::times::Kind;
use crate::wording::{clipped, percent};

const MOST_COLUMNS: usize = 12;
/// A density that has no bound is cut off this far above the highest bar.
const HEADROOM: f64 = 1.3;

/// None for a family whose rows depend on earlier ones.
pub fn section(findings: &Findings) -> Option<Section> {
    let all = findings.model.histograms(findings.source.series, &findings.smoothed, MOST_COLUMNS).ok()?;
    let body = html! {
        p { "The bars are the data. Each coloured line is a regime's distribution times its share of the rows, and the dark line is their sum." }
        div.charts { @for histogram in &all { (drawn(histogram, findings.regimes_shown())) } }
        @if findings.columns.len() > MOST_COLUMNS { p.remark { "Only the first " (MOST_COLUMNS) " columns are shown." } }
    };
    (!all.is_empty()).then_some(Section { id: "distributions", title: "Distributions", body })
}

fn drawn(histogram: &Histogram, regimes: usize) -> Markup {
    let Histogram { name, edges, heights, points, curves, beyond, zeros } = histogram;
    let top = HEADROOM * heights.iter().copied().fold(0.0, f64::max);
    let along = |curve: &[f64]| {
        points.iter().copied().zip(curve.iter().map(|height| height.min(top))).collect::<Vec<_>>()
    };
    let total: Vec<f64> = (0..points.len()).map(|at| curves.iter().map(|curve| curve[at]).sum()).collect();
    let are_counts = points.len() == heights.len();
    let axis = (
        &clipped(name)[..],
        if are_counts { Kind::Counts } else { Kind::Numbers },
        (edges[0], edges[edges.len() - 1]),
    );
    let all_heights =
        along(&total).into_iter().map(|point| point.1).chain(heights.iter().copied()).chain([0.0]);
    let bars = edges.windows(2).zip(heights).map(|(bin, &height)| (bin[0], bin[1], height));
    let mut drawn = Chart::new("A histogram under the fitted densities", axis, all_heights)
        .bars(Colour::RULE, bars)
        .line(Colour::INK, along(&total));
    for (regime, curve) in curves.iter().enumerate().take(regimes) {
        drawn = drawn.line(Colour::of_regime(regime), along(curve));
    }
    let zeros = zeros.map(|share| format!("{} of the values are zero, and are not shown.", percent(share)));
    let beyond = (*beyond > 0.0).then(|| format!("{} lie beyond the bars.", percent(*beyond)));
    chart(text(clipped(name)), &drawn, &zeros.into_iter().chain(beyond).collect::<Vec<_>>().join(" "))
}
