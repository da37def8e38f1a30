//! Tests of the public interface.

mod binary;
mod calendars;
mod cells;
mod columns;
mod formats;
mod fuzzing;
mod layouts;
mod limits;
mod overrides;
mod properties;
mod resaved;
mod stream;
mod times;

use std::io::{Read, Write};

use regimes_data::{Data, ReadOptions, Result, Row, Rows, Selection, Table};

fn selection(columns: &[&str]) -> Selection {
    let mut selection = Selection::default();
    selection.columns = columns.iter().map(|&name| name.into()).collect();
    selection
}

fn select(file: impl AsRef<[u8]>, selection: &Selection) -> Result<Data> {
    Table::read(file.as_ref(), &ReadOptions::default())?.select(selection)
}

fn read_with(file: impl AsRef<[u8]>, change: impl FnOnce(&mut ReadOptions)) -> Result<Data> {
    let mut options = ReadOptions::default();
    change(&mut options);
    Table::read(file.as_ref(), &options)?.select(&Selection::default())
}

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(bytes).unwrap();
    packed.finish().unwrap()
}

fn zip(members: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in members {
        let stored =
            zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        archive.start_file(name.as_ref(), stored).unwrap();
        archive.write_all(bytes.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The members of a workbook that bear on its cells.
fn parts_of(name: &str) -> Vec<(String, Vec<u8>)> {
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(fixture(name))).unwrap();
    let count = archive.len();
    let part = |index| {
        let (mut member, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
        member.read_to_end(&mut bytes).unwrap();
        (member.name().unwrap().to_string(), bytes)
    };
    (0..count).map(part).filter(|(name, _)| !name.contains("theme") && !name.contains("docProps")).collect()
}

fn times(data: &Data) -> Vec<&str> {
    data.time.as_ref().unwrap().labels.iter().collect()
}

/// Marsaglia's xorshift generator.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 11) as usize % limit
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }
}

const GAP: f64 = f64::NAN;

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
    let rows = stream(&file, &Selection::default());
    let rows = rows.unwrap_or_else(|error| panic!("{error} in {:?}", String::from_utf8_lossy(file.as_ref())));
    let streamed: Vec<_> = rows.into_iter().flat_map(|row| row.values).collect();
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
