//! One sheet of an xlsx workbook.

use std::collections::BTreeMap;
use std::io::{Read, Seek};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};

use super::{Origin, damaged, typed};
use crate::cell::{Content, MIDNIGHT};
use crate::error::{Error, Result, quote};
use crate::limits::{LARGEST_HELD, check_columns, too_large};
use crate::text::grid::Grid;
use crate::text::split::trim;
use crate::{ReadOptions, Texts, same_name};

/// The cells of a sheet that hold something.
#[derive(Default)]
struct Cells {
    texts: Texts,
    /// The row and column of each.
    places: Vec<(u32, u32)>,
}

/// The sheet's rows, each on the line of its number, and its name.
pub(super) fn read(
    origin: &Origin,
    options: &ReadOptions,
    notices: &mut Vec<String>,
) -> Result<(Grid, String)> {
    origin.check_unpacked_size()?;
    let mut book = Xlsx::new(origin.seekable()?).map_err(|error| damaged("xlsx workbook", error))?;
    let sheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let (names, shown): (Vec<_>, Vec<_>) =
        sheets.map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible)).unzip();
    let list = names.iter().map(|name| quote(name)).collect::<Vec<_>>().join(", ");
    if let Some(wanted) = &options.sheet {
        let position = || names.get(wanted.strip_prefix('#')?.parse::<usize>().ok()?);
        let name = names.iter().find(|name| same_name(name, wanted)).or_else(position).ok_or_else(|| {
            Error::new(format!("there is no sheet {}; give --sheet one of {list}", quote(wanted)))
        })?;
        return Ok((Cells::of(&mut book, name)?.grid()?, name.clone()));
    }
    let shown = names.iter().zip(shown).filter_map(|(name, is_shown)| is_shown.then_some(name));
    let (cells, name) = first_table(&mut book, shown)?.ok_or_else(|| Error::new("the workbook is empty"))?;
    if names.len() > 1 {
        notices.push(format!("sheet {} is read; --sheet chooses among {list}", quote(name)));
    }
    Ok((cells.grid()?, name.clone()))
}

/// The first sheet that is mostly values, which a cover or a page of notes is not; else the first with any cells.
fn first_table<'a, R: Read + Seek>(
    book: &mut Xlsx<R>,
    names: impl Iterator<Item = &'a String>,
) -> Result<Option<(Cells, &'a String)>> {
    let mut first = None;
    for name in names {
        let cells = Cells::of(book, name)?;
        if cells.is_table() {
            return Ok(Some((cells, name)));
        }
        first = first.or((!cells.texts.is_empty()).then_some((cells, name)));
    }
    Ok(first)
}

impl Cells {
    fn of<R: Read + Seek>(book: &mut Xlsx<R>, name: &str) -> Result<Self> {
        let fault = |error| damaged("xlsx workbook", error);
        let (mut cells, mut text) = (Self::default(), String::new());
        let mut reader = book.worksheet_cells_reader(name).map_err(fault)?;
        while let Some(cell) = reader.next_cell().map_err(fault)? {
            text.clear();
            write(cell.get_value(), &mut text);
            if !trim(&text).is_empty() {
                cells.texts.push(trim(&text));
                cells.places.push(cell.get_position());
            }
            // Cells that share one long string cost the file next to nothing.
            if cells.texts.bytes() as u64 > LARGEST_HELD {
                return Err(Error::new(too_large(LARGEST_HELD)));
            }
        }
        Ok(cells)
    }

    fn is_table(&self) -> bool {
        let mut rows = BTreeMap::new();
        for (text, place) in self.texts.iter().zip(&self.places).take(100_000) {
            *rows.entry(place.0).or_insert(false) |= Content::of(text).is_value();
        }
        let with_values = rows.values().filter(|&&has_value| has_value).count();
        with_values > 2 && 2 * with_values > rows.len()
    }

    /// The table begins at the first column that is used. Every row that is used has the full width.
    fn grid(&self) -> Result<Grid> {
        let columns = || self.places.iter().map(|place| place.1);
        let (Some(left), Some(right)) = (columns().min(), columns().max()) else {
            return Err(Error::new("the sheet is empty; choose another with --sheet"));
        };
        let mut order: Vec<_> = (0..self.places.len()).collect();
        order.sort_by_key(|&cell| self.places[cell]);
        let (width, height) =
            ((right - left) as usize + 1, u64::from(self.places[order[order.len() - 1]].0) + 1);
        check_columns(width)?;
        if height * (4 * width as u64 + 32) > LARGEST_HELD {
            return Err(Error::new(too_large(LARGEST_HELD)));
        }
        let mut grid = Grid::default();
        for used in order.chunk_by(|&one, &other| self.places[one].0 == self.places[other].0) {
            let (line, mut row) = (self.places[used[0]].0 as usize + 1, vec![""; width]);
            (grid.len() + 1..line).for_each(|blank| grid.push(blank, []));
            used.iter().for_each(|&cell| row[(self.places[cell].1 - left) as usize] = self.texts.get(cell));
            grid.push(line, row);
        }
        Ok(grid)
    }
}

fn write(value: &DataRef, out: &mut String) {
    match value {
        DataRef::Int(number) => typed::plain(number, out),
        DataRef::Float(number) => typed::number(*number, out),
        DataRef::Bool(truth) => typed::plain(u8::from(*truth), out),
        DataRef::SharedString(text) => out.push_str(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => out.push_str(text),
        DataRef::DateTime(time) => write_time(time, out),
        DataRef::Error(error) => typed::plain(error, out),
        DataRef::Empty => {}
    }
}

fn write_time(time: &ExcelDateTime, out: &mut String) {
    /// The end of the year 9999.
    const LAST_DAY: f64 = 2_958_466.0;
    let days = time.as_f64();
    let nanoseconds = |days: f64| (days * 864e5).round() as i64 as i128 * 1_000_000;
    if time.is_duration() {
        typed::span(nanoseconds(days), out);
    } else if (0.0..1.0).contains(&days) {
        typed::clock(nanoseconds(days), out);
    } else if (1.0..LAST_DAY).contains(&days) {
        // The library knows from which day the workbook counts. A sum of steps may fall just short of a second.
        let (year, month, day, ..) = time.to_ymd_hms_milli();
        typed::plain(format_args!("{year:04}-{month:02}-{day:02}"), out);
        match nanoseconds(days.fract()) % typed::DAY {
            0 => out.push_str(MIDNIGHT),
            clock => {
                out.push(' ');
                typed::clock(clock, out);
            }
        }
    } else {
        typed::number(days, out);
    }
}
