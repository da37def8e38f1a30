//! Telling what divides the cells.

use super::grid::{Grid, Record};
use super::layout::SAMPLE;
use crate::Separator;
use crate::cell::Content;

impl Separator {
    pub(crate) const COMMA: Self = Self::Byte(b',');
    pub(crate) const SEMICOLON: Self = Self::Byte(b';');
    /// The comma is last because it also turns up inside numbers and names.
    pub(crate) const MARKS: [Self; 4] = [Self::Byte(b'\t'), Self::SEMICOLON, Self::Byte(b'|'), Self::COMMA];

    /// Whether it is white space that may be repeated.
    pub(crate) fn is_blank(self) -> bool {
        matches!(self, Self::Spaces | Self::Gaps)
    }

    pub(crate) fn is_padding(self, byte: u8) -> bool {
        matches!(byte, b' ' | b'\t') && self != Self::Byte(byte)
    }

    /// The separator that a line such as `sep=;` declares for spreadsheets.
    pub(crate) fn declared(line: &str) -> Option<Self> {
        match line.trim_matches(['"', ' ']).strip_prefix("sep=")?.as_bytes() {
            &[byte] => Some(Self::Byte(byte)),
            _ => None,
        }
    }

    /// A first guess for text that may start with titles: the separator that sets the most values free.
    pub(crate) fn most_telling(text: &str) -> Self {
        let values = |&separator: &Self| {
            let grid = Grid::sample(text, separator, 1, SAMPLE);
            let records = grid.filled().filter(|record| !record.get(0).starts_with('#'));
            records.flat_map(Record::cells).filter(|cell| Content::of(cell).is_value()).count()
        };
        // The last of equals wins.
        [Self::Spaces, Self::None]
            .into_iter()
            .chain(Self::MARKS.into_iter().rev())
            .max_by_key(values)
            .unwrap_or(Self::None)
    }

    /// The separator of text that starts with its header or its first row.
    pub(crate) fn detect(text: &str) -> Self {
        match Self::detect_single(text) {
            Self::Spaces if Trial::new(text, Self::Gaps).is_better_than_spaces(text) => Self::Gaps,
            separator => separator,
        }
    }

    fn detect_single(text: &str) -> Self {
        let marks = Self::MARKS.map(|separator| Trial::new(text, separator));
        let (comma, spaces, whole) =
            (&marks[3], Trial::new(text, Self::Spaces), Trial::new(text, Self::None));
        let first =
            |test: fn(&Trial) -> bool| marks.iter().find(|trial| test(trial)).map(|trial| trial.separator);
        let spaced = spaces.splits_head() && spaces.splits_most();
        if spaced && spaces.holds_values() && !marks.iter().any(Trial::holds_values) {
            return Self::Spaces;
        }
        // `Heat, kW` may be one name, but `a,b` is two even above short rows.
        let is_one_name = !marks.iter().any(Trial::splits_head) || whole.head_contains(", ");
        let is_one_column = is_one_name && whole.holds_mostly_values() && !spaced;
        let has_row_names = comma.has_row_names() || spaces.has_row_names();
        // Commas that the header lacks may be inside numbers.
        let is_aligned = || {
            (spaces.is_even() || Trial::new(text, Self::Gaps).is_even())
                && marks.iter().all(|mark| mark.values() < spaces.values())
        };
        first(|trial| trial.splits_head() && trial.splits_most())
            .or_else(|| first(|trial| trial.head_len() > 1 && trial.body().any(|record| record.len() > 1)))
            .or_else(|| (is_one_column && !has_row_names).then_some(Self::None))
            .or_else(|| is_aligned().then_some(Self::Spaces))
            .or_else(|| first(Trial::splits_most))
            .or_else(|| (spaced || spaces.has_row_names()).then_some(Self::Spaces))
            .or_else(|| first(|trial| trial.head_len() > 1))
            .unwrap_or(Self::None)
    }
}

/// The first records as one separator would split them.
struct Trial {
    separator: Separator,
    grid: Grid,
}

impl Trial {
    fn new(text: &str, separator: Separator) -> Self {
        Self { separator, grid: Grid::sample(text, separator, 1, 100) }
    }

    /// Whether gaps give every record the same cells, and single spaces, as in `Wind speed`, do not.
    fn is_better_than_spaces(&self, text: &str) -> bool {
        self.is_even() && !Self::new(text, Separator::Spaces).is_even()
    }

    fn head_len(&self) -> usize {
        self.grid.filled().next().map_or(0, Record::len)
    }

    fn head_contains(&self, text: &str) -> bool {
        self.grid.filled().next().is_some_and(|record| record.get(0).contains(text))
    }

    /// The records after the first, or the first if it is alone.
    fn body(&self) -> impl Iterator<Item = Record<'_>> {
        let records = self.grid.filled().skip(usize::from(self.grid.filled().nth(1).is_some()));
        records.filter(|record| !record.get(0).starts_with("# "))
    }

    fn most(&self, test: impl Fn(Record) -> bool) -> bool {
        2 * self.body().filter(|&record| test(record)).count() > self.body().count()
    }

    fn splits_head(&self) -> bool {
        self.grid.filled().next().is_some_and(|record| record.used_len() > 1)
    }

    fn splits_most(&self) -> bool {
        self.most(|record| record.len() > 1)
    }

    /// Whether the records have no words, but for the odd line of units or totals.
    fn holds_values(&self) -> bool {
        let has_word = |record: &Record| record.cells().any(|cell| Content::of(cell) == Content::Word);
        self.splits_most() && self.body().filter(has_word).nth(self.body().count() / 8).is_none()
    }

    fn values(&self) -> usize {
        self.body().flat_map(Record::cells).filter(|cell| Content::of(cell).is_value()).count()
    }

    fn is_even(&self) -> bool {
        self.head_len() > 1 && self.most(|record| record.len() == self.head_len())
    }

    fn holds_mostly_values(&self) -> bool {
        self.most(|record| Content::of(record.get(0)) != Content::Word)
    }

    /// Whether this is one column as R writes it, with a row name before each value.
    fn has_row_names(&self) -> bool {
        let counts = self.body().count() > 2
            && self.body().zip(1..).all(|(record, row)| record.get(0).parse() == Ok(row));
        self.splits_most()
            && self.body().all(|record| record.len() == 2 && (counts || record.starts_quoted()))
    }
}
