//! The evidence for each number of changes in one sequence: a forward pass in which the regime counts them.

use super::data::Data;
use super::detection::{Plan, shares};
use super::noise::Hypothesis;
use super::options::LARGEST_COUNT;
use super::posterior::Cells;
use super::results::Evidence;
use super::selection::Selection;
use crate::error::Result;
use crate::inference::Cuts;
use crate::math::{LOG_ZERO, log_add};

/// The table goes this far beyond the number that was found or asked for.
const BEYOND: usize = 3;

pub(super) fn evidence(data: &Data, selection: &Selection, reported: usize) -> Result<Vec<Evidence>> {
    let shortest = data.settings.min_length;
    let most = (reported.max(selection.best.changes.len()) + BEYOND)
        .min((data.rows() / shortest).max(1) - 1)
        .min(LARGEST_COUNT);
    let plan = Plan::new(data, selection, Some(most + 1));
    // Without noise of its own, no change would look far worse than it is.
    let unchanged = Hypothesis::afresh(data, Vec::new(), true);

    // The weight of all placings of each number, with the last entry for all greater numbers.
    let mut logs = vec![LOG_ZERO; most + 2];
    for hypothesis in selection.plausible().chain([&unchanged]) {
        let cells = Cells::new(data, hypothesis, &plan.grids[0], plan.log_odds);
        let mut own = vec![LOG_ZERO; most + 2];
        for last in cells.partition(Cuts::CountedTo(most + 1), plan.candidates)?.last_segments()? {
            own[last.regime] = log_add(own[last.regime], last.log_weight);
        }
        for (count, log) in logs.iter_mut().enumerate() {
            *log = log.max(own[count] + hypothesis.offset());
        }
    }
    let probabilities = shares(logs.clone());
    let entry = |count: usize| {
        let spare = data.rows().saturating_sub((count + 1) * shortest) as f64;
        let log_prior: f64 = (1..=count).map(|cut| plan.log_odds + (spare / cut as f64).ln_1p()).sum();
        Evidence {
            count,
            log_bayes_factor: logs[count] - log_prior - logs[0],
            probability: probabilities[count],
        }
    };
    Ok((0..=most).map(entry).collect())
}
