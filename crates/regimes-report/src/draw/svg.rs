//! A scene as SVG.

use maud::{Markup, html};

use super::scene::{Anchor, Mark, Point, Scene};

const FONTS: &str =
    "'Helvetica Neue', Helvetica, Arial, 'Liberation Sans', 'DejaVu Sans Condensed', sans-serif";

impl Scene {
    /// An element that is at home both in a file of its own and in a page.
    pub fn svg(&self) -> Markup {
        let width = self.width;
        let height = self.height.ceil();
        html! {
            svg xmlns="http://www.w3.org/2000/svg" viewBox={ "0 0 " (width) " " (height) } width=(width) height=(height)
                role="img" aria-label=(self.description) font-family=(FONTS) stroke-linecap="round" stroke-linejoin="round" {
                @for mark in &self.marks { (element(mark)) }
            }
        }
    }
}

fn element(mark: &Mark) -> Markup {
    html! {
        @match mark {
            Mark::Blocks(colour, blocks) => {
                path fill=(colour.opaque()) fill-opacity=[colour.opacity()] shape-rendering="crispEdges"
                    d=(blocks.iter().map(block).collect::<String>()) {}
            }
            Mark::Areas(colour, areas) => {
                path fill=(colour.opaque()) fill-opacity=[colour.opacity()] d=(paths(areas)) {}
            }
            Mark::Lines(colour, width, lines) => {
                path fill="none" stroke=(colour.opaque()) stroke-opacity=[colour.opacity()] stroke-width=(width)
                    d=(paths(lines)) {}
            }
            Mark::Text((x, y), text, style) => {
                @let anchor = match style.anchor {
                    Anchor::Start => None,
                    Anchor::Middle => Some("middle"),
                    Anchor::End => Some("end"),
                };
                text x=(short(*x)) y=(short(*y)) font-size=(style.size) fill=(style.colour) text-anchor=[anchor]
                    font-weight=[style.is_bold.then_some("bold")] { (text) }
            }
        }
    }
}

fn block(&[(left, top), (right, bottom)]: &[Point; 2]) -> String {
    format!("M{0} {1}H{2}V{3}H{0}", short(left), short(top), short(right), short(bottom))
}

fn paths(lines: &[Vec<Point>]) -> String {
    lines.iter().map(|points| path(points)).collect()
}

fn path(points: &[Point]) -> String {
    let pairs: Vec<String> = points.iter().map(|&(x, y)| format!("{} {}", short(x), short(y))).collect();
    format!("M{}{}", pairs.join(" "), if points.len() == 1 { "h.01" } else { "" })
}

fn short(pixels: f64) -> f64 {
    (10.0 * pixels).round() / 10.0
}
