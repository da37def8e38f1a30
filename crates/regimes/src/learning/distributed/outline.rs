//! What a fit knows of its parts without their rows: their columns, their symbols and their sizes.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::learning::checkpoint::digest;
use crate::series::Series;
use crate::series::transform::Transform;

/// Far more than there can be regimes, so that measurements taken for labels are refused without travelling.
const MOST_LABELS: usize = 5000;

#[derive(Serialize, Deserialize)]
pub(crate) struct Outline {
    /// Those of the data, of the inputs and of the transition inputs.
    headers: [Option<Header>; 3],
    transform: Option<Transform>,
    /// For each column of those three.
    symbols: [Vec<Alphabet>; 3],
    labels: Alphabet,
    pub pieces: Vec<Piece>,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct Header {
    columns: usize,
    names: Option<Vec<String>>,
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
struct Alphabet {
    entries: Vec<String>,
    is_numeric: bool,
}

/// The size of one part.
#[derive(Serialize, Deserialize)]
pub(crate) struct Piece {
    pub part: usize,
    pub rows: usize,
    pub sequences: usize,
    pub has_labels: bool,
    pub digest: Option<u64>,
}

impl Outline {
    /// Numbers count as symbols only in the `listed` columns of the data.
    pub fn new(series: &Series, part: usize, listed: &[usize], digests: bool) -> Self {
        let header =
            |series: &Series| Header { columns: series.columns(), names: series.names().map(<[_]>::to_vec) };
        let alphabets = |series: Option<&Series>, listed: &[usize]| {
            let Some(series) = series else { return Vec::new() };
            let has_symbols =
                |column: usize| series.column_symbols(column).is_some() || listed.contains(&column);
            (0..series.columns())
                .map(|at| if has_symbols(at) { Alphabet::new(series, at) } else { Alphabet::default() })
                .collect()
        };
        let mut labels = series.labels().map(|labels| Alphabet::new(labels, 0)).unwrap_or_default();
        labels.entries.truncate(MOST_LABELS);
        Self {
            headers: [Some(series), series.inputs(), series.transition_inputs()]
                .map(|series| series.map(header)),
            transform: series.transform(),
            symbols: [
                alphabets(Some(series), listed),
                alphabets(series.inputs(), &[]),
                alphabets(series.transition_inputs(), &[]),
            ],
            labels,
            pieces: vec![Piece {
                part,
                rows: series.rows(),
                sequences: series.sequences().len(),
                has_labels: series.labels().is_some(),
                digest: digests.then(|| digest::of_series(series)),
            }],
        }
    }

    pub fn then(mut self, next: Self) -> Result<Self> {
        let [first, other] =
            [&self, &next].map(|outline| outline.pieces.first().map_or(0, |piece| piece.part));
        let unlike = |ours: String, theirs: String| {
            Error::data(format!(
                "partition {other} has {theirs}, but partition {first} has {ours}; give all the same"
            ))
        };
        let kinds = ["data", "`inputs`", "`transition_inputs`"];
        if let Some(at) = (0..kinds.len()).find(|&at| self.headers[at] != next.headers[at]) {
            return Err(unlike(
                described(&self.headers[at], kinds[at]),
                described(&next.headers[at], kinds[at]),
            ));
        }
        if self.transform != next.transform {
            return Err(unlike("one `transform`".into(), "another".into()));
        }
        let mixed = |kind: &str| {
            Error::data(format!(
                "the {kind} are numbers in some partitions and text in others; give all the same type"
            ))
        };
        self.pieces.extend(next.pieces);
        for ((own, others), kind) in self.symbols.iter_mut().zip(next.symbols).zip(kinds) {
            for (own, other) in own.iter_mut().zip(others) {
                *own = std::mem::take(own).then(other).ok_or_else(|| mixed(kind))?;
            }
        }
        Ok(Self { labels: self.labels.then(next.labels).ok_or_else(|| mixed("`labels`"))?, ..self })
    }

    /// A series like the parts', with no rows.
    pub fn series(&self) -> Result<Series<'static>> {
        let [data, inputs, transition_inputs] =
            [0, 1, 2].map(|at| self.headers[at].as_ref().map(|header| header.series(&self.symbols[at])));
        let mut series = data.unwrap_or_else(|| Err(mismatch()))?;
        if let Some(transform) = self.transform {
            series = series.with_transform(transform);
        }
        series.side.inputs = inputs.transpose()?.map(Arc::new);
        series.side.transition_inputs = transition_inputs.transpose()?.map(Arc::new);
        if !self.labels.entries.is_empty() {
            series.side.labels = Some(Arc::new(self.labels.given_to(Series::new(Vec::new(), 1)?, 0)?));
        }
        Ok(series)
    }
}

impl Header {
    fn series(&self, alphabets: &[Alphabet]) -> Result<Series<'static>> {
        let series =
            self.names.iter().try_fold(Series::new(Vec::new(), self.columns)?, Series::with_names)?;
        alphabets.iter().enumerate().try_fold(series, |series, (column, own)| own.given_to(series, column))
    }
}

fn described(header: &Option<Header>, kind: &str) -> String {
    match header {
        Some(Header { names: Some(names), .. }) => format!("the columns {names:?} of {kind}"),
        Some(header) => format!("{} unnamed column(s) of {kind}", header.columns),
        None => format!("no {kind}"),
    }
}

impl Alphabet {
    fn new(series: &Series, column: usize) -> Self {
        Self { entries: series.column_alphabet(column), is_numeric: series.column_symbols(column).is_none() }
    }

    /// An order that both have is kept, and otherwise the entries are sorted. None for numbers and text.
    fn then(mut self, next: Self) -> Option<Self> {
        if self.entries.is_empty() || next.entries.is_empty() || self == next {
            return Some(if self.entries.is_empty() { next } else { self });
        }
        let is_numeric = self.is_numeric;
        let number = |text: &String| text.parse().unwrap_or(f64::NAN);
        self.entries.extend(next.entries);
        self.entries.sort_by(|a, b| if is_numeric { number(a).total_cmp(&number(b)) } else { a.cmp(b) });
        self.entries.dedup();
        (is_numeric == next.is_numeric).then_some(self)
    }

    fn given_to(&self, series: Series<'static>, column: usize) -> Result<Series<'static>> {
        if self.entries.is_empty() { Ok(series) } else { series.with_column_symbols(column, &self.entries) }
    }
}

pub(crate) fn mismatch() -> Error {
    Error::data("an answer does not fit its question; merge the answers of all parts to that question alone")
}
