//! The parts of a timeline.

use serde::{Serialize, Serializer};

use crate::colour::Colour;

/// A panel for each of more columns, or hidden dimensions, would no longer fit on a screen or a sheet.
pub const MOST_PANELS: usize = 10;
/// The weight of a part that fills its cell.
pub const WHOLE: u16 = 1000;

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
    /// Larger dots, for a few values that stand out.
    Spots,
    Band,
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
