//! The list of dated segments.

use std::path::Path;

use regimes::{Model, Segment};
use regimes_report::wording::title;

use super::listing::{list, segment_header, segment_line};
use crate::input::dataset::Input;

pub fn describe(model: &Model, input: &Input, segments: &[Segment], saved: Option<&Path>) -> Vec<String> {
    let how = match saved {
        Some(path) => format!("regimes segment DATA --model {}", path.display()),
        None => "save the model with -o, then run regimes segment".into(),
    };
    let row = |it: &Segment| segment_line(input, it.start, it.length, vec![title(model, it.regime)]);
    list("Most likely segments", segment_header(input, &["regime".into()]), segments, row, &how)
}
