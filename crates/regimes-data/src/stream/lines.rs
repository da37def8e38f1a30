//! Lines of text from a reader, taking no byte beyond each line's end.

use std::io::{BufRead, Bytes};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::error::{Error, Result};
use crate::limits::{LARGEST_ROW, endless_row};
use crate::text::decode;

const LINE_FEED: u16 = b'\n' as u16;
const RETURN: u16 = b'\r' as u16;

pub(super) struct Lines<R> {
    bytes: Bytes<R>,
    /// Bytes that were read too early, the next one last.
    held: Vec<u8>,
    /// UTF-8 until a mark or a line shows otherwise.
    encoding: &'static Encoding,
    is_given: bool,
    /// Whether the last line ended in a carriage return, whose line feed may still be on its way.
    after_return: bool,
    /// The number of lines read.
    pub count: usize,
}

impl<R: BufRead> Lines<R> {
    pub fn open(reader: R, given: Option<crate::Encoding>) -> Result<Self> {
        let mut lines = Self {
            bytes: reader.bytes(),
            held: Vec::new(),
            encoding: UTF_8,
            is_given: given.is_some(),
            after_return: false,
            count: 0,
        };
        if let Some(encoding) = given {
            return Ok(Self { encoding: encoding.0, ..lines });
        }
        match (lines.byte()?, lines.byte()?) {
            (Some(0xFF), Some(0xFE)) => lines.encoding = UTF_16LE,
            (Some(0xFE), Some(0xFF)) => lines.encoding = UTF_16BE,
            (first, second) => {
                lines.held.extend(second.into_iter().chain(first));
                lines.encoding = match (first, second) {
                    (Some(1..), Some(0)) => UTF_16LE,
                    (Some(0), Some(1..)) => UTF_16BE,
                    _ => UTF_8,
                };
            }
        }
        Ok(lines)
    }

    /// The next line, ending in a line feed whatever it ended in before.
    pub fn next(&mut self, notices: &mut Vec<String>) -> Result<Option<String>> {
        if std::mem::take(&mut self.after_return) {
            self.finish_line_end()?;
        }
        let mut line = Vec::new();
        loop {
            match self.unit()? {
                None if line.is_empty() => return Ok(None),
                end @ (None | Some(LINE_FEED | RETURN)) => {
                    self.after_return = end == Some(RETURN);
                    self.count += 1;
                    return self.decode(&line, notices).map(Some);
                }
                Some(_) if line.len() > LARGEST_ROW => return Err(endless_row(self.count + 1)),
                Some(unit) => self.append(unit, &mut line),
            }
        }
    }

    /// Takes the rest of CR LF or CR CR LF.
    fn finish_line_end(&mut self) -> Result<()> {
        let first = self.unit()?;
        let second = if first == Some(RETURN) { self.unit()? } else { None };
        if first != Some(LINE_FEED) && second != Some(LINE_FEED) {
            let mut bytes = Vec::new();
            first.into_iter().chain(second).for_each(|unit| self.append(unit, &mut bytes));
            self.held.extend(bytes.iter().rev());
        }
        Ok(())
    }

    fn decode(&mut self, line: &[u8], notices: &mut Vec<String>) -> Result<String> {
        if self.count == 1 {
            decode::refuse_known_format(line)?;
        }
        if self.encoding == UTF_8 && !self.is_given && str::from_utf8(line).is_err() {
            self.encoding = decode::guess_code_page(line);
            notices.extend(decode::legacy_notice(self.encoding));
        }
        let (text, damaged) = self.encoding.decode_without_bom_handling(line);
        if self.count == 1 {
            decode::refuse_binary(&text)?;
        }
        if damaged {
            return Err(decode::damage(self.count, self.encoding));
        }
        Ok([text.trim_start_matches('\u{FEFF}'), "\n"].concat())
    }

    fn is_wide(&self) -> bool {
        self.encoding == UTF_16LE || self.encoding == UTF_16BE
    }

    fn append(&self, unit: u16, bytes: &mut Vec<u8>) {
        let pair = if self.encoding == UTF_16BE { unit.to_be_bytes() } else { unit.to_le_bytes() };
        bytes.extend(&pair[..1 + usize::from(self.is_wide())]);
    }

    /// The next code unit: two bytes in UTF-16, otherwise one.
    fn unit(&mut self) -> Result<Option<u16>> {
        let Some(first) = self.byte()? else {
            return Ok(None);
        };
        let second = if self.is_wide() {
            self.byte()?.ok_or_else(|| decode::damage(self.count + 1, self.encoding))?
        } else {
            0
        };
        Ok(Some(if self.encoding == UTF_16BE {
            u16::from_be_bytes([first, second])
        } else {
            u16::from_le_bytes([first, second])
        }))
    }

    fn byte(&mut self) -> Result<Option<u8>> {
        let byte = self.held.pop().map(Ok).or_else(|| self.bytes.next()).transpose();
        byte.map_err(|error| Error::on_line(self.count + 1, format!("the input could not be read: {error}")))
    }
}
