//! What every page has: its head, its warnings and its main picture.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::parts::{Section, message, timeline};
use crate::timeline::figure::Timeline;

/// The browser itself refuses to load anything.
const POLICY: &str =
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";
const STYLES: [&str; 2] =
    [include_str!("../../assets/uplot/uPlot.min.css"), include_str!("../../assets/page.css")];
const UPLOT: &str = concat!(
    "/*! uPlot\n",
    include_str!("../../assets/uplot/LICENSE"),
    "\n*/\n",
    include_str!("../../assets/uplot/uPlot.iife.min.js")
);
const SCRIPT: &str = concat!(
    include_str!("../../assets/ticks.js"),
    include_str!("../../assets/paint.js"),
    include_str!("../../assets/hover.js"),
    include_str!("../../assets/page.js")
);
const MOST_MESSAGES: usize = 50;

pub struct Page<'a> {
    pub timeline: &'a Timeline,
    pub facts: Vec<(&'static str, String)>,
    pub warnings: Vec<String>,
    /// What the checks suggest trying.
    pub advice: Vec<String>,
    pub notes: Vec<String>,
    pub sections: Vec<Section>,
}

impl Page<'_> {
    pub fn html(&self) -> String {
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                (self.head())
                body {
                    (self.header())
                    main {
                        (messages("warnings", "Warning", &self.warnings))
                        (messages("advice", "Advice", &self.advice))
                        section #series { (timeline(self.timeline, true)) }
                        (messages("notes", "Note", &self.notes))
                        @for section in &self.sections {
                            section id=(section.id) { h2 { (section.title) } (section.body) }
                        }
                    }
                    footer { "Made by regimes " (env!("CARGO_PKG_VERSION")) ". Rows and regimes count from 0." }
                    script { (PreEscaped(UPLOT)) }
                    script { (PreEscaped(SCRIPT)) }
                }
            }
        };
        page.into_string() + "\n"
    }

    fn head(&self) -> Markup {
        html! {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                meta name="viewport" content="width=device-width, initial-scale=1";
                link rel="icon" href="data:,";
                title { (self.timeline.title) }
                style { @for style in STYLES { (PreEscaped(style)) } }
            }
        }
    }

    fn header(&self) -> Markup {
        html! {
            header {
                h1 { (self.timeline.title) }
                p.subtitle { (self.timeline.subtitle) }
                dl.facts { @for (name, value) in &self.facts { div { dt { (name) } dd { (value) } } } }
                nav { @for section in &self.sections { a href={ "#" (section.id) } { (section.title) } } }
            }
        }
    }
}

fn messages(id: &str, kind: &str, messages: &[String]) -> Markup {
    html! {
        @if !messages.is_empty() {
            ul.messages id=(id) {
                @for text in messages.iter().take(MOST_MESSAGES) { li { strong { (kind) ": " } (message(text)) } }
                @if messages.len() > MOST_MESSAGES { li { "And " (messages.len() - MOST_MESSAGES) " more." } }
            }
        }
    }
}
