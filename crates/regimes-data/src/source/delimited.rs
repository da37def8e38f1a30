//! Text, decoded and split a block at a time.

use std::io::{BufRead, BufReader, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};

use super::{Origin, Visit};
use crate::ReadOptions;
use crate::error::{Error, Result};
use crate::limits::{LARGEST_ROW, endless_row};
use crate::text::decode;
use crate::text::grid::{BadQuote, Grid};
use crate::text::layout::Layout;
use crate::text::split::{QuoteFault, count_line_ends, line_length};

const BLOCK: u64 = 1 << 20;
/// The format is decided from one block, or from more if it takes more to hold this many lines.
const FEWEST_OPENING_LINES: usize = 20;

pub(super) struct Delimited {
    reader: BufReader<Box<dyn Read>>,
    /// None as long as all has been ASCII, which tells nothing of the encoding.
    decoder: Option<Decoder>,
    /// Decoded and not yet split.
    text: String,
    /// The line on which `text` starts.
    line: usize,
    has_ended: bool,
}

impl Delimited {
    pub fn open(origin: &Origin, options: &ReadOptions) -> Result<Self> {
        let start = origin.start()?;
        decode::refuse_known_format(&start)?;
        let encoding =
            options.encoding.map(|encoding| encoding.0).or_else(|| decode::evident_encoding(&start));
        let (reader, decoder) =
            (BufReader::new(origin.reader()?), encoding.map(Encoding::new_decoder_with_bom_removal));
        Ok(Self { reader, decoder, text: String::new(), line: 1, has_ended: false })
    }

    pub fn layout(mut self, options: &ReadOptions, notices: &mut Vec<String>) -> Result<Layout> {
        self.skip_to(options.first_wanted_line())?;
        while !self.has_ended
            && count_line_ends(&self.text) < FEWEST_OPENING_LINES
            && self.text.len() <= LARGEST_ROW
        {
            self.fill()?;
        }
        let whole_lines = self.text.rfind(['\n', '\r']).filter(|_| !self.has_ended);
        Layout::of_text(&self.text[..whole_lines.unwrap_or(self.text.len())], self.line, options, notices)
    }

    pub fn scan(mut self, layout: &Layout, visit: Visit) -> Result<&'static Encoding> {
        self.skip_to(layout.first_line)?;
        let mut grid = Grid::for_rows(layout, &self.text);
        loop {
            grid.clear();
            let split = grid.extend_whole(&self.text, layout.separator, &mut self.line, self.has_ended);
            // A fault beyond the last line that is wanted is no fault.
            if !visit(&grid)? || (self.has_ended && split.is_ok()) {
                return Ok(self.decoder.map_or(UTF_8, |decoder| decoder.encoding()));
            }
            self.text.drain(..split?);
            if self.text.len() > LARGEST_ROW {
                return Err(self.endless_row());
            }
            self.fill()?;
        }
    }

    fn endless_row(&self) -> Error {
        if count_line_ends(&self.text) > 1 {
            return BadQuote { line: self.line, fault: QuoteFault::Unclosed }.into();
        }
        endless_row(self.line)
    }

    /// Passes over lines without regard to their quotes.
    fn skip_to(&mut self, line: usize) -> Result<()> {
        loop {
            let mut at = 0;
            while self.line < line && at < self.text.len() {
                let end = at + line_length(&self.text[at..]);
                // The line end may go on in the next block.
                if end + 2 > self.text.len() && !self.has_ended {
                    break;
                }
                (at, self.line) = (end, self.line + 1);
            }
            self.text.drain(..at);
            if self.has_ended || (self.line >= line && !self.text.is_empty()) {
                return Ok(());
            }
            if self.text.len() > LARGEST_ROW {
                return Err(self.endless_row());
            }
            self.fill()?;
        }
    }

    /// Decodes another block.
    fn fill(&mut self) -> Result<()> {
        let mut bytes = Vec::with_capacity(BLOCK as usize + 4096);
        self.has_ended = (&mut self.reader).take(BLOCK).read_to_end(&mut bytes)? < BLOCK as usize;
        if self.decoder.is_none() && !bytes.is_ascii() {
            // Half a character must not be the evidence.
            (&mut self.reader).take(4096).read_until(b'\n', &mut bytes)?;
            self.decoder = Some(decode::guess_encoding(&bytes).new_decoder_without_bom_handling());
        }
        let is_first = self.line == 1 && self.text.is_empty();
        let mut plain = UTF_8.new_decoder_without_bom_handling();
        let decoder = self.decoder.as_mut().unwrap_or(&mut plain);
        self.text.reserve(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(0));
        let (outcome, _) =
            decoder.decode_to_string_without_replacement(&bytes, &mut self.text, self.has_ended);
        if is_first {
            decode::refuse_binary(&self.text)?;
        }
        match outcome {
            DecoderResult::InputEmpty => Ok(()),
            _ => Err(decode::damage(self.line + count_line_ends(&self.text), decoder.encoding())),
        }
    }
}
