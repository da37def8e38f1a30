//! The second reading of a file, which keeps what is selected.

use super::column::Column;
use super::order::{self, Arranged};
use super::plan::Plan;
use super::survey::NO_ROWS;
use super::symbols::Symbols;
use super::times::Readings;
use super::{Table, decimal, doubts, turns};
use crate::cell::values::Values;
use crate::cell::{Content, MIDNIGHT, composed};
use crate::error::{Error, NO_SEQUENCE, Result, quote};
use crate::limits::check_memory;
use crate::text::grid::Record;
use crate::timeline::{Form, Timeline};
use crate::{Data, DateOrder, Labels, Numbers, Texts};

pub(super) struct Loaded {
    pub data: Data,
    /// The order of the parts of the dates, if it matters.
    pub dates: Option<DateOrder>,
    pub arranged: Arranged,
}

pub(super) fn load(table: &Table, plan: &Plan) -> Result<Loaded> {
    let (named, rows, mut notices) = (&plan.named, table.survey.rows, plan.notices.clone());
    check_memory(rows, rows.saturating_mul(row_bytes(table, plan)), table.file.options.memory)?;
    let dated =
        plan.timeline.as_ref().map(|time| time.column).filter(|&at| table.column(at).kind() == Content::Time);
    let mut block =
        |columns, symbols, dated| Block::new(table, columns, (symbols, &named.words, dated), &mut notices);
    let mut blocks = [
        block(&named.columns, plan.symbols, None)?,
        block(&named.inputs, false, dated)?,
        block(&named.transition_inputs, false, dated)?,
    ];
    let mut times = plan.timeline.as_ref().map(|timeline| Times::new(table, timeline));
    let mut sequences = named.sequence.map(|column| Codes::new(table.column(column)));
    let mut labels = named.labels.map(|column| Codes::new(table.column(column)));
    let mut lines = Vec::with_capacity(rows);
    table.each_row(plan.skips_bare_rows(), |record| {
        lines.push(record.line() as u32);
        sequences.as_mut().map_or(Ok(()), |sequences| sequences.add_sequence(record))?;
        times.as_mut().map_or(Ok(()), |times| times.add(record))?;
        labels.iter_mut().for_each(|labels| labels.add_label(record));
        blocks.iter_mut().try_for_each(|block| block.add(record))
    })?;
    if lines.is_empty() {
        return Err(Error::new(NO_ROWS));
    }
    notices.extend(bare_rows_notice(table, plan));
    doubts::check_total(&blocks[0], &lines, times.as_ref().map(|times| &times.readings), &mut notices)?;
    let [(values, symbols), (inputs, _), (transition_inputs, _)] =
        blocks.map(|block| block.finish(&mut notices));
    let mut data = Data {
        names: values.names,
        values: values.values,
        symbols,
        column_symbols: values.column_symbols,
        inputs,
        transition_inputs,
        lines,
        ..Data::default()
    };
    notices.extend(
        labels.iter().chain(&sequences).filter_map(|codes| codes.symbols.slip_notice(codes.column.name())),
    );
    data.labels = labels.map(|codes| codes.labels(codes.codes.iter().map(|&code| code as usize)));
    data.sequence = sequences.as_ref().map(|codes| codes.labels(0..codes.symbols.texts.len()));
    let mut readings = times.map(|times| times.finish(&mut data));
    order::group(&mut data, sequences.map(|codes| codes.codes), readings.as_mut(), &mut notices);
    let dates = readings.map(|readings| readings.choose(&mut data, &mut notices)).transpose()?.flatten();
    if let Some(Timeline { form: Form::Dates { .. } | Form::Spelled(..), .. }) = plan.timeline {
        notices.extend(turns::unwind(&mut data));
    }
    let arranged = order::arrange(&mut data, table.file.options.row_order, plan.ties_rise, &mut notices)?;
    for (own, columns) in
        [(&mut data.inputs, &named.inputs), (&mut data.transition_inputs, &named.transition_inputs)]
    {
        if let Some(at) = columns.iter().position(|&column| Some(column) == dated) {
            for (row, &instant) in own.values.chunks_mut(columns.len()).zip(&data.instants) {
                row[at] = instant;
            }
        }
    }
    if named.time.is_none() && plan.timeline.as_ref().is_some_and(|time| named.columns.contains(&time.column))
    {
        (data.time, data.instants, data.is_dated) = (None, Vec::new(), false);
    }
    data.notices = notices;
    Ok(Loaded { data, dates, arranged })
}

