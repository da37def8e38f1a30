//! NumPy's npy format: a vector, a matrix, or a vector of records.
//!
//! The crates that read it bring a parser generator for its one line of Python, and none takes dates or text.

use std::io::{Read, Seek, SeekFrom};

use super::origin::Seekable;
use super::{Origin, Visit, damaged, typed};
use crate::Texts;
use crate::error::{Error, Result, quote};
use crate::limits::{LARGEST_ROW, check_columns};
use crate::names::Names;
use crate::text::grid::Grid;
use crate::text::split::trim;

const BLOCK_BYTES: usize = 1 << 20;

pub(crate) struct Npy {
    origin: Origin,
    /// Where the values begin.
    start: u64,
    rows: usize,
    columns: Vec<Item>,
    /// Those of the fields, if the items are records.
    names: Vec<String>,
    is_by_column: bool,
}

/// The type of a value.
#[derive(Clone, Copy)]
struct Item {
    kind: u8,
    size: usize,
    is_big_endian: bool,
    /// The nanoseconds in a unit of time.
    unit: i128,
}

fn bad_header() -> Error {
    damaged("npy file", "its header is damaged")
}

impl Npy {
    pub fn open(origin: Origin) -> Result<Self> {
        let mut reader = origin.seekable()?;
        let header = header(&mut reader).ok_or_else(bad_header)?;
        let (start, end) = (reader.stream_position()?, reader.seek(SeekFrom::End(0))?);
        let value = |key: &str| Some(header.split_once(&format!("'{key}':"))?.1.trim_start());
        let (rows, width) = shape(value("shape").ok_or_else(bad_header)?)?;
        let (names, items) = fields(value("descr").ok_or_else(bad_header)?)?;
        check_columns(width.saturating_mul(items.len()))?;
        let is_by_column = value("fortran_order").is_some_and(|order| order.starts_with("True")) && width > 1;
        let npy = Self { origin, start, rows, columns: items.repeat(width), names, is_by_column };
        if (width > 1 && !npy.names.is_empty()) || !(1..=LARGEST_ROW).contains(&npy.row_size()) {
            return Err(Error::new(
                "the npy array is not a table; save a vector, or a matrix with one row per time step",
            ));
        }
        if (rows as u64).checked_mul(npy.row_size() as u64).is_none_or(|size| size > end - start) {
            return Err(damaged("npy file", "it is cut short"));
        }
        Ok(npy)
    }

    pub fn names(&self) -> Names {
        if self.names.is_empty() {
            return Names::positional(self.columns.len());
        }
        Names::from_header(self.names.iter().map(String::as_str))
    }

    fn row_size(&self) -> usize {
        self.columns.iter().map(|item| item.size).sum()
    }

    pub fn scan(&self, visit: Visit) -> Result<()> {
        let (mut reader, mut grid, most) =
            (self.origin.seekable()?, Grid::default(), 1 + BLOCK_BYTES / self.row_size());
        let (mut cells, mut text) = (Texts::default(), String::new());
        for first in (0..self.rows).step_by(most) {
            let rows = most.min(self.rows - first);
            let block = self.block(&mut reader, first, rows)?;
            grid.clear();
            for (mut bytes, line) in block.chunks(self.row_size()).zip(first + 1..) {
                cells.truncate(0);
                for item in &self.columns {
                    text.clear();
                    item.write(bytes.split_off(..item.size).unwrap_or_default(), &mut text);
                    cells.push(trim(&text));
                }
                grid.push(line, cells.iter());
            }
            if !visit(&grid)? {
                break;
            }
        }
        Ok(())
    }

    /// Some rows, one after another.
    fn block(&self, reader: &mut dyn Seekable, first: usize, rows: usize) -> Result<Vec<u8>> {
        let mut read = |offset: usize, length: usize| {
            let mut bytes = vec![0; length];
            reader.seek(SeekFrom::Start(self.start + offset as u64))?;
            reader.read_exact(&mut bytes).map(|()| bytes)
        };
        let (row_size, size) = (self.row_size(), self.columns[0].size);
        if !self.is_by_column {
            return Ok(read(first * row_size, rows * row_size)?);
        }
        let mut block = vec![0; rows * row_size];
        for column in 0..self.columns.len() {
            let values = read((column * self.rows + first) * size, rows * size)?;
            for (row, value) in block.chunks_mut(row_size).zip(values.chunks(size)) {
                row[column * size..][..size].copy_from_slice(value);
            }
        }
        Ok(block)
    }
}

/// The Python dictionary that follows the magic bytes, the version and its own length.
fn header(reader: &mut dyn Read) -> Option<String> {
    let (mut start, mut length) = ([0; 8], [0; 4]);
    reader.read_exact(&mut start).ok()?;
    reader.read_exact(&mut length[..if start[6] == 1 { 2 } else { 4 }]).ok()?;
    let mut bytes =
        vec![0; Some(u32::from_le_bytes(length) as usize).filter(|&length| length <= LARGEST_ROW)?];
    reader.read_exact(&mut bytes).ok()?;
    if start[6] < 3 {
        Some(bytes.into_iter().map(char::from).collect())
    } else {
        String::from_utf8(bytes).ok()
    }
}

