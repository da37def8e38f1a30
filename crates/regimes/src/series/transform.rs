//! From levels, such as prices, to what a model describes, such as returns.

use std::fmt;

use serde::{Deserialize, Serialize};

/// What is done to every data column before a model reads it. Inputs and labels stay as they are.
///
/// The rows stay too, so answers line up with the times. A change is missing where either of its two values is, and
/// so at the first row of each sequence.
///
/// ```
/// use regimes::{Series, Transform};
///
/// let levels = Series::new(vec![10.0, 12.0, 11.0], 1)?;
/// let changes = Transform::Diff.apply(&levels)?;
/// assert!(changes.values()[0].is_nan());
/// assert_eq!(changes.values()[1..], [2.0, -1.0]);
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Transform {
    /// The natural logarithm.
    Log,
    /// The change from the row before.
    Diff,
    /// The change in the natural logarithm from the row before.
    LogReturn,
}

impl fmt::Display for Transform {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Log => "log",
            Self::Diff => "diff",
            Self::LogReturn => "log-return",
        })
    }
}

impl Transform {
    /// Turns drawn rows into levels whose transform they are. Before the first row, the level is 0 or its logarithm is.
    pub(crate) fn undo(self, values: &mut [f64], columns: usize) {
        if self != Self::Log {
            for cell in columns..values.len() {
                values[cell] += values[cell - columns];
            }
        }
        if self != Self::Diff {
            // A level that underflows has run away as surely as one that overflows.
            let level = |log: f64| if log < -700.0 { f64::INFINITY } else { libm::exp(log) };
            for value in values {
                *value = level(*value);
            }
        }
    }

    pub(super) fn changes<'a>(self, previous: &'a [f64], row: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        row.iter().enumerate().map(move |(column, &value)| {
            let before = previous.get(column).copied().unwrap_or(f64::NAN);
            match self {
                Self::Log => libm::log(value),
                Self::Diff => value - before,
                // A small return would lose its digits in a difference of logarithms.
                Self::LogReturn if (value - before).abs() < 0.5 * before => {
                    libm::log1p((value - before) / before)
                }
                Self::LogReturn => libm::log(value) - libm::log(before),
            }
        })
    }
}