/// About what a row takes in memory while it is loaded.
fn row_bytes(table: &Table, plan: &Plan) -> usize {
    let named = &plan.named;
    let texts =
        plan.timeline.iter().map(|timeline| timeline.column).chain(named.labels).chain(named.sequence);
    let texts: usize = texts.map(|column| 12 + mean_length(table.column(column))).sum();
    4 + 8 * (named.columns.len() + named.inputs.len() + named.transition_inputs.len()) + texts
}

fn mean_length(column: Column) -> usize {
    column.sample().map(str::len).sum::<usize>().div_ceil(column.table.survey.sample.len())
}

fn bare_rows_notice(table: &Table, plan: &Plan) -> Option<String> {
    match plan.skips_bare_rows() {
        true => table.survey.bare.notice("a row of empty cells has no time or sequence, and is skipped"),
        false if table.file.layout.names.len() == 1 || table.file.layout.shape.is_none() => None,
        false => table.survey.bare.notice("a row of empty cells is read as missing values"),
    }
}

/// Some columns, row by row.
pub(super) struct Block<'a> {
    pub columns: Vec<(Column<'a>, Values)>,
    pub symbols: Option<Symbols>,
    /// For each column, its own symbols if it has any.
    pub words: Vec<Option<Symbols>>,
    /// A column of dates, whose cells are left missing until they have all been read.
    dated: Option<usize>,
    pub values: Vec<f64>,
}

impl<'a> Block<'a> {
    fn new(
        table: &'a Table,
        columns: &[usize],
        (symbols, words, dated): (bool, &[usize], Option<usize>),
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let mut reader = |column: Column<'a>| {
            let is_text = symbols || words.contains(&column.position) || dated == Some(column.position);
            let mark = if is_text { crate::Decimal::Point } else { decimal::decide(column, notices)? };
            Ok((column, Values::new(mark)))
        };
        Ok(Self {
            values: Vec::with_capacity(table.survey.rows * columns.len()),
            columns: columns.iter().map(|&position| reader(table.column(position))).collect::<Result<_>>()?,
            symbols: symbols.then(Symbols::default),
            words: columns.iter().map(|at| (!symbols && words.contains(at)).then(Symbols::default)).collect(),
            dated,
        })
    }

    #[inline]
    fn add(&mut self, record: Record) -> Result<()> {
        for ((column, reader), words) in self.columns.iter_mut().zip(&mut self.words) {
            let (cell, missing) = (record.get(column.position), column.missing());
            self.values.push(match self.symbols.as_mut().or(words.as_mut()) {
                Some(symbols) => missing.symbol(cell).map_or(f64::NAN, |symbol| symbols.code(&symbol).into()),
                None if self.dated == Some(column.position) => f64::NAN,
                None => reader.read(cell, missing).map_err(|message| column.error(record.line(), message))?,
            });
        }
        Ok(())
    }

    fn finish(mut self, notices: &mut Vec<String>) -> (Numbers, Option<Vec<String>>) {
        let width = self.columns.len();
        for (offset, (column, reader)) in self
            .columns
            .iter_mut()
            .enumerate()
            .filter(|own| self.symbols.is_none() && self.words[own.0].is_none())
        {
            notices.extend(reader.take_notices(column.name()));
            notices.extend(doubts::sentinels(*column, self.values[offset..].iter().step_by(width).copied()));
        }
        notices.extend(
            self.symbols
                .as_ref()
                .zip(self.columns.first())
                .and_then(|(symbols, first)| symbols.slip_notice(first.0.name())),
        );
        let symbols = self.symbols.map(|symbols| symbols.sorted(self.values.iter_mut()));
        let mut column_symbols = Vec::new();
        for (offset, (words, (column, _))) in self.words.into_iter().zip(&self.columns).enumerate() {
            notices.extend(words.as_ref().and_then(|words| words.slip_notice(column.name())));
            column_symbols
                .push(words.map(|words| words.sorted(self.values[offset..].iter_mut().step_by(width))));
        }
        (
            Numbers {
                names: self.columns.iter().map(|(column, _)| column.unique_name()).collect(),
                values: self.values,
                column_symbols,
            },
            symbols,
        )
    }
}

