//! The cutting of a series into pieces that can be answered apart, and of those into jobs.
//!
//! A piece is a whole sequence, or a stretch of one between [`Cut`]s. All of this depends on the model and the
//! data alone, so the number of threads never changes a bit.

use std::borrow::Cow;
use std::ops::Range;

use super::choice::Choice;
use super::densities::Densities;
use super::hmm;
use super::options::Options;
use super::pieces::{Cut, Need, Piece};
use crate::chain::Chain;
use crate::error::Result;
use crate::math::vector::LANES;
use crate::model::Model;
use crate::observations::RowLikelihood;
use crate::series::{Batch, Series};

/// The rows of a piece that shares a vector with others: enough to pay for its cuts, and few enough to stay in cache.
const IN_LANES: usize = 8192;

/// The fewest rows, per regime, that pay for a cut at all.
const LEAST_PER_REGIME: usize = 128;

/// A piece that has a vector to itself is cut for threads only, and has at least this many rows, in all and per regime.
const LEAST_ALONE: usize = 16_384;
const LEAST_ALONE_PER_REGIME: usize = 400;

/// Scoring and filtering keep nothing per row, so they cut no more pieces than this.
const MOST_PIECES: usize = 512;

pub(crate) struct Plan<'a> {
    /// The first row of each piece, then the number of rows.
    bounds: Cow<'a, [usize]>,
    cuts: Vec<Cut>,
    /// Jobs have a multiple of this many pieces.
    group: usize,
}

impl<'a> Plan<'a> {
    /// Does `work` with as many cuts as are worth their cost. Only the engines on the linear scale can run a cut piece,
    /// and its errors would name the wrong place, so after any error the work is done again on whole sequences.
    pub fn follow<T>(
        (model, series, options): (&Model, &'a Series, &Options),
        need: Need,
        mut work: impl FnMut(&Self) -> Result<T>,
    ) -> Result<T> {
        let choice = Choice::new(model, series, options);
        let in_lanes = need != Need::Whole && choice.pieces_in_lanes().is_some();
        let group = if in_lanes { LANES } else { 1 };
        let whole = Self { bounds: series.bounds().into(), cuts: Vec::new(), group };
        let cuts = match choice.cuttable() {
            Some(likelihood) if need != Need::Whole => cuts(&model.chain, likelihood, series, need, in_lanes),
            _ => Vec::new(),
        };
        if cuts.is_empty() {
            return work(&whole);
        }
        let mut bounds: Vec<usize> = cuts.iter().map(|cut| cut.row).chain(series.bounds().to_vec()).collect();
        bounds.sort();
        work(&Self { bounds: bounds.into(), cuts, group }).or_else(|_| work(&whole))
    }

    pub fn jobs(&self) -> Vec<Batch<'_>> {
        Batch::all(&self.bounds, self.group)
    }

    pub fn pieces(&self, job: Batch) -> Vec<Piece<'_>> {
        let cut_at = |row| self.cuts.binary_search_by_key(&row, |cut| cut.row).ok().map(|at| &self.cuts[at]);
        job.sequences()
            .map(|rows| Piece { before: cut_at(rows.start), after: cut_at(rows.end), rows })
            .collect()
    }
}

fn cuts(
    chain: &Chain,
    likelihood: &dyn RowLikelihood,
    series: &Series,
    need: Need,
    in_lanes: bool,
) -> Vec<Cut> {
    let rows = series.rows();
    let regimes = chain.regimes();
    let length = if in_lanes {
        let groups = rows.div_ceil(LANES * IN_LANES).max(1);
        (rows / LANES / groups).max(LEAST_PER_REGIME * regimes.max(4))
    } else {
        LEAST_ALONE.max(LEAST_ALONE_PER_REGIME * regimes)
    };
    let length = if need == Need::Past { length.max(rows / MOST_PIECES) } else { length };
    let count = |rows: &Range<usize>| (rows.len() + length / 2) / length;
    let mut long = series.sequences().filter(|rows| 2 * rows.len() >= 3 * length).peekable();
    // Too few pieces would leave most lanes empty.
    let pays = !in_lanes || 2 * rows >= LANES * length;
    if !pays || long.peek().is_none() {
        return Vec::new();
    }
    let densities = Densities::new(likelihood, chain, 1, series);
    hmm::cuts::find(chain, densities, need, long.map(|rows| (count(&rows), rows)).collect())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    /// The answers of pieces are tested from outside, where nothing shows whether there were any.
    #[test]
    fn a_chain_that_forgets_is_cut_and_one_that_cannot_is_not() {
        let regimes = [0, 2].map(|mean| json!({"mean": [mean], "covariance": [[1]]}));
        for (back, cuts) in [(0.05, 7), (0.0, 0)] {
            let chain = Chain::new(vec![0.5; 2], vec![vec![0.95, 0.05], vec![back, 1.0 - back]]).unwrap();
            let model =
                Model::with_observations(chain, json!({"family": "gaussian", "regimes": regimes})).unwrap();
            let (series, options) = (model.simulate(20_000, 0).unwrap().series, Options::default());
            for need in [Need::Past, Need::All, Need::Path] {
                assert_eq!(
                    Plan::follow((&model, &series, &options), need, |plan| Ok(plan.cuts.len())).unwrap(),
                    cuts
                );
            }
        }
    }
}
