//! Telling data that are symbols from numbers that could not be read.

use regimes_data::{Data, Inspection, Selection, Table};

/// What the data columns are to hold.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Numbers,
    Symbols,
    /// Numbers if they can be read as such, and otherwise symbols if they clearly are.
    Either,
    /// Numbers if they can be read as such, and otherwise symbols.
    Categories,
}

pub const READ_AS_SYMBOLS: &str = "the data hold words, so they are read as symbols";

/// Whether no data column holds numbers.
pub fn has_only_text(found: &Inspection) -> bool {
    found.columns.iter().all(|column| column.role != "data" || column.kind == "text")
}

/// The data as symbols, if they are words that recur, twice or more on average. Names, dates and numbers with units are not, and
/// a model of them would only hide the fault.
pub fn select_words(table: &Table, mut selection: Selection) -> Option<Data> {
    if !has_only_text(&table.inspect(&selection).ok()?) {
        return None;
    }
    selection.symbols = true;
    let mut data = table.select(&selection).ok()?;
    let symbols = data.symbols.as_ref()?;
    let present = data.values.iter().filter(|code| !code.is_nan()).count();
    if symbols.is_empty()
        || 2 * symbols.len() > present
        || symbols.iter().any(|symbol| begins_with_number(symbol))
    {
        return None;
    }
    data.notices.push(READ_AS_SYMBOLS.into());
    Some(data)
}

/// Signs and currencies are passed over.
pub fn begins_with_number(text: &str) -> bool {
    text.chars().find(|letter| letter.is_alphanumeric()).is_some_and(char::is_numeric)
}
