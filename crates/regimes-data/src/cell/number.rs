//! Numbers, with either decimal mark.

use crate::error::quote;

/// The decimal mark of a column. The other sign may then group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }

    /// The mark that a cell proves: `1,5` does, while `15` and `1,500` do not.
    pub fn proved_by(cell: &str) -> Option<Self> {
        if !has_mark(cell) {
            return None;
        }
        match (parse(cell, Self::Point), parse(cell, Self::Comma)) {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        }
    }
}

fn has_mark(cell: &str) -> bool {
    cell.bytes().any(|byte| matches!(byte, b'.' | b','))
}

/// Whether the cell's value depends on the mark, as that of `1,500` does.
pub(crate) fn is_ambiguous(cell: &str) -> bool {
    has_mark(cell) && parse(cell, Mark::Point).is_some() && parse(cell, Mark::Comma).is_some()
}

pub(crate) fn guess_notice(column: &str, cell: &str, mark: Mark) -> String {
    let value = parse(cell, mark).unwrap_or(f64::NAN);
    format!("column {} is read with a decimal {}, so {} is {value}", quote(column), mark.name(), quote(cell))
}

pub(crate) fn ambiguity(cell: &str) -> String {
    format!(
        "{} may have a decimal mark or a thousands separator; save the file with decimal points and no thousands separators",
        quote(cell)
    )
}

/// Whether the cell is a number in digits. `inf` is not: it is also a name for a column of inflation.
pub(crate) fn is_number(cell: &str) -> bool {
    cell.bytes().any(|byte| byte.is_ascii_digit())
        && (parse(cell, Mark::Point).is_some() || parse(cell, Mark::Comma).is_some())
}

/// The value of a cell, which may be infinite but is never NaN.
pub(crate) fn parse(cell: &str, mark: Mark) -> Option<f64> {
    let plain =
        if mark == Mark::Point || !has_mark(cell) { fast_float2::parse::<f64, _>(cell).ok() } else { None };
    plain.or_else(|| parse_local(cell, mark)).filter(|number| !number.is_nan())
}

/// Rewrites a number in ASCII, with a decimal point and no grouping, and parses that.
fn parse_local(cell: &str, mark: Mark) -> Option<f64> {
    let (decimal, grouping) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
    let is_grouping = |character| {
        character == grouping || matches!(character, ' ' | '\u{A0}' | '\u{202F}' | '\u{2009}' | '\'' | '’')
    };
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((cell, "0"));
    if fraction.is_empty()
        || fraction.contains(is_grouping)
        || (whole.contains(is_grouping) && !is_grouped(whole, is_grouping))
    {
        return None;
    }
    let (mut buffer, mut length) = ([0; 64], 0);
    for character in cell.chars().filter(|&character| !is_grouping(character)) {
        *buffer.get_mut(length)? = match character {
            '−' | '–' => b'-',
            _ if character == decimal => b'.',
            _ => u8::try_from(character).ok()?,
        };
        length += 1;
    }
    fast_float2::parse(&buffer[..length]).ok()
}

/// Whether the digits come in threes after a first group that does not start with zero.
fn is_grouped(whole: &str, is_grouping: impl Fn(char) -> bool) -> bool {
    let mut groups = whole.trim_start_matches(['+', '-', '−', '–']).split(is_grouping);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    groups
        .next()
        .is_some_and(|first| (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3 && is_digits(group))
}
