//! The data that a model reads.

mod apply_transform;
mod batch;
pub(crate) mod profile;
pub(crate) mod regressors;
mod side;
mod steps;
mod symbols;
pub(crate) mod transform;
mod window;

use std::borrow::Cow;
use std::fmt::Display;
use std::ops::Range;
use std::sync::Arc;

pub(crate) use batch::Batch;

use crate::error::{Error, ErrorKind, Result};
use crate::math::picked;
use transform::Transform;

/// Beyond this, sums of squares overflow.
const LARGEST_VALUE: f64 = 1e150;
/// One or more independent sequences of rows, end to end. NaN marks a missing cell.
///
/// ```
/// use regimes::Series;
///
/// let values = [1.0, 10.0, 2.0, f64::NAN, 3.0, 30.0];
/// let series = Series::new(&values[..], 2)?.with_lengths(&[2, 1])?.with_names(["level", "flow"])?;
/// assert_eq!((series.rows(), series.columns()), (3, 2));
/// assert_eq!(series.sequences().collect::<Vec<_>>(), [0..2, 2..3]);
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Series<'a> {
    values: Cow<'a, [f64]>,
    columns: usize,
    transform: Option<Transform>,
    /// The first row of each sequence, then the number of rows.
    bounds: Cow<'a, [usize]>,
    names: Option<Vec<String>>,
    /// Those of each column, if any column has some.
    symbols: Vec<Option<Arc<[String]>>>,
    has_gaps: bool,
    pub(crate) side: Side<'a>,
    /// The rows that a window no longer holds.
    forgotten: usize,
}

/// What can travel beside the rows. Each part has a row for every row of the series.
#[derive(Clone, Debug, Default)]
pub(crate) struct Side<'a> {
    pub inputs: Option<Arc<Series<'a>>>,
    pub transition_inputs: Option<Arc<Series<'a>>>,
    /// Once a model has prepared them, each cell is the number of a regime.
    pub labels: Option<Arc<Series<'a>>>,
    /// Rows that serve as lags but have no likelihood term, so that lag orders are compared on the same rows.
    pub muted: Option<Arc<[bool]>>,
    /// A row whose regime is supposed, with that regime.
    pub pinned: Option<(usize, usize)>,
    /// Whether the series is already as the model in hand reads it.
    pub is_prepared: bool,
}

impl<'a> Series<'a> {
    /// One sequence, from its values row by row. A borrowed slice is not copied.
    ///
    /// # Errors
    /// If the values do not fill whole rows, or one is infinite or above 1e150 in size.
    pub fn new(values: impl Into<Cow<'a, [f64]>>, columns: usize) -> Result<Self> {
        let values = values.into();
        if columns == 0 || !values.len().is_multiple_of(columns) {
            return Err(Error::data(format!(
                "{} values do not make rows of {columns} columns",
                values.len()
            )));
        }
        let all_ordinary = values.iter().fold(true, |all, value| all & (value.abs() <= LARGEST_VALUE));
        let bounds = vec![0, values.len() / columns].into();
        let series = Self {
            values,
            columns,
            transform: None,
            bounds,
            names: None,
            symbols: Vec::new(),
            has_gaps: !all_ordinary,
            side: Default::default(),
            forgotten: 0,
        };
        if !all_ordinary {
            series.check_cells(
                |value| value.abs() <= LARGEST_VALUE,
                "is infinite or above 1e150; rescale the column or mark the cell as missing",
            )?;
        }
        Ok(series)
    }

    /// Cuts the rows into independent sequences of these lengths.
    ///
    /// # Errors
    /// If the lengths do not sum to the number of rows.
    pub fn with_lengths(self, lengths: &[usize]) -> Result<Self> {
        let mut bounds = vec![0usize];
        for &length in lengths {
            bounds.push(bounds[bounds.len() - 1].saturating_add(length));
        }
        match bounds[lengths.len()] {
            total if total == self.rows() => Ok(Self { bounds: bounds.into(), ..self }),
            total => Err(Error::data(format!(
                "the lengths sum to {total}, but the data have {} rows; give one length per sequence",
                self.rows()
            ))),
        }
    }

    /// Names the columns. A model that has column names too then finds its columns by name.
    ///
    /// # Errors
    /// Unless there is one name per column, and all differ.
    pub fn with_names(self, names: impl IntoIterator<Item = impl Into<String>>) -> Result<Self> {
        let names: Vec<String> = names.into_iter().map(Into::into).collect();
        crate::json::validate::length("the list of column names", names.len(), self.columns, "column")
            .map_err(Error::data)?;
        crate::json::validate::distinct("the list of column names", &names).map_err(Error::data)?;
        Ok(Self { names: Some(names), ..self })
    }

    /// The number of rows, over all sequences.
    pub fn rows(&self) -> usize {
        self.forgotten + self.values.len() / self.columns
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The cells, row by row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The rows of each sequence.
    pub fn sequences(&self) -> impl ExactSizeIterator<Item = Range<usize>> + '_ {
        self.bounds.windows(2).map(|pair| pair[0]..pair[1])
    }

    /// Declares that the values have already had this transform. A model that has it takes them as they are, and a
    /// fit records it.
    pub fn with_transform(self, transform: Transform) -> Self {
        Self { transform: Some(transform), ..self }
    }

