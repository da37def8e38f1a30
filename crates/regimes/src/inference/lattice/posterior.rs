//! From the weights of the cells at a row to the answers.

use super::cells::Cells;
use crate::chain::Chain;
use crate::chain::counts::ChainCounts;
use crate::inference::task::Smoothing;
use crate::math::logs::log_dot;
use crate::math::normalise;

pub(super) fn filtered(cells: &Cells, filtered: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    for sheet in filtered.chunks(cells.size) {
        for (out, log) in out.iter_mut().zip(cells.totals(sheet, |subchain| &subchain.alive)) {
            *out += log.exp();
        }
    }
    normalise(out);
}

pub(super) fn regimes(chain: &Chain, cells: &Cells, visit: &Visit, smoothing: &mut Smoothing) {
    for (regime, span) in cells.spans.iter().enumerate() {
        let at = visit.row * cells.regimes + regime;
        let probability = log_dot(&visit.filtered[span.clone()], &visit.beta[span.clone()]).exp();
        smoothing.probabilities[at] += probability;
        let Some(sums) = &mut smoothing.expectations else { continue };
        sums.chain.initial[regime] += if visit.row == 0 { probability } else { 0.0 };
        if let Some(layer) = sums.layers.get_mut(at * cells.states + visit.state) {
            *layer = probability;
            inner_counts(cells, sums.family, regime)[visit.state] +=
                if visit.row == 0 { probability } else { 0.0 };
        }
    }
    let leaving = cells.totals(visit.filtered, |subchain| &subchain.leave);
    if let Some(change) = &mut smoothing.change {
        change[0] = 1.0;
        if let Some(ahead) = &visit.ahead {
            let changing: f64 =
                leaving.iter().zip(ahead.ends).map(|(leaving, end)| (leaving + end).exp()).sum();
            change[visit.row + 1] = (change[visit.row + 1] + changing).min(1.0);
        }
    }
    let Some(sums) = &mut smoothing.expectations else { return };
    lengths(chain, cells, visit, sums.chain);
    if let Some(ahead) = &visit.ahead {
        switches(chain, cells, visit, ahead, &leaving, sums.chain);
        if !sums.layers.is_empty() {
            links(cells, visit, ahead, sums.family);
        }
    }
}

/// A regime's counts of first inner states and of their moves, at the end of the family's sums.
fn inner_counts<'a>(cells: &Cells, sums: &'a mut [f64], regime: usize) -> &'a mut [f64] {
    let each = cells.states * (1 + cells.states);
    let end = sums.len();
    &mut sums[end - (cells.regimes - regime) * each..][..each]
}

fn links(cells: &Cells, visit: &Visit, ahead: &Ahead, sums: &mut [f64]) {
    let mut moved = vec![0.0; cells.size];
    cells.move_counts(visit.filtered, &mut moved);
    for (regime, span) in cells.spans.iter().enumerate() {
        let counts = &mut inner_counts(cells, sums, regime)[(1 + visit.state) * cells.states..];
        for (to, (count, sheet)) in counts.iter_mut().zip(ahead.sheets.chunks(cells.size)).enumerate() {
            *count += (log_dot(&moved[span.clone()], &sheet[span.clone()])
                + cells.link(regime, visit.state, to))
            .exp();
        }
    }
}

/// Needs increasing counts.
fn switches(
    chain: &Chain,
    cells: &Cells,
    visit: &Visit,
    ahead: &Ahead,
    leaving: &[f64],
    counts: &mut ChainCounts,
) {
    for (from, row) in counts.transitions.chunks_mut(cells.regimes).enumerate() {
        for ((count, switch), span) in row.iter_mut().zip(&cells.departures[from]).zip(&cells.spans) {
            *count += (leaving[from] + switch + ahead.cells[span.start]).exp();
        }
        if chain.durations().is_none() {
            row[from] += staying(cells, visit, from);
        }
    }
}

/// The probability of being in a regime's top cell both at this row and at the next.
fn staying(cells: &Cells, visit: &Visit, regime: usize) -> f64 {
    let subchain = &cells.subchains[regime];
    let top = cells.spans[regime].start + cells.subchains[regime].top;
    visit.ahead.as_ref().map_or(0.0, |ahead| (visit.filtered[top] + subchain.stay + ahead.cells[top]).exp())
}

/// Needs increasing counts. An ongoing first segment is counted with its steps before the data.
fn lengths(chain: &Chain, cells: &Cells, visit: &Visit, counts: &mut ChainCounts) {
    for (regime, counts) in counts.lengths.iter_mut().enumerate() {
        let subchain = &cells.subchains[regime];
        let span = cells.spans[regime].clone();
        let (sides, weights, worth) = match &visit.ahead {
            Some(ahead) => (0, &subchain.leave[..], ahead.ends[regime]),
            None => (usize::from(chain.open_end()), &visit.beta[span.clone()], 0.0),
        };
        for ((count, filtered), weight) in
            counts.tables[sides].iter_mut().zip(&visit.filtered[span.clone()]).zip(weights)
        {
            *count += (filtered + weight + worth).exp();
        }
        counts.overrun += staying(cells, visit, regime);
        if visit.row == 0 && chain.open_start() && chain.lengths()[regime].is_unbounded() {
            // The top cell began with the sum over all ages past the table, which is table 2 at its horizon.
            let top = span.start + subchain.top;
            counts.tables[2][subchain.top] += (visit.filtered[top] + visit.beta[top]).exp();
        }
    }
}

pub(super) fn counts(cells: &Cells, visit: &Visit, out: &mut [f64]) {
    let longest = out.len() / cells.regimes;
    for ((subchain, span), out) in cells.subchains.iter().zip(&cells.spans).zip(out.chunks_mut(longest)) {
        for (&count, cell) in subchain.counts.iter().zip(span.clone()) {
            out[count.min(longest) - 1] += (visit.filtered[cell] + visit.beta[cell]).exp();
        }
    }
}

/// What the smoother knows of one sheet at one row. The vectors are log weights of the cells.
pub(super) struct Visit<'a> {
    /// Counted within the sequence.
    pub row: usize,
    pub state: usize,
    pub filtered: &'a [f64],
    /// The backward weights, β. Times `filtered`, they give the posterior.
    pub beta: &'a [f64],
    /// None at the last row.
    pub ahead: Option<Ahead<'a>>,
}

/// The backward log weight of each way to go on.
pub(super) struct Ahead<'a> {
    /// Ending a segment of each regime here.
    pub ends: &'a [f64],
    /// Reaching each cell of this sheet at the next row, before the inner state moves.
    pub cells: &'a [f64],
    /// Reaching each cell of every sheet, after it has moved.
    pub sheets: &'a [f64],
}
