//! The tables of change points, of the segments between them, of the outliers and of the evidence.

use maud::html;
use regimes::{Changepoint, Changepoints, Difference, Line, Outlier};

use super::parts::{Section, absent, extent, listing, message, meter, text};
use crate::source::Source;
use crate::timeline::panel::MOST_PANELS;
use crate::wording::{
    EVIDENCE_HEADINGS, Names, capitalised, evidence_cells, interval, line_figures, percent_of_change,
    rounded, symbols_left_out, what_changed,
};

pub fn sections(found: &Changepoints, source: &Source) -> Vec<Section> {
    let mut sections = vec![changes(found, source), segments(found, source)];
    if !found.outliers.is_empty() {
        sections.push(outliers(found, source));
    }
    if !found.evidence.is_empty() {
        sections.push(evidence(found));
    }
    sections
}

fn changes(found: &Changepoints, source: &Source) -> Section {
    let names = source.column_names();
    let changes: Vec<_> = found.changepoints.iter().zip(&found.differences).collect();
    let line = |&(change, differences): &(&Changepoint, &Vec<Difference>)| {
        let cells = vec![
            text(source.when(change.row)),
            text(interval(change, |row| source.when(row))),
            text(what_changed(differences, &names)),
            meter(change.probability, &percent_of_change(change.probability)),
        ];
        (change.earliest..change.latest + 1, cells)
    };
    let headings = ["at", "90% interval", "what changed", "probability"].map(String::from);
    let body = html! {
        @if changes.is_empty() {
            (absent("No change is more likely than not, unless a count of 0 was given; a higher sensitivity looks harder"))
        } @else {
            p {
                "Each change is at the first row of the new segment. "
                "Its probability is that of at least one change in its neighbourhood."
                span.scripted { " Choose a line to zoom to it." }
            }
            (listing(source, (&headings, 3), &changes, line))
        }
    };
    Section { id: "changes", title: "Changes", body }
}

fn segments(found: &Changepoints, source: &Source) -> Section {
    let columns = source.series.columns();
    let shown = columns.min(MOST_PANELS);
    let inputs = source.input_names();
    let symbols = source.series.symbols().unwrap_or_default();
    let names = Names { columns: &source.column_names(), inputs: &inputs, symbols };
    let figures = line_figures(found, &names, shown);
    let line = |line: &Line| {
        let rows = line.start..line.start + line.length;
        let cells = extent(source, &rows).into_iter().chain(figures.iter().map(|own| text(own.of(line))));
        let cells = cells.collect();
        (rows, cells)
    };
    let mut headings: Vec<String> = ["from", "to", "rows"].map(String::from).into();
    headings.extend(figures.iter().map(|figure| figure.heading.clone()));
    let body = html! {
        p {
            @if !symbols.is_empty() {
                "Each symbol's share of a segment's values."
            } @else {
                @if inputs.is_empty() {
                    "The level is the mean of a segment's values, a slope is that of the least-squares line, "
                } @else {
                    "The coefficients are those of each segment's least-squares regression, "
                }
                "and a spread is the standard deviation about it. Outliers and the season are left out."
            }
        }
        (listing(source, (&headings, 2), &found.segments, line))
        @if shown < columns { p.remark { "Only the first " (shown) " of " (columns) " columns are shown." } }
        @if let Some(remark) = symbols_left_out(&names) { p.remark { (message(&capitalised(&remark))) } }
    };
    Section { id: "segments", title: "Segments", body }
}

fn outliers(found: &Changepoints, source: &Source) -> Section {
    let line = |&Outlier { row, column, .. }: &Outlier| {
        let cells = [source.when(row), source.column_name(column), rounded(source.value(row, column))];
        (row..row + 1, cells.map(text).into())
    };
    let body = html! {
        p { "These values are too far out for the noise. They count in no level, slope or spread." }
        (listing(source, (&["at", "column", "value"].map(String::from), 2), &found.outliers, line))
    };
    Section { id: "outliers", title: "Outliers", body }
}

fn evidence(found: &Changepoints) -> Section {
    let body = html! {
        p { "The Bayes factor compares each number of changes, placed anywhere, with none." }
        div.scroll.tall tabindex="0" { table {
            thead { tr { @for heading in EVIDENCE_HEADINGS { th { (heading) } } } }
            tbody { @for evidence in &found.evidence {
                @let [count, factor, figure] = evidence_cells(evidence);
                tr { td { (count) } td { (factor) } td { (meter(evidence.probability, &figure)) } }
            } }
        } }
    };
    Section { id: "evidence", title: "Evidence", body }
}
