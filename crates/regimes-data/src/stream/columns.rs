//! Choosing columns when only the first row is known.

use crate::Selection;
use crate::cell::missing::Missing;
use crate::cell::number::Mark;
use crate::cell::{Content, time};
use crate::error::Result;
use crate::names::{Named, Names, fold};
use crate::role::{self, Parts, Unused};
use crate::text::grid::{Grid, Record};
use crate::text::layout::Layout;
use crate::timeline::{Form, Timeline, part_in};

/// The first row of a stream under its header.
pub(super) struct FirstRow<'a> {
    pub names: &'a Names,
    pub missing: &'a [Missing],
    pub record: Option<Record<'a>>,
    pub date_parts: Parts,
}

impl<'a> FirstRow<'a> {
    /// Of the `grid` that holds a stream's opening lines.
    pub fn new(layout: &'a Layout, grid: &'a Grid, missing: &'a [Missing]) -> Self {
        let record = grid.filled().find(|record| record.line() >= layout.first_line);
        Self { names: &layout.names, missing, record, date_parts: role::date_parts(&layout.names) }
    }

    /// Fills in the time and data columns that the user did not name.
    pub fn complete(
        &self,
        mut named: Named,
        selection: &Selection,
        notices: &mut Vec<String>,
    ) -> Result<Named> {
        let free: Vec<_> = (0..self.names.len()).filter(|&column| !named.reserves(column)).collect();
        let unclaimed = free.iter().filter(|column| !named.columns.contains(column) && !selection.no_time);
        let found = unclaimed.filter_map(|&column| Some((self.rank_as_time(column)?, column))).min();
        named.time = named.time.or(found.map(|(_, column)| column));
        if named.columns.is_empty() {
            let candidates: Vec<_> =
                free.iter().map(|&column| (column, self.judge(column, selection.symbols))).collect();
            named.columns = role::choose(&candidates, self.names, notices)?;
        }
        Ok(named)
    }

    /// None until a row has a time, since only that shows its form.
    pub fn timeline(&self, column: usize) -> Option<Timeline> {
        let is_whole = |&column: &usize| part_in(self.cell(column)).is_some_and(|part| part.fract() == 0.0);
        let are_parts = self.date_parts.iter().flatten().all(is_whole);
        let form = match self.content(column) {
            Content::Missing => return None,
            Content::Time => return Some(Timeline::of_dates(column, self.record?, self.names, false)),
            Content::Number => Form::Numbers(Mark::Point),
            Content::Word => Form::Words,
        };
        Timeline::of_parts(column, self.date_parts, self.names)
            .filter(|_| are_parts)
            .or(Some(Timeline { column, form }))
    }

    fn cell(&self, column: usize) -> &str {
        self.record.map_or("", |record| record.get(column))
    }

    pub fn content(&self, column: usize) -> Content {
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
        let is_unix = role::mentions_a_stamp(name) && self.cell(column).parse().is_ok_and(time::may_be_unix);
        match self.content(column) {
            Content::Time => Some(u8::from(time::is_time_of_day(self.cell(column)))),
            Content::Word => None,
            _ if role::names_an_axis(name)
                || self.date_parts[0] == Some(column)
                || ((leads || is_unix) && self.names.len() > 1) =>
            {
                Some(2)
            }
            _ => (self.names.is_index(column) && ["0", "1"].contains(&self.cell(column))).then_some(3),
        }
    }

    fn judge(&self, column: usize, symbols: bool) -> Option<Unused> {
        let name = self.names.get(column);
        let is_named_as_time = self.names.len() > 1 && role::suggests_time(name);
        let is_date_part = self.date_parts.contains(&Some(column));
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
