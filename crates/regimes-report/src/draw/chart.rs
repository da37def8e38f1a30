//! The small charts of the page.

use maud::Markup;

use super::frame::{Frame, margin, padded};
use super::scene::{Point, Scene, Type};
use super::ticks::{Ticks, ticks};
use crate::colour::Colour;
use crate::timeline::times::Kind;

/// As wide as a phone.
const WIDTH: f64 = 340.0;
const HEIGHT: f64 = 190.0;

pub struct Chart {
    scene: Scene,
    frame: Frame,
}

impl Chart {
    /// Empty axes. The one along the foot has a name, a kind and a range; the other takes in the `heights`.
    pub fn new(
        description: &str,
        (name, kind, across): (&str, Kind, (f64, f64)),
        heights: impl IntoIterator<Item = f64>,
    ) -> Self {
        let heights: Vec<f64> = heights.into_iter().collect();
        let mut up = padded(heights.iter().copied());
        if heights.contains(&0.0) && heights.iter().all(|&height| height >= 0.0) {
            up.0 = 0.0;
        }
        // Bars that count things need no ticks between whole numbers.
        let are_counts = up.0 == 0.0 && (1.0..5.0).contains(&up.1) && heights.contains(&1.0);
        let side = ticks(if are_counts { Kind::Counts } else { Kind::Numbers }, up, 5.0);
        Self::framed(description, (name, kind, across), (&side, up), HEIGHT)
    }

    fn framed(
        description: &str,
        (name, kind, across): (&str, Kind, Point),
        (side, up): (&Ticks, Point),
        height: f64,
    ) -> Self {
        let frame =
            Frame { left: margin(side), top: 8.0, right: WIDTH - 10.0, bottom: height - 40.0, across, up };
        let mut scene = Scene::new(WIDTH, height, description.into());
        frame.grid(&mut scene, side);
        frame.label_side(&mut scene, side);
        frame.label_foot(&mut scene, &ticks(kind, across, 7.0));
        scene.text((frame.left.midpoint(frame.right), height - 4.0), name, Type::CENTRED, WIDTH);
        Self { scene, frame }
    }

    /// Bars from zero, each with its left end, its right end and its height.
    pub fn bars(mut self, colour: Colour, bars: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        for (from, to, height) in bars.into_iter().filter(|bar| bar.2.is_finite()) {
            let left = self.frame.x(from);
            let right = self.frame.x(to);
            let gap = (0.08 * (right - left)).min(1.0);
            self.scene.block(colour, (left + gap, self.frame.y(0.0)), (right - gap, self.frame.y(height)));
        }
        self
    }

    /// A band across the whole chart.
    pub fn band(mut self, colour: Colour, low: f64, high: f64) -> Self {
        self.scene.block(
            colour,
            (self.frame.left, self.frame.y(low)),
            (self.frame.right, self.frame.y(high)),
        );
        self
    }

    pub fn area(mut self, colour: Colour, outline: impl IntoIterator<Item = Point>) -> Self {
        let outline = self.placed(outline);
        if outline.len() > 2 {
            self.scene.area(colour, outline);
        }
        self
    }

    /// Axes about these points, on which a unit up is as long as `stretch` units across.
    pub fn map(description: &str, name: &str, points: &[Point], stretch: f64) -> Self {
        let (across, up) =
            (padded(points.iter().map(|point| point.0)), padded(points.iter().map(|point| point.1)));
        let axes = |across, up| {
            Self::framed(
                description,
                (name, Kind::Numbers, across),
                (&ticks(Kind::Numbers, up, 7.0), up),
                WIDTH,
            )
        };
        // The margin depends on the labels, so the scales are set once it is known.
        let first = axes(across, up).frame;
        let ratio = stretch * (first.right - first.left) / (first.bottom - first.top);
        let height = (up.1 - up.0).max((across.1 - across.0) / ratio);
        let about = |(low, high): Point, size: f64| {
            (low.midpoint(high) - 0.5 * size, low.midpoint(high) + 0.5 * size)
        };
        axes(about(across, height * ratio), about(up, height))
    }

    pub fn line(mut self, colour: Colour, points: impl IntoIterator<Item = Point>) -> Self {
        let points = self.placed(points);
        self.scene.line(colour, 1.8, points);
        self
    }

    pub fn dots(mut self, colour: Colour, points: impl IntoIterator<Item = Point>) -> Self {
        for point in self.placed(points) {
            self.scene.line(colour, 5.5, [point]);
        }
        self
    }

    pub fn svg(&self) -> Markup {
        self.scene.svg()
    }

    fn placed(&self, points: impl IntoIterator<Item = Point>) -> Vec<Point> {
        points.into_iter().filter(|point| point.1.is_finite()).map(|point| self.frame.point(point)).collect()
    }
}
