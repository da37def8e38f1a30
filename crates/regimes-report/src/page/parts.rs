//! Pieces that several sections use.

use std::ops::Range;

use maud::{Markup, PreEscaped, html};

use crate::colour::Colour;
use crate::draw::chart::Chart;
use crate::draw::picture::picture;
use crate::findings::{Findings, MOST_REGIMES};
use crate::source::Source;
use crate::timeline::figure::Timeline;
use crate::timeline::panel::Entry;
use crate::wording::{clipped, title};

const MOST_LISTED: usize = 1000;
/// The style sheet hides the lines after these.
const MOST_PRINTED: usize = 40;
/// That of a sheet of paper inside its margins.
const STILL_WIDTH: f64 = 760.0;

pub struct Section {
    pub id: &'static str,
    pub title: &'static str,
    pub body: Markup,
}

/// The body of a section that has nothing to show.
pub fn absent(reason: &str) -> Markup {
    html! { p.absent { (message(reason)) } }
}

/// The reason for a section that the library refused.
pub fn failure(error: &regimes::Error) -> String {
    format!("This could not be computed: {error}")
}

/// A message of the library, in which backticks enclose names.
pub fn message(text: &str) -> Markup {
    const LONGEST: usize = 1000;
    let text: String =
        text.chars().take(LONGEST).map(|letter| if letter.is_control() { ' ' } else { letter }).collect();
    let is_paired = text.matches('`').count().is_multiple_of(2);
    html! {
        @if is_paired {
            @for (index, part) in text.split('`').enumerate() { @if index % 2 == 1 { code { (part) } } @else { (part) } }
        } @else { (text) }
        @if !text.ends_with(['.', '?']) { "." }
    }
}

pub fn swatch(colour: Colour) -> Markup {
    html! { i.swatch style={ "background:" (colour) } {} }
}

pub fn regime_label(findings: &Findings, regime: usize) -> Markup {
    html! { span.regime { (swatch(Colour::of_regime(regime))) span.noun { "regime " } (clipped(&title(findings.model, regime))) } }
}

/// Says so if only the first regimes are shown.
pub fn regimes_left_out(findings: &Findings) -> Markup {
    let regimes = findings.model.regimes();
    html! { @if regimes > MOST_REGIMES { p.remark { "Only the first " (MOST_REGIMES) " of " (regimes) " regimes are shown." } } }
}

pub fn chart(title: Markup, chart: &Chart, caption: &str) -> Markup {
    html! { figure.chart { h3 { (title) } (chart.svg()) @if !caption.is_empty() { figcaption { (caption) } } } }
}

/// The script brings it to life. The still picture is for print, and for where scripts do not run.
pub fn timeline(timeline: &Timeline, zooms: bool) -> Markup {
    let entry = |entry: &Entry| html! { li.line[entry.is_line] { (swatch(entry.colour)) (entry.name) } };
    html! {
        figure.timeline.zooms[zooms] {
            div.bar { ul.key { @for each in &timeline.key { (entry(each)) } } }
            div.still { (picture(timeline, STILL_WIDTH).svg()) }
            @if !timeline.remarks.is_empty() { figcaption { (timeline.remarks.join(" ")) } }
            script type="application/json" { (PreEscaped(timeline.json())) }
        }
    }
}

/// A table of things that lie at some rows of the series. A click on one zooms to those rows. The first
/// `words` of the `headings` are over text, and the others over numbers.
pub fn listing<T>(
    source: &Source,
    (headings, words): (&[String], usize),
    items: &[T],
    line: impl Fn(&T) -> (Range<usize>, Vec<Markup>),
) -> Markup {
    html! {
        div.scroll.tall.listing tabindex="0" { table {
            thead { tr {
                @if source.has_sequences() { th.words { (source.sequence_heading()) } }
                @for (index, heading) in headings.iter().enumerate() { th.words[index < words] { (heading) } }
            } }
            tbody { @for (rows, cells) in items.iter().take(MOST_LISTED).map(line) {
                tr data-rows={ (rows.start) " " (rows.end) } {
                    @if source.has_sequences() { td.words { (source.sequence_label(rows.start)) } }
                    @for (index, cell) in cells.iter().enumerate() { td.words[index < words] { (cell) } }
                }
            } }
        } }
        @if items.len() > MOST_LISTED {
            p.remark.screen { "These are the first " (MOST_LISTED) " of " (items.len()) "." }
        }
        @if items.len() > MOST_PRINTED {
            p.remark.paper { "These are the first " (MOST_PRINTED) " of " (items.len()) "." }
        }
    }
}

/// The first three cells of a segment's line.
pub fn extent(source: &Source, rows: &Range<usize>) -> Vec<Markup> {
    [source.when(rows.start), source.when(rows.end - 1), rows.len().to_string()].map(text).into()
}

pub fn text(text: String) -> Markup {
    html! { (text) }
}

/// A share as a short bar beside its figure.
pub fn meter(share: f64, figure: &str) -> Markup {
    html! { (figure) span.meter { span style=(format!("width:{:.0}%", 100.0 * share)) {} } }
}
