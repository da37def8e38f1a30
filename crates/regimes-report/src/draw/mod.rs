//! Still pictures: a few kinds of mark, written as SVG or painted as PNG.

mod chart;
mod colour;
mod font;
mod frame;
mod panels;
mod picture;
#[cfg(feature = "png")]
mod png;
mod scene;
mod svg;
mod ticks;

pub use chart::Chart;
pub use colour::Colour;
pub use picture::{picture, titled_picture};