/// The rows and columns in a text that begins as `(100, 3)` or `(100,)`.
fn shape(text: &str) -> Result<(usize, usize)> {
    let sizes = text.strip_prefix('(').and_then(|text| text.split_once(')')).ok_or_else(bad_header)?.0;
    let sizes =
        sizes.split(',').map(|size| size.trim().trim_end_matches('L')).filter(|size| !size.is_empty());
    match sizes.map(|size| size.parse().map_err(|_| bad_header())).collect::<Result<Vec<_>>>()?[..] {
        [rows] => Ok((rows, 1)),
        [rows, columns] => Ok((rows, columns)),
        ref sizes => Err(Error::new(format!(
            "the npy array has {} dimensions; save a vector, or a matrix with one row per time step",
            sizes.len()
        ))),
    }
}

/// The names and types in a text that begins as `'<f8'` or `[('a', '<f8'), ('b', '<i4')]`.
fn fields(text: &str) -> Result<(Vec<String>, Vec<Item>)> {
    let Some(mut rest) = text.strip_prefix('[') else {
        return Ok((Vec::new(), vec![Item::parse(quoted(text).ok_or_else(bad_header)?.0)?]));
    };
    let nested = || Error::new("the npy array has records that are not flat; save one value per field");
    let (mut names, mut items) = (Vec::new(), Vec::new());
    while let Some(field) = rest.strip_prefix('(') {
        let (name, after) = quoted(field).ok_or_else(nested)?;
        let (item, after) = quoted(after.trim_start_matches([',', ' '])).ok_or_else(nested)?;
        rest = after.strip_prefix(')').ok_or_else(nested)?.trim_start_matches([',', ' ']);
        names.push(name.into());
        items.push(Item::parse(item)?);
    }
    Ok((names, items))
}

/// The string that begins a text, and what follows it.
fn quoted(text: &str) -> Option<(&str, &str)> {
    let mark = text.chars().next().filter(|mark| matches!(mark, '\'' | '"'))?;
    text[1..].split_once(mark)
}

impl Item {
    /// From a text such as `<f8`, `|S4` or `<M8[ns]`.
    fn parse(text: &str) -> Result<Self> {
        let parse = || {
            let (size, unit) = text.get(2..)?.split_once('[').unwrap_or((&text[2..], "ns]"));
            let (order, kind, count) =
                (text.as_bytes()[0], text.as_bytes()[1], size.parse::<u16>().ok()?.into());
            let size = match (kind, count) {
                (b'f', 2 | 4 | 8)
                | (b'i' | b'u', 1 | 2 | 4 | 8)
                | (b'b', 1)
                | (b'M' | b'm', 8)
                | (b'S' | b'V', 1..) => count,
                (b'U', 1..) => 4 * count,
                _ => return None,
            };
            let kind = match (kind, unit) {
                (b'M', "Y]") => b'Y',
                (b'M', "M]") => b'O',
                _ => kind,
            };
            let unit = if matches!(kind, b'Y' | b'O') { 0 } else { nanoseconds(unit.strip_suffix(']')?)? };
            Some(Self { kind, size, is_big_endian: order == b'>', unit })
        };
        parse().ok_or_else(|| {
            Error::new(format!(
                "the npy array has the type {}; save it as real numbers, dates or text",
                quote(text)
            ))
        })
    }

    fn bits(self, bytes: &[u8]) -> u64 {
        let join = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        if self.is_big_endian { bytes.iter().fold(0, join) } else { bytes.iter().rev().fold(0, join) }
    }

    /// The kinds are NumPy's, and `Y` and `O` for dates that count years and months.
    fn write(self, bytes: &[u8], out: &mut String) {
        let bits = self.bits(bytes);
        let unused = 64 - 8 * self.size.min(8);
        let signed = ((bits << unused) as i64) >> unused;
        let wide = i128::from(signed);
        match (self.kind, self.size) {
            (b'f', 2) => typed::number(half::f16::from_bits(bits as u16).into(), out),
            (b'f', 4) => typed::number(f32::from_bits(bits as u32).into(), out),
            (b'f', _) => typed::number(f64::from_bits(bits), out),
            (b'i', _) => typed::plain(signed, out),
            (b'u' | b'b', _) => typed::plain(bits, out),
            (b'S', _) => out.extend(bytes.iter().map(|&byte| char::from(byte))),
            (b'U', _) => {
                out.extend(bytes.chunks(4).filter_map(|unit| char::from_u32(self.bits(unit) as u32)))
            }
            (b'V', _) => {}
            _ if signed == i64::MIN => out.push_str("NaT"),
            (b'Y', _) => typed::plain(1970 + wide, out),
            (b'O', _) => typed::plain(
                format_args!("{}-{:02}", 1970 + wide.div_euclid(12), 1 + wide.rem_euclid(12)),
                out,
            ),
            (b'M', _) => typed::moment(wide * self.unit, out),
            _ => typed::span(wide * self.unit, out),
        }
    }
}

fn nanoseconds(unit: &str) -> Option<i128> {
    Some(match unit {
        "W" => 7 * typed::DAY,
        "D" => typed::DAY,
        "h" => 3600 * typed::SECOND,
        "m" => 60 * typed::SECOND,
        "s" => typed::SECOND,
        "ms" => 1_000_000,
        "us" => 1000,
        "ns" => 1,
        _ => return None,
    })
}
