//! Viterbi traceback, and backward sampling of the regimes, through the Gaussian-sum filter.

use std::ops::Range;

use super::engine::GaussianSumFilter;
use super::filter::{Belief, Filter, Source};
use super::mixture::HEAD;
use crate::chain::Segment;
use crate::error::Result;
use crate::inference::options::Counts;
use crate::inference::traceback::{Chooser, Traceback};
use crate::math::kalman::draw;
use crate::math::kalman::smoother::reversal_length;
use crate::math::logs::Semiring;

/// Where a history has got to, going back.
#[derive(Clone, Default)]
struct Place {
    subchain: usize,
    cell: usize,
    /// The row before which its segment stops.
    end: usize,
    /// The source of its Gaussian and, for a draw, its state as moments.
    source: usize,
    state: Vec<f64>,
}

impl Traceback for GaussianSumFilter<'_> {
    /// The most likely history keeps the best Gaussians in each cell, each with its own past. So does a draw,
    /// if none was merged. Otherwise it takes a state at each row too, and chooses among the sources by
    /// their density there.
    fn trace(
        &mut self,
        rows: Range<usize>,
        histories: usize,
        chooser: &mut Chooser,
        found: &mut dyn FnMut(usize, Segment),
    ) -> Result<f64> {
        self.set(if matches!(chooser, Chooser::Largest) {
            (Counts::Increasing, 1, Semiring::MaxProduct)
        } else {
            (Counts::Decreasing, 1, Semiring::SumProduct)
        });
        let mut places = vec![Place::default(); histories];
        let regimes = self.chain.regimes();
        let mut reversals = Vec::new();
        let segment = |place: &Place, start: usize| Segment {
            start: rows.start + start,
            length: place.end - start,
            regime: place.subchain % regimes,
        };
        let merged_earlier = std::mem::take(&mut self.filter.has_merged);
        let total = self.reverse(&rows, |engine, row, filtered| {
            if row + 1 == rows.len() {
                for place in &mut places {
                    *place = engine.last_place(filtered, rows.len(), chooser);
                }
                return Ok(());
            }
            engine.filter.set_row(engine.chain, engine.series, rows.start + row + 1, false);
            let subchains: Vec<usize> = places.iter().map(|place| place.subchain).collect();
            for subchain in (0..filtered.len()).filter(|subchain| subchains.contains(subchain)) {
                if weighs_sources(&engine.filter, chooser) {
                    engine.filter.build_reversals(filtered, subchain, &mut reversals);
                } else {
                    engine.filter.sources.collect(&engine.filter.cells, filtered, subchain);
                }
                for (history, place) in
                    places.iter_mut().enumerate().filter(|(history, _)| subchains[*history] == subchain)
                {
                    let ended = segment(place, row + 1);
                    if step_back(&mut engine.filter, filtered, &reversals, place, chooser) {
                        found(history, ended);
                        place.end = row + 1;
                    }
                }
            }
            Ok(())
        })?;
        self.filter.has_merged |= merged_earlier;
        for (history, place) in places.iter().enumerate() {
            found(history, segment(place, 0));
        }
        Ok(total)
    }
}

impl GaussianSumFilter<'_> {
    fn last_place(&mut self, filtered: &Belief, end: usize, chooser: &mut Chooser) -> Place {
        let all: Vec<(Source, f64)> =
            self.filter.each(filtered, self.closing()).map(|item| (item.0, item.1)).collect();
        let Source { subchain, cell, item, .. } = all[chooser.choose(all.iter().map(|item| item.1))].0;
        let item = filtered[subchain][cell].item(item);
        let mut state = item[HEAD..].to_vec();
        if let Chooser::Random(random, _) = chooser {
            draw(self.filter.model.size(), &mut state, &mut self.filter.kalman.scratch, random);
        }
        Place { subchain, cell, end, source: item[1] as usize, state }
    }
}

/// Densities cannot compare sources whose states are certain in different directions, so they are used
/// only when a Gaussian no longer has a single past.
fn weighs_sources(filter: &Filter, chooser: &Chooser) -> bool {
    filter.has_merged && matches!(chooser, Chooser::Random(..))
}

/// Moves a history back by a row, and says whether it switched there.
fn step_back(
    filter: &mut Filter,
    filtered: &Belief,
    reversals: &[f64],
    place: &mut Place,
    chooser: &mut Chooser,
) -> bool {
    let size = filter.model.size();
    let mut index = place.source;
    let mut odds = Vec::new();
    if weighs_sources(filter, chooser) {
        filter.odds(filtered, (place.subchain, place.cell), &place.state, reversals, &mut odds);
        index = odds[chooser.choose(odds.iter().map(|odds| odds.1))].0;
    }
    if weighs_sources(filter, chooser)
        && let Chooser::Random(random, _) = chooser
    {
        filter.kalman.smooth_back(
            &reversals[index * reversal_length(size)..],
            &place.state.clone(),
            &mut place.state,
        );
        draw(size, &mut place.state, &mut filter.kalman.scratch, random);
    }
    let Source { subchain, cell, item, .. } = filter.sources.all[index];
    place.subchain = subchain;
    place.cell = cell;
    place.source = filtered[subchain][cell].item(item)[1] as usize;
    index >= filter.sources.first_switching()
}
