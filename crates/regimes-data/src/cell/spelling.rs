//! Dates that one cell cannot prove, since alone it is a number, a word or another date.

use super::time::{YEARS, midnight, month, parse_packed, widen};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Spelling {
    /// `20240131`
    Packed,
    /// `01.2024` or `2024.01`
    DottedMonth,
    /// `2023-24` or `2023/2024`, which counts from the start of the first year.
    YearPair,
    /// `Mrz 24` or `déc.-24`
    NamedMonth,
}

impl Spelling {
    /// The seconds from 1970.
    pub fn parse(self, cell: &str) -> Option<f64> {
        let (year, month) = match self {
            Self::Packed => return parse_packed(cell),
            Self::DottedMonth => match cell.split_once('.')? {
                // A spreadsheet drops the last zero of October.
                (first, "1") => (year(first)?, 10),
                (first, second) if second.len() == 2 => (year(first)?, digits(second)?),
                (first, second) => (year(second)?, digits(first)?),
            },
            Self::YearPair => {
                let (first, second) = cell.split_once(['-', '/', '–'])?;
                let (first, modulus) = (year(first)?, if second.len() == 2 { 100 } else { 10_000 });
                (digits(second)? == (first + 1) % modulus).then_some((first, 1))?
            }
            Self::NamedMonth => {
                let (name, year) =
                    cell.rsplit_once([' ', '-', '/', '.']).filter(|parts| parts.1.len() == 2)?;
                (widen(digits(year)?), month(name.trim_end_matches('.'))?)
            }
        };
        Some(midnight(year, month, 1)).filter(|time| !time.is_nan())
    }
}

fn digits(text: &str) -> Option<i16> {
    text.parse().ok().filter(|_| text.bytes().all(|byte| byte.is_ascii_digit()))
}

fn year(text: &str) -> Option<i16> {
    digits(text).filter(|year| text.len() == 4 && YEARS.contains(year))
}
