//! The first reading of a file: how many rows it has, and what each column holds.

use super::File;
use super::decimal::Evidence;
use crate::Decision;
use crate::cell::Content;
use crate::cell::missing::Missing;
use crate::error::{Error, Lines, Result};
use crate::limits::MOST_LINES;
use crate::text::decode::legacy_notice;
use crate::text::grid::{Grid, Record};
use crate::text::layout::REMARK;
use crate::text::remarks::dashes_notice;

const SAMPLE_ROWS: usize = 20_000;
const SAMPLE_BYTES: usize = 8 << 20;
/// A column's kind is that of most of its first cells, so that a stray word is a fault and not a change of kind.
const KIND_CELLS: usize = 1000;

#[derive(Default)]
pub(super) struct Survey {
    pub rows: usize,
    /// The first rows.
    pub sample: Grid,
    pub columns: Vec<Facts>,
    /// The rows of nothing but separators.
    pub bare: Lines,
    pub last_line: usize,
    short: Lines,
    blank: Lines,
    broken: Lines,
    remarked: Lines,
}

/// What is known of a column from all its cells.
#[derive(Clone, Default)]
pub(super) struct Facts {
    /// The numbers, times and words among the first cells that are present.
    counts: [usize; 3],
    first: Option<String>,
    varies: bool,
    pub marks: Evidence,
}

impl Survey {
    pub fn of(file: &File, decisions: &mut Vec<Decision>, notices: &mut Vec<String>) -> Result<Self> {
        let width = file.layout.names.len();
        let mut survey = Self { columns: vec![Facts::default(); width], ..Self::default() };
        let mut unsettled: Vec<_> = (0..width).collect();
        let (encoding, passed_over) = file.scan(&mut |record| survey.add(record, file, &mut unsettled))?;
        if survey.rows == 0 {
            return Err(Error::new(NO_ROWS));
        }
        notices.extend(encoding.filter(|_| file.options.encoding.is_none()).and_then(legacy_notice));
        notices.extend(passed_over);
        notices.extend(survey.blank.notice("a blank line is read as a missing value").filter(|_| width == 1));
        notices.extend(survey.short.notice("the last cells of a short row are read as missing"));
        notices
            .extend(survey.broken.notice("a quoted cell runs over several lines, which are read as one row"));
        notices.extend(survey.remarked.notice(REMARK));
        notices.extend(dashes_notice(survey.sample.record(0)).filter(|_| file.options.first_line.is_none()));
        if let Some(encoding) = encoding {
            decisions.push(Decision::new("encoding", encoding.name().to_lowercase(), "--encoding"));
            decisions.push(Decision::new("separator", file.layout.separator.name(), "--separator"));
        }
        if file.layout.shape.is_some() {
            let header = file.layout.header_line.map_or("none".into(), |line| line.to_string());
            decisions.push(Decision::new("header", header, "--header"));
        }
        decisions.push(Decision::new(
            "first_line",
            survey.sample.record(0).line().to_string(),
            "--first-line",
        ));
        decisions.push(Decision::new("last_line", survey.last_line.to_string(), "--last-line"));
        Ok(survey)
    }

    #[inline]
    fn add(&mut self, record: Record, file: &File, unsettled: &mut Vec<usize>) -> Result<()> {
        let (line, missing, has_remark) = (record.line(), &file.missing, file.layout.fit(record)?);
        if line > MOST_LINES {
            return Err(Error::new(format!(
                "the file has more than the limit of {MOST_LINES} lines; split it"
            )));
        }
        if self.rows == self.sample.len() && self.rows < SAMPLE_ROWS && self.sample.bytes() < SAMPLE_BYTES {
            self.sample.push(line, record.cells());
        }
        (self.rows, self.last_line) = (self.rows + 1, line);
        let is_short = !record.is_blank() && record.len() < self.columns.len();
        let oddities = [
            (record.is_bare(), &mut self.bare),
            (record.is_blank(), &mut self.blank),
            (is_short, &mut self.short),
            (record.is_broken(), &mut self.broken),
            (has_remark, &mut self.remarked),
        ];
        oddities.into_iter().filter(|oddity| oddity.0).for_each(|(_, lines)| lines.add(line));
        unsettled.retain(|&column| !self.columns[column].add(record.get(column), line, &missing[column]));
        Ok(())
    }
}

pub(super) const NO_ROWS: &str = "the file has a header but no rows of data";

impl Facts {
    /// Whether later cells can teach nothing more.
    #[inline]
    fn add(&mut self, cell: &str, line: usize, missing: &Missing) -> bool {
        let has_kind = self.counts.iter().sum::<usize>() >= KIND_CELLS;
        let may_teach = !has_kind || !self.varies || self.marks.is_told_by(cell);
        if may_teach && !missing.has(cell) {
            if !has_kind {
                let content = Content::of(cell);
                self.counts
                    [usize::from(content != Content::Number) + usize::from(content == Content::Word)] += 1;
            }
            self.varies |= self.first.get_or_insert_with(|| cell.into()) != cell;
            self.marks.add(cell, line);
        }
        has_kind && self.varies && (self.marks.is_enough() || self.kind() != Content::Number)
    }

    pub fn kind(&self) -> Content {
        match self.counts {
            [0, 0, 0] => Content::Missing,
            [numbers, times, words] if numbers >= times.max(words) => Content::Number,
            [_, times, words] if times >= words => Content::Time,
            _ => Content::Word,
        }
    }

    pub fn is_constant(&self) -> bool {
        !self.varies && self.counts.iter().sum::<usize>() > 1
    }
}
