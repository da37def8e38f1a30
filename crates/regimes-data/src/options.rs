//! What the caller asks for.

/// How the cells of a file are read.
///
/// ```
/// let mut options = regimes_data::ReadOptions::default();
/// options.missing = vec!["-999".into(), "speed=99".into()];
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// More spellings of a missing value, each `X` or `COLUMN=X`. Numbers are compared as numbers.
    pub missing: Vec<String>,
    /// Whether a `COLUMN=X` whose column is absent draws a notice instead of an error.
    pub skip_absent: bool,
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
    /// The data columns; none means every usable one. An entry that matches no header is split on commas.
    pub columns: Vec<String>,
    /// The time column; without it, one is looked for.
    pub time: Option<String>,
    /// The column that tells independent sequences apart.
    pub sequence: Option<String>,
    /// Whether the data columns hold symbols instead of numbers.
    pub symbols: bool,
}
