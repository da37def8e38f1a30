//! Whole records from a reader.

use std::io::BufRead;

use super::lines::Lines;
use crate::cell::Content;
use crate::error::Result;
use crate::text::grid::{BadQuote, Grid};
use crate::text::header::counts_from_zero;
use crate::text::separator::Separator;
use crate::text::split::{QuoteFault, trim};

/// An unclosed quote must not hold back an endless stream.
const MOST_LINES_IN_A_RECORD: usize = 100;

impl<R: BufRead> Lines<R> {
    /// The text up to and including the first row of data.
    pub fn opening(&mut self, notices: &mut Vec<String>) -> Result<String> {
        let (mut text, mut records) = (String::new(), 0);
        while let Some(record) = self.record(&Separator::MARKS, notices)? {
            let is_declaration =
                text.is_empty() && Separator::declared(record.trim_end_matches('\n')).is_some();
            text.push_str(&record);
            if is_declaration || (trim(&record).is_empty() && !(records == 1 && record.contains('\t'))) {
                continue;
            }
            records += 1;
            if records == 2 || is_plainly_data(&record) {
                break;
            }
        }
        Ok(text)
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

/// Whether a first line cannot be a header, and so can be answered without waiting for a second.
fn is_plainly_data(text: &str) -> bool {
    Grid::sample(text, Separator::detect(text), 1).filled().next().is_some_and(|record| {
        let has_no_word = record.cells().all(|cell| Content::of(cell) != Content::Word);
        Content::of(record.get(0)) == Content::Time || (has_no_word && !counts_from_zero(record))
    })
}
