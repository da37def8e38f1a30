//! The kinds of value that a column or a parameter can take.

/// The values that a column, or a parameter of a [`Density`](crate::family::Density), can take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Support {
    /// Any number.
    Real,
    /// Numbers above zero.
    Positive,
    /// Numbers between zero and one.
    Proportion,
    /// Directions in radians.
    Angle,
    /// Whole numbers from 0.
    Count,
    /// The family's symbols.
    Symbol,
}

impl Support {
    /// Whether single values have a probability, and not a density.
    pub fn is_discrete(self) -> bool {
        matches!(self, Self::Count | Self::Symbol)
    }
}
