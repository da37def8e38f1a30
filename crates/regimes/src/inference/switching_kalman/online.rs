//! The Gaussian-sum filter, a row at a time. The belief is each cell's length, followed by its Gaussians.

use super::filter;
use super::filter::Filter;
use crate::chain::Chain;
use crate::chain::count::Count;
use crate::error::Result;
use crate::inference::online::{Belief, OnlineFilter, Step, Visit};
use crate::inference::options::{Counts, Options};
use crate::math::logs::Semiring;
use crate::observations::{LinearGaussian, Situation};

struct OnlineGaussianSum {
    filter: Filter,
    form: Counts,
    beliefs: [filter::Belief; 2],
}

pub(in crate::inference) fn online_filter(
    chain: &Chain,
    model: &LinearGaussian,
    options: &Options,
) -> Box<dyn OnlineFilter> {
    let form = options.counts.unwrap_or(Counts::Decreasing);
    let filter = Filter::new(chain, model, (form, 1, Semiring::SumProduct), options.gaussians.unwrap_or(1));
    Box::new(OnlineGaussianSum { beliefs: [filter.empty_belief(), filter.empty_belief()], filter, form })
}

impl OnlineFilter for OnlineGaussianSum {
    fn advance(
        &mut self,
        Step { model, series, row, .. }: Step,
        belief: &mut Belief,
        visit: Visit,
    ) -> Result<f64> {
        let Self { filter, beliefs: [before, after], .. } = &mut *self;
        let mut numbers = &belief.numbers[..];
        for mixture in before.iter_mut().flatten() {
            let length = numbers.split_off_first().map_or(0, |&length| length as usize);
            mixture.cells.clear();
            mixture.cells.extend_from_slice(numbers.split_off(..length).unwrap_or_default());
        }
        filter.has_merged = belief.has_approximated;
        filter.set_row(&model.chain, series, row, row == 0);
        let log = filter.step((row > 0).then_some(before), series.observed(row), after);
        let log = log.map_err(|failure| failure.at(series, row))?;
        belief.has_approximated = filter.has_merged;
        belief.numbers.clear();
        for mixture in after.iter().flatten() {
            belief.numbers.push(mixture.cells.len() as f64);
            belief.numbers.extend_from_slice(&mixture.cells);
        }
        for (place, log, state) in self.filter.each(&self.beliefs[1], |subchain| &subchain.alive) {
            let subchain = &self.filter.cells.subchains[place.subchain];
            let count = match (self.form, subchain.counts[place.cell]) {
                (Counts::Increasing, rows) => Count::Age { rows, ongoing: false },
                (Counts::Decreasing, rows) => Count::Left { rows, least: place.cell == subchain.top },
            };
            visit(log.exp(), &Situation { state, ..Situation::plain(place.subchain, 0, count) });
        }
        Ok(log)
    }
}
