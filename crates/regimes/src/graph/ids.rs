//! The names that Graphviz's DOT language takes without quotes, and the quoting of the others.

use std::borrow::Cow;

/// A name as an id, which is quoted unless it is a plain word.
pub(super) fn written(name: &str) -> Cow<'_, str> {
    if name.is_ascii() && is_word(name) && keyword(name).is_none() {
        return name.into();
    }
    format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\"")).into()
}

const KEYWORDS: [&str; 6] = ["strict", "digraph", "graph", "subgraph", "node", "edge"];

pub(super) fn keyword(word: &str) -> Option<&'static str> {
    KEYWORDS.into_iter().find(|keyword| keyword.eq_ignore_ascii_case(word))
}

pub(super) fn is_letter(character: char) -> bool {
    character.is_ascii_alphanumeric()
        || character == '_'
        || !character.is_ascii() && !character.is_whitespace()
}

pub(super) fn is_word(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit()) && text.chars().all(is_letter)
}
