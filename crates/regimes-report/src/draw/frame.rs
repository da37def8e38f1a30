//! A rectangle of a scene, with a scale along each side.

use super::scene::{Point, Scene, Type};
use super::ticks::Ticks;
use crate::colour::Colour;

/// The room between a tick's label and its neighbours or its frame.
pub const PADDING: f64 = 7.0;

#[derive(Clone, Copy)]
pub struct Frame {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
    /// The values at the left and at the right.
    pub across: (f64, f64),
    /// The values at the bottom and at the top.
    pub up: (f64, f64),
}

impl Frame {
    pub fn x(&self, value: f64) -> f64 {
        self.left + (value - self.across.0) / (self.across.1 - self.across.0) * (self.right - self.left)
    }

    pub fn y(&self, value: f64) -> f64 {
        self.bottom - (value - self.up.0) / (self.up.1 - self.up.0) * (self.bottom - self.top)
    }

    pub fn point(&self, (x, y): Point) -> Point {
        (self.x(x), self.y(y))
    }

    /// Labels down the left side.
    pub fn label_side(&self, scene: &mut Scene, ticks: &Ticks) {
        for (value, label) in ticks {
            scene.text(
                (self.left - PADDING, self.y(*value) + 4.0),
                label,
                Type::FLUSH_RIGHT,
                self.left - PADDING,
            );
        }
    }

    pub fn grid(&self, scene: &mut Scene, ticks: &Ticks) {
        for (value, _) in ticks {
            scene.line(Colour::GRID, 1.0, [(self.left, self.y(*value)), (self.right, self.y(*value))]);
        }
    }

    /// Ticks along the foot, less those whose label would touch the last one or leave the scene.
    pub fn label_foot(&self, scene: &mut Scene, ticks: &Ticks) {
        scene.line(Colour::RULE, 1.0, [(self.left, self.bottom), (self.right, self.bottom)]);
        let mut free = 0.0;
        for (value, label) in ticks {
            let x = self.x(*value);
            let reach = Type::CENTRED.width(label) / 2.0;
            if x - reach >= free && x + reach <= scene.width {
                scene.line(Colour::RULE, 1.0, [(x, self.bottom), (x, self.bottom + 4.0)]);
                scene.text((x, self.bottom + 18.0), label, Type::CENTRED, scene.width);
                free = x + reach + PADDING;
            }
        }
    }
}

/// A range a little wider than the finite values, and never empty.
pub fn padded(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let finite = values.into_iter().filter(|value| value.is_finite());
    let (low, high) =
        finite.fold((f64::NAN, f64::NAN), |(low, high), value| (low.min(value), high.max(value)));
    let size = low.abs().max(high.abs());
    match high - low {
        reach if reach.is_nan() => (0.0, 1.0),
        _ if size < 1e-300 => (-1.0, 1.0),
        reach if reach <= 1e-14 * size => (low - 0.05 * size, high + 0.05 * size),
        reach => (low - 0.06 * reach, high + 0.06 * reach),
    }
}

/// The width that these labels need to the left of a frame.
pub fn margin<'a>(ticks: impl IntoIterator<Item = &'a (f64, String)>) -> f64 {
    const WIDEST: f64 = 130.0;
    let widest = ticks.into_iter().map(|(_, label)| Type::SMALL.width(label)).fold(0.0, f64::max);
    (1.08 * widest).min(WIDEST).ceil() + PADDING + 1.0
}
