//! Telling a total or a note under the data from a row with a slip in it.

use super::grid::Record;
use super::remarks::{Summary, is_prose, summary};
use super::shape::Shape;
use crate::cell::Content;

/// A record without a time, and what came before it.
pub(super) struct Candidate<'a> {
    pub record: Record<'a>,
    pub shape: &'a Shape,
    pub width: usize,
    /// Whether an empty line stands between it and the last row.
    pub is_apart: bool,
    /// Whether a total or a note does.
    pub is_in_footer: bool,
}

impl Candidate<'_> {
    fn first_column(&self) -> Content {
        self.shape.kind(self.record.cells().take_while(|cell| cell.is_empty()).count())
    }

    pub fn is_total(&self) -> bool {
        let is_out_of_place = self.first_column().is_value() || self.is_in_footer || self.is_apart;
        let is_labelled = |sureness| sureness == Summary::Surely || is_out_of_place;
        self.width > 1
            && self.shape.value_columns() > 0
            && summary(self.record.first_filled()).is_some_and(is_labelled)
    }

    pub fn is_note(&self) -> bool {
        let (first, cells, fit) =
            (self.record.first_filled(), self.record.used_len(), self.shape.fit(self.record));
        let (is_set_off, has_values) = (self.is_apart || self.is_in_footer, fit.values > 0);
        let is_words = self.shape.content(first) == Content::Word;
        if !is_words {
            // Spaces cut `100 rows written` into a number and words.
            return fit.misfits > fit.values && cells != self.width || (fit.misfits > 0 && self.is_in_footer);
        }
        match self.first_column().is_value() {
            true if self.width == 1 => {
                self.is_in_footer || is_prose(first, if self.is_apart { 2 } else { 3 })
            }
            true if cells == self.width => {
                self.is_in_footer || (is_prose(first, 2) && (self.is_apart || !has_values))
            }
            true => is_set_off || !has_values || is_prose(first, 3),
            false if self.width == 1 || has_values => is_set_off && cells > self.width,
            false if cells == 1 => is_set_off || is_prose(first, 4),
            false => is_set_off && (fit.misfits > 0 || cells > self.width),
        }
    }
}
