//! Finding the header and the first row among titles, comments and units.

use std::collections::HashSet;
use std::ops::Range;

use super::grid::Record;
use super::header::counts_from_zero;
use super::remarks::{is_prose, is_unit, opens_comment};
use super::shape::Shape;
use crate::cell::Content;
use crate::role::{names_an_axis, suggests_time};
use crate::{ReadOptions, Separator};

/// More lines of words than this under the names are not units.
const MOST_LINES_OF_UNITS: usize = 8;

/// The first records of a file, blank lines among them.
pub(super) struct Preamble<'a> {
    pub records: &'a [Record<'a>],
    pub shape: &'a Shape,
    pub separator: Separator,
}

/// Positions among those records.
#[derive(Clone, Copy)]
pub(super) struct Parts {
    pub header: Option<usize>,
    pub data: usize,
}

impl Preamble<'_> {
    pub fn parts(&self, options: &ReadOptions) -> Parts {
        let at = |line: usize| self.records.partition_point(|record| record.line() < line);
        let given = options.first_line.map(at).filter(|&index| index < self.records.len());
        let end = given.or_else(|| self.first_plain_row());
        let header = match (options.header, end) {
            (Some(line), _) => (line > 0).then(|| at(line)),
            (None, Some(end)) => {
                self.best_header(end).or_else(|| self.numbered_header(end).filter(|_| given.is_none()))
            }
            (None, None) => self.header_of_words(),
        };
        let data = given.unwrap_or_else(|| match (header, end) {
            (Some(header), _) => self.first_row_below(header, end.unwrap_or(0)),
            (None, _) if options.header.is_some() => 0,
            (None, Some(end)) => self.first_row_without_header(end),
            (None, None) => self.first_line_of_words(),
        });
        Parts { header, data }
    }

    /// The first row that has the shape of the others, or a row of gaps just above it.
    pub fn first_plain_row(&self) -> Option<usize> {
        let is_like = |least: usize| {
            self.records.iter().position(|&record| {
                let fit = self.shape.fit(record);
                let is_whole =
                    record.len() >= self.shape.width() && record.used_len() <= self.shape.width() + 1;
                fit.values >= least
                    && fit.misfits == 0
                    && !fit.has_number_for_time
                    && is_whole
                    && !opens_comment(record.get(0))
            })
        };
        let anchor = is_like(self.shape.value_columns().clamp(1, 2)).or_else(|| is_like(1))?;
        let is_gappy = |&record: &Record| {
            self.shape.fit(record).has_time
                || record.cells().all(|cell| self.shape.content(cell) != Content::Word)
        };
        Some(anchor - self.records[..anchor].iter().rev().take_while(|record| is_gappy(record)).count())
    }

    /// The lines that stand together with the one at `index`, between empty ones.
    pub fn block(&self, index: usize, end: usize) -> Range<usize> {
        let is_filled = |&index: &usize| !self.records[index].is_bare();
        let above = (0..index).rev().take_while(is_filled).count();
        index - above..index + (index..end).take_while(is_filled).count()
    }

    /// Of the last block that could name the columns, the line that best tells them apart.
    fn best_header(&self, end: usize) -> Option<usize> {
        let width = self.shape.used_width();
        let candidates: Vec<_> = (0..end).filter(|&index| self.may_name_columns(index)).collect();
        let last = candidates.iter().rfind(|&&index| 2 * self.records[index].used_len() > width);
        let block = self.block(*last.or(candidates.last())?, end);
        let rank = |&index: &usize| {
            let record = self.records[index];
            let least = if width > 2 { width - 1 } else { width };
            let is_full = (least..=self.shape.longest + 1).contains(&record.used_len());
            let is_pure = is_full && !self.shape.has_value(record) && !opens_comment(record.get(0));
            let names_time = (0..width).any(|column| match self.shape.kind(column) {
                Content::Time => suggests_time(record.get(column)),
                _ => names_an_axis(record.get(column)),
            });
            let is_title = record.cells().any(|cell| is_prose(cell, 4));
            (is_pure, self.score(record), names_time, !is_title, std::cmp::Reverse(index))
        };
        candidates.into_iter().filter(|index| block.contains(index)).max_by_key(rank)
    }

    fn may_name_columns(&self, index: usize) -> bool {
        let (record, width) = (self.records[index], self.shape.used_width());
        let (fit, cells) = (self.shape.fit(record), self.cells(record));
        let is_apart = self.records.get(index + 1).is_some_and(|next| next.is_bare());
        let is_narrow_title = cells + 1 < width && (cells == 1 || is_apart);
        let is_wide_title = cells > self.shape.longest && is_apart && self.separator.is_blank();
        let has_gap =
            record.cells().any(|cell| !cell.is_empty() && self.shape.content(cell) == Content::Missing);
        let has_names = fit.misfits > 0 || !(self.shape.has_value(record) || has_gap);
        let is_setting = match record.get(0).ends_with(':') {
            true => cells < width || self.shape.has_value(record),
            false => cells < width && is_apart && self.shape.has_value(record),
        };
        let is_title = is_narrow_title || is_wide_title || is_setting;
        if record.is_bare() || fit.has_time || is_title || self.holds_units(index) {
            return false;
        }
        if opens_comment(record.get(0)) && (record.get(0) != "#" || self.separator.is_blank()) {
            return (width..=self.shape.longest).contains(&cells) && !is_prose(record.get(0), 4) && has_names;
        }
        // One cell over two is a title, unless the first of the two is a row name.
        has_names
            && (cells > 1 || width == 1 || record.len() == 1 && !is_apart && !is_prose(record.get(0), 3))
    }

    /// The cells that hold something or lie between such, less a comment mark that stands alone.
    fn cells(&self, record: Record) -> usize {
        record.used_len()
            - usize::from(self.separator.is_blank() && matches!(record.get(0), "#" | "%" | "//"))
    }

    /// Whether a line is mostly units, under a line that could be their names.
    fn holds_units(&self, index: usize) -> bool {
        let filled = |index: usize| self.records[index].cells().filter(|cell| !cell.is_empty());
        let (count, units) = (filled(index).count(), filled(index).filter(|cell| is_unit(cell)).count());
        let could_be_names = |above: usize| {
            (count..=self.shape.longest + 1).contains(&filled(above).count())
                && !is_prose(self.records[above].get(0), 4)
        };
        2 * units >= count && index.checked_sub(1).is_some_and(could_be_names)
    }

    /// Two for each different word and one for each different value, up to the table's width.
    fn score(&self, record: Record) -> isize {
        let cells: HashSet<_> = record.cells().filter(|cell| !cell.is_empty()).collect();
        let worth: usize =
            cells.iter().map(|cell| if self.shape.content(cell) == Content::Word { 2 } else { 1 }).sum();
        let is_wide = self.cells(record) > self.shape.longest;
        worth.min(2 * self.shape.width()) as isize - isize::from(is_wide)
    }

    /// pandas numbers the columns of a frame that has no names.
    fn numbered_header(&self, end: usize) -> Option<usize> {
        let index = (end..self.records.len()).find(|&index| !self.records[index].is_blank())?;
        let (head, mut body) =
            (self.records[index], self.records[index + 1..].iter().map(|record| record.get(0)));
        let fits_body = match head.get(0) {
            "" => body.next().is_some_and(|cell| cell == "0" || Content::of(cell) == Content::Time),
            _ => body.any(|cell| cell.contains('.')),
        };
        (counts_from_zero(head) && fits_body).then_some(index)
    }

    /// One word among numbers is a fault in the data, unless more speaks for a line of units or the like.
    fn first_row_below(&self, header: usize, end: usize) -> usize {
        let is_extra = |&record: &Record| {
            let (fit, first) = (self.shape.fit(record), record.first_filled());
            let is_alone =
                record.used_len() == 1 && self.shape.used_width() > 1 && self.shape.kind(0).is_value();
            let is_marked =
                is_alone || is_prose(first, 3) || record.cells().any(is_unit) || self.shape.has_times();
            let is_words = fit.misfits > fit.values && (fit.misfits > 1 || is_marked);
            opens_comment(record.get(0)) || ((is_words || self.is_labelled(record)) && !fit.has_time)
        };
        let below = (header + 1..end).filter(|&index| !self.records[index].is_bare());
        let extras: Vec<_> = below.take_while(|&index| is_extra(&self.records[index])).collect();
        let units = extras.iter().map(|&index| self.records[index]);
        let units =
            units.filter(|&record| !opens_comment(record.get(0)) && !self.is_labelled(record)).count();
        1 + extras.last().filter(|_| units <= MOST_LINES_OF_UNITS).unwrap_or(&header)
    }

    /// Whether a line has a label, with no digit in it, where the rows begin with their time.
    fn is_labelled(&self, record: Record) -> bool {
        let first = record.get(0);
        self.shape.kind(0) == Content::Time
            && self.shape.content(first) == Content::Word
            && !first.contains(|sign: char| sign.is_ascii_digit())
    }

    fn first_row_without_header(&self, end: usize) -> usize {
        let is_row = |&record: &Record| {
            let is_like = record.used_len() > 1
                && record.len() == self.shape.width()
                && self.shape.fit(record).misfits == 0;
            is_like && !opens_comment(record.get(0))
        };
        end - self.records[..end].iter().rev().take_while(|record| is_row(record)).count()
    }

    /// Among words alone, only a comment or a lone cell above several stands out as a title.
    fn first_line_of_words(&self) -> usize {
        let is_wide = self.records.iter().filter(|record| record.used_len() > 1).count() > 1;
        let is_title = |record: &Record| {
            record.is_blank() || record.get(0).starts_with("# ") || (is_wide && record.used_len() < 2)
        };
        let first = |test: &dyn Fn(&Record) -> bool| self.records.iter().position(test);
        first(&|record| !is_title(record)).or_else(|| first(&|record| !record.is_blank())).unwrap_or(0)
    }

    /// In a file of symbols, the only sign that the first line is data is that its symbols come again.
    fn header_of_words(&self) -> Option<usize> {
        let index = self.first_line_of_words();
        let (&head, body) = self.records[index..].split_first()?;
        let recurs = |column: usize| body.iter().any(|record| record.get(column) == head.get(column));
        let has_word = head.cells().any(|cell| self.shape.content(cell) == Content::Word);
        let is_data = Content::of(head.get(0)) == Content::Time || (0..head.len()).all(recurs);
        (has_word && !is_data).then_some(index)
    }
}
