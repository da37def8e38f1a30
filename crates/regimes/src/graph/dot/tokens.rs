//! DOT text as tokens.

use std::fmt;
use std::fmt::Display;

use crate::error::{Error, Result};
use crate::graph::ids::{is_letter, is_word, keyword};

const MARKS: [&str; 11] = ["->", "--", "{", "}", "[", "]", "=", ";", ",", ":", "+"];

#[derive(PartialEq, Eq)]
pub enum Token {
    Id(String),
    /// A keyword in lower case, or punctuation.
    Fixed(&'static str),
    End,
}

impl Display for Token {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Id(id) => write!(out, "{:?}", id.chars().take(40).collect::<String>()),
            Self::Fixed(text) => write!(out, "'{text}'"),
            Self::End => write!(out, "the end of the text"),
        }
    }
}

fn is_number(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text).replacen('.', "", 1);
    !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_digit())
}

pub struct Tokens<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text.trim_start_matches('\u{feff}'), line: 1 }
    }

    /// The next token, and the line on which it begins.
    pub fn next(&mut self) -> Result<(Token, usize)> {
        self.skip_blanks()?;
        let line = self.line;
        let token = match MARKS.into_iter().find(|mark| self.rest.starts_with(mark)) {
            Some(mark) => {
                self.take(mark.len());
                Token::Fixed(mark)
            }
            None if self.rest.is_empty() => Token::End,
            None if self.rest.starts_with('"') => Token::Id(self.quoted()?),
            None if self.rest.starts_with('<') => Token::Id(self.html()?),
            None => self.bare()?,
        };
        Ok((token, line))
    }

    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest;
        self.line += taken.matches('\n').count();
        taken
    }

    fn skip_blanks(&mut self) -> Result<()> {
        loop {
            self.take(self.rest.len() - self.rest.trim_start().len());
            if self.rest.starts_with("//") || self.rest.starts_with('#') {
                self.take(self.rest.find(['\n', '\r']).unwrap_or(self.rest.len()));
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                let length = comment.find("*/").ok_or_else(|| self.unclosed("comment", "*/"))?;
                self.take(length + "/**/".len());
            } else {
                return Ok(());
            }
        }
    }

    fn unclosed(&self, what: &str, closer: &str) -> crate::error::Error {
        fault(self.line, format!("the {what} that begins here never ends; close it with {closer}"))
    }

    /// A backslash escapes a quote or a backslash, and joins two lines. Any other stands for itself.
    fn quoted(&mut self) -> Result<String> {
        let mut id = String::new();
        let mut rest = &self.rest[1..];
        while let Some(stop) = rest.find(['"', '\\']) {
            id.push_str(&rest[..stop]);
            let (kept, skipped) = match rest.as_bytes()[stop..] {
                [b'"', ..] => {
                    self.take(self.rest.len() - rest.len() + stop + 1);
                    return Ok(id);
                }
                [_, b'"', ..] => ("\"", 2),
                [_, b'\\', ..] => ("\\", 2),
                [_, b'\n', ..] => ("", 2),
                [_, b'\r', b'\n', ..] => ("", 3),
                _ => ("\\", 1),
            };
            id.push_str(kept);
            rest = &rest[stop + skipped..];
        }
        Err(self.unclosed("quoted text", "\""))
    }

    fn html(&mut self) -> Result<String> {
        if self.rest.starts_with("<-") {
            return Err(fault(self.line, "DOT has no '<-'; write the parent first, and then '->'"));
        }
        let mut depth = 0isize;
        let closes = |byte: u8| {
            depth += isize::from(byte == b'<') - isize::from(byte == b'>');
            depth == 0
        };
        let last = self.rest.bytes().position(closes).ok_or_else(|| self.unclosed("HTML text", ">"))?;
        Ok(self.take(last + 1)[1..last].into())
    }

    /// Graphviz would read `2a` or `a-1` as two ids, which nobody means, so they are refused.
    fn bare(&mut self) -> Result<Token> {
        let ends = |&(at, character): &(usize, char)| match character {
            '-' => self.rest[at + 1..].starts_with(['>', '-']),
            _ => character != '.' && !is_letter(character),
        };
        let length = self.rest.char_indices().find(ends).map_or(self.rest.len(), |(at, _)| at);
        let text = self.take(length.max(self.rest.chars().next().map_or(0, char::len_utf8)));
        let id = Token::Id(text.into());
        if !is_word(text) && !is_number(text) {
            return Err(fault(
                self.line,
                format!("{id} is not DOT; if it is a name, put it in double quotes"),
            ));
        }
        Ok(keyword(text).map_or(id, Token::Fixed))
    }
}

pub(super) fn fault(line: usize, message: impl Display) -> Error {
    Error::model(format!("line {line}"), message)
}
