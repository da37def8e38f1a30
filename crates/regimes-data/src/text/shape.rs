//! What the rows of a table look like, against which titles, headers and notes stand out.

use std::collections::BTreeMap;

use super::grid::Record;
use super::remarks::opens_comment;
use crate::cell::Content;

/// This many records with values outvote any titles.
const MANY: usize = 16;

/// The width and the kinds of cell that most records with values have.
#[derive(Debug, Default)]
pub(crate) struct Shape {
    /// Empty if the records hold only words.
    kinds: Vec<Content>,
    /// The most cells of any record with values.
    pub longest: usize,
    /// The user's own spellings of a missing value, which are no sign of a header.
    declared: Vec<String>,
}

/// How a record's cells compare with the columns of numbers and times.
#[derive(Clone, Copy, Default)]
pub(crate) struct Fit {
    /// Cells of their column's kind.
    pub values: usize,
    /// Words, and times among numbers.
    pub misfits: usize,
    /// Whether a column of times has one.
    pub has_time: bool,
    /// Whether a column of times has a number instead.
    pub has_number_for_time: bool,
}

impl Shape {
    pub fn of(records: &[Record], missing: &[String]) -> Self {
        let declared =
            missing.iter().filter_map(|entry| entry.rsplit('=').next()).map(|word| word.trim().into());
        let mut shape = Self { declared: declared.collect(), ..Self::default() };
        let plain =
            || records.iter().copied().filter(|record| !record.is_bare() && !opens_comment(record.get(0)));
        let mut valued: Vec<_> = plain().filter(|&record| shape.has_value(record)).collect();
        if valued.len() < MANY {
            valued.drain(..shape.titles_among(&valued, &plain().collect::<Vec<_>>()));
        }
        let width = commonest_width(&valued);
        let is_worded = |record: &Record| record.used_len() == width && shape.is_worded(*record);
        let bulk: Vec<_> = valued.iter().filter(|record| record.len() == width).collect();
        // Lines of settings above the table may have its width too.
        let bulk = &bulk[if bulk.len() >= MANY { bulk.len() / 2 } else { 0 }..];
        let below = plain().skip_while(|&record| !shape.has_value(record));
        if below.filter(is_worded).count() <= valued.len() + 1 {
            shape.kinds = (0..width).map(|column| shape.commonest_content(bulk, column)).collect();
            shape.longest = valued.iter().map(|record| record.len()).max().unwrap_or(0);
        }
        shape
    }

    /// How many of a few records with values stand above a line of names, where they could outvote the rows.
    fn titles_among(&self, valued: &[Record], records: &[Record]) -> usize {
        let heads_row = |pair: &&[Record]| {
            self.is_worded(pair[0]) && pair[0].len() == pair[1].len() && self.has_value(pair[1])
        };
        let above = |pair: &[Record]| valued.partition_point(|record| record.line() < pair[0].line());
        records.windows(2).find(heads_row).map_or(0, above)
    }

    fn is_worded(&self, record: Record) -> bool {
        record.cells().all(|cell| self.content(cell) == Content::Word)
    }

    pub fn content(&self, cell: &str) -> Content {
        let is_declared = self.declared.iter().any(|word| word.eq_ignore_ascii_case(cell));
        match Content::of(cell) {
            Content::Word if is_declared => Content::Missing,
            content => content,
        }
    }

    pub fn width(&self) -> usize {
        self.kinds.len()
    }

    /// The width less the columns that trailing separators make.
    pub fn used_width(&self) -> usize {
        self.kinds.iter().rposition(|&kind| kind != Content::Missing).map_or(0, |last| last + 1)
    }

    pub fn kind(&self, column: usize) -> Content {
        self.kinds.get(column).copied().unwrap_or(Content::Missing)
    }

    pub fn value_columns(&self) -> usize {
        self.kinds.iter().filter(|kind| kind.is_value()).count()
    }

    pub fn has_times(&self) -> bool {
        self.kinds.contains(&Content::Time)
    }

    pub fn has_value(&self, record: Record) -> bool {
        record.cells().any(|cell| self.content(cell).is_value())
    }

    pub fn fit(&self, record: Record) -> Fit {
        let mut fit = Fit::default();
        for (cell, &kind) in record.cells().zip(&self.kinds).filter(|(_, kind)| kind.is_value()) {
            match self.content(cell) {
                Content::Missing => {}
                Content::Number if kind == Content::Time => fit.has_number_for_time = true,
                content if content == kind => {
                    fit.values += 1;
                    fit.has_time |= kind == Content::Time;
                }
                _ => fit.misfits += 1,
            }
        }
        fit
    }

    fn commonest_content(&self, records: &[&Record], column: usize) -> Content {
        let contents: Vec<_> = records.iter().map(|record| self.content(record.get(column))).collect();
        let count = |kind: Content| contents.iter().filter(|&&content| content == kind).count();
        match [Content::Number, Content::Time, Content::Word].map(count) {
            [0, 0, 0] => Content::Missing,
            [numbers, times, words] if words > numbers + times => Content::Word,
            [numbers, times, _] if times >= numbers => Content::Time,
            _ => Content::Number,
        }
    }
}

/// The width that most cells are in; of equals, the last to appear.
fn commonest_width(records: &[Record]) -> usize {
    let mut widths = BTreeMap::new();
    for record in records {
        let (cells, line) = widths.entry(record.len()).or_insert((0, 0));
        (*cells, *line) = (*cells + record.len().min(4), record.line());
    }
    widths.into_iter().max_by_key(|&(_, weight)| weight).map_or(0, |(width, _)| width)
}
