//! The format of a file, decided from its first lines.

use super::grid::{Grid, Record};
use super::header::Opening;
use super::preamble::{Parts, Preamble};
use super::shape::Shape;
use super::split::line_length;
use crate::cell::Content;
use crate::error::{Error, Result, quote, span};
use crate::limits::check_columns;
use crate::names::Names;
use crate::{ReadOptions, Separator};

/// The records from which the layout is decided.
pub(super) const SAMPLE: usize = 1000;

pub(crate) const REMARK: &str = "words after the last column are passed over as a remark";

/// How a file's lines become rows.
#[derive(Debug)]
pub(crate) struct Layout {
    pub separator: Separator,
    pub names: Names,
    pub header_line: Option<usize>,
    /// No earlier line is data.
    pub first_line: usize,
    /// None if every record is a row, as in a binary format.
    pub shape: Option<Shape>,
    /// The lines above the data, which come again where files were joined.
    pub preamble: Grid,
    /// Whether a blank line between rows is a row of missing values.
    pub keeps_blanks: bool,
}

impl Layout {
    /// `text` starts on `line`.
    pub fn of_text(
        mut text: &str,
        mut line: usize,
        options: &ReadOptions,
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        refuse_markup(text)?;
        let declared = text.split(['\n', '\r']).next().and_then(Separator::declared);
        if declared.is_some() {
            (text, line) = (&text[line_length(text)..], line + 1);
        }
        let separator = options.separator.or(declared).unwrap_or_else(|| find_separator(text, line, options));
        let sample = Grid::sample(text, separator, line, SAMPLE);
        if sample.filled().nth(1).is_none() {
            Grid::read(text, separator, line)?;
        }
        Self::of_records(&sample, separator, options, notices)
    }

    pub fn of_sheet(sheet: &Grid, options: &ReadOptions, notices: &mut Vec<String>) -> Result<Self> {
        Ok(Self { keeps_blanks: true, ..Self::of_records(sheet, Separator::None, options, notices)? })
    }

    pub fn given(names: Names, options: &ReadOptions) -> Self {
        let (separator, first_line) = (Separator::None, options.first_line.unwrap_or(1));
        Self {
            separator,
            names,
            header_line: None,
            first_line,
            shape: None,
            preamble: Grid::default(),
            keeps_blanks: false,
        }
    }

    pub fn is_header(&self, record: Record) -> bool {
        self.preamble
            .records()
            .any(|own| Some(own.line()) == self.header_line && own.cells().eq(record.cells()))
    }

    /// Refuses a record that does not fit the columns. Returns whether words follow its last number, which
    /// between spaces is a remark and no cell.
    #[inline]
    pub fn fit(&self, record: Record) -> Result<bool> {
        let width = self.names.len();
        let is_remark = |shape: &Shape| {
            let is_number = shape.kind(width - 1) == Content::Number
                && shape.content(record.get(width - 1)) != Content::Word;
            is_number
                && record.cells().skip(width).all(|cell| {
                    !cell.contains(|sign: char| sign.is_ascii_digit()) && shape.content(cell) == Content::Word
                })
        };
        let has_remark = record.len() > width
            && width > 1
            && self.separator.is_blank()
            && self.shape.as_ref().is_some_and(is_remark);
        record.fit(if has_remark { record.len() } else { width }).map(|()| has_remark)
    }

    fn of_records(
        grid: &Grid,
        separator: Separator,
        options: &ReadOptions,
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let (records, shape) = opening(grid, options);
        check_lines(&records, options)?;
        let preamble = Preamble { records: &records, shape: &shape, separator };
        let Parts { header, data } = preamble.parts(options);
        let body: Vec<_> = records[data.min(records.len())..]
            .iter()
            .copied()
            .filter(|record| !record.is_blank())
            .take(100)
            .collect();
        let opening = Opening { body: &body, shape: &shape, separator };
        let names = match header {
            Some(header) => {
                opening.names(records[header], &records[preamble.block(header, data)], notices)?
            }
            None => opening.positions(options.header.is_none(), notices),
        };
        check_columns(names.len())?;
        let mut above = Grid::default();
        records[..data]
            .iter()
            .filter(|record| !record.is_bare())
            .for_each(|record| above.push(record.line(), record.cells()));
        let header_line = header.map(|header| records[header].line());
        notices.extend(skipped_notice(&above, header_line).filter(|_| options.first_line.is_none()));
        let after = records[records.len() - 1].line() + 1;
        let first_line =
            options.first_line.unwrap_or(records.get(data).map_or(after, |record| record.line()));
        let keeps_blanks = names.len() == 1;
        Ok(Self {
            separator,
            names,
            header_line,
            first_line,
            shape: Some(shape),
            preamble: above,
            keeps_blanks,
        })
    }
}

