//! From the chosen noise to the changes, each with its probability and interval.

use std::ops::Range;

use super::data::Data;
use super::grid::Grid;
use super::noise::Hypothesis;
use super::peaks::{Peak, Profile};
use super::posterior::Cells;
use super::results::Changepoint;
use super::search::{Cut, Found, Search};
use super::selection::Selection;
use crate::error::Result;
use crate::inference::{Cuts, EXACT_ROWS, Smoothed};
use crate::math::{largest, normalise};
use crate::workers::Workers;

/// Every row is tried if the segments to weigh, over all columns, are at most twice those of one longest exact column.
const EXACT_WORK: usize = 2 * EXACT_ROWS * EXACT_ROWS;
/// Otherwise, starts are merged down to this many.
const CANDIDATES: usize = 16;
/// A cut that the search left out gets a fine grid if it is at most this many nats short.
const NEAR_MISS: f64 = 6.0;

pub(super) struct Detection {
    pub changepoints: Vec<Changepoint>,
    pub change: Vec<f64>,
    pub merged: f64,
    pub screened: usize,
}

/// The grid of each sequence, and the starts that the engine keeps.
pub(super) struct Plan {
    pub grids: Vec<Grid>,
    pub candidates: usize,
    /// The prior log odds of a change at a row.
    pub log_odds: f64,
    /// The same without a sensitivity above 1.
    usual_log_odds: f64,
}

impl Plan {
    /// For partitions that count up to this many changes.
    pub fn new(data: &Data, selection: &Selection, counted: Option<usize>) -> Self {
        let best = &selection.best;
        let others = best.changes.len().saturating_sub(1);
        let log_odds = data.sensitive_log_odds(others);
        let usual_log_odds = data.log_odds(others).min(log_odds);
        let segments = counted.unwrap_or(0) + 1;
        let squares: f64 = data.sequences.iter().map(|rows| (rows.len() as f64).powi(2)).sum();
        let work = squares * (best.present().count() * segments) as f64;
        if work <= EXACT_WORK as f64 && data.sequences.iter().all(|rows| rows.len() <= EXACT_ROWS) {
            let grids = data.sequences.iter().cloned().map(Grid::of_all).collect();
            return Self { grids, candidates: usize::MAX, log_odds, usual_log_odds };
        }
        let Found { changes, mut misses } = if log_odds > usual_log_odds {
            Search::new(data, best.likelihood(), 0).with_log_odds(log_odds).run(&best.changes, true)
        } else {
            selection.found.clone()
        };
        misses.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        let wanted = 2 * counted.unwrap_or(0).saturating_sub(changes.len());
        misses.truncate(misses.partition_point(|miss| miss.gain > -NEAR_MISS).max(wanted));
        let mut cuts: Vec<Cut> = [changes, misses].concat();
        cuts.sort_by_key(|cut| cut.row);
        for cut in &mut cuts {
            cut.gain -= log_odds;
        }
        // A count may leave so little room that segments must have exactly their least length.
        let step =
            counted.map(|_| data.settings.min_length).filter(|&step| step * segments * 8 > data.rows());
        let grid = |rows: &Range<usize>| {
            let own = &cuts[cuts.partition_point(|cut| cut.row < rows.start)
                ..cuts.partition_point(|cut| cut.row < rows.end)];
            Grid::around(rows.clone(), own, 4 * segments, step)
        };
        Self {
            grids: data.sequences.iter().map(grid).collect(),
            candidates: CANDIDATES,
            log_odds,
            usual_log_odds,
        }
    }
}

/// One sequence under each plausible noise model.
struct Sequence<'a> {
    grid: &'a Grid,
    cells: Vec<Cells<'a>>,
    smoothed: Vec<Smoothed>,
    candidates: usize,
}

