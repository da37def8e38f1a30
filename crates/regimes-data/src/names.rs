//! Finding the column that a user names.

use unicode_normalization::UnicodeNormalization;

use crate::cell::formula::unguarded;
use crate::error::{Error, Result, quote};
use crate::options::Selection;

/// The columns' names, in file order.
#[derive(Clone, Debug)]
pub(crate) struct Names {
    names: Vec<String>,
    has_header: bool,
    /// The other lines of a header of several, by which a column can be found too.
    aliases: Vec<Vec<String>>,
}

/// The positions of the columns that a selection names.
#[derive(Clone, Default)]
pub(crate) struct Named {
    pub columns: Vec<usize>,
    pub time: Option<usize>,
    pub sequence: Option<usize>,
    pub inputs: Vec<usize>,
    pub transition_inputs: Vec<usize>,
    pub labels: Option<usize>,
    pub words: Vec<usize>,
}

impl Named {
    /// Whether a column has been given a role other than data.
    pub fn reserves(&self, column: usize) -> bool {
        [self.time, self.sequence, self.labels].contains(&Some(column))
            || self.inputs.contains(&column)
            || self.transition_inputs.contains(&column)
    }
}

impl Names {
    pub fn from_header<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let name = |(column, cell): (usize, &str)| {
            if cell.is_empty() { format!("#{column}") } else { unguarded(cell).into() }
        };
        Self { names: cells.enumerate().map(name).collect(), has_header: true, aliases: Vec::new() }
    }

    pub fn with_aliases(self, aliases: Vec<Vec<String>>) -> Self {
        Self { aliases, ..self }
    }

    pub fn positional(width: usize) -> Self {
        Self { has_header: false, ..Self::from_header(std::iter::repeat_n("", width)) }
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    pub fn get(&self, column: usize) -> &str {
        &self.names[column]
    }

    pub fn of(&self, columns: &[usize]) -> Vec<String> {
        columns.iter().map(|&column| self.unique(column)).collect()
    }

    /// A name that finds this column and no other: its header, or its position if the header is repeated.
    pub fn unique(&self, column: usize) -> String {
        if self.matches(self.get(column)).len() > 1 { format!("#{column}") } else { self.get(column).into() }
    }

    pub fn first(&self, name: &str) -> Option<usize> {
        self.matches(name).first().copied()
    }

    /// The [unique](Self::unique) name of the first column that `name` finds.
    pub fn column_name(&self, name: &str) -> Option<String> {
        self.first(name).map(|column| self.unique(column))
    }

    pub fn is_unnamed(&self, column: usize) -> bool {
        position(self.get(column)) == Some(column)
    }

    /// Whether the column holds R's row names or pandas' index, which pandas renames when it reads it back.
    pub fn is_index(&self, column: usize) -> bool {
        let unnamed_first = self.has_header && column == 0 && self.is_unnamed(0) && self.len() > 1;
        unnamed_first || matches!(self.get(column), "Unnamed: 0" | "__index_level_0__" | "rownames")
    }

    pub fn contains(&self, name: &str) -> bool {
        self.first(name).is_some()
    }

    /// The names in an argument: all of it if that is a header, else its parts between commas.
    pub fn split(&self, argument: &str) -> Vec<String> {
        if self.contains(argument) {
            return vec![argument.into()];
        }
        argument.split(',').map(str::trim).filter(|name| !name.is_empty()).map(String::from).collect()
    }

    /// The one column called `name`, which was given with `flag`.
    pub fn find(&self, name: &str, flag: &str) -> Result<usize> {
        match self.matches(name)[..] {
            [column] => Ok(column),
            [] => Err(Error::new(format!(
                "there is no column {}; give {flag} one of {}",
                quote(name),
                self.list()
            ))),
            [first, second, ..] => Err(Error::new(format!(
                "more than one column is called {}; give {flag} a position, such as `#{first}` or `#{second}`",
                quote(name)
            ))),
        }
    }

    pub fn resolve(&self, selection: &Selection) -> Result<Named> {
        let find = |name: &Option<String>, flag| name.as_ref().map(|name| self.find(name, flag)).transpose();
        Ok(Named {
            columns: self.find_all(&selection.columns, "--columns")?,
            time: find(&selection.time, "--time")?,
            sequence: find(&selection.sequence, "--sequence")?,
            inputs: self.find_all(&selection.inputs, "--inputs")?,
            transition_inputs: self.find_all(&selection.transition_inputs, "--transition-inputs")?,
            labels: find(&selection.labels, "--labels")?,
            words: selection.words.iter().flat_map(|name| self.matches(name)).collect(),
        })
    }

    fn find_all(&self, arguments: &[String], flag: &str) -> Result<Vec<usize>> {
        let mut columns = Vec::new();
        for name in arguments.iter().flat_map(|argument| self.split(argument)) {
            let column = self.find(&name, flag)?;
            if columns.contains(&column) {
                return Err(Error::new(format!(
                    "{flag} names {} twice; name it once",
                    quote(self.get(column))
                )));
            }
            columns.push(column);
        }
        Ok(columns)
    }

    /// An exact match wins, so that `x` and `X` can be told apart.
    fn matches(&self, name: &str) -> Vec<usize> {
        let all = |test: &dyn Fn(&str) -> bool| {
            (0..self.len()).filter(|&at| test(self.get(at))).collect::<Vec<_>>()
        };
        let exact = all(&|header| header == name);
        if !exact.is_empty() {
            return exact;
        }
        if let Some(column) = position(name.trim()).filter(|&column| column < self.len()) {
            return vec![column];
        }
        let folded = fold(name);
        let alike = all(&|header| fold(header) == folded);
        let is_alias = |&column: &usize| self.aliases.iter().any(|line| fold(&line[column]) == folded);
        if alike.is_empty() && !folded.is_empty() {
            (0..self.len()).filter(is_alias).collect()
        } else {
            alike
        }
    }

    fn list(&self) -> String {
        const MOST: usize = 30;
        let shown: Vec<_> = self.names.iter().take(MOST).map(|name| quote(name)).collect();
        let rest = if self.len() > MOST { ", …" } else { "" };
        format!(
            "{}{rest}{}",
            shown.join(", "),
            if self.has_header { "" } else { " (the file has no header)" }
        )
    }
}

fn position(name: &str) -> Option<usize> {
    name.strip_prefix('#')?.parse().ok()
}

/// Whether two column names differ only in case, stray spaces and the encoding of accents.
///
/// ```
/// assert!(regimes_data::same_name("Flow  rate ", "flow rate"));
/// ```
pub fn same_name(one: &str, other: &str) -> bool {
    fold(one) == fold(other)
}

/// A name without its case, its stray spaces or the comment mark that NumPy puts before a header, and
/// with its accents composed.
pub(crate) fn fold(name: &str) -> String {
    let words: Vec<_> = name
        .strip_prefix('#')
        .filter(|_| position(name).is_none())
        .unwrap_or(name)
        .split_whitespace()
        .collect();
    words.join(" ").to_lowercase().nfc().collect()
}
