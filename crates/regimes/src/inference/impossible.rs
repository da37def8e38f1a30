//! The errors for data that the model rules out.

use crate::error::{Error, ErrorKind};
use crate::series::Series;

pub(super) fn impossible(series: &Series, row: usize) -> Error {
    let message = match series.labels() {
        None => {
            "the model gives the data probability zero here; look for a zero among its probabilities or a limit of its durations, or mark the row as missing"
        }
        Some(_) => {
            "the model gives the data and `labels` probability zero here; look for a move that its chain forbids, or a run outside `min_duration` to `max_duration`"
        }
    };
    Error::new(ErrorKind::Impossible, series.row_name(row), message).at_row(row)
}

pub(super) fn cannot_end(series: &Series, row: usize) -> Error {
    let message = "the model's end is complete, but no segment can end on this last row; use an open end, or wider durations";
    Error::new(ErrorKind::Impossible, series.row_name(row), message).at_row(row)
}
