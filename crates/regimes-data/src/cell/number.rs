//! Numbers, with either decimal mark.

use super::ornament::Ornaments;
use crate::error::quote;
pub(crate) use crate::options::Decimal as Mark;

impl Mark {
    /// The mark that a cell proves: `1,5` does, while `15` and `1,500` do not.
    pub(crate) fn proved_by(cell: &str) -> Option<Self> {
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

#[inline]
pub(crate) fn has_mark(cell: &str) -> bool {
    cell.bytes().any(|byte| matches!(byte, b'.' | b','))
}

/// Whether the cell's value depends on the mark, as that of `1,500` does.
pub(crate) fn is_ambiguous(cell: &str) -> bool {
    has_mark(cell) && parse(cell, Mark::Point).is_some() && parse(cell, Mark::Comma).is_some()
}

pub(crate) fn guess_notice(column: &str, cell: &str, mark: Mark) -> String {
    let (value, mark) = (parse(cell, mark).unwrap_or(f64::NAN), mark.name());
    format!(
        "column {} is read with a decimal {mark}, so {} is {value}; --decimal says otherwise",
        quote(column),
        quote(cell)
    )
}

pub(crate) fn ambiguity(cell: &str) -> String {
    format!(
        "{} may have a decimal mark or a thousands separator; say which with --decimal point or --decimal comma",
        quote(cell)
    )
}

/// Whether the cell is a number in digits. `inf` is not: it is also a name for a column of inflation.
pub(crate) fn is_number(cell: &str) -> bool {
    cell.chars().any(|character| character.is_ascii_digit() || ('０'..='９').contains(&character))
        && (parse(cell, Mark::Point).is_some() || parse(cell, Mark::Comma).is_some())
}

/// The value of a cell, which may be infinite but is never NaN.
pub(crate) fn parse(cell: &str, mark: Mark) -> Option<f64> {
    parse_plain(cell, mark).or_else(|| parse_ornate(&Ornaments::of(cell)?, mark))
}

/// The value of a cell that is written as a program would write it.
#[inline]
pub(super) fn parse_plain(cell: &str, mark: Mark) -> Option<f64> {
    let is_plain = mark == Mark::Point || !has_mark(cell);
    is_plain.then(|| fast_float2::parse::<f64, _>(cell).ok())?.filter(|number| !number.is_nan())
}

/// Rewrites a number in ASCII, with a decimal point and no grouping, and parses that.
pub(super) fn parse_ornate(ornaments: &Ornaments, mark: Mark) -> Option<f64> {
    let (decimal, grouping) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
    let is_grouping = |character| {
        character == grouping || matches!(character, ' ' | '\u{A0}' | '\u{202F}' | '\u{2009}' | '\'' | '’')
    };
    let digits = ornaments.digits;
    let (whole, fraction) = digits.split_once(decimal).unwrap_or((digits, "0"));
    if fraction.is_empty()
        || fraction.contains(is_grouping)
        || (whole.contains(is_grouping) && !is_grouped(whole, is_grouping))
    {
        return None;
    }
    // Fortran writes `1.5D+03`.
    let is_fortran = fraction.contains("D+") || fraction.contains("D-");
    let (mut buffer, mut length) = ([0; 64], 0);
    for character in
        digits.chars().filter(|&character| !is_grouping(character)).chain(ornaments.exponent.chars())
    {
        *buffer.get_mut(length)? = match character {
            '−' | '–' => b'-',
            'D' if is_fortran => b'e',
            '０'..='９' => b'0' + (u32::from(character) - u32::from('０')) as u8,
            '．' if mark == Mark::Point => b'.',
            _ if character == decimal => b'.',
            _ => u8::try_from(character).ok()?,
        };
        length += 1;
    }
    let size: f64 = fast_float2::parse(&buffer[..length]).ok()?;
    Some(if ornaments.is_negative { -size } else { size })
}

/// Whether the digits come in threes after a first group that does not start with zero, or, as in India, in twos
/// before a last three.
fn is_grouped(whole: &str, is_grouping: impl Fn(char) -> bool + Copy) -> bool {
    let groups = || whole.split(is_grouping);
    let (first, count) = (groups().next().unwrap_or_default(), groups().count());
    let inner_are =
        |size| first.len() <= size && groups().take(count - 1).skip(1).all(|group| group.len() == size);
    groups().all(|group| !group.is_empty() && group.bytes().all(|byte| byte.is_ascii_digit()))
        && !first.starts_with('0')
        && groups().next_back().is_some_and(|last| last.len() == 3)
        && (inner_are(3) || (inner_are(2) && whole.contains(',')))
}
