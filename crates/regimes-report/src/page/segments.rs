//! The table of the most likely segments.

use maud::html;
use regimes::Segment;

use super::parts::{Section, extent, listing, meter, regime_label};
use crate::findings::Findings;
use crate::wording::counted;

pub fn section(findings: &Findings) -> Section {
    let source = findings.source;
    let segments = &findings.decoded.segments;
    let line = |&Segment { start, length, regime, .. }: &Segment| {
        let rows = start..start + length;
        let certainty =
            rows.clone().map(|row| findings.probabilities(row)[regime]).sum::<f64>() / length as f64;
        let figure = if certainty >= 0.995 { ">99%".into() } else { format!("{:.0}%", 100.0 * certainty) };
        let cells =
            [vec![regime_label(findings, regime)], extent(source, &rows), vec![meter(certainty, &figure)]];
        (rows, cells.concat())
    };
    let headings = ["regime", "from", "to", "rows", "certainty"].map(String::from);
    let body = html! {
        p {
            "The most likely history has " (counted(segments.len(), "segment")) ", which shade the picture. "
            "Certainty is the mean probability of the segment's regime over its rows."
            span.scripted { " Choose a line to zoom to it." }
        }
        (listing(source, (&headings, 3), segments, line))
    };
    Section { id: "segments", title: "Segments", body }
}
