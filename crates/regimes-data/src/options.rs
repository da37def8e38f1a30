//! What the caller asks for.

use std::str::FromStr;

use crate::error::{Error, Result, quote};

/// How a file is read. Whatever is left as `None` is decided from the file.
///
/// ```
/// let mut options = regimes_data::ReadOptions::default();
/// options.missing = vec!["-999".into(), "speed=99".into()];
/// options.decimal = Some("comma".parse()?);
/// # Ok::<(), regimes_data::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// More spellings of a missing value, each `X` or `COLUMN=X`. Numbers are compared as numbers.
    pub missing: Vec<String>,
    /// Whether a `COLUMN=X` whose column is absent draws a notice instead of an error.
    pub skip_absent: bool,
    /// The sheet of a workbook, by name or by position (`#0`).
    pub sheet: Option<String>,
    /// The encoding of text.
    pub encoding: Option<Encoding>,
    /// What divides the cells of text.
    pub separator: Option<Separator>,
    /// The line, from 1, that holds the columns' names; 0 if none does.
    pub header: Option<usize>,
    /// The first line of data, from 1.
    pub first_line: Option<usize>,
    /// The last line of data, from 1.
    pub last_line: Option<usize>,
    /// The decimal mark of all columns.
    pub decimal: Option<Decimal>,
    /// How to read a date such as `01/02/03`.
    pub dates: Option<DateOrder>,
    /// The order in which to give the rows of each sequence.
    pub row_order: Option<RowOrder>,
    /// The bytes of memory that a selection may take.
    pub memory: Option<usize>,
    /// Tells a stream that its rows may hold only words, which it would otherwise pass over as titles.
    /// [`Rows::open`](crate::Rows::open) takes this from its selection; only the command line sets it.
    #[doc(hidden)]
    pub expects_symbols: bool,
}

impl ReadOptions {
    /// The lines before this one are passed over unread.
    pub(crate) fn first_wanted_line(&self) -> usize {
        self.header.filter(|&line| line > 0).or(self.header.and(self.first_line)).unwrap_or(1)
    }
}

/// Which columns to take, each named by its header (despite case and stray spaces) or position (`#4`, from 0).
///
/// ```
/// let mut selection = regimes_data::Selection::default();
/// selection.columns = vec!["speed".into(), "#3".into()];
/// selection.sequence = Some("buoy".into());
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// The data columns; none means every usable one that has no other role. An entry that matches no header is
    /// split on commas.
    pub columns: Vec<String>,
    /// The time column; without it, one is looked for.
    pub time: Option<String>,
    /// Whether to look for no time column.
    pub no_time: bool,
    /// The column that tells independent sequences apart.
    pub sequence: Option<String>,
    /// Whether the data columns hold symbols instead of numbers.
    pub symbols: bool,
    /// Further columns of numbers, named as `columns` are: regressors for the observations. The dates of the
    /// time column count as their [instants](crate::Data::instants).
    pub inputs: Vec<String>,
    /// The same for the transitions. A column may be in both lists.
    pub transition_inputs: Vec<String>,
    /// Those of the data and of the inputs that hold symbols, each with its own, beside others that hold numbers.
    pub words: Vec<String>,
    /// Whether inputs that hold words are read as symbols too, without being named in `words`. A stream cannot tell.
    pub factors: bool,
    /// A column to keep as text: the known regimes.
    pub labels: Option<String>,
}

/// Declares an enum whose variants are read from, and written as, the words that a flag takes.
macro_rules! choices {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$doc])* $variant,)+
        }

        impl $name {
            /// The word that parses as this choice.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)+
                }
            }
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(word: &str) -> Result<Self> {
                match word {
                    $($word => Ok(Self::$variant),)+
                    _ => Err(Error::new(format!("{} is not one of {}", quote(word), [$($word),+].join(", ")))),
                }
            }
        }
    };
}

choices! {
    /// The decimal mark of a column. The other sign may then group thousands.
    Decimal {
        /// `1,234.5`
        Point = "point",
        /// `1.234,5`
        Comma = "comma",
    }
}

choices! {
    /// The ways to read a date such as `01/02/03`.
    DateOrder {
        /// 1 February 2003
        DayFirst = "day-first",
        /// 2 January 2003
        MonthFirst = "month-first",
        /// 3 February 2001
        YearFirst = "year-first",
    }
}

choices! {
    /// The order of the rows within each sequence.
    RowOrder {
        /// That of the file.
        Kept = "kept",
        /// The file's last row first.
        Reversed = "reversed",
        /// By time. Rows with equal times keep their order.
        Sorted = "sorted",
    }
}

/// What divides the cells of a record. It parses from a name, such as `tab`, or from one character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Separator {
    /// One ASCII character.
    #[non_exhaustive]
    Byte(u8),
    /// A run of spaces and tabs.
    Spaces,
    /// A run of two or more spaces, so that a cell may hold single ones.
    Gaps,
    /// Nothing: the file has one column.
    None,
}

impl Separator {
    const NAMES: [(&str, Self); 7] = [
        ("comma", Self::COMMA),
        ("semicolon", Self::SEMICOLON),
        ("tab", Self::Byte(b'\t')),
        ("bar", Self::Byte(b'|')),
        ("spaces", Self::Spaces),
        ("gaps", Self::Gaps),
        ("none", Self::None),
    ];

    pub(crate) fn name(self) -> String {
        match (Self::NAMES.iter().find(|(_, separator)| *separator == self), self) {
            (None, Self::Byte(byte)) => char::from(byte).into(),
            (named, _) => named.map_or("", |(name, _)| name).into(),
        }
    }
}

impl FromStr for Separator {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self> {
        match word.as_bytes() {
            b" " => Ok(Self::Spaces),
            b"\\t" => Ok(Self::Byte(b'\t')),
            &[byte] if !b"\"\r\n".contains(&byte) => Ok(Self::Byte(byte)),
            _ => Self::NAMES.iter().find(|(name, _)| *name == word).map(|named| named.1).ok_or_else(|| {
                let names = Self::NAMES.map(|(name, _)| name).join(", ");
                Error::new(format!("{} is neither one ASCII character nor one of {names}", quote(word)))
            }),
        }
    }
}

/// An encoding of text. It parses from any name that browsers know, such as `utf-8`, `latin1` or `shift_jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let label = match name.to_ascii_lowercase().as_str() {
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            "latin-1" => "latin1",
            _ => name,
        };
        encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()).map(Self).ok_or_else(|| {
            let known = "utf-8, utf-16le, windows-1252, iso-8859-2, gbk or shift_jis";
            Error::new(format!("{} is not a known encoding, such as {known}", quote(name)))
        })
    }
}
