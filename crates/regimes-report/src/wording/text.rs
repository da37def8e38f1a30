//! Words and lists of any kind.

/// Longer names and labels are cut, so that no cell of a file can swamp a page.
const LONGEST_NAME: usize = 80;

/// As in `1 row` and `2 rows`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// As in `a, b and c`.
pub(crate) fn listed(items: &[String]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}

/// Text on one line, without the characters that XML forbids.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), " ")
}

/// Text from a file, printable and of bounded length.
pub(crate) fn clipped(text: &str) -> String {
    let end = text.char_indices().nth(LONGEST_NAME).map_or(text.len(), |(index, _)| index);
    printable(&text[..end]) + if end < text.len() { "…" } else { "" }
}

/// With a capital at its start. Not for text that begins with a user's name.
pub(crate) fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// The positions of the values, the largest first.
pub fn falling_order(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&one, &other| values[other].total_cmp(&values[one]));
    order
}
