//! Text that a spreadsheet would run, and the apostrophe that stops it.

/// Whether a spreadsheet would take a cell for a formula. Signed numbers and clock times are not formulas.
///
/// Write such a cell after an apostrophe. In a header or a symbol, this crate reads it back without one.
///
/// ```
/// use regimes_data::is_formula;
///
/// assert!(is_formula("=1+2") && is_formula("-A1") && is_formula("@x"));
/// assert!(!is_formula("-1,5") && !is_formula("-2e-3") && !is_formula("-") && !is_formula("2024-01-31"));
/// ```
pub fn is_formula(cell: &str) -> bool {
    let cell = cell.trim_start();
    let Some(rest) = cell.strip_prefix(['+', '-']) else { return cell.starts_with(['=', '@']) };
    let is_plain = rest.chars().all(|character| matches!(character, '0'..='9' | '.' | ',' | ':'));
    !is_plain && !cell.parse().is_ok_and(f64::is_finite)
}

/// A cell without the apostrophe that kept it from being a formula.
pub(crate) fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(cell)
}
