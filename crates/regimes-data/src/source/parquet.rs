//! The flat columns of a Parquet file.

use std::fs::File;

use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, RowGroupReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use super::{Origin, Visit, damaged, guarded, typed};
use crate::Texts;
use crate::error::{Error, Result, quote};
use crate::limits::{LARGEST_UNPACKED, check_columns, too_large};
use crate::names::Names;
use crate::text::grid::Grid;
use crate::text::split::trim;

const KIND: &str = "Parquet file";
const BLOCK_CELLS: usize = 1 << 16;

pub(crate) struct Parquet {
    reader: Box<dyn FileReader>,
    /// The leaves of the schema that have one value per row.
    columns: Vec<usize>,
}

/// What a column's integers or bytes stand for.
#[derive(Clone, Copy)]
enum Meaning {
    Plain,
    Unsigned,
    Half,
    /// Divided by this power of ten.
    Scaled(i32),
    /// Times in units of this many nanoseconds.
    Moment(i128),
    Clock(i128),
}

impl From<ParquetError> for Error {
    fn from(error: ParquetError) -> Self {
        damaged(KIND, error)
    }
}

impl Parquet {
    pub fn open(origin: Origin, notices: &mut Vec<String>) -> Result<Self> {
        let reader: Box<dyn FileReader> = match &origin {
            Origin::File(path, _) => Box::new(SerializedFileReader::new(File::open(path)?)?),
            _ => Box::new(SerializedFileReader::new(origin.bytes()?)?),
        };
        let (groups, schema) =
            (reader.metadata().row_groups(), reader.metadata().file_metadata().schema_descr());
        let (columns, lists): (Vec<_>, Vec<_>) =
            (0..schema.num_columns()).partition(|&leaf| schema.column(leaf).max_rep_level() == 0);
        check_columns(columns.len())?;
        let size = |rows: i64, bytes: i64| (8.0 * rows as f64 * columns.len() as f64).max(bytes as f64);
        if groups.iter().map(|group| size(group.num_rows(), group.total_byte_size())).sum::<f64>()
            > LARGEST_UNPACKED as f64
        {
            return Err(Error::new(too_large(LARGEST_UNPACKED)));
        }
        if columns.is_empty() {
            return Err(Error::new(
                "the Parquet file has no column with one value per row; unnest its lists",
            ));
        }
        notices.extend(lists.first().map(|&leaf| {
            format!(
                "columns of lists, such as {}, are passed over",
                quote(schema.get_column_root(leaf).name())
            )
        }));
        Ok(Self { reader, columns })
    }

    pub fn names(&self) -> Names {
        let schema = self.reader.metadata().file_metadata().schema_descr();
        let names: Vec<_> = self.columns.iter().map(|&leaf| schema.column(leaf).path().string()).collect();
        Names::from_header(names.iter().map(|name| trim(name)))
    }

