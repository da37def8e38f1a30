//! What the wording of a cell says about its line.

use super::grid::Record;

/// Whether a first cell opens a comment. `#N/A`, `#DIV/0!` and `####` are what spreadsheets make of numbers.
pub(super) fn opens_comment(cell: &str) -> bool {
    let is_spreadsheet_error = || {
        let rest = cell.trim_start_matches('#');
        let is_shouted = !rest.contains(|character: char| character.is_lowercase() || character == ' ');
        (is_shouted && rest.ends_with(['!', '?']))
            || ["N/A", "NA", "NV", "N/D"].contains(&rest)
            || (rest.is_empty() && (3..20).contains(&cell.len()))
    };
    (cell.starts_with('#') && !is_spreadsheet_error())
        || cell.starts_with("//")
        || cell.starts_with("% ")
        || cell.starts_with("! ")
}

/// A name without the mark that made a comment of its line.
pub(super) fn without_comment_mark(cell: &str) -> &str {
    let rest = cell.strip_prefix("//").or_else(|| cell.strip_prefix('#')).map_or(cell, str::trim_start);
    if rest.is_empty() || rest.starts_with("of ") || rest.parse::<usize>().is_ok() { cell } else { rest }
}

/// Whether a cell reads as a sentence or a `key: value`, and not as a name or a slip among numbers.
pub(crate) fn is_prose(cell: &str, fewest_words: usize) -> bool {
    cell.split_whitespace().count() >= fewest_words
        || cell.contains(": ")
        || cell.ends_with(':')
        || cell.starts_with("```")
}

pub(super) fn is_unit(cell: &str) -> bool {
    const UNITS: &str = "m mm cm km um nm ft in s ms sec min h hr kg g mg t l L ml mL V mV kV mA kW MW kWh MWh Wh Pa \
        hPa kPa MPa bar mbar mb psi Hz kHz rpm dB ppm ppb deg degC degF rad lux K N Nm J mph kph knots kt cfs USD EUR GBP \
        unit units percent pct count m2 m3";
    let is_bracketed = cell.starts_with(['(', '[']) && cell.ends_with([')', ']']);
    let is_rule = cell.len() > 3 && cell.bytes().all(|byte| b"-=_: ".contains(&byte));
    let has_sign =
        cell.contains(['/', '°', '%', 'µ', 'μ', '²', '³', '$', '€', '£']) && !cell.contains([' ', '#']);
    is_bracketed || is_rule || has_sign || UNITS.split(' ').any(|unit| unit == cell)
}

/// A dash is also what stands for no unit.
pub(crate) fn dashes_notice(first: Record) -> Option<String> {
    let are_dashes =
        !first.is_bare() && first.cells().all(|cell| cell.chars().all(|sign| "-–—".contains(sign)));
    let line = first.line();
    are_dashes.then(|| {
        format!(
            "the dashes on line {line} are read as missing values; if they are units, give --first-line {}",
            line + 1
        )
    })
}

/// How surely a cell labels a row that sums up the others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Summary {
    Surely,
    /// The word may as well be a category.
    Perhaps,
}

pub(super) fn summary(cell: &str) -> Option<Summary> {
    const SURELY: &[&str] = &[
        "total",
        "totals",
        "subtotal",
        "sum",
        "average",
        "avg",
        "mean",
        "summe",
        "gesamt",
        "insgesamt",
        "mittelwert",
        "totale",
        "totaal",
        "totalt",
        "totaux",
        "somme",
        "moyenne",
        "suma",
        "promedio",
        "Итого",
        "Всего",
        "合计",
        "总计",
        "合計",
        "합계",
    ];
    const PERHAPS: &[&str] = &[
        "min", "max", "minimum", "maximum", "median", "count", "std", "stdev", "sd", "variance", "all",
        "overall",
    ];
    let cell =
        cell.get(..6).filter(|start| start.eq_ignore_ascii_case("grand ")).map_or(cell, |_| &cell[6..]);
    let word = cell.split([' ', ':', '.', '(']).next()?;
    let is_in = |labels: &[&str]| labels.iter().any(|label| label.eq_ignore_ascii_case(word));
    let is_alone = !cell[word.len()..].trim_start_matches([' ', ':', '.']).starts_with(char::is_alphabetic);
    match is_in(SURELY) {
        true if is_alone => Some(Summary::Surely),
        is_listed => (is_listed || is_in(PERHAPS)).then_some(Summary::Perhaps),
    }
}