impl<'a> Sequence<'a> {
    fn new(data: &Data, hypotheses: &[&'a Hypothesis], plan: &Plan, grid: &'a Grid) -> Result<Self> {
        let cells: Vec<Cells> =
            hypotheses.iter().map(|own| Cells::new(data, own, grid, plan.log_odds)).collect();
        let smoothed = smoothed(&cells, Cuts::Any, plan.candidates)?;
        Ok(Self { grid, cells, smoothed, candidates: plan.candidates })
    }

    /// The probability of any change in each window of cells.
    fn any_change(&mut self, weights: &[f64], windows: &[Range<usize>]) -> Result<Vec<f64>> {
        let mut probabilities = vec![0.0; windows.len()];
        for ((cells, smoothed), weight) in self.cells.iter().zip(self.smoothed.drain(..)).zip(weights) {
            let own = cells.partition(Cuts::Any, self.candidates)?.any_start(smoothed, windows)?;
            for (total, own) in probabilities.iter_mut().zip(own) {
                *total = (*total + weight * own).min(1.0);
            }
        }
        Ok(probabilities)
    }

    /// The changes that are more likely than not.
    fn likely(
        &mut self,
        weights: &[f64],
        profile: Profile,
        data: &Data,
        log_odds: f64,
    ) -> Result<Vec<Changepoint>> {
        let peaks = profile.peaks();
        let windows: Vec<_> = peaks.iter().map(|peak| peak.cells.clone()).collect();
        // In a wide neighbourhood the prior alone expects a change. The data must halve the chance of none.
        let none = |peak: &Peak| (-(profile.rows(&peak.cells).len() as f64) * log_odds.exp().ln_1p()).exp();
        let mut likely: Vec<(Peak, f64)> =
            peaks.into_iter().zip(self.any_change(weights, &windows)?).collect();
        likely.retain(|(peak, probability)| 1.0 - probability < 0.5 * none(peak));

        let rows = |pair: &[(Peak, f64)]| self.grid.edges[pair[1].0.mode] - self.grid.edges[pair[0].0.mode];
        if likely.windows(2).any(|pair| rows(pair) < data.settings.min_length) {
            // The modes are too close to hold together, so each yields to the most probable segmentation.
            let best = self.cells[0].partition(Cuts::Any, self.candidates)?.best()?;
            likely.retain_mut(|(peak, _)| {
                let cut = best.iter().find(|cell| peak.cells.contains(cell));
                peak.mode = *cut.unwrap_or(&peak.mode);
                cut.is_some()
            });
        }
        let changepoint = |(peak, probability): (Peak, f64)| {
            let [earliest, latest] = profile.interval(peak.cells, peak.mode);
            Changepoint { row: self.grid.edges[peak.mode], probability, earliest, latest }
        };
        Ok(likely.into_iter().map(changepoint).collect())
    }

    /// The most probable `count` changes, and the probability at each cell given that count.
    fn counted(
        &mut self,
        weights: &[f64],
        offsets: &[f64],
        count: usize,
    ) -> Result<(Vec<Changepoint>, Vec<f64>)> {
        let cuts = Cuts::Exactly(count);
        let given = smoothed(&self.cells, cuts, self.candidates)?;
        let given_weights =
            shares(offsets.iter().zip(&given).map(|(offset, own)| offset + own.log_weight).collect());
        let best =
            self.cells[largest(given_weights.iter().copied()).0].partition(cuts, self.candidates)?.best()?;
        let mut change = averaged(&given, &given_weights, 0);
        let mut changepoints = Vec::new();
        let mut windows = Vec::new();
        for (index, &mode) in best.iter().enumerate() {
            let own = averaged(&given, &given_weights, index + 1);
            let [earliest, latest] =
                Profile { grid: self.grid, change: &own }.interval(1..self.grid.cells(), mode);
            changepoints.push(Changepoint { row: self.grid.edges[mode], probability: 0.0, earliest, latest });
            crate::math::add_to(&mut change, &own);
            // Its neighbourhood is twice its interval, short of halfway to the next change.
            let margin = (latest - earliest) / 2 + 2;
            let cell_of = |row: usize| self.grid.edges.partition_point(|&edge| edge < row);
            let first = if index > 0 { (best[index - 1] + mode) / 2 + 1 } else { 1 };
            let end = best.get(index + 1).map_or(self.grid.cells(), |next| (mode + next) / 2 + 1);
            windows.push(
                cell_of(earliest.saturating_sub(margin)).max(first)..cell_of(latest + margin + 1).min(end),
            );
        }
        for (changepoint, probability) in changepoints.iter_mut().zip(self.any_change(weights, &windows)?) {
            changepoint.probability = probability;
        }
        Ok((changepoints, change))
    }
}

fn smoothed(cells: &[Cells], cuts: Cuts, candidates: usize) -> Result<Vec<Smoothed>> {
    cells.iter().map(|own| own.partition(cuts, candidates)?.smooth()).collect()
}

/// The probability that a regime starts at each cell.
fn averaged(smoothed: &[Smoothed], weights: &[f64], regime: usize) -> Vec<f64> {
    let at = |cell: usize| {
        smoothed.iter().zip(weights).map(|(own, weight)| weight * own.starts[regime][cell]).sum()
    };
    (0..smoothed[0].starts[regime].len()).map(at).collect()
}

/// Probabilities in proportion to the exponentials of `logs`.
pub(super) fn shares(mut logs: Vec<f64>) -> Vec<f64> {
    let top = largest(logs.iter().copied()).1;
    for log in &mut logs {
        *log = (*log - top).exp();
    }
    normalise(&mut logs);
    logs
}

impl Detection {
    pub fn new(data: &Data, selection: &Selection, count: Option<usize>, workers: &Workers) -> Result<Self> {
        let plan = Plan::new(data, selection, count);
        // Changes that were taken for noise leave other noise once they are known to be there.
        let mut given_count = None;
        if let Some(count) = count.filter(|&count| count != selection.best.changes.len()) {
            let grid = &plan.grids[0];
            let cells = Cells::new(data, &selection.best, grid, plan.log_odds);
            let cuts = cells.partition(Cuts::Exactly(count), plan.candidates)?.best()?;
            given_count =
                Some(Hypothesis::afresh(data, cuts.into_iter().map(|cell| grid.edges[cell]).collect(), true));
        }
        let hypotheses: Vec<&Hypothesis> = selection.plausible().chain(&given_count).collect();
        let offsets: Vec<f64> = hypotheses.iter().map(|own| own.offset()).collect();
        let sequences = workers
            .try_map(plan.grids.iter().collect(), |grid| Sequence::new(data, &hypotheses, &plan, grid))?;
        let total = |index: usize| {
            offsets[index] + sequences.iter().map(|own| own.smoothed[index].log_weight).sum::<f64>()
        };
        let weights = shares((0..offsets.len()).map(total).collect());
        let merged = sequences.iter().flat_map(|own| &own.smoothed).map(|own| own.merged).fold(0.0, f64::max);

        let answers = workers.try_map(sequences, |mut sequence| match count {
            Some(count) => sequence.counted(&weights, &offsets, count),
            None => {
                let change = averaged(&sequence.smoothed, &weights, 0);
                let profile = Profile { grid: sequence.grid, change: &change };
                Ok((sequence.likely(&weights, profile, data, plan.usual_log_odds)?, change))
            }
        })?;
        let screened = data.rows() - plan.grids.iter().map(Grid::cells).sum::<usize>();
        let mut detection =
            Self { changepoints: Vec::new(), change: vec![0.0; data.rows()], merged, screened };
        for ((changepoints, change), grid) in answers.into_iter().zip(&plan.grids) {
            detection.changepoints.extend(changepoints);
            let profile = Profile { grid, change: &change };
            for cell in 1..grid.cells() {
                detection.change[grid.territory(cell)].fill(profile.density(cell).min(1.0));
            }
            detection.change[grid.edges[0]] = 1.0;
        }
        Ok(detection)
    }
}
