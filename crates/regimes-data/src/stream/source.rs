//! Whole records from a reader.

use std::io::BufRead;

use super::lines::Lines;
use crate::cell::Content;
use crate::error::Result;
use crate::text::grid::{BadQuote, Grid, Record};
use crate::text::header::counts_from_zero;
use crate::text::remarks::is_prose;
use crate::text::shape::Shape;
use crate::text::split::{QuoteFault, trim};
use crate::{ReadOptions, Separator};

/// An unclosed quote must not hold back an endless stream.
const MOST_LINES_IN_A_RECORD: usize = 100;
/// Nor may endless titles.
const MOST_OPENING_LINES: usize = 1000;

impl<R: BufRead> Lines<R> {
    /// The text up to and including the first row of data, and the line on which it starts.
    pub fn opening(&mut self, options: &ReadOptions, notices: &mut Vec<String>) -> Result<(String, usize)> {
        while self.count + 1 < options.first_wanted_line() && self.next(notices)?.is_some() {}
        let (mut text, line, mut records) = (String::new(), self.count + 1, Vec::new());
        while let Some(record) = self.record(&Separator::MARKS, notices)? {
            let is_declaration =
                text.is_empty() && Separator::declared(record.trim_end_matches('\n')).is_some();
            text.push_str(&record);
            if is_declaration || (trim(&record).is_empty() && !(records.len() == 1 && record.contains('\t')))
            {
                continue;
            }
            records.push(record);
            let has_row = match options.first_line {
                Some(first) => self.count >= first,
                None => Some(self.count) != options.header && ends_in_a_row(&records, options),
            };
            if has_row || records.len() >= MOST_OPENING_LINES {
                break;
            }
        }
        Ok((text, line))
    }

    /// The next line, and those after it while a quote is open under any of `separators`.
    pub fn record(&mut self, separators: &[Separator], notices: &mut Vec<String>) -> Result<Option<String>> {
        let Some(mut text) = self.next(notices)? else {
            return Ok(None);
        };
        for _ in 1..MOST_LINES_IN_A_RECORD {
            if !text.contains('"') || !separators.iter().any(|&separator| is_open(&text, separator)) {
                break;
            }
            let Some(line) = self.next(notices)? else { break };
            text.push_str(&line);
        }
        Ok(Some(text))
    }
}

fn is_open(text: &str, separator: Separator) -> bool {
    matches!(Grid::read(text, separator, 1), Err(BadQuote { fault: QuoteFault::Unclosed, .. }))
}

/// Whether the last of these records is data, so that it can be answered without waiting for another.
fn ends_in_a_row(records: &[String], options: &ReadOptions) -> bool {
    let text = records[records.len().saturating_sub(2)..].concat();
    let latest = records.last().map_or("", String::as_str);
    if latest.starts_with("# ") || (options.expects_symbols && records.len() > 1) {
        return !latest.starts_with("# ") && !text.starts_with("# ");
    }
    let separator = options.separator.unwrap_or_else(|| Separator::detect(&text));
    let (grid, shape) = (Grid::sample(&text, separator, 1, 2), Shape::of(&[], &options.missing));
    let has_no_word = |record: Record| record.cells().all(|cell| shape.content(cell) != Content::Word);
    let starts_with_time = |record: Record| Content::of(record.get(0)) == Content::Time;
    match grid.filled().collect::<Vec<_>>()[..] {
        [only] => {
            starts_with_time(only)
                || (has_no_word(only) && !counts_from_zero(only))
                || options.header == Some(0)
        }
        // A spreadsheet pads a title, and the empty row under it, with separators.
        [above, last] if last.is_bare() => {
            above.used_len() == last.len()
                && records.len() == 2
                && (last.len() > 1 || !is_prose(&records[0], 2))
        }
        [above, last] => {
            let is_under_names =
                above.used_len() > 1 && (above.used_len()..=above.len() + 1).contains(&last.len());
            let is_like_above = records.len() == 2 || !shape.has_value(above);
            let is_setting = above.get(0).ends_with(':') || last.get(0).ends_with(':');
            has_no_word(last)
                || starts_with_time(last)
                || (shape.has_value(last) && is_under_names && is_like_above && !is_setting)
        }
        _ => false,
    }
}
