//! The forms in which a family can give its likelihood.

use std::ops::Range;

use super::block::Block;
use super::linear_gaussian::LinearGaussian;
use crate::chain::Chain;
use crate::error::{Error, Result};
use crate::series::Series;
use crate::series::profile::Profile;

/// The forms in which a [`Family`](crate::Family) can give its likelihood.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Likelihood<'a> {
    /// A row depends on its regime and on earlier rows only.
    Rows(&'a dyn RowLikelihood),
    /// A row also depends on its position in its segment. Each regime has this many layers, one for each
    /// position from 0; the last serves all later positions.
    Positions(&'a dyn RowLikelihood, usize),
    /// A row also depends on a discrete inner state that carries across switches. Each regime has a Markov
    /// chain over the same M states, which moves the state into the rows that it holds, and a layer per state.
    ///
    /// The engine adds the expected counts of these chains to the end of the family's sums: for each
    /// regime, M first states and then M × M moves.
    Linked(&'a dyn RowLikelihood, &'a [Chain]),
    /// A row also depends on the regimes of its [history](RowLikelihood::history), which has at least one row.
    /// Each regime has this many layers, S to the power of the history: a layer's number has those regimes as
    /// its digits in base S, the latest first. The chain must be Markov.
    Recent(&'a dyn RowLikelihood, usize),
    /// The rows of a segment depend on each other in any way.
    Segments(&'a dyn SegmentLikelihood),
    /// A row depends on a continuous hidden state.
    State(&'a LinearGaussian),
}

impl<'a> Likelihood<'a> {
    /// The likelihood of rows and its layers per regime, if it has one factor per row.
    pub(crate) fn by_rows(self) -> Option<(&'a dyn RowLikelihood, usize)> {
        match self {
            Self::Rows(rows) => Some((rows, 1)),
            Self::Positions(rows, layers) | Self::Recent(rows, layers) => Some((rows, layers.max(1))),
            Self::Linked(rows, chains) => Some((rows, chains.first().map_or(1, Chain::regimes))),
            Self::Segments(_) | Self::State(_) => None,
        }
    }

    /// Whether a segment's rows depend on where it starts.
    pub(crate) fn sees_starts(self) -> bool {
        matches!(
            self,
            Self::Segments(_) | Self::Positions(..) | Self::State(LinearGaussian { reset: true, .. })
        )
    }

    /// The numbers that a filter or smoother gives for each row and regime: its probability, and then the
    /// moments of any hidden state.
    pub(crate) fn answer_length(self) -> usize {
        if let Self::State(model) = self { model.pooled_length() } else { 1 }
    }

    pub(crate) fn needs_length(self) -> bool {
        matches!(self, Self::Segments(segments) if segments.needs_length())
    }

    /// Refuses a chain that this form of likelihood cannot go with.
    pub(crate) fn check_beside(self, chain: &Chain) -> Result<()> {
        match self {
            _ if self.needs_length() => {
                let unbounded = chain
                    .durations()
                    .map(|durations| durations.regimes.iter().position(|duration| duration.max().is_none()));
                let fault = "but this family is stretched over a segment's whole length; give each regime a duration that has a \"max\"";
                match unbounded {
                    None => Err(Error::model("durations", format!("is missing, {fault}"))),
                    Some(Some(regime)) => Err(Error::model(
                        format!("durations.regimes[{regime}]"),
                        format!("is geometric, {fault}"),
                    )),
                    Some(None) => Ok(()),
                }
            }
            Self::Recent(..) if chain.durations().is_some() => Err(Error::model(
                "durations",
                "cannot go with a family that depends on the last few regimes; remove them, or use the autoregressive family",
            )),
            Self::Recent(rows, layers)
                if rows.history() == 0
                    || chain.regimes().checked_pow(rows.history() as u32) != Some(layers) =>
            {
                Err(Error::model(
                    "observations",
                    "needs a history, and a layer for every list of its regimes",
                ))
            }
            Self::Linked(_, inner)
                if inner.len() != chain.regimes()
                    || inner.iter().any(|other| other.regimes() != inner[0].regimes()) =>
            {
                Err(Error::model(
                    "observations",
                    "needs one inner chain per regime, all over the same states",
                ))
            }
            _ => Ok(()),
        }
    }
}

/// A likelihood with one factor per row. Its arrays hold [`Block::width`] numbers for each regime in turn
/// or, where regimes have layers, for each layer of each regime.
pub trait RowLikelihood: Sync {
    /// How many earlier rows a row depends on.
    fn history(&self) -> usize {
        0
    }

    /// Whether a block may hold rows from several places in the data, each with its own history. That is about twice
    /// as fast on a Markov chain. Such a block's [`Block::rows`] and [`Block::position`] do not say where they lie.
    fn allows_mixed_rows(&self) -> bool {
        false
    }

    /// Writes the log density of each row under each regime: 0 where a row has no term, and minus
    /// infinity where it is impossible.
    fn log_densities(&self, block: &Block, out: &mut [f64]);

    /// Adds the block's share to the `sums` for [`Family::maximise`](crate::Family::maximise), given the
    /// probability of each regime at each row.
    fn accumulate(&self, _block: &Block, _weights: &[f64], _profile: &Profile, _sums: &mut [f64]) {}
}

/// A likelihood with one factor per segment, which may be conditioned on the rows before the segment.
///
/// ```
/// use regimes::family::{Likelihood, SegmentLikelihood, Span};
/// use regimes::{Chain, Duration, End, Family, Model, Options, Series, Start};
///
/// /// Coin flips, with a new bias for each segment, drawn uniformly and integrated out.
/// #[derive(Debug)]
/// struct Coins;
///
/// impl Family for Coins {
///     fn name(&self) -> &str { "coins" }
///     fn regimes(&self) -> usize { 1 }
///     fn columns(&self) -> usize { 1 }
///     fn likelihood(&self) -> Likelihood<'_> { Likelihood::Segments(self) }
/// }
///
/// impl SegmentLikelihood for Coins {
///     fn state_size(&self) -> usize { 3 }
///
///     fn extend(&self, span: &Span, state: &mut [f64], out: &mut [f64]) {
///         let [tails, heads, log_likelihood] = state else { return };
///         for (flip, out) in span.series.values()[span.rows.clone()].iter().zip(out) {
///             let flips = *tails + *heads;
///             let same = if *flip == 1.0 { &mut *heads } else { &mut *tails };
///             *same += 1.0;
///             *log_likelihood += (*same / (flips + 2.0)).ln();
///             *out = *log_likelihood;
///         }
///     }
/// }
///
/// let lengths = vec![Duration::Geometric { min: 1, probability: 0.02 }];
/// let chain = Chain::new(vec![1.0], vec![vec![1.0]])?.with_durations(lengths, Start::Fresh, End::Open)?;
/// let series = Series::new([[0.0; 20], [1.0; 20]].concat(), 1)?;
/// let found = Model::new(chain, Coins)?.segment(&series, &Options::default())?;
/// assert_eq!(found.segments.iter().map(|segment| segment.start).collect::<Vec<_>>(), [0, 20]);
/// # Ok::<(), regimes::Error>(())
/// ```
pub trait SegmentLikelihood: Sync {
    /// Whether it depends on a segment's whole length and on its steps before the data. It then needs
    /// durations that have a longest length, and carries no state.
    fn needs_length(&self) -> bool {
        false
    }

    /// Whether it reads no rows but a span's own, or those since the segment's start if it needs the length.
    /// Only then can a stream forget old rows. It must get them from [`Span::row`].
    fn is_local(&self) -> bool {
        false
    }

    /// How many numbers it carries along a segment, from one call of [`SegmentLikelihood::extend`] to the next.
    fn state_size(&self) -> usize {
        0
    }

    /// For each of the span's rows, writes the log-likelihood of the segment from its start up to and
    /// including that row. `state` is as the call for the rows before left it, or zeros at the start.
    fn extend(&self, span: &Span, state: &mut [f64], out: &mut [f64]);

    /// For a likelihood that needs the length: writes that of the segment up to the span's one row, for each
    /// of these pairs of steps before the data and whole length. Provide it if they can share work.
    fn place(&self, span: &Span, placements: &[(usize, usize)], out: &mut [f64]) {
        for (&(before, length), out) in placements.iter().zip(out.chunks_mut(1)) {
            self.extend(&Span { before, length, ..span.clone() }, &mut [], out);
        }
    }

    /// Adds the span's share to the `sums` for [`Family::maximise`](crate::Family::maximise). `state` is
    /// as for [`SegmentLikelihood::extend`], and must be moved on in the same way.
    fn accumulate(
        &self,
        _span: &Span,
        _state: &mut [f64],
        _weights: &SpanWeights,
        _profile: &Profile,
        _sums: &mut [f64],
    ) {
    }
}

/// Some consecutive rows of a possible segment. Rows are counted through all sequences.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Span<'a> {
    /// All the data.
    pub series: &'a Series<'a>,
    /// The segment's regime.
    pub regime: usize,
    /// The first row of its sequence.
    pub sequence_start: usize,
    /// Its own first row in the data.
    pub start: usize,
    /// The rows in question; never empty, and never before `start`.
    pub rows: Range<usize>,
    /// Its steps before the data, if the likelihood [needs its length](SegmentLikelihood::needs_length); else 0.
    pub before: usize,
    /// Its whole length, or 0 if it ends at the row in question.
    pub(crate) length: usize,
}

impl<'a> Span<'a> {
    /// The cells of a row.
    ///
    /// # Panics
    /// If there is no such row, or a stream has forgotten it.
    pub fn row(&self, row: usize) -> &'a [f64] {
        self.series.row(row)
    }

    /// The inputs of a row; none if the data have none.
    ///
    /// # Panics
    /// As for [`Span::row`].
    pub fn inputs(&self, row: usize) -> &'a [f64] {
        self.series.inputs_at(row)
    }

    /// The whole length, unseen steps included, to suppose when answering for `row`. It is only meaningful
    /// if the likelihood [needs it](SegmentLikelihood::needs_length).
    pub fn whole_length(&self, row: usize) -> usize {
        if self.length == 0 { row + 1 - self.start } else { self.length }
    }
}

/// An [ending](SpanWeights::ending) less likely than this changes a family's sums by less than rounding.
pub(super) const IMMATERIAL: f64 = 1e-15;

/// The posterior of a [`Span`], with one number for each of its rows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SpanWeights<'a> {
    /// The probability that the segment exists and that the row is its last in the data.
    pub ending: &'a [f64],
}
