//! Splitting one record into cells.
//!
//! General CSV parsers drop blank lines, let an unclosed quote swallow the file and know nothing of runs of
//! spaces. Each of those matters here.

use crate::{Separator, Texts};

/// What is wrong with a record's quotes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum QuoteFault {
    /// The text ends inside quotes, so more of it may complete the record.
    Unclosed,
    /// The quote is closed only by one in the middle of a later line's cell.
    Stray,
}

/// The extent of a record.
pub(crate) struct Span {
    /// Its bytes, with the line end.
    pub length: usize,
    /// The line ends inside its quoted cells.
    pub inner_line_ends: usize,
}

/// Appends the cells of the record that starts `text`. A blank line has none.
pub(crate) fn split_record(text: &str, separator: Separator, cells: &mut Texts) -> Result<Span, QuoteFault> {
    let bytes = text.as_bytes();
    let (mut at, mut inner_line_ends, first) = (0, 0, cells.len());
    loop {
        at += bytes[at..].iter().take_while(|&&byte| separator.is_padding(byte)).count();
        let start = at;
        if bytes.get(at) == Some(&b'"') {
            let (length, line_ends) = split_quoted(&text[at..], separator, cells)?;
            (at, inner_line_ends) = (at + length, inner_line_ends + line_ends);
        } else {
            at += cell_length(&bytes[at..], separator);
            let cell = trim(&text[start..at]);
            let is_nothing = cell.is_empty() && ends_line(&bytes[at..]);
            if !(is_nothing && (cells.len() == first || separator.is_blank())) {
                cells.push(cell);
            }
        }
        if ends_line(&bytes[at..]) {
            return Ok(Span { length: at + line_end_length(&bytes[at..]), inner_line_ends });
        }
        at += 1;
    }
}

/// Appends the cell that `text` opens with a quote, and gives its length and the line ends in it.
fn split_quoted(text: &str, separator: Separator, cells: &mut Texts) -> Result<(usize, usize), QuoteFault> {
    let close = closing_quote(text.as_bytes()).ok_or(QuoteFault::Unclosed)?;
    let end = close + 1 + cell_length(&text.as_bytes()[close + 1..], separator);
    let (inside, after) = (&text[1..close], trim(&text[close + 1..end]));
    let line_ends = count_line_ends(inside);
    match after {
        "" if inside.contains('"') => cells.push(trim(&inside.replace("\"\"", "\""))),
        "" => cells.push(trim(inside)),
        _ if line_ends > 0 => return Err(QuoteFault::Stray),
        _ => cells.push(trim(&text[..end])),
    }
    Ok((end, line_ends))
}

fn closing_quote(bytes: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        at += bytes[at..].iter().position(|&byte| byte == b'"')?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

#[inline]
fn cell_length(bytes: &[u8], separator: Separator) -> usize {
    let is_gap = |&at: &usize| matches!(bytes[at..], [b'\n' | b'\r' | b'\t', ..] | [b' ', b' ' | b'\t', ..]);
    let end = match separator {
        Separator::Byte(byte) => memchr::memchr3(byte, b'\n', b'\r', bytes),
        Separator::Spaces => bytes.iter().position(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r')),
        Separator::Gaps => (0..bytes.len()).find(is_gap),
        Separator::None => memchr::memchr2(b'\n', b'\r', bytes),
    };
    end.unwrap_or(bytes.len())
}

/// The bytes of the first line, with its end.
pub(crate) fn line_length(text: &str) -> usize {
    let length = cell_length(text.as_bytes(), Separator::None);
    length + line_end_length(&text.as_bytes()[length..])
}

fn ends_line(bytes: &[u8]) -> bool {
    matches!(bytes.first(), None | Some(b'\n' | b'\r'))
}

/// CR CR LF is one line end: Python writes it on Windows when a CSV file is opened in text mode.
fn line_end_length(bytes: &[u8]) -> usize {
    match bytes {
        [b'\r', b'\r', b'\n', ..] => 3,
        [b'\r', b'\n', ..] => 2,
        [b'\r' | b'\n', ..] => 1,
        _ => 0,
    }
}

pub(crate) fn count_line_ends(text: &str) -> usize {
    let (mut rest, mut count) = (text.as_bytes(), 0);
    while let Some(at) = rest.iter().position(|byte| matches!(byte, b'\n' | b'\r')) {
        rest = &rest[at + line_end_length(&rest[at..])..];
        count += 1;
    }
    count
}

/// Removes spaces and the invisible marks left by padding, by DOS and by joining files.
#[inline]
pub(crate) fn trim(cell: &str) -> &str {
    match cell.as_bytes() {
        [only] if only.is_ascii_graphic() => cell,
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => cell,
        _ => cell.trim_matches(|edge: char| {
            edge.is_whitespace() || matches!(edge, '\0' | '\x1A' | '\u{FEFF}' | '\u{200B}')
        }),
    }
}