/// The first records that the options leave in, and the shape of those that may be rows.
fn opening<'a>(grid: &'a Grid, options: &ReadOptions) -> (Vec<Record<'a>>, Shape) {
    let lines = options.header.unwrap_or(0)..=options.last_line.unwrap_or(usize::MAX);
    let records: Vec<_> =
        grid.records().filter(|record| lines.contains(&record.line())).take(4 * SAMPLE).collect();
    let first = options.first_line.or(options.header.map(|line| line.saturating_add(1))).unwrap_or(0);
    let start = records.iter().position(|record| record.line() >= first).unwrap_or(0);
    let shape = Shape::of(&records[start..], &options.missing);
    (records, shape)
}

fn check_lines(records: &[Record], options: &ReadOptions) -> Result<()> {
    let header = options.header.filter(|&line| line > 0);
    let fault: String = match (header, options.first_line, options.last_line) {
        (Some(header), Some(first), _) if first <= header => "--first-line must come after --header".into(),
        (_, Some(first), Some(last)) if last < first => {
            "--last-line must not come before --first-line".into()
        }
        (Some(line), ..)
            if records.first().is_none_or(|record| record.line() != line || record.is_bare()) =>
        {
            format!("line {line} holds no names; give --header another line")
        }
        (_, None, None) if records.iter().all(|record| record.is_blank()) => "the file is empty".into(),
        _ if records.iter().all(|record| record.is_blank()) => {
            "the lines that were asked for are empty".into()
        }
        _ => return Ok(()),
    };
    Err(Error::new(fault))
}

/// A title has separators of its own, so the search begins at the header, which a first guess has to find.
fn find_separator(text: &str, line: usize, options: &ReadOptions) -> Separator {
    let table_line = |separator: Separator| {
        let sample = Grid::sample(text, separator, line, SAMPLE);
        let (records, shape) = opening(&sample, options);
        let preamble = Preamble { records: &records, shape: &shape, separator };
        let Parts { header, data } = preamble.parts(options);
        let above = data
            .checked_sub(1)
            .filter(|_| records.get(data).is_none_or(|first| !first.is_blank()))
            .filter(|&above| !records[above].is_bare() && !records[above].get(0).starts_with('#'));
        let start = records.get(header.or(above).unwrap_or(data)).map_or(line, |record| record.line());
        let words = preamble
            .first_plain_row()
            .map(|end| records[..end].iter().filter(|record| !record.is_blank()).count());
        (start, words)
    };
    let whole = Separator::detect(text);
    let is_plain =
        |(start, words): (usize, Option<usize>)| start == line && words.is_some_and(|lines| lines <= 1);
    if options.header.is_some_and(|line| line > 0) || is_plain(table_line(whole)) {
        return whole;
    }
    let start = table_line(Separator::most_telling(text)).0;
    Separator::detect((line..start).fold(text, |text, _| &text[line_length(text)..]))
}

fn skipped_notice(above: &Grid, header_line: Option<usize>) -> Option<String> {
    let skipped = |is_below: bool| {
        let lines = above.records().filter(|record| Some(record.line()) != header_line);
        let lines: Vec<_> =
            lines.filter(|record| header_line.is_some_and(|line| record.line() > line) == is_below).collect();
        Some(format!(
            "{} ({})",
            span(lines.first()?.line(), lines.last()?.line()),
            quote(lines[0].first_filled())
        ))
    };
    let parts: Vec<_> = [false, true].into_iter().filter_map(skipped).collect();
    let names = header_line.map_or(String::new(), |line| format!("line {line} is the header; "));
    (!parts.is_empty()).then(|| {
        format!(
            "{names}passed over as titles, comments or units: {}; --header and --first-line say otherwise",
            parts.join(" and ")
        )
    })
}

fn refuse_markup(text: &str) -> Result<()> {
    let start: String = text.chars().filter(|character| !character.is_whitespace()).take(9).collect();
    let starts_with = |marks: &[&str]| marks.iter().any(|mark| start.to_ascii_lowercase().starts_with(mark));
    if starts_with(&["{\"", "[{", "[["]) {
        return Err(Error::new("the file is JSON, not a table; save the data as CSV"));
    }
    if starts_with(&["<!doctype", "<html", "<?xml", "<table"]) {
        return Err(Error::new("the file is HTML or XML, not a table; save the data as CSV"));
    }
    Ok(())
}
