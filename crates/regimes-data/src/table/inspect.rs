//! Showing how a table is read.

use super::column::Column;
use super::load::{Loaded, load};
use super::order::Arranged;
use super::plan::Plan;
use super::{CHANGED, Table, decimal};
use crate::cell::Content;
use crate::cell::values::Values;
use crate::error::{Error, Result};
use crate::names::Named;
use crate::text::grid::Record;
use crate::{ColumnSummary, Decimal, Decision, Inspection, NumberSummary};

pub(super) fn inspect(table: &Table, mut plan: Plan) -> Result<Inspection> {
    let (named, mut fault) = (plan.named.clone(), plan.fault.take());
    let loaded = load(table, &plan).or_else(|error| {
        fault.get_or_insert(error);
        plan.named = Named { time: named.time, sequence: named.sequence, ..Named::default() };
        load(table, &plan)
    });
    let mut loaded = loaded?;
    plan.named = named;
    (loaded.data.values, loaded.data.instants) = (Vec::new(), Vec::new());
    let columns = summaries(table, &plan, &loaded.data.lines)?;
    let decisions = [table.decisions.clone(), decisions(table, &plan, &loaded, &columns)].concat();
    Ok(Inspection { rows: loaded.data.lines.len(), decisions, columns, notices: loaded.data.notices, fault })
}

/// `lines` are those of the rows in time order.
fn summaries(table: &Table, plan: &Plan, lines: &[u32]) -> Result<Vec<ColumnSummary>> {
    let mut ranks: Vec<_> = (0..lines.len() as u32).collect();
    ranks.sort_unstable_by_key(|&rank| lines[rank as usize]);
    let (mut ranks, mut tallies) =
        (ranks.into_iter(), table.columns().map(|column| Tally::new(column, plan)).collect::<Vec<_>>());
    table.each_row(plan.skips_bare_rows(), |record| {
        let rank = ranks.next().ok_or_else(|| Error::new(CHANGED))?;
        tallies.iter_mut().for_each(|tally| tally.add(record, rank));
        Ok(())
    })?;
    Ok(tallies.into_iter().map(|tally| tally.summary).collect())
}

fn decisions(table: &Table, plan: &Plan, loaded: &Loaded, columns: &[ColumnSummary]) -> Vec<Decision> {
    let (names, none) = (&table.file.layout.names, || "none".to_string());
    let name = |column: Option<usize>| column.map_or_else(none, |column| names.unique(column));
    let list = |items: &[String]| if items.is_empty() { none() } else { items.join(",") };
    let uses =
        |mark| columns.iter().any(|column| column.numbers.is_some_and(|numbers| numbers.decimal == mark));
    let has_points = table.columns().any(|column| column.facts().marks.vote() == Some(Decimal::Point));
    let decimal = match (uses(Decimal::Comma), has_points && table.file.options.decimal.is_none()) {
        (false, _) => table.file.options.decimal.unwrap_or(Decimal::Point).name(),
        (true, false) => "comma",
        (true, true) => "by column",
    };
    let order = match loaded.arranged {
        Arranged::Wholly(order) => order.name(),
        Arranged::Mixed => "by sequence",
    };
    let dates = loaded.dates.map(|dates| Decision::new("dates", dates.name(), "--dates"));
    let decisions = [
        Some(Decision::new("decimal", decimal, "--decimal")),
        Some(Decision::new("missing", list(&table.file.options.missing), "--missing")),
        Some(Decision::new(
            "time",
            name(plan.timeline.as_ref().map(|timeline| timeline.column)),
            "--time, --no-time",
        )),
        dates,
        Some(Decision::new("row_order", order, "--row-order")),
        Some(Decision::new("sequence", name(plan.named.sequence), "--sequence")),
        Some(Decision::new("columns", list(&names.of(&plan.named.columns)), "--columns")),
    ];
    decisions.into_iter().flatten().collect()
}

/// A summary in the making.
struct Tally<'a> {
    column: Column<'a>,
    summary: ColumnSummary,
    reader: Option<Values>,
    count: usize,
    /// The ranks in time of the first and last numbers so far.
    ranks: [u32; 2],
}

impl<'a> Tally<'a> {
    fn new(column: Column<'a>, plan: &Plan) -> Self {
        let kind = match column.kind() {
            Content::Number => "number",
            Content::Time => "time",
            Content::Word => "text",
            Content::Missing => "empty",
        };
        let role = role(column.position, plan);
        let unused = plan.unused.iter().find(|unused| role == "unused" && unused.0 == column.position);
        let mark = (kind == "number").then(|| decimal::decide(column, &mut Vec::new())).transpose();
        let (name, reason, fault) =
            (column.name().into(), unused.map(|unused| unused.1.describe()), mark.clone().err());
        let summary = ColumnSummary { name, kind, role, reason, fault, ..ColumnSummary::default() };
        Self {
            column,
            summary,
            reader: mark.unwrap_or(None).map(Values::new),
            count: 0,
            ranks: [u32::MAX, 0],
        }
    }

    fn add(&mut self, record: Record, rank: u32) {
        let (cell, missing) = (record.get(self.column.position), self.column.missing());
        let read = self.reader.as_mut().map(|reader| (reader.read(cell, missing), reader.mark));
        self.summary.present += usize::from(match read {
            None => !missing.has(cell),
            Some((Ok(value), _)) if value.is_nan() => false,
            Some((Ok(value), mark)) => {
                self.add_number(value, mark, rank);
                true
            }
            Some((Err(message), _)) => {
                self.summary.fault.get_or_insert_with(|| self.column.error(record.line(), message));
                true
            }
        });
    }

    fn add_number(&mut self, value: f64, decimal: Decimal, rank: u32) {
        let alone = NumberSummary { mean: value, min: value, max: value, first: value, last: value, decimal };
        let numbers = self.summary.numbers.get_or_insert(alone);
        self.count += 1;
        // A sum could overflow.
        numbers.mean += value / self.count as f64 - numbers.mean / self.count as f64;
        (numbers.min, numbers.max) = (numbers.min.min(value), numbers.max.max(value));
        if rank < self.ranks[0] {
            (self.ranks[0], numbers.first) = (rank, value);
        }
        if rank >= self.ranks[1] {
            (self.ranks[1], numbers.last) = (rank, value);
        }
    }
}

fn role(column: usize, plan: &Plan) -> &'static str {
    let named = &plan.named;
    let roles = [
        ("data", named.columns.contains(&column)),
        (
            "time",
            plan.timeline.as_ref().is_some_and(|time| time.column == column || time.is_shared_with(column)),
        ),
        ("sequence", named.sequence == Some(column)),
        ("input", named.inputs.contains(&column) || named.transition_inputs.contains(&column)),
        ("labels", named.labels == Some(column)),
    ];
    roles.into_iter().find(|role| role.1).map_or("unused", |role| role.0)
}
