//! A whole timeline, within its budget of bytes.

use serde::Serialize;

use super::axis::{Axis, Scale};
use super::cells::Cells;
use super::panel::{Entry, MOST_PANELS, Panel, Part, Places};
use crate::source::Source;

/// The most bytes of JSON, which leaves room in 5 MB for the rest of a page.
const BUDGET: usize = 2_500_000;
const MOST_CELLS: usize = 60_000;

#[derive(Serialize)]
pub struct Timeline {
    #[serde(skip)]
    pub title: String,
    #[serde(skip)]
    pub subtitle: String,
    /// What a picture says above its panels. A page has places of its own for that.
    #[serde(skip)]
    pub preface: Vec<String>,
    #[serde(skip)]
    pub key: Vec<Entry>,
    /// What is left out, or simplified.
    #[serde(skip)]
    pub remarks: Vec<String>,
    pub scale: Scale,
    #[serde(flatten)]
    pub places: Places,
    /// What tints the background of the panels.
    pub shade: Vec<Part>,
    /// Where upright lines cross all panels.
    pub marks: Vec<f64>,
    pub panels: Vec<Panel>,
}

impl Timeline {
    /// One with no panels yet.
    pub fn new(cells: &Cells, labels: Option<&dyn Fn(usize) -> String>) -> Self {
        Self {
            title: String::new(),
            subtitle: String::new(),
            preface: Vec::new(),
            key: Vec::new(),
            remarks: cells.axis.remarks.clone(),
            scale: cells.axis.scale.clone(),
            places: cells.places(labels),
            shade: Vec::new(),
            marks: Vec::new(),
            panels: Vec::new(),
        }
    }

    /// The most detailed one that `fill` makes within the budget.
    pub(super) fn of_source(source: &Source, what: &str, fill: impl Fn(&Cells, &mut Self)) -> Self {
        let axis = Axis::of_source(source);
        let when = |row| source.when(row);
        let mut size = source.rows().div_ceil(MOST_CELLS);
        loop {
            let cells = Cells::new(&axis, size);
            let mut timeline = Self::new(&cells, source.times.as_ref().map(|_| &when as _));
            fill(&cells, &mut timeline);
            let bytes = timeline.json().len();
            if bytes <= BUDGET || size >= source.rows() {
                timeline.title = format!("{what} in {}", source.subject());
                timeline.subtitle = source.extent();
                if size > 1 {
                    timeline
                        .remarks
                        .push(format!("Rows are drawn in groups of {size}, which keep their extremes."));
                }
                return timeline;
            }
            size = (size + 1).max((1.1 * size as f64 * bytes as f64 / BUDGET as f64) as usize);
        }
    }

    /// With no `<`, so that nothing in it can end the element that holds it.
    pub fn json(&self) -> String {
        serde_json::to_string(self).expect("every key is a name").replace('<', "\\u003c")
    }

    pub(super) fn remark_on_panels(&mut self, count: usize, noun: &str) {
        if count > MOST_PANELS {
            self.remarks.push(format!("Only the first {MOST_PANELS} of {count} {noun} are drawn."));
        }
    }
}
