//! Rows as they arrive, in batches that end wherever the next row may have to be waited for.

use std::cell::RefCell;
use std::io::{self, BufRead, BufReader, Read};

use regimes::{Model, Transform};
use regimes_data::{Header, ReadOptions, Row, Rows, Selection};

use super::batch::{Batch, OnBatch, RowEncoder};
use super::dataset::{inputs_statement, transform_statement};
use super::symbols::{READ_AS_SYMBOLS, begins_with_number};
use super::{recorded, side_columns};
use crate::failure::{Failure, Result};
use crate::messages::{self, quoted};

/// The most bytes that are asked for at once, and so about the size of a batch.
const BUFFER: usize = 1 << 16;

/// Calls a hook before each read, and fails if that does.
struct HookedReader<'a> {
    source: Box<dyn Read>,
    before_read: &'a dyn Fn() -> bool,
}

impl Read for HookedReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if (self.before_read)() {
            self.source.read(buffer)
        } else {
            Err(io::Error::other("reading was stopped"))
        }
    }
}

/// The rows that have been read but not handed over.
struct Pending<'a> {
    batch: Batch,
    on_batch: OnBatch<'a>,
    failure: Option<Failure>,
}

impl Pending<'_> {
    /// Hands the batch over, and returns whether no batch has failed so far.
    fn flush(&mut self) -> bool {
        if self.failure.is_none() && !self.batch.places.is_empty() {
            self.failure = (self.on_batch)(&self.batch).err();
            self.batch.clear();
        }
        self.failure.is_none()
    }
}

/// A text that is to be read row by row.
pub struct RowReader {
    pub name: String,
    pub source: Box<dyn Read>,
    pub options: ReadOptions,
    pub selection: Selection,
}

impl RowReader {
    /// Hands every row to `on_batch`, also those before a bad one.
    pub fn read_stream(self, model: Model, on_batch: OnBatch) -> Result<()> {
        self.read(on_batch, |header, mut selection, name, pending| {
            let mut rows =
                select(header, &mut selection, &model).map_err(|fault| Failure::in_file(name, fault))?;
            print_notices(&mut rows, model.names().transform);
            let model = recorded::matched(model, rows.names())?;
            let found = [rows.names(), rows.input_names(), rows.transition_input_names()];
            let model = recorded::with_inputs(model, [found[1], found[2]])?;
            let encoder = RowEncoder::new(&model, found)?;
            read_all(rows, name, pending, |row, batch| encoder.add_row(row, batch))
        })
    }

    /// The same with no model. The first row shows whether the data are words.
    pub fn read_plain(self, transform: Option<Transform>, on_batch: OnBatch) -> Result<()> {
        self.read(on_batch, |header, mut selection, name, pending| {
            let are_symbols_wanted = selection.symbols;
            selection.symbols = header.begins_with_words(&selection);
            let mut rows = header.select(&selection).map_err(|error| Failure::in_file(name, error))?;
            side_columns::check_none_among(rows.input_names().iter().map(|name| (name, "--inputs")), rows.names())?;
            if selection.symbols {
                messages::notice(READ_AS_SYMBOLS);
            }
            print_notices(&mut rows, transform);
            read_all(rows, name, pending, |row, batch| {
                // One unreadable cell in the first row must not turn all later numbers into symbols.
                if let Some(cell) = row.symbols.iter().flatten().find(|cell| begins_with_number(cell))
                    && !are_symbols_wanted
                {
                    let fault = format!(
                        "the first row has no number, so the data are read as words, but {cell:?} looks like one; correct that row, mark its text with --missing, or give --noise categorical"
                    );
                    return Err(batch.failure_on(row.line, fault));
                }
                batch.add_plain(row);
                Ok(())
            })
        })
    }

    /// Reads the header, and leaves the `rest` to add rows to the pending batch.
    fn read(
        self,
        on_batch: OnBatch,
        rest: impl FnOnce(Header<BufReader<HookedReader>>, Selection, &str, &RefCell<Pending>) -> Result<()>,
    ) -> Result<()> {
        let Self { name, source, options, selection } = self;
        let pending = RefCell::new(Pending { batch: Batch::default(), on_batch, failure: None });
        let before_read = || pending.borrow_mut().flush();
        let reader = BufReader::with_capacity(BUFFER, HookedReader { source, before_read: &before_read });
        let header = Header::read(reader, &options).map_err(|error| Failure::in_file(&name, error))?;
        let outcome = rest(header, selection, &name, &pending);
        before_read();
        pending.into_inner().failure.map_or(outcome, Err)
    }
}

fn select<R: BufRead>(
    header: Header<R>,
    selection: &mut Selection,
    model: &Model,
) -> std::result::Result<Rows<R>, String> {
    let find = |name: &str| header.column_name(name);
    match recorded::complete(selection, model, &find) {
        Err(_) if recorded::without_header(selection, model, &find) => {}
        other => other.map_err(|fault| fault + ". If `tail` cut off the header, use `tail -n +1 -f`")?,
    }
    header.select(selection).map_err(|error| error.to_string())
}

fn read_all<R: BufRead>(
    mut rows: Rows<R>,
    name: &str,
    pending: &RefCell<Pending>,
    add: impl Fn(Row, &mut Batch) -> Result<()>,
) -> Result<()> {
    let mut is_empty = true;
    let mut batch = Batch::new(name, [rows.sequence_name(), rows.time_name()]);
    batch.names = [rows.names().to_vec(), rows.input_names().to_vec()];
    pending.borrow_mut().batch = batch;
    loop {
        let row = rows.next().transpose();
        messages::notices(&rows.take_notices());
        match row.map_err(|error| Failure::in_file(name, error))? {
            Some(row) => add(row, &mut pending.borrow_mut().batch)?,
            None if is_empty => {
                return Err(Failure::in_file(name, "there are no rows of data under the header"));
            }
            None => return Ok(()),
        }
        is_empty = false;
    }
}

fn print_notices<R: BufRead>(rows: &mut Rows<R>, transform: Option<Transform>) {
    messages::notices(&rows.take_notices());
    let inputs = inputs_statement(rows.input_names(), rows.transition_input_names());
    let time = rows.time_name().map_or(String::new(), |name| format!(", with time `{name}`"));
    let sequence = rows.sequence_name().map_or(String::new(), |name| format!(", in sequences by `{name}`"));
    messages::notice(format!(
        "using each row of {} as it arrives{inputs}{time}{sequence}",
        quoted(rows.names())
    ));
    if let Some(transform) = transform {
        messages::notice(transform_statement(transform));
    }
}
