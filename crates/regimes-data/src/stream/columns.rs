//! Choosing columns when only the first row is known.

use crate::cell::missing::Missing;
use crate::cell::{Content, time};
use crate::error::Result;
use crate::names::{Named, Names, fold};
use crate::role::{self, Unused};
use crate::text::grid::Record;

/// The first row of a stream under its header.
pub(super) struct FirstRow<'a> {
    pub names: &'a Names,
    pub missing: &'a [Missing],
    pub record: Option<Record<'a>>,
    pub date_parts: Vec<usize>,
}

impl FirstRow<'_> {
    /// Fills in the time and data columns that the user did not name.
    pub fn complete(&self, mut named: Named, symbols: bool, notices: &mut Vec<String>) -> Result<Named> {
        let free: Vec<_> = (0..self.names.len())
            .filter(|&column| ![named.time, named.sequence].contains(&Some(column)))
            .collect();
        let unclaimed = free.iter().filter(|column| !named.columns.contains(column));
        named.time = named.time.or_else(|| {
            unclaimed
                .filter_map(|&column| Some((self.rank_as_time(column)?, column)))
                .min()
                .map(|(_, column)| column)
        });
        if named.columns.is_empty() {
            let candidates: Vec<_> = free
                .iter()
                .map(|&column| (column, self.names.get(column), self.judge(column, symbols)))
                .collect();
            named.columns = role::choose(&candidates, notices)?;
        }
        Ok(named)
    }

    fn cell(&self, column: usize) -> &str {
        self.record.map_or("", |record| record.get(column))
    }

    fn content(&self, column: usize) -> Content {
        if self.missing[column].has(self.cell(column)) {
            Content::Missing
        } else {
            Content::of(self.cell(column))
        }
    }

    /// The column's claim to be the time, the lowest being best.
    fn rank_as_time(&self, column: usize) -> Option<u8> {
        let name = self.names.get(column);
        let leads = column == 0 && ["time", "t"].contains(&fold(name).as_str());
        match self.content(column) {
            Content::Time => Some(u8::from(time::is_time_of_day(self.cell(column)))),
            Content::Word => None,
            _ if role::names_an_axis(name) || (leads && self.names.len() > 1) => Some(2),
            _ => (self.names.is_index(column) && ["0", "1"].contains(&self.cell(column))).then_some(3),
        }
    }

    fn judge(&self, column: usize, symbols: bool) -> Option<Unused> {
        let name = self.names.get(column);
        let is_named_as_time = self.names.len() > 1 && role::suggests_time(name);
        let is_date_part = self.date_parts.contains(&column);
        match self.content(column) {
            _ if self.rank_as_time(column).is_some() || is_named_as_time || is_date_part => {
                Some(Unused::Time)
            }
            _ if self.names.is_index(column) => Some(Unused::Index),
            _ if column > 0
                && column + 1 == self.names.len()
                && self.names.is_unnamed(column)
                && self.cell(column).is_empty() =>
            {
                Some(Unused::Empty)
            }
            Content::Word if !symbols => Some(Unused::Text),
            Content::Number if symbols => Some(Unused::Numbers),
            _ => Unused::from_name(name),
        }
    }
}
