//! A picture as a list of marks, in pixels from its top left corner.

use crate::colour::Colour;

pub type Point = (f64, f64);

pub struct Scene {
    pub width: f64,
    pub height: f64,
    /// For those who cannot see it.
    pub description: String,
    pub marks: Vec<Mark>,
}

pub enum Mark {
    /// Rectangles between two corners, with sharp edges, so that neighbours leave no seam.
    Blocks(Colour, Vec<[Point; 2]>),
    Areas(Colour, Vec<Vec<Point>>),
    /// With their width and round ends. A line of one point is a dot.
    Lines(Colour, f64, Vec<Vec<Point>>),
    Text(Point, String, Type),
}

/// How text is set. Its point is on the baseline.
#[derive(Clone, Copy)]
pub struct Type {
    pub size: f64,
    pub colour: Colour,
    pub is_bold: bool,
    pub anchor: Anchor,
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

impl Type {
    pub const TITLE: Self = Self { size: 20.0, ..Self::HEADING };
    pub const HEADING: Self = Self { is_bold: true, ..Self::PLAIN };
    pub const PLAIN: Self = Self { size: 13.0, colour: Colour::INK, is_bold: false, anchor: Anchor::Start };
    pub const SMALL: Self = Self { size: 12.0, colour: Colour::MUTED, ..Self::PLAIN };
    pub const CENTRED: Self = Self { anchor: Anchor::Middle, ..Self::SMALL };
    pub const FLUSH_RIGHT: Self = Self { anchor: Anchor::End, ..Self::SMALL };
}

impl Scene {
    pub fn new(width: f64, height: f64, description: String) -> Self {
        Self { width, height, description, marks: Vec::new() }
    }

    pub fn block(&mut self, colour: Colour, corner: Point, opposite: Point) {
        match self.marks.last_mut() {
            Some(Mark::Blocks(last, blocks)) if *last == colour => blocks.push([corner, opposite]),
            _ => self.marks.push(Mark::Blocks(colour, vec![[corner, opposite]])),
        }
    }

    pub fn line(&mut self, colour: Colour, width: f64, points: impl Into<Vec<Point>>) {
        match self.marks.last_mut() {
            Some(Mark::Lines(last, last_width, lines)) if (*last, *last_width) == (colour, width) => {
                lines.push(points.into())
            }
            _ => self.marks.push(Mark::Lines(colour, width, vec![points.into()])),
        }
    }

    pub fn area(&mut self, colour: Colour, outline: Vec<Point>) {
        match self.marks.last_mut() {
            Some(Mark::Areas(last, areas)) if *last == colour => areas.push(outline),
            _ => self.marks.push(Mark::Areas(colour, vec![outline])),
        }
    }

    /// Text that is wider than `room` is cut short.
    pub fn text(&mut self, at: Point, text: &str, style: Type, room: f64) {
        self.marks.push(Mark::Text(at, style.fitted(text, room), style));
    }
}
