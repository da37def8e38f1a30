//! Tests of the public interface.

mod cells;
mod columns;
mod formats;
mod properties;
mod stream;
mod times;

use regimes_data::{Data, ReadOptions, Result, Row, Rows, Selection, Table};

fn selection(columns: &[&str]) -> Selection {
    let mut selection = Selection::default();
    selection.columns = columns.iter().map(|&name| name.into()).collect();
    selection
}

fn select(file: impl AsRef<[u8]>, selection: &Selection) -> Result<Data> {
    Table::read(file.as_ref(), &ReadOptions::default())?.select(selection)
}

fn stream(file: impl AsRef<[u8]>, selection: &Selection) -> Result<Vec<Row>> {
    Rows::open(file.as_ref(), &ReadOptions::default(), selection)?.collect()
}

#[track_caller]
fn read(file: impl AsRef<[u8]>) -> Data {
    select(file, &Selection::default()).unwrap()
}

/// Compares as text, under which NaN equals itself.
#[track_caller]
fn assert_values(actual: &[f64], expected: &[f64], file: impl AsRef<[u8]>) {
    assert_eq!(
        format!("{actual:?}"),
        format!("{expected:?}"),
        "in {:?}",
        String::from_utf8_lossy(file.as_ref())
    );
}

/// Asserts that a file gives the same values whole and as a stream.
#[track_caller]
fn assert_reads(file: impl AsRef<[u8]>, expected: &[f64]) {
    assert_values(&read(&file).values, expected, &file);
    let streamed: Vec<_> =
        stream(&file, &Selection::default()).unwrap().into_iter().flat_map(|row| row.values).collect();
    assert_values(&streamed, expected, &file);
}

#[track_caller]
fn assert_error<T: std::fmt::Debug>(result: Result<T>, part: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(part), "{message:?} lacks {part:?}");
}

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, part: &str) {
    assert_error(select(file, &Selection::default()), part);
}

#[track_caller]
fn assert_notice(data: &Data, part: &str) {
    assert!(data.notices.iter().any(|notice| notice.contains(part)), "{:?} lacks {part:?}", data.notices);
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}
