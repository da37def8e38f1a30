//! Still pictures: a few kinds of mark, written as SVG or painted as PNG.

pub mod chart;
mod font;
mod frame;
mod panels;
pub mod picture;
#[cfg(feature = "png")]
mod png;
mod scene;
mod svg;
mod ticks;