    pub fn scan(&self, visit: Visit) -> Result<()> {
        let (mut line, mut grid) = (1, Grid::default());
        for group in 0..self.reader.num_row_groups() {
            let mut group =
                guarded(KIND, || Group::open(&*self.reader.get_row_group(group)?, &self.columns))?;
            while group.rows_left > 0 {
                let columns = guarded(KIND, || group.next_block())?;
                grid.clear();
                for row in 0..columns[0].len() {
                    grid.push(line, columns.iter().map(|column| column.get(row)));
                    line += 1;
                }
                if !visit(&grid)? {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}

struct Group {
    columns: Vec<(ColumnReader, Meaning, i16)>,
    rows_left: usize,
}

impl Group {
    fn open(group: &dyn RowGroupReader, leaves: &[usize]) -> Result<Self> {
        let open = |&leaf: &usize| {
            let column = group.metadata().column(leaf).column_descr();
            Ok((group.get_column_reader(leaf)?, Meaning::of(column), column.max_def_level()))
        };
        let rows_left = group.metadata().num_rows().try_into().map_err(|_| damaged(KIND, "it is damaged"))?;
        Ok(Self { columns: leaves.iter().map(open).collect::<Result<_>>()?, rows_left })
    }

    fn next_block(&mut self) -> Result<Vec<Texts>> {
        let rows = self.rows_left.min(1 + BLOCK_CELLS / self.columns.len());
        self.rows_left -= rows;
        let read = |(reader, meaning, present): &mut (ColumnReader, Meaning, i16)| {
            meaning.read(reader, (rows, *present))
        };
        self.columns.iter_mut().map(read).collect()
    }
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Self {
        let size = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(time)), _) => Self::Moment(size(&time.unit)),
            (Some(LogicalType::Time(time)), _) => Self::Clock(size(&time.unit)),
            (Some(LogicalType::Float16), _) => Self::Half,
            (_, ConvertedType::DATE) => Self::Moment(typed::DAY),
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Moment(1_000_000),
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Moment(1000),
            (_, ConvertedType::TIME_MILLIS) => Self::Clock(1_000_000),
            (_, ConvertedType::TIME_MICROS) => Self::Clock(1000),
            (_, ConvertedType::DECIMAL) => Self::Scaled(column.type_scale()),
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            _ => Self::Plain,
        }
    }

    fn read(self, reader: &mut ColumnReader, shape: (usize, i16)) -> Result<Texts> {
        use ColumnReader as Of;
        match reader {
            Of::BoolColumnReader(reader) => {
                cells(reader, shape, |&truth, out| typed::plain(u8::from(truth), out))
            }
            Of::Int32ColumnReader(reader) => {
                cells(reader, shape, |&value, out| self.integer(value.into(), 32, out))
            }
            Of::Int64ColumnReader(reader) => {
                cells(reader, shape, |&value, out| self.integer(value.into(), 64, out))
            }
            Of::Int96ColumnReader(reader) => cells(reader, shape, |time, out| {
                typed::moment(i128::from(time.to_micros()) * 1000, out);
            }),
            Of::FloatColumnReader(reader) => {
                cells(reader, shape, |&value, out| typed::number(value.into(), out))
            }
            Of::DoubleColumnReader(reader) => cells(reader, shape, |&value, out| typed::number(value, out)),
            Of::ByteArrayColumnReader(reader) => {
                cells(reader, shape, |bytes, out| self.bytes(bytes.data(), out))
            }
            Of::FixedLenByteArrayColumnReader(reader) => {
                cells(reader, shape, |bytes, out| self.bytes(bytes.data(), out))
            }
        }
    }

    fn integer(self, value: i128, bits: u32, out: &mut String) {
        match self {
            Self::Unsigned => typed::plain(value.rem_euclid(1 << bits), out),
            Self::Scaled(scale) => typed::plain(format_args!("{value}e{}", -i64::from(scale)), out),
            Self::Moment(unit) => typed::moment(value * unit, out),
            Self::Clock(unit) => typed::clock(value * unit, out),
            Self::Plain | Self::Half => typed::plain(value as i64, out),
        }
    }

    /// Bytes that are not text, such as a UUID, are written in hexadecimal, so that different ones stay so.
    fn bytes(self, bytes: &[u8], out: &mut String) {
        match (self, bytes, str::from_utf8(bytes)) {
            (Self::Half, &[low, high], _) => typed::number(half::f16::from_le_bytes([low, high]).into(), out),
            (Self::Scaled(_), &[first, ref rest @ ..], _) if rest.len() < 16 => {
                let value =
                    rest.iter().fold(i128::from(first as i8), |value, &byte| value << 8 | i128::from(byte));
                self.integer(value, 0, out);
            }
            (Self::Plain, _, Ok(text)) => out.push_str(trim(text)),
            _ => {
                out.push_str("0x");
                bytes.iter().for_each(|byte| typed::plain(format_args!("{byte:02x}"), out));
            }
        }
    }
}

/// The next `rows` cells of a column, in which a value that is there has the level `present`.
fn cells<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    (rows, present): (usize, i16),
    write: impl Fn(&T::T, &mut String),
) -> Result<Texts> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    if reader.read_records(rows, Some(&mut levels), None, &mut values)?.0 != rows {
        return Err(damaged(KIND, "a column is shorter than the table"));
    }
    let (mut values, mut cells, mut text) = (values.iter(), Texts::default(), String::new());
    for row in 0..rows {
        text.clear();
        if levels.get(row).is_none_or(|&level| level == present) {
            write(values.next().ok_or_else(|| damaged(KIND, "a value is absent"))?, &mut text);
        }
        cells.push(&text);
    }
    Ok(cells)
}
