//! A chain with durations, four regimes at a time.

use crate::chain::Chain;
use crate::chain::lengths::Open;
use crate::math::quad::Quad;

/// On the linear scale, entries below this (about 2^-700) are zero.
pub(super) const TINY: f64 = 1e-211;

/// The tables of four regimes. Those by length start at 0, and go on with zeros as far as any recursion reads.
pub(super) struct Tables {
    /// One, but zero in a lane that has no regime.
    pub one: Quad,
    /// From each regime into these.
    pub arrivals: Vec<Quad>,
    /// From these into each regime.
    pub departures: Vec<Quad>,
    /// By length: the weight of a segment that ends within the data, and of one that covers the last row.
    pub closed: Vec<Quad>,
    pub last: Vec<Quad>,
    /// The same two for the first segment, with its initial probability.
    pub first: Vec<Quad>,
    pub only: Vec<Quad>,
}

/// The chunks before the current one in which a segment that reaches it can have begun.
pub(super) fn reach(chain: &Chain) -> usize {
    chain.lengths().iter().map(|lengths| lengths.horizon() - 1).max().unwrap_or(0).div_ceil(CHUNK)
}

impl Tables {
    pub fn all(chain: &Chain, in_logs: bool) -> Vec<Self> {
        (0..chain.regimes()).step_by(4).map(|first| Self::new(chain, first, in_logs)).collect()
    }

    fn new(chain: &Chain, first: usize, in_logs: bool) -> Self {
        let zero = if in_logs { f64::NEG_INFINITY } else { 0.0 };
        let quad = |entry: &dyn Fn(usize) -> f64| {
            Quad(std::array::from_fn(
                |lane| if first + lane < chain.regimes() { entry(first + lane) } else { zero },
            ))
        };
        let chance = |from: usize, to: usize| {
            let chance = chain.transitions()[from][to];
            if in_logs { chance.ln() } else { chance }
        };
        let by_length = |is_first: bool, end: bool| {
            let entry = |regime: usize, rows: usize| {
                let lengths = &chain.lengths()[regime];
                let open = Open { start: is_first && chain.open_start(), end };
                if !(1..=lengths.horizon()).contains(&rows) {
                    return zero;
                }
                let log = lengths.log_weight(open, rows)
                    + if is_first { chain.initial()[regime].ln() } else { 0.0 };
                if in_logs {
                    return log;
                }
                let weight = log.exp();
                if weight >= TINY { weight } else { 0.0 }
            };
            (0..(reach(chain) + 2) * CHUNK).map(|rows| quad(&|regime| entry(regime, rows))).collect()
        };
        Self {
            one: quad(&|_| if in_logs { 0.0 } else { 1.0 }),
            arrivals: (0..chain.regimes()).map(|from| quad(&|to| chance(from, to))).collect(),
            departures: (0..chain.regimes()).map(|to| quad(&|from| chance(from, to))).collect(),
            closed: by_length(false, false),
            last: by_length(false, chain.open_end()),
            first: by_length(true, false),
            only: by_length(true, chain.open_end()),
        }
    }
}

/// The rows of a chunk.
pub(super) const CHUNK: usize = 8;

/// A number for each row of a chunk and each of four regimes.
pub(super) type Rows = [Quad; CHUNK];
