//! The tables of change points and of the segments between them.

use maud::html;
use regimes::{Changepoint, Changepoints, Line};

use super::parts::{Section, absent, extent, listing, meter, text};
use crate::source::Source;
use crate::timeline::panel::MOST_PANELS;
use crate::wording::{line_figures, percent_of_change};

pub fn changes(found: &Changepoints, source: &Source) -> Section {
    let line = |&Changepoint { row, probability, earliest, latest, .. }: &Changepoint| {
        let interval = match source.when(earliest) {
            only if earliest == latest => only,
            first => format!("{first} to {}", source.when(latest)),
        };
        let figure = percent_of_change(probability);
        (earliest..latest + 1, vec![text(source.when(row)), text(interval), meter(probability, &figure)])
    };
    let headings = ["at", "90% interval", "probability"].map(String::from);
    let body = html! {
        @if found.changepoints.is_empty() {
            (absent("No change is more likely than not; a higher sensitivity looks harder"))
        } @else {
            p {
                "Each change that is more likely than not, at the first row of the new segment. "
                "Its probability is that of at least one change in its neighbourhood."
                span.scripted { " Choose a line to zoom to it." }
            }
            (listing(source, (&headings, 2), &found.changepoints, line))
        }
    };
    Section { id: "changes", title: "Changes", body }
}

pub fn segments(found: &Changepoints, source: &Source) -> Section {
    let lines = &found.segments;
    let columns = source.series.columns();
    let shown = columns.min(MOST_PANELS);
    let are_flat = lines.iter().flat_map(|line| line.slope.iter().flatten()).all(|&slope| slope == 0.0);
    let names: Vec<String> = (0..columns).map(|column| source.column_name(column)).collect();
    let (measures, figures) = line_figures(lines, &names, shown, are_flat);
    let line = |line: &Line| {
        let rows = line.start..line.start + line.length;
        let cells = extent(source, &rows).into_iter().chain(figures(line).into_iter().map(text)).collect();
        (rows, cells)
    };
    let headings = [["from", "to", "rows"].map(String::from).into(), measures].concat();
    let body = html! {
        p { "The level is the mean of a segment's values" @if !are_flat { ", and the slope is that of the least-squares line" } "." }
        (listing(source, (&headings, 2), lines, line))
        @if shown < columns { p.remark { "Only the first " (shown) " of " (columns) " columns are shown." } }
    };
    Section { id: "segments", title: "Segments", body }
}
