//! The lattice, a row at a time. The belief is the log weight of each cell.

use super::cells::Cells;
use crate::chain::Chain;
use crate::chain::count::Count;
use crate::error::Result;
use crate::inference::densities::Densities;
use crate::inference::impossible::impossible;
use crate::inference::online::{Belief, OnlineFilter, Step, Visit, VisitRows};
use crate::inference::options::Counts;
use crate::math::logs::Semiring;
use crate::observations::Situation;
use crate::observations::block::blocks;

pub(in crate::inference) fn online_filter(chain: &Chain, inner: &[Chain]) -> Box<dyn OnlineFilter> {
    Box::new(Cells::new(chain, inner, Counts::Increasing, 1, Semiring::SumProduct))
}

impl OnlineFilter for Cells {
    fn advance(&mut self, step: Step, belief: &mut Belief, visit: Visit) -> Result<f64> {
        let Step { model, series, row, .. } = step;
        let Some((likelihood, layers)) = model.family.likelihood().by_rows() else { return Ok(0.0) };
        let mut densities = Densities::new(likelihood, &model.chain, layers, series);
        densities.load_row(row)?;
        self.advance_by(&mut densities, step, belief, visit)
    }

    /// The densities of a block of rows cost little more than those of one.
    fn advance_to(&mut self, step: Step, end: usize, belief: &mut Belief, visit: VisitRows) -> Result<()> {
        let Some((likelihood, layers)) = step.model.family.likelihood().by_rows() else { return Ok(()) };
        let mut densities = Densities::new(likelihood, &step.model.chain, layers, step.series);
        for rows in blocks(step.row..end) {
            densities.load(0, rows.clone())?;
            densities.logs();
            for row in rows {
                let visit: Visit = &mut |chance, situation| visit(row, chance, situation);
                belief.latest = self.advance_by(&mut densities, Step { row, ..step }, belief, visit)?;
                belief.log_likelihood += belief.latest;
            }
        }
        Ok(())
    }
}

impl Cells {
    /// For `densities` that have the step's row loaded.
    fn advance_by(
        &mut self,
        densities: &mut Densities,
        Step { model, series, row, .. }: Step,
        belief: &mut Belief,
        visit: Visit,
    ) -> Result<f64> {
        let (logs, log_scale) = densities.of_row(&(0..row + 1), row)?;
        let before = std::mem::replace(&mut belief.numbers, vec![0.0; self.alive.len()]);
        if row > 0 {
            self.set_row(&model.chain, series, row);
        }
        let total = self.filter((row > 0).then_some(&before), logs, &mut belief.numbers);
        let total = total.ok_or_else(|| impossible(series, row))?;
        for (layer, sheet) in belief.numbers.chunks(self.size).enumerate() {
            for (regime, (subchain, span)) in self.subchains.iter().zip(&self.spans).enumerate() {
                for ((&rows, alive), log) in
                    subchain.counts.iter().zip(&subchain.alive).zip(&sheet[span.clone()])
                {
                    if log + alive > f64::NEG_INFINITY {
                        visit(
                            (log + alive).exp(),
                            &Situation::plain(regime, layer, Count::Age { rows, ongoing: false }),
                        );
                    }
                }
            }
        }
        Ok(total + log_scale)
    }
}