/// A column of text with few different cells.
struct Codes<'a> {
    column: Column<'a>,
    symbols: Symbols,
    codes: Vec<u32>,
}

impl<'a> Codes<'a> {
    fn new(column: Column<'a>) -> Self {
        Self { column, symbols: Symbols::default(), codes: Vec::with_capacity(column.table.survey.rows) }
    }

    fn add_sequence(&mut self, record: Record) -> Result<()> {
        match record.get(self.column.position) {
            "" => return Err(self.column.error(record.line(), NO_SEQUENCE.into())),
            label => self.codes.push(self.symbols.code(&composed(label))),
        }
        Ok(())
    }

    fn add_label(&mut self, record: Record) {
        let label = self.column.missing().label(record.get(self.column.position));
        self.codes.push(self.symbols.code(&label.unwrap_or_default()));
    }

    fn labels(&self, codes: impl Iterator<Item = usize>) -> Labels {
        Labels {
            name: self.column.unique_name(),
            labels: codes.map(|code| self.symbols.texts[code].as_str()).collect(),
        }
    }
}

/// The times of the rows, as text and as numbers.
struct Times<'a> {
    column: Column<'a>,
    timeline: &'a Timeline,
    label: String,
    labels: Texts,
    readings: Readings,
}

impl<'a> Times<'a> {
    fn new(table: &'a Table, timeline: &'a Timeline) -> Self {
        let (column, rows, mut labels) = (table.column(timeline.column), table.survey.rows, Texts::default());
        labels.reserve(rows, rows * mean_length(column));
        let is_ambiguous = matches!(timeline.form, Form::Dates { .. });
        let readings = Readings::new(rows, table.file.options.dates.filter(|_| is_ambiguous));
        Self { column, timeline, label: String::new(), labels, readings }
    }

    #[inline]
    fn add(&mut self, record: Record) -> Result<()> {
        let file = &self.column.table.file;
        let moment = self.timeline.read(record, &file.layout.names, &file.missing, &mut self.label)?;
        self.labels.push(&self.label);
        if matches!(self.timeline.form, Form::Words) || self.readings.add(moment) {
            return Ok(());
        }
        let advice = "write the dates one way, or see --dates";
        let message = format!(
            "{} does not have its day and month where the dates above have them; {advice}",
            quote(&self.label)
        );
        Err(self.column.error(record.line(), message))
    }

    /// Binary formats keep a date as its midnight.
    fn finish(mut self, data: &mut Data) -> Readings {
        let are_days =
            |labels: &Texts| labels.iter().all(|label| label.ends_with(MIDNIGHT) || !label.contains(':'));
        if self.column.table.file.source.is_typed() && are_days(&self.labels) {
            self.labels = self.labels.iter().map(|label| label.trim_end_matches(MIDNIGHT)).collect();
        }
        data.is_dated = self.column.sample().next().is_some_and(|label| self.timeline.is_dated(label));
        data.time = Some(Labels { name: self.column.unique_name(), labels: self.labels });
        self.readings
    }
}