    /// The transform that the values have had.
    pub fn transform(&self) -> Option<Transform> {
        self.transform
    }

    pub(crate) fn without_transform(self) -> Self {
        Self { transform: None, ..self }
    }

    /// The same rows and columns, with other cells.
    pub(crate) fn with_values(self, values: Vec<f64>) -> Result<Self> {
        let Series { values, has_gaps, .. } = Series::new(values, self.columns)?;
        Ok(Self { values, has_gaps, ..self })
    }

    /// The columns' names, if they have any.
    pub fn names(&self) -> Option<&[String]> {
        self.names.as_deref()
    }

    /// The names, or `#0`, `#1`, ….
    pub(crate) fn names_or_numbers(&self) -> Vec<String> {
        or_numbered(&self.names, self.columns)
    }

    /// An error that names a cell by its sequence, row and column.
    pub fn error_at(&self, row: usize, column: usize, message: impl Display) -> Error {
        Error::new(ErrorKind::Data, format!("{}, {}", self.row_name(row), self.column_name(column)), message)
            .at_row(row)
    }

    /// The rows of the sequence that holds `row`.
    pub(crate) fn sequence_of(&self, row: usize) -> Range<usize> {
        let next = self.bounds.partition_point(|&first| first <= row);
        self.bounds[next - 1]..self.bounds[next]
    }

    pub(crate) fn row_name(&self, row: usize) -> String {
        let sequence = self.bounds.partition_point(|&first| first <= row) - 1;
        if self.bounds.len() > 2 {
            format!("sequence {sequence}, row {}", row - self.bounds[sequence])
        } else {
            format!("row {row}")
        }
    }

    pub(crate) fn column_name(&self, column: usize) -> String {
        self.names().map_or(format!("column {column}"), |names| format!("column {:?}", names[column]))
    }

    /// Fails on the first present value that is not `allowed`, with the value and then `complaint`.
    pub(crate) fn check_cells(&self, allowed: impl Fn(f64) -> bool, complaint: &str) -> Result<()> {
        match self.values.iter().position(|&value| !value.is_nan() && !allowed(value)) {
            Some(cell) => Err(self.error_at(
                cell / self.columns,
                cell % self.columns,
                format!("{:?} {complaint}", self.values[cell]),
            )),
            None => Ok(()),
        }
    }

    pub(crate) fn has_gaps(&self) -> bool {
        self.has_gaps
    }

    pub(crate) fn row(&self, row: usize) -> &[f64] {
        self.cells(row..row + 1)
    }

    #[inline]
    pub(crate) fn cells(&self, rows: Range<usize>) -> &[f64] {
        &self.values[(rows.start - self.forgotten) * self.columns..(rows.end - self.forgotten) * self.columns]
    }

    /// The same series, without a copy of its values.
    pub(crate) fn borrowed(&self) -> Series<'_> {
        let values = Cow::Borrowed(&*self.values);
        let bounds = Cow::Borrowed(&*self.bounds);
        Series {
            values,
            bounds,
            names: self.names.clone(),
            symbols: self.symbols.clone(),
            side: self.side.clone(),
            ..*self
        }
    }

    /// The columns with these names, in this order. Columns without names are taken as they stand.
    pub(crate) fn select(self, wanted: &[String]) -> Result<Self> {
        let Some(names) = self.names().filter(|&names| names != wanted) else { return Ok(self) };
        let absent = |name| {
            Error::data(format!(
                "the model needs column {name:?}, but the data have {names:?}; rename the columns"
            ))
        };
        let find = |name| names.iter().position(|other| other == name).ok_or_else(|| absent(name));
        let positions = wanted.iter().map(find).collect::<Result<Vec<_>>>()?;
        Ok(self.picked(&positions))
    }

    /// The columns at these positions, in this order.
    pub(crate) fn picked(self, positions: &[usize]) -> Self {
        if positions.iter().copied().eq(0..self.columns) {
            return self;
        }
        let rows = self.values.chunks(self.columns);
        let values: Vec<f64> = rows.flat_map(|row| positions.iter().map(|&column| row[column])).collect();
        let names = self.names().map(|names| picked(names, positions));
        let symbols = if self.symbols.is_empty() { Vec::new() } else { picked(&self.symbols, positions) };
        Self { values: values.into(), columns: positions.len(), names, symbols, ..self }
    }

    /// The sequences, shared out into jobs.
    pub(crate) fn batches(&self) -> Vec<Batch<'_>> {
        Batch::all(&self.bounds, 1)
    }

    /// The first row of each sequence, then the number of rows.
    pub(crate) fn bounds(&self) -> &[usize] {
        &self.bounds
    }
}

/// The names, or `#0`, `#1`, … for things that have none.
pub(crate) fn or_numbered(names: &Option<Vec<String>>, count: usize) -> Vec<String> {
    names.clone().unwrap_or_else(|| (0..count).map(|index| format!("#{index}")).collect())
}

/// Where an option's `name` is among the `names`: as it is written or, failing that, in any case.
pub(crate) fn position_of(name: &str, names: &[String]) -> Option<usize> {
    let name = name.trim();
    let exact = names.iter().position(|other| other == name);
    exact.or_else(|| names.iter().position(|other| other.to_lowercase() == name.to_lowercase()))
}
