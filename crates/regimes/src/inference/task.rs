//! What an engine is asked to compute, and where it writes the answer.

use std::ops::Range;

use crate::chain::counts::ChainCounts;
use crate::series::profile::Profile;

/// What to compute for one sequence besides its log-likelihood. Arrays cover that sequence only.
/// With a hidden state, each probability is followed by the state's moments in that regime.
pub(crate) enum Task<'a> {
    Score,
    /// T × S, zeros to begin with. The end is taken to be open.
    Filter(&'a mut [f64]),
    Smooth(Smoothing<'a>),
}

pub(crate) struct Smoothing<'a> {
    /// T × S.
    pub probabilities: &'a mut [f64],
    /// Zeros to begin with.
    pub change: Option<&'a mut [f64]>,
    pub expectations: Option<Expectations<'a>>,
}

/// What an E-step wants besides the probabilities of the regimes.
pub(crate) struct Expectations<'a> {
    /// Both are added to. Only what cannot be had from the probabilities goes into the family's sums.
    pub chain: &'a mut ChainCounts,
    pub family: &'a mut [f64],
    pub profile: &'a Profile,
    /// T × S × layers, if the family has layers; else empty.
    pub layers: &'a mut [f64],
    /// An engine that keeps the probabilities to itself adds up each regime's rows here, and gives them to the
    /// family if it `feeds_family`.
    pub occupancy: &'a mut [f64],
    pub feeds_family: bool,
}

impl Expectations<'_> {
    pub(super) fn reborrowed(&mut self) -> Expectations<'_> {
        let Self { chain, family, profile, layers, occupancy, feeds_family } = self;
        Expectations { chain, family, profile, layers, occupancy, feeds_family: *feeds_family }
    }
}

impl Task<'_> {
    /// The same task for some of its rows, which have `width` numbers each.
    pub(super) fn part(&mut self, rows: Range<usize>, width: usize) -> Task<'_> {
        let cells = rows.start * width..rows.end * width;
        match self {
            Self::Score => Task::Score,
            Self::Filter(out) => Task::Filter(&mut out[cells]),
            Self::Smooth(all) => Task::Smooth(Smoothing {
                probabilities: &mut all.probabilities[cells],
                change: all.change.as_deref_mut().map(|change| &mut change[rows]),
                expectations: None,
            }),
        }
    }
}
