//! An S × S matrix, in the forms that products with it read.

use crate::chain::Chain;
use crate::inference::densities::stride;
use crate::math::aligned::Aligned;

/// With no more than one entry in this many, going through them one by one beats vectors.
const SPARSE: usize = 8;

pub(super) struct Table {
    /// Row by row, each padded to the stride.
    pub entries: Aligned,
    pub diagonal: Aligned,
    /// If most are zeros: for each column, the rows that are not, with their entries.
    pub sparse: Vec<Vec<(usize, f64)>>,
    /// For dense logarithms and many regimes. Row `b` has, for each `i`, a bound on what a move from `i` to another
    /// regime can gain over a move there from `b`.
    pub leads: Aligned,
}

impl Table {
    /// `zero` is the entry that stands for nothing.
    pub fn new(regimes: usize, zero: f64, entry: impl Fn(usize, usize) -> f64) -> Self {
        let stride = stride(regimes);
        let mut entries = Aligned::filled(regimes * stride, zero);
        let mut count = 0;
        for (i, j) in (0..regimes).flat_map(|i| (0..regimes).map(move |j| (i, j))) {
            entries[i * stride + j] = entry(i, j);
            count += usize::from(entries[i * stride + j] != zero);
        }
        let column = |j: usize| {
            (0..regimes).map(|i| (i, entries[i * stride + j])).filter(|own| own.1 != zero).collect()
        };
        let sparse =
            if SPARSE * count <= regimes * regimes { (0..regimes).map(column).collect() } else { Vec::new() };
        let mut diagonal = Aligned::filled(stride, zero);
        for i in 0..regimes {
            diagonal[i] = entries[i * stride + i];
        }
        Self { entries, diagonal, sparse, leads: Aligned::default() }
    }

    pub fn of(chain: &Chain) -> Self {
        let regimes = chain.regimes();
        Self::new(regimes, 0.0, |from, to| chain.transitions()[from][to])
    }

    pub fn of_logs(chain: &Chain) -> Self {
        let regimes = chain.regimes();
        let mut table = Self::new(regimes, f64::NEG_INFINITY, |from, to| chain.transitions()[from][to].ln());
        let stride = stride(regimes);
        if regimes > 4 && table.sparse.is_empty() {
            // The best move from `i` against the worst from `b`.
            let row = |i: usize| table.entries[i * stride..][..regimes].iter().enumerate();
            let best =
                |i: usize| row(i).filter(|&(j, _)| j != i).fold(f64::MIN, |most, (_, &log)| most.max(log));
            let best: Vec<f64> = (0..regimes).map(best).collect();
            table.leads = Aligned::filled(regimes * stride, f64::NEG_INFINITY);
            for (b, leads) in table.leads.chunks_mut(stride).enumerate() {
                let worst = row(b).fold(0.0, |least: f64, (_, &log)| least.min(log));
                for (lead, best) in leads.iter_mut().zip(&best) {
                    *lead = (best - worst).max(0.0);
                }
            }
        }
        table
    }
}
