//! The positions from which steps were made, coloured by regime.

use std::ops::Range;

use maud::{Markup, html};
use regimes::Transform;

use super::parts::{Section, chart, text};
use crate::colour::Colour;
use crate::draw::chart::Chart;
use crate::findings::Findings;
use crate::wording::clipped;

const MOST_TRACKS: usize = 12;
/// Of one track.
const MOST_ROWS: usize = 5000;

/// None unless the series has coordinates.
pub fn section(findings: &Findings) -> Option<Section> {
    let source = findings.source;
    if source.coordinates.len() != 2 * source.rows() {
        return None;
    }
    let path = findings.decoded.path();
    let tracks = source.sequences.iter().filter(|rows| !rows.is_empty());
    let body = html! {
        p { "Each step has the colour of its most likely regime." }
        div.charts { @for rows in tracks.clone().take(MOST_TRACKS) { (drawn(findings, &path, rows)) } }
        @if tracks.count() > MOST_TRACKS { p.remark { "Only the first " (MOST_TRACKS) " tracks are shown." } }
    };
    Some(Section { id: "track", title: "Track", body })
}

fn drawn(findings: &Findings, path: &[usize], rows: &Range<usize>) -> Markup {
    let source = findings.source;
    let cells = source.coordinates[2 * rows.start..2 * rows.end].chunks(2).take(MOST_ROWS);
    let points: Vec<_> = cells.map(|position| (position[0], position[1])).collect();
    // Away from the equator, a degree of longitude is shorter than one of latitude.
    let latitude = points.iter().map(|point| point.1).find(|latitude| !latitude.is_nan());
    let is_globe = source.series.transform() == Some(Transform::StepsLonlat);
    let stretch =
        latitude.filter(|_| is_globe).map_or(1.0, |latitude| latitude.to_radians().cos().max(0.05).recip());
    let axes = source.series.names().map_or(String::new(), |names| {
        format!("{} (across) and {} (up)", clipped(&names[0]), clipped(&names[1]))
    });
    let mut map = Chart::map("A track coloured by regime", &axes, &points, stretch);
    for regime in (0..findings.model.regimes()).rev() {
        for (step, _) in points.windows(2).zip(&path[rows.start + 1..]).filter(|own| *own.1 == regime) {
            if step.iter().all(|point| !(point.0 + point.1).is_nan()) {
                map = map.line(Colour::of_regime(regime), step.to_vec());
            }
        }
    }
    let title =
        if source.has_sequences() { clipped(&source.sequence_label(rows.start)) } else { "Positions".into() };
    chart(
        text(title),
        &map,
        &if rows.len() > MOST_ROWS { format!("The first {MOST_ROWS} rows.") } else { String::new() },
    )
}
