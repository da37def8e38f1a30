//! The spellings of a missing value.

use std::borrow::Cow;

use super::number::{self, Mark};
use super::{composed, formula::unguarded};
use crate::ReadOptions;
use crate::error::{Result, quote};
use crate::names::Names;

/// Missing in any column.
const ALWAYS: &[&str] = &["", "NA", "N/A", "NaN", "null", "<NA>", "#N/A", "\\N"];
/// Missing among numbers and times, but possible as symbols: `-` is a gap in an alignment, `none` a category.
const AMONG_VALUES: &[&str] = &[
    ".",
    "..",
    "...",
    "-",
    "--",
    "---",
    "–",
    "—",
    "?",
    "none",
    "nil",
    "missing",
    "NaT",
    "-nan",
    "n.a.",
    "#NA",
    "#NV",
    "#N/D",
    "n/d",
    "n.d.",
    "(null)",
    "[null]",
    "<null>",
    "nan(ind)",
    "-nan(ind)",
    "1.#QNAN",
    "-1.#IND",
];

fn is_listed(list: &[&str], cell: &str) -> bool {
    list.iter().any(|spelling| spelling.eq_ignore_ascii_case(cell))
}

pub(crate) fn is_usual(cell: &str) -> bool {
    // Most cells end in a digit and no spelling does.
    !cell.ends_with(|last: char| last.is_ascii_digit())
        && (is_listed(ALWAYS, cell) || is_listed(AMONG_VALUES, cell))
}

/// What stands for a missing value in one column.
#[derive(Clone, Debug, Default)]
pub(crate) struct Missing {
    words: Vec<String>,
    numbers: Vec<f64>,
}

impl Missing {
    /// One for each column, from entries `X` and `COLUMN=X`.
    pub fn for_columns(options: &ReadOptions, names: &Names, notices: &mut Vec<String>) -> Result<Vec<Self>> {
        let mut columns = vec![Self::default(); names.len()];
        for entry in &options.missing {
            match entry.rsplit_once('=').filter(|(name, _)| !name.is_empty()) {
                Some((name, spelling)) if options.skip_absent && !names.contains(name) => {
                    notices.push(format!(
                        "there is no column {}, so {} is not read as missing; --missing says where it is",
                        quote(name),
                        quote(spelling)
                    ))
                }
                Some((name, spelling)) => columns[names.find(name, "--missing")?].add(spelling),
                None => columns.iter_mut().for_each(|column| column.add(entry)),
            }
        }
        Ok(columns)
    }

    fn add(&mut self, spelling: &str) {
        self.words.push(spelling.trim().into());
        if let Some(number) = parse_either(spelling.trim()) {
            // In single precision, -999.9 is -999.9000244140625. A whole number must not claim its neighbour.
            let is_inexact = number.fract() != 0.0 || number.abs() >= 1e19;
            let single = Some(f64::from(number as f32)).filter(|single| is_inexact && single.is_normal());
            self.numbers.extend(std::iter::once(number).chain(single));
        }
    }

    #[inline]
    pub fn has_number(&self, number: f64) -> bool {
        self.numbers.contains(&number)
    }

    /// Whether a cell of a column of numbers or times is missing.
    pub fn has(&self, cell: &str) -> bool {
        is_usual(cell) || self.is_declared(cell)
    }

    /// The symbol or label in a cell, unless it is missing.
    pub fn symbol<'a>(&self, cell: &'a str) -> Option<Cow<'a, str>> {
        (!is_listed(ALWAYS, cell) && !self.is_declared(cell)).then(|| composed(unguarded(cell)))
    }

    /// A known regime, for which `?` and `-` say that it is not known.
    pub fn label<'a>(&self, cell: &'a str) -> Option<Cow<'a, str>> {
        self.symbol(cell).filter(|_| !is_usual(cell) || cell.starts_with(char::is_alphabetic))
    }

    fn is_declared(&self, cell: &str) -> bool {
        self.words.iter().any(|word| word.eq_ignore_ascii_case(cell))
            || (!self.numbers.is_empty() && parse_either(cell).is_some_and(|number| self.has_number(number)))
    }
}

fn parse_either(text: &str) -> Option<f64> {
    number::parse(text, Mark::Point).or_else(|| number::parse(text, Mark::Comma))
}
