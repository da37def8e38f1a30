//! The flags that override what is decided about a file.

use clap::Args;
use regimes_data::{DateOrder, Decimal, Encoding, ReadOptions, RowOrder, Separator};

#[derive(Args, Clone, Default, PartialEq)]
#[command(next_help_heading = "File (all detected; `regimes inspect` shows how)")]
pub struct FormatFlags {
    /// The sheet of a workbook, by name or by position from #0
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The encoding of text, such as utf-8, windows-1252 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,
    /// comma, semicolon, tab, bar, spaces, gaps (two spaces or more), none, or one character
    #[arg(long, value_name = "NAME")]
    separator: Option<Separator>,
    /// The line, from 1, that holds the columns' names, or none
    #[arg(long, value_name = "LINE", value_parser = header_line)]
    header: Option<usize>,
    /// The first line of data, from 1
    #[arg(long, value_name = "LINE", value_parser = line)]
    first_line: Option<usize>,
    /// The last line of data
    #[arg(long, value_name = "LINE", value_parser = line)]
    last_line: Option<usize>,
    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// How to read 01/02/03: day-first, month-first or year-first
    #[arg(long, value_name = "ORDER")]
    dates: Option<DateOrder>,
    /// The rows of each sequence: kept as in the file, reversed, or sorted by time
    #[arg(long, value_name = "ORDER")]
    row_order: Option<RowOrder>,
}

impl FormatFlags {
    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.sheet = self.sheet.clone();
        options.encoding = self.encoding;
        options.separator = self.separator;
        options.header = self.header;
        options.first_line = self.first_line;
        options.last_line = self.last_line;
        options.decimal = self.decimal;
        options.dates = self.dates;
        options.row_order = self.row_order;
        options.memory = regimes::free_memory();
        options
    }
}

fn line(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|&line| line > 0).ok_or("lines are counted from 1")
}

fn header_line(text: &str) -> Result<usize, &'static str> {
    if text == "none" { Ok(0) } else { line(text).map_err(|_| "give a line, counted from 1, or none") }
}
