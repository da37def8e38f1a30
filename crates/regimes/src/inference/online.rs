//! Filtering a row at a time, with the belief in the caller's hands.

use super::higher_order::HigherOrderHmm;
use super::options::Options;
use super::{lattice, segments, switching_kalman};
use crate::chain::count::Count;
use crate::error::Result;
use crate::math::logs::Semiring;
use crate::model::Model;
use crate::observations::{Likelihood, Situation};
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

pub(crate) fn online_filter(model: &Model, options: &Options) -> Result<Box<dyn OnlineFilter>> {
    options.validate(model.family.likelihood())?;
    Ok(match model.family.likelihood() {
        Likelihood::Rows(_) => lattice::online_filter(&model.chain, &[]),
        Likelihood::Linked(_, inner) => lattice::online_filter(&model.chain, inner),
        Likelihood::Recent(..) => Box::new(OnlineHigherOrder),
        Likelihood::State(hidden) if !hidden.reset => {
            switching_kalman::online_filter(&model.chain, hidden, options)
        }
        _ => segments::online_filter(options.candidates),
    })
}

struct OnlineHigherOrder;

impl OnlineFilter for OnlineHigherOrder {
    fn advance(
        &mut self,
        Step { model, series, row, .. }: Step,
        belief: &mut Belief,
        visit: Visit,
    ) -> Result<f64> {
        let Likelihood::Recent(likelihood, layers) = model.family.likelihood() else { return Ok(0.0) };
        let mut engine = HigherOrderHmm::new(&model.chain, likelihood, layers, series);
        let before = std::mem::replace(&mut belief.numbers, vec![0.0; engine.cells()]);
        engine.densities.load_row(row)?;
        let log = engine.step(&(0..row + 1), row, Semiring::SumProduct, &before, &mut belief.numbers)?;
        for (cell, log) in belief.numbers.iter().enumerate().filter(|(_, log)| **log > f64::NEG_INFINITY) {
            visit(
                log.exp(),
                &Situation::plain(cell / layers, cell % layers, Count::Age { rows: 1, ongoing: false }),
            );
        }
        Ok(log)
    }
}
