//! From a table and a selection to data.

use std::collections::BTreeMap;

use super::axis::{self, Axis};
use super::column::Column;
use super::{Table, body, order, sequences};
use crate::cell::Content;
use crate::error::{Error, Result};
use crate::role::{self, Unused};
use crate::{Data, Labels, Selection};

pub(super) fn select(table: &Table, selection: &Selection) -> Result<Data> {
    let named = table.layout.names.resolve(selection)?;
    let mut notices = table.notices.clone();
    let sequence = named.sequence.map(|position| table.column(position));
    let mut groups = sequences::group(table, sequence, &mut notices)?;
    let claims = axis::survey(table, &groups);
    let time =
        named.time.or_else(|| axis::best(&claims, named.sequence)).map(|position| table.column(position));
    put_in_order(table, time, &claims, &mut groups, &mut notices)?;

    let mut columns = named.columns;
    if columns.is_empty() {
        let reserved = [named.time, named.sequence];
        columns = choose_columns(table, &claims, time, reserved, selection.symbols, &mut notices)?;
    }
    let rows = groups.concat();
    let (values, symbols) = match selection.symbols {
        true => read_symbols(table, &columns, &rows),
        false => (read_numbers(table, &columns, &rows, &mut notices)?, None),
    };
    let time = time.filter(|time| named.time.is_some() || !columns.contains(&time.position));
    Ok(Data {
        names: table.layout.names.of(&columns),
        values,
        symbols,
        lengths: groups.iter().map(Vec::len).collect(),
        time: time.map(|column| labels(column, rows.iter().copied())),
        sequence: sequence.map(|column| labels(column, groups.iter().map(|rows| rows[0]))),
        lines: rows.iter().map(|&row| table.line(row)).collect(),
        notices,
    })
}

fn put_in_order(
    table: &Table,
    time: Option<Column>,
    claims: &[Option<Axis>],
    groups: &mut [Vec<usize>],
    notices: &mut Vec<String>,
) -> Result<()> {
    if let Some(time) = time {
        groups.iter_mut().for_each(|rows| skip_bare_rows(table, rows, notices));
        order::arrange(time, &axis::finer(claims, time.position), groups, notices)?;
    } else {
        let unread = table
            .columns()
            .find(|column| role::suggests_time(column.name()) && column.kind() == Content::Word);
        notices.extend(unread.map(order::unrecognised));
    }
    if groups.iter().all(Vec::is_empty) {
        return Err(Error::new("the file has a header but no rows of data"));
    }
    Ok(())
}

/// Where rows have times, a row of nothing but separators has no place among them.
fn skip_bare_rows(table: &Table, rows: &mut Vec<usize>, notices: &mut Vec<String>) {
    let mut bare = rows.iter().filter(|&&row| table.is_bare(row));
    if let Some(&first) = bare.next() {
        notices.push(format!(
            "a row of empty cells has no time and is skipped ({})",
            body::lines(table.line(first), bare.count())
        ));
        rows.retain(|&row| !table.is_bare(row));
    }
}

fn choose_columns(
    table: &Table,
    claims: &[Option<Axis>],
    time: Option<Column>,
    reserved: [Option<usize>; 2],
    symbols: bool,
    notices: &mut Vec<String>,
) -> Result<Vec<usize>> {
    let judge = |column: Column| match claims[column.position] {
        _ if time.is_some_and(|time| time.position == column.position) => Some(Unused::Time),
        _ if table.layout.names.is_index(column.position) => Some(Unused::Index),
        Some(Axis::Counter) => Some(Unused::Counter),
        Some(_) => Some(Unused::Time),
        None => judge_content(column, symbols),
    };
    let free = table.columns().filter(|column| !reserved.contains(&Some(column.position)));
    role::choose(
        &free.map(|column| (column.position, column.name(), judge(column))).collect::<Vec<_>>(),
        notices,
    )
}

fn judge_content(column: Column, symbols: bool) -> Option<Unused> {
    match column.kind() {
        Content::Missing => Some(Unused::Empty),
        Content::Word if !symbols => Some(Unused::Text),
        Content::Number if symbols => Some(Unused::Numbers),
        _ => Unused::from_name(column.name()).or_else(|| is_constant(column).then_some(Unused::Constant)),
    }
}

fn is_constant(column: Column) -> bool {
    let mut cells = column.present().map(|(_, cell)| cell).peekable();
    let first = cells.next();
    cells.peek().is_some() && cells.all(|cell| Some(cell) == first)
}

fn read_numbers(
    table: &Table,
    columns: &[usize],
    rows: &[usize],
    notices: &mut Vec<String>,
) -> Result<Vec<f64>> {
    let mut values = vec![f64::NAN; rows.len() * columns.len()];
    for (offset, &position) in columns.iter().enumerate() {
        let numbers = table.column(position).numbers(rows, notices)?;
        values[offset..]
            .iter_mut()
            .step_by(columns.len())
            .zip(numbers)
            .for_each(|(value, number)| *value = number);
    }
    Ok(values)
}

fn read_symbols(table: &Table, columns: &[usize], rows: &[usize]) -> (Vec<f64>, Option<Vec<String>>) {
    let cells = || {
        rows.iter().flat_map(|&row| columns.iter().map(move |&position| table.column(position).symbol(row)))
    };
    let mut codes = BTreeMap::new();
    codes.extend(cells().flatten().map(|symbol| (symbol, 0.0)));
    codes.values_mut().enumerate().for_each(|(index, code)| *code = index as f64);
    let values = cells().map(|cell| cell.map_or(f64::NAN, |symbol| codes[symbol])).collect();
    (values, Some(codes.into_keys().map(String::from).collect()))
}

fn labels(column: Column, rows: impl Iterator<Item = usize>) -> Labels {
    Labels {
        name: column.table.layout.names.unique(column.position),
        labels: rows.map(|row| column.cell(row)).collect(),
    }
}
