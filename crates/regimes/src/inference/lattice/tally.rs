//! From the smoother's weights at a row to the answers.

use super::Visit;
use super::cells::Cells;
use crate::Chain;
use crate::chain::counts::ChainCounts;
use crate::inference::Smoothing;
use crate::math::vector::log_dot;
use crate::math::{add_to, normalise};

pub(super) fn regimes(chain: &Chain, cells: &Cells, visit: &Visit, smoothing: &mut Smoothing) {
    let out = &mut smoothing.probabilities[visit.row * chain.regimes()..][..chain.regimes()];
    for (out, span) in out.iter_mut().zip(&cells.spans) {
        *out = log_dot(&visit.filtered[span.clone()], &visit.behind[span.clone()]).exp();
    }
    normalise(out);
    let leaving = cells.totals(visit.filtered, |ladder| &ladder.leave);
    if let Some(change) = &mut smoothing.change {
        change[0] = 1.0;
        if let Some((_, ends)) = visit.ahead {
            change[visit.row + 1] =
                leaving.iter().zip(ends).map(|(leaving, end)| (leaving + end).exp()).sum::<f64>().min(1.0);
        }
    }
    if let Some(counts) = &mut smoothing.counts {
        if visit.row == 0 {
            add_to(&mut counts.initial, out);
        }
        switches(chain, cells, visit, &leaving, counts);
        lengths(chain, cells, visit, counts);
    }
}

/// Needs increasing counts.
fn switches(chain: &Chain, cells: &Cells, visit: &Visit, leaving: &[f64], counts: &mut ChainCounts) {
    let Some((ahead, _)) = visit.ahead else { return };
    let starts = cells.totals(ahead, |ladder| &ladder.enter);
    for (from, row) in counts.transitions.chunks_mut(chain.regimes()).enumerate() {
        row.iter_mut()
            .zip(&cells.departures[from])
            .zip(&starts)
            .for_each(|((count, switch), start)| *count += (leaving[from] + switch + start).exp());
        if chain.durations().is_none() {
            row[from] += staying(cells, visit, from);
        }
    }
}

/// The probability of being in a regime's top cell both at this row and at the next.
fn staying(cells: &Cells, visit: &Visit, regime: usize) -> f64 {
    let (ladder, top) = (&cells.ladders[regime], cells.spans[regime].start + cells.ladders[regime].top);
    visit.ahead.map_or(0.0, |(ahead, _)| (visit.filtered[top] + ladder.stay + ahead[top]).exp())
}

/// Needs increasing counts. An ongoing first segment is counted with its steps before the data.
fn lengths(chain: &Chain, cells: &Cells, visit: &Visit, counts: &mut ChainCounts) {
    for (regime, counts) in counts.lengths.iter_mut().enumerate() {
        let (ladder, span) = (&cells.ladders[regime], cells.spans[regime].clone());
        let (sides, weights, worth) = match visit.ahead {
            Some((_, ends)) => (0, &ladder.leave, ends[regime]),
            None => (usize::from(chain.open_end()), &visit.behind[span.clone()].to_vec(), 0.0),
        };
        for ((count, filtered), weight) in
            counts.tables[sides].iter_mut().zip(&visit.filtered[span.clone()]).zip(weights)
        {
            *count += (filtered + weight + worth).exp();
        }
        counts.overrun += staying(cells, visit, regime);
        if visit.row == 0 && chain.open_start() && chain.lengths()[regime].is_unbounded() {
            // The top cell began with the sum over all ages past the table, which is table 2 at its horizon.
            let top = span.start + ladder.top;
            counts.tables[2][ladder.top] += (visit.filtered[top] + visit.behind[top]).exp();
        }
    }
}

pub(super) fn counts(cells: &Cells, visit: &Visit, out: &mut [f64]) {
    let longest = out.len() / cells.ladders.len();
    for ((ladder, span), out) in cells.ladders.iter().zip(&cells.spans).zip(out.chunks_mut(longest)) {
        for (&count, cell) in ladder.counts.iter().zip(span.clone()) {
            out[count.min(longest) - 1] += (visit.filtered[cell] + visit.behind[cell]).exp();
        }
    }
    normalise(out);
}
