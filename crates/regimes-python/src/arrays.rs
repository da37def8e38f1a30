//! The library's flat vectors as arrays that NumPy takes over.

use numpy::{Element, IntoPyArray, PyArray1, PyArray2, PyArrayMethods};
use pyo3::prelude::*;
use regimes::Segment;

pub type Vector<'py, T = f64> = Bound<'py, PyArray1<T>>;
pub type Matrix<'py, T = f64> = Bound<'py, PyArray2<T>>;

/// For a `width` of 1 or more.
pub fn by_row<T: Element>(py: Python<'_>, cells: Vec<T>, width: usize) -> PyResult<Matrix<'_, T>> {
    let rows = cells.len() / width;
    cells.into_pyarray(py).reshape([rows, width])
}

/// `None` where the library gives no cells for these `rows`, because the family has no such answer.
pub fn if_given(py: Python<'_>, cells: Vec<f64>, rows: usize, width: usize) -> PyResult<Option<Matrix<'_>>> {
    (width > 0 && cells.len() == rows * width).then(|| by_row(py, cells, width)).transpose()
}

/// One row of start, length and regime per segment.
pub fn segments<'py>(py: Python<'py>, segments: &[Segment]) -> PyResult<Matrix<'py, i64>> {
    let cells = |segment: &Segment| [segment.start as i64, segment.length as i64, segment.regime as i64];
    by_row(py, segments.iter().flat_map(cells).collect(), 3)
}
