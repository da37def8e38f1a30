//! Online filtering: a row at a time, with the belief held by the caller.

use crate::error::Result;
use crate::model::Model;
use crate::observations::Situation;
use crate::series::Series;

/// All that a filter carries from one row to the next. Before the first row it is empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Belief {
    /// In a layout that only its engine knows.
    pub numbers: Vec<f64>,
    /// Of the rows so far, and of the last of them given the others.
    pub log_likelihood: f64,
    pub latest: f64,
    /// See [`Score::merged`](crate::Score::merged).
    pub merged: f64,
    pub has_approximated: bool,
}

/// One row to filter, of a series that is a single sequence.
#[derive(Clone, Copy)]
pub(crate) struct Step<'a> {
    pub model: &'a Model,
    pub series: &'a Series<'a>,
    pub row: usize,
    /// Whether situations should tell a segment's whole lengths apart, for a family that needs them.
    pub in_detail: bool,
}

/// Takes each situation that has any probability.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(f64, &Situation);

/// The same, after the number of its row.
pub(crate) type VisitRows<'a> = &'a mut dyn FnMut(usize, f64, &Situation);

pub(crate) trait OnlineFilter: Send {
    /// Moves the `belief` on by a row, and returns the log of the row's predictive density. After an error
    /// the belief means nothing.
    fn advance(&mut self, step: Step, belief: &mut Belief, visit: Visit) -> Result<f64>;

    /// Moves the `belief` and its log-likelihood on by the step's row and the later ones before `end`.
    fn advance_to(&mut self, step: Step, end: usize, belief: &mut Belief, visit: VisitRows) -> Result<()> {
        for row in step.row..end {
            belief.latest =
                self.advance(Step { row, ..step }, belief, &mut |chance, own| visit(row, chance, own))?;
            belief.log_likelihood += belief.latest;
        }
        Ok(())
    }
}
