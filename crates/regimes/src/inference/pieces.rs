//! The cutting of a series into pieces that can be answered apart, and of those into jobs.
//!
//! A piece is a whole sequence, or a stretch of one between [`Cut`]s. All of this depends on the model and the
//! data alone, so the number of threads never changes a bit.

use std::borrow::Cow;
use std::ops::Range;

use super::densities::Densities;
use super::hmm::cuts::Cut;
use super::options::Options;
use super::{Smoothing, hmm};
use crate::error::Result;
use crate::math::add_to;
use crate::math::vector::LANES;
use crate::model::Model;
use crate::observations::Likelihood;
use crate::series::{Batch, Series};

/// The rows of a piece that shares a vector with others: enough to pay for its cuts, and few enough to stay in cache.
const IN_LANES: usize = 8192;
/// The fewest rows, per regime, that pay for a cut at all.
const LEAST_PER_REGIME: usize = 128;
/// A piece that has a vector to itself is cut for threads only. Its least rows, and its least per regime.
const ALONE: [usize; 2] = [16_384, 400];
/// Scoring and filtering keep nothing per row, so they cut no more pieces than this.
const MOST_PIECES: usize = 512;

/// What the answer at a row depends on, which decides what a cut must know.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    /// The sequence cannot be cut.
    Whole,
    /// The rows up to it.
    Past,
    /// All rows.
    All,
    /// The most likely path.
    Path,
}

#[derive(Clone)]
pub(crate) struct Piece<'a> {
    pub rows: Range<usize>,
    pub(super) before: Option<&'a Cut>,
    pub(super) after: Option<&'a Cut>,
}

impl Piece<'_> {
    pub(super) fn is_whole(&self) -> bool {
        self.before.is_none() && self.after.is_none()
    }

    /// The first row of its sequence.
    pub fn first(&self) -> usize {
        self.before.map_or(self.rows.start, |cut| cut.first)
    }

    /// The probability of each regime at its first row, given the rows before.
    pub(super) fn entering<'a>(&'a self, initial: &'a [f64]) -> &'a [f64] {
        self.before.map_or(initial, |cut| &cut.entering)
    }

    /// Completes a smoothing with the way into its first row, whose probabilities it already has.
    pub(super) fn enter(&self, smoothing: &mut Smoothing) {
        if let Some(change) = &mut smoothing.change {
            change[0] = self.before.map_or(1.0, Cut::change);
        }
        match (&mut smoothing.expectations, self.before) {
            (Some(sums), Some(cut)) => add_to(&mut sums.chain.transitions, &cut.pairs),
            (Some(sums), None) => add_to(&mut sums.chain.initial, smoothing.probabilities),
            (None, _) => {}
        }
    }
}

pub(crate) struct Plan<'a> {
    /// The first row of each piece, then the number of rows.
    bounds: Cow<'a, [usize]>,
    cuts: Vec<Cut>,
    /// Jobs have a multiple of this many pieces.
    group: usize,
}

impl<'a> Plan<'a> {
    /// Does `work` by a plan with as many cuts as pay. A piece has only the engines on the linear scale, and does not
    /// know its place, so after any error the work is done again on whole sequences.
    pub fn follow<T>(
        (model, series, options): (&Model, &'a Series, &Options),
        need: Need,
        mut work: impl FnMut(&Self) -> Result<T>,
    ) -> Result<T> {
        let in_lanes = need != Need::Whole && hmm::lanes::serves(model, series, options);
        let group = if in_lanes { LANES } else { 1 };
        let whole = Self { bounds: series.bounds().into(), cuts: Vec::new(), group };
        let cuts = cuts(model, series, options, need, in_lanes);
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

fn cuts(model: &Model, series: &Series, options: &Options, need: Need, in_lanes: bool) -> Vec<Cut> {
    let Likelihood::Rows(likelihood) = model.family.likelihood() else { return Vec::new() };
    let (rows, regimes) = (series.rows(), model.regimes());
    let length = match in_lanes {
        true => {
            (rows / LANES / rows.div_ceil(LANES * IN_LANES).max(1)).max(LEAST_PER_REGIME * regimes.max(4))
        }
        false => ALONE[0].max(ALONE[1] * regimes),
    };
    let length = if need == Need::Past { length.max(rows / MOST_PIECES) } else { length };
    let count = |rows: &Range<usize>| (rows.len() + length / 2) / length;
    let mut long = series.sequences().filter(|rows| 2 * rows.len() >= 3 * length).peekable();
    // Too few pieces would leave most lanes empty.
    let pays = !in_lanes || 2 * rows >= LANES * length;
    if need == Need::Whole || !pays || !hmm::serves(&model.chain, options) || long.peek().is_none() {
        return Vec::new();
    }
    let densities = Densities::new(likelihood, &model.chain, 1, series);
    hmm::cuts::find(&model.chain, densities, need, long.map(|rows| (count(&rows), rows)).collect())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::chain::Chain;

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
