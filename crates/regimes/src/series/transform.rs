//! From levels, such as prices, to what a model describes, such as returns.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::steps::Surface;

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
    /// From two planar coordinates, the columns `step` and `angle`: the distance from the row before, and the turn by which
    /// that step began, in radians to the left. An angle is missing unless both of its steps have some length.
    Steps,
    /// The same from longitude and latitude in degrees, along great circles and in kilometres.
    StepsLonlat,
}

impl fmt::Display for Transform {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Log => "log",
            Self::Diff => "diff",
            Self::LogReturn => "log-return",
            Self::Steps => "steps",
            Self::StepsLonlat => "steps-lonlat",
        })
    }
}

impl Transform {
    /// The names of the columns that it makes, if they are not those that it reads.
    pub fn columns(self) -> Option<[&'static str; 2]> {
        self.surface().map(|_| ["step", "angle"])
    }

    pub(super) fn surface(self) -> Option<Surface> {
        match self {
            Self::Steps => Some(Surface::Plane),
            Self::StepsLonlat => Some(Surface::Sphere),
            Self::Log | Self::Diff | Self::LogReturn => None,
        }
    }

    /// The number of earlier rows that a stream keeps for it.
    pub(crate) fn memory(self) -> usize {
        1 + usize::from(self.surface().is_some())
    }

    /// Turns drawn rows into levels whose transform they are. Before the first row, the level is 0 or its logarithm is.
    pub(crate) fn undo(self, values: &mut [f64], columns: usize) {
        if let Some(surface) = self.surface() {
            return surface.walk(values);
        }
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

    /// Appends a transformed `row` to `out`, given the `earlier` rows of its sequence, end to end.
    pub(super) fn push_changes(self, earlier: &[f64], row: &[f64], out: &mut Vec<f64>) {
        let back = |rows: usize| earlier.rchunks(row.len()).nth(rows - 1);
        if let Some(surface) = self.surface() {
            let [first, second] = [2, 1].map(|rows| back(rows).unwrap_or(&[f64::NAN; 2]));
            return out.extend(surface.step_and_turn([first, second, row]));
        }
        out.extend(row.iter().enumerate().map(|(column, &value)| {
            let before = back(1).map_or(f64::NAN, |previous| previous[column]);
            match self {
                Self::Log => libm::log(value),
                Self::Diff => value - before,
                // A small return would lose its digits in a difference of logarithms.
                _ if (value - before).abs() < 0.5 * before => libm::log1p((value - before) / before),
                _ => libm::log(value) - libm::log(before),
            }
        }));
    }
}
