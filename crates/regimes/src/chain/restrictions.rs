//! The restrictions that a fit can put on a chain: its moves, and its first regime.

use serde::{Deserialize, Serialize};

/// The moves that a chain may make.
///
/// ```
/// use regimes::{FitOptions, Moves, Series};
///
/// let counts = Series::new(vec![31.0, 28.0, 35.0, 30.0, 1.0, 0.0, 2.0, 1.0], 1)?;
/// let options = FitOptions::default().with_regimes(2).with_family("poisson").with_chain(Moves::LeftToRight);
///
/// let model = regimes::fit(&counts, &options)?.model;
/// assert_eq!(model.chain().transitions()[1], [0.0, 1.0]);
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Moves {
    /// From any regime to any other.
    #[default]
    Free,
    /// Each sequence begins in regime 0, a regime leads only to the next, and the last is never left.
    LeftToRight,
    /// A regime leads only to the next, and the last to the first.
    Cyclic,
}

impl Moves {
    /// The only regime that `from` may move to, of `count`, unless moves are free.
    pub(crate) fn next(self, from: usize, count: usize) -> Option<usize> {
        match self {
            Self::Free => None,
            Self::LeftToRight => Some((from + 1).min(count - 1)),
            Self::Cyclic => Some((from + 1) % count),
        }
    }
}

/// How the regime of a sequence's first row is drawn.
///
/// ```
/// use regimes::{FitOptions, Initial, Series};
///
/// let counts = Series::new(vec![31.0, 28.0, 35.0, 30.0, 1.0, 0.0, 2.0, 1.0, 29.0], 1)?;
/// let options =
///     FitOptions::default().with_regimes(2).with_family("poisson").with_initial(Initial::Stationary);
///
/// let chain = regimes::fit(&counts, &options)?.model.chain().clone();
/// let flow = |from: usize| chain.initial()[from] * chain.transitions()[from][1 - from];
/// assert!((flow(0) - flow(1)).abs() < 1e-12);
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Initial {
    /// By probabilities that are parameters of their own.
    #[default]
    Free,
    /// As if the chain had always been running. With transition inputs, as if it had run at their means.
    Stationary,
}
