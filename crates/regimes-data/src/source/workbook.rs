//! One sheet of an xlsx workbook.

use std::collections::BTreeMap;
use std::io::{Read, Seek};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};

use super::{Origin, damaged, typed};
use crate::cell::{Content, number};
use crate::error::{Error, Lines, Result, quote};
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
    /// The formulas that no spreadsheet has worked out, as in a workbook that a script wrote.
    uncomputed: Lines,
    /// The cells of text such as `1.500`, which nothing tells from stored numbers later.
    ambiguous: Lines,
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
        return Ok((Cells::of(&mut book, name)?.grid(notices)?, name.clone()));
    }
    let shown = names.iter().zip(shown).filter_map(|(name, is_shown)| is_shown.then_some(name));
    let (cells, name) = first_table(&mut book, shown)?.ok_or_else(|| Error::new("the workbook is empty"))?;
    if names.len() > 1 {
        notices.push(format!("sheet {} is read; --sheet chooses among {list}", quote(name)));
    }
    Ok((cells.grid(notices)?, name.clone()))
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
        let (mut cells, mut text, is_from_1904) = (Self::default(), String::new(), book.has_1904_epoch());
        let mut reader = book.worksheet_cells_reader(name).map_err(fault)?;
        while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(fault)? {
            text.clear();
            write(&cell.value, is_from_1904, &mut text);
            if cell.formula.is_some() && cell.value == DataRef::Empty {
                cells.uncomputed.add(cell.pos.0 as usize + 1);
            }
            let is_text = matches!(cell.value, DataRef::String(_) | DataRef::SharedString(_));
            if is_text && !text.contains(',') && number::is_ambiguous(trim(&text)) {
                cells.ambiguous.add(cell.pos.0 as usize + 1);
            }
            if !trim(&text).is_empty() {
                cells.texts.push(trim(&text));
                cells.places.push(cell.pos);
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

    fn notices(&self) -> impl Iterator<Item = String> {
        [
            (
                self.uncomputed,
                "a formula has no stored value and is read as missing",
                "save the workbook from a spreadsheet",
            ),
            (
                self.ambiguous,
                "text such as `1.500` may have a decimal point or group thousands",
                "store it as a number to be sure",
            ),
        ]
        .into_iter()
        .filter_map(|(lines, fault, fix)| Some(format!("{}; {fix}", lines.notice(fault)?)))
    }

    /// The table begins at the first column that is used. Every row that is used has the full width.
    fn grid(&self, notices: &mut Vec<String>) -> Result<Grid> {
        notices.extend(self.notices());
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

fn write(value: &DataRef, is_from_1904: bool, out: &mut String) {
    match value {
        DataRef::Int(number) => typed::plain(number, out),
        DataRef::Float(number) => typed::number(*number, out),
        DataRef::Bool(truth) => typed::plain(u8::from(*truth), out),
        DataRef::SharedString(text) => out.push_str(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => out.push_str(text),
        DataRef::DateTime(time) => write_time(time, is_from_1904, out),
        DataRef::Error(error) => typed::plain(error, out),
        DataRef::Empty => {}
    }
}

/// A workbook counts days from the start of 1904 or, wrongly taking 1900 for a leap year, from the end of 1899.
fn write_time(time: &ExcelDateTime, is_from_1904: bool, out: &mut String) {
    let days = time.as_f64();
    // A sum of steps may fall just short of a second.
    let nanoseconds = i128::from((days * 864e5).round() as i64) * 1_000_000;
    let days_to_1970 = match days {
        _ if is_from_1904 => 24_107,
        1.0..60.0 => 25_568,
        _ => 25_569,
    };
    if time.is_duration() {
        typed::span(nanoseconds, out);
    } else if (0.0..1.0).contains(&days) {
        typed::clock(nanoseconds, out);
    } else {
        typed::moment(nanoseconds - days_to_1970 * typed::DAY, out);
    }
}
