//! A scene as PNG.

use tiny_skia::{FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, Transform};

use super::font;
use super::scene::{Anchor, Mark, Point, Scene, Type};
use crate::colour::Colour;

/// Pixels in the file for each of the scene's, so that it stays sharp on a fine screen and in print.
const DENSITY: f32 = 2.0;

struct Canvas(Pixmap);

impl Scene {
    pub fn png(&self) -> Vec<u8> {
        let [width, height] = [self.width, self.height.ceil()].map(|side| (side as f32 * DENSITY) as u32);
        let mut canvas = Canvas(Pixmap::new(width, height).expect("a picture has a bounded size above zero"));
        for mark in &self.marks {
            canvas.paint(mark);
        }
        canvas.0.encode_png().expect("memory takes any picture")
    }
}

impl Canvas {
    fn paint(&mut self, mark: &Mark) {
        match mark {
            Mark::Blocks(colour, blocks) => {
                let corners =
                    |&[one, other]: &[Point; 2]| vec![one, (other.0, one.1), other, (one.0, other.1)];
                let sharp = Paint { anti_alias: false, ..paint(*colour) };
                self.fill(&path(&blocks.iter().map(corners).collect::<Vec<_>>()), &sharp);
            }
            Mark::Areas(colour, areas) => self.fill(&path(areas), &paint(*colour)),
            Mark::Lines(colour, width, lines) => self.stroke(&path(lines), *colour, *width),
            Mark::Text(at, text, style) => {
                let letters = letters(*at, text, *style);
                self.fill(&letters, &paint(style.colour));
                if style.is_bold {
                    self.stroke(&letters, style.colour, font::BOLDNESS * style.size);
                }
            }
        }
    }

    fn fill(&mut self, path: &Option<Path>, paint: &Paint) {
        if let Some(path) = path {
            self.0.fill_path(path, paint, FillRule::Winding, Transform::from_scale(DENSITY, DENSITY), None);
        }
    }

    fn stroke(&mut self, path: &Option<Path>, colour: Colour, width: f64) {
        let stroke = Stroke {
            width: width as f32,
            line_cap: LineCap::Round,
            line_join: LineJoin::Round,
            ..Stroke::default()
        };
        if let Some(path) = path {
            self.0.stroke_path(path, &paint(colour), &stroke, Transform::from_scale(DENSITY, DENSITY), None);
        }
    }
}

fn paint(Colour([red, green, blue, opacity]): Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, opacity);
    paint
}

/// `None` if there is nothing to draw.
fn path(lines: &[Vec<Point>]) -> Option<Path> {
    let mut builder = PathBuilder::new();
    for (&(x, y), rest) in lines.iter().filter_map(|points| points.split_first()) {
        builder.move_to(x as f32, y as f32);
        let dot = [(x + 0.01, y)];
        for &(x, y) in if rest.is_empty() { &dot } else { rest } {
            builder.line_to(x as f32, y as f32);
        }
    }
    builder.finish()
}

fn letters((x, y): Point, text: &str, style: Type) -> Option<Path> {
    let before = match style.anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => 0.5,
        Anchor::End => 1.0,
    };
    let mut all = PathBuilder::new();
    let mut x = x - before * style.width(text);
    let unit = style.unit() as f32;
    for letter in text.chars() {
        let mut pen = Pen(PathBuilder::new());
        font::trace(letter, &mut pen);
        let place = Transform::from_row(unit, 0.0, 0.0, -unit, x as f32, y as f32);
        pen.0.finish().and_then(|outline| outline.transform(place)).inspect(|outline| all.push_path(outline));
        x += style.advance(letter);
    }
    all.finish()
}

struct Pen(PathBuilder);

impl ttf_parser::OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
