//! An error on its way from a part to the fit, which knows where that part's rows lie among all.

use serde::{Deserialize, Serialize};

use super::outline::Piece;
use crate::error::{Error, ErrorKind};
use crate::series::Series;

#[derive(Serialize, Deserialize)]
pub(crate) struct PartError {
    #[serde(with = "Kind")]
    kind: ErrorKind,
    /// Without the name of the row, if there is a `row_in_part`.
    place: String,
    message: String,
    row_in_part: Option<RowInPart>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "ErrorKind")]
enum Kind {
    Model,
    Data,
    Impossible,
    Options,
}

/// A row, as its part counts.
#[derive(Serialize, Deserialize)]
struct RowInPart {
    part: usize,
    row: usize,
    sequence: usize,
    row_in_sequence: usize,
}

impl PartError {
    pub fn new(error: &Error) -> Self {
        let (place, message) = error.place_and_message();
        Self { kind: error.kind(), place: place.into(), message: message.into(), row_in_part: None }
    }

    pub fn of_part(error: &Error, series: &Series, part: usize) -> Self {
        let fault = Self::new(error);
        let Some(row) = error.row() else { return fault };
        let Some((sequence, rows)) = series.sequences().enumerate().find(|(_, rows)| rows.contains(&row))
        else {
            return fault;
        };
        let Some(place) = fault.place.strip_prefix(&series.row_name(row)).map(String::from) else {
            return fault;
        };
        Self {
            place,
            row_in_part: Some(RowInPart { part, row, sequence, row_in_sequence: row - rows.start }),
            ..fault
        }
    }

    /// The error that a fit to all these `pieces` on one machine would give.
    pub fn among(self, pieces: &[Piece]) -> Error {
        let Some(row_in_part) = self.row_in_part else {
            return Error::new(self.kind, self.place, self.message);
        };
        let before = pieces.iter().filter(|piece| piece.part < row_in_part.part);
        let (rows, sequences) =
            before.fold((0, 0), |sums, piece| (sums.0 + piece.rows, sums.1 + piece.sequences));
        let place = format!(
            "sequence {}, row {}{}",
            sequences + row_in_part.sequence,
            row_in_part.row_in_sequence,
            self.place
        );
        Error::new(self.kind, place, self.message).at_row(rows + row_in_part.row)
    }

    /// For a fault that every part which was asked has found in its own rows.
    pub fn everywhere(self, pieces: &[Piece]) -> Error {
        let is_shared = self.kind == ErrorKind::Data
            && self.row_in_part.is_none()
            && self.place.is_empty()
            && pieces.len() > 1;
        if is_shared { Error::new(self.kind, "in each partition", self.message) } else { self.among(pieces) }
    }
}
