//! What the main picture shows, cut down to a bounded size. The page's script and [`crate::draw`] both draw it.
//!
//! Rows are grouped into cells, of one row each unless the series is long. Every list of numbers here has one
//! entry per cell. Places along the axis count typical steps from one row to the next.

mod axis;
mod cells;
mod changes;
mod forecast;
mod regimes;
mod times;

pub use axis::{Axis, Kind, Scale};
pub use cells::Cells;
pub use changes::of_changes;
pub use forecast::of_forecast;
pub use regimes::of_regimes;
use serde::{Serialize, Serializer};

use crate::Source;
use crate::draw::Colour;

/// A panel for each of more columns, or hidden dimensions, would no longer fit on a screen or a sheet.
pub const MOST_PANELS: usize = 10;
/// The weight of a part that fills its cell.
pub const WHOLE: u16 = 1000;
/// The most bytes of JSON, which leaves room in 5 MB for the rest of a page.
const BUDGET: usize = 2_500_000;
const MOST_CELLS: usize = 60_000;

#[derive(Serialize)]
pub struct Timeline {
    #[serde(skip)]
    pub title: String,
    #[serde(skip)]
    pub subtitle: String,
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

/// Where the cells are. One that does not begin where the last ended follows a gap, which no line crosses.
#[derive(Serialize)]
pub struct Places {
    #[serde(serialize_with = "thousandths")]
    pub left: Vec<f64>,
    #[serde(serialize_with = "thousandths")]
    pub centre: Vec<f64>,
    #[serde(serialize_with = "thousandths")]
    pub right: Vec<f64>,
    /// The first row of each cell, and then the number of rows.
    #[serde(serialize_with = "counts")]
    pub rows: Vec<usize>,
    /// The time of each cell's first row and then of the very last row, if there are times.
    pub labels: Option<Vec<String>>,
}

/// A line of the key.
pub struct Entry {
    pub name: String,
    pub colour: Colour,
    pub is_line: bool,
}

#[derive(Serialize)]
pub struct Panel {
    pub title: String,
    #[serde(flatten)]
    pub content: Content,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Content {
    /// Numbers, on an axis that fits them.
    Values { traces: Vec<Trace> },
    /// The highest probability in each cell, as a bar.
    Peaks { colour: Colour, heights: Vec<f64> },
    /// Parts of a whole, one upon another.
    Stack { parts: Vec<Part> },
    /// Parts of a whole, each in a lane of its own.
    Lanes { parts: Vec<Part> },
}

#[derive(Serialize)]
pub struct Part {
    pub name: String,
    pub colour: Colour,
    /// Out of [`WHOLE`].
    pub weights: Vec<u16>,
}

#[derive(Serialize)]
pub struct Trace {
    pub name: String,
    pub style: Style,
    pub colour: Colour,
    /// The earlier of each cell's lowest and highest values, or the lower edge of a band. NaN is no value.
    pub first: Vec<f64>,
    /// The other one. Cells of one row need none.
    pub second: Option<Vec<f64>>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Style {
    Line,
    Bold,
    Dots,
    Band,
}

impl Timeline {
    /// One with no panels yet.
    pub fn new(cells: &Cells, labels: Option<&dyn Fn(usize) -> String>) -> Self {
        Self {
            title: String::new(),
            subtitle: String::new(),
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
    fn of_source(source: &Source, what: &str, fill: impl Fn(&Cells, &mut Self)) -> Self {
        let (axis, when) = (Axis::of_source(source), |row| source.when(row));
        let mut size = source.rows().div_ceil(MOST_CELLS);
        loop {
            let cells = Cells::new(&axis, size);
            let mut timeline = Self::new(&cells, source.times.as_ref().map(|_| &when as _));
            fill(&cells, &mut timeline);
            let bytes = timeline.json().len();
            if bytes <= BUDGET || size >= source.rows() {
                (timeline.title, timeline.subtitle) =
                    (format!("{what} in {}", source.subject()), source.extent());
                timeline.remarks.extend(
                    (size > 1)
                        .then(|| format!("Rows are drawn in groups of {size}, which keep their extremes.")),
                );
                return timeline;
            }
            size = (size + 1).max((1.1 * size as f64 * bytes as f64 / BUDGET as f64) as usize);
        }
    }

    /// With no `<`, so that nothing in it can end the element that holds it.
    pub fn json(&self) -> String {
        serde_json::to_string(self).expect("every key is a name").replace('<', "\\u003c")
    }

    fn remark_on_panels(&mut self, count: usize, noun: &str) {
        self.remarks.extend(
            (count > MOST_PANELS)
                .then(|| format!("Only the first {MOST_PANELS} of {count} {noun} are drawn.")),
        );
    }
}

impl Entry {
    pub fn area(name: &str, colour: Colour) -> Self {
        Self { name: name.into(), colour, is_line: false }
    }

    pub fn line(name: &str, colour: Colour) -> Self {
        Self { name: name.into(), colour, is_line: true }
    }
}

impl Panel {
    pub fn values(title: String, traces: Vec<Trace>) -> Self {
        Self { title, content: Content::Values { traces } }
    }
}

impl Trace {
    /// The two values of a cell, which may be the same.
    pub fn pair(&self, cell: usize) -> [f64; 2] {
        [self.first[cell], self.second.as_ref().unwrap_or(&self.first)[cell]]
    }
}

fn thousandths<S: Serializer>(places: &[f64], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(differences(places.iter().map(|place| (1e3 * place).round() as i64)))
}

fn counts<S: Serializer>(rows: &[usize], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(differences(rows.iter().map(|&row| row as i64)))
}

/// Rising numbers take fewer digits as the steps between them.
fn differences(numbers: impl Iterator<Item = i64>) -> impl Iterator<Item = i64> {
    numbers.scan(0, |last, number| Some(number - std::mem::replace(last, number)))
}
