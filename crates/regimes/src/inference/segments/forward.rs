//! The forward pass over one block of rows.

use std::ops::Range;

use super::merge::{Group, thin};
use super::{ROWS, Segments};
use crate::error::Result;
use crate::math::logs::{Join, padded};
use crate::math::vector::LANES;

const NEVER: f64 = f64::NEG_INFINITY;
/// Unless told otherwise, all starts are kept for this many rows, and this many from then on.
pub(crate) const EXACT_ROWS: usize = 2048;
const CANDIDATES: usize = 128;

/// The possible starts of one regime's current segment, oldest first.
#[derive(Clone, Default)]
pub(super) struct Candidates {
    pub starts: Vec<usize>,
    /// The log weight of the rows before each start, and of a segment's starting there.
    pub weights: Vec<f64>,
    /// The likelihood's state for each.
    pub states: Vec<f64>,
}

/// All that the forward pass carries from one block to the next.
#[derive(Clone)]
pub(super) struct Frontier {
    pub candidates: Vec<Candidates>,
    /// The log weight of a segment of each regime ending at the last row. Padded.
    pub ends: Vec<f64>,
    /// The logarithm that all weights leave out.
    pub set_aside: f64,
}

/// What happened to one regime in a block.
pub(super) struct Sheet {
    /// The `old` ones that came into the block, with their states then, followed by those born in it.
    pub candidates: Candidates,
    pub old: usize,
    /// The log weight of each candidate's ending at each row, and of any's.
    pub closed: Vec<[f64; ROWS]>,
    pub ends: [f64; ROWS],
    /// The log weight of each candidate's covering the last row, where that is needed.
    pub alive: Vec<f64>,
    /// For a filter, that of any's covering each row.
    pub covered: [f64; ROWS],
    /// Which of the next block's candidates each becomes, and its log share of that one's weight.
    pub heirs: Vec<Option<(usize, f64)>>,
    /// The candidates' states after the block.
    pub moved_on: Vec<f64>,
}

pub(super) struct Record {
    pub rows: Range<usize>,
    pub sheets: Vec<Sheet>,
    /// The logarithm that its weights leave out.
    pub set_aside: f64,
}

impl Record {
    /// The log weight of a segment of each regime ending at a row of the block. Padded.
    pub fn ends(&self, at: usize) -> Vec<f64> {
        padded(self.sheets.iter().map(|sheet| sheet.ends[at]))
    }
}

impl Frontier {
    pub fn new(regimes: usize) -> Self {
        let ends = padded(std::iter::repeat_n(NEVER, regimes));
        Self { candidates: vec![Candidates::default(); regimes], ends, set_aside: 0.0 }
    }
}

impl Sheet {
    fn new(candidates: Candidates) -> Self {
        let (old, moved_on) = (candidates.starts.len(), candidates.states.clone());
        let (closed, alive) = (Vec::with_capacity(old + ROWS), Vec::with_capacity(old + ROWS));
        Self {
            candidates,
            old,
            closed,
            ends: [NEVER; ROWS],
            alive,
            covered: [NEVER; ROWS],
            heirs: Vec::new(),
            moved_on,
        }
    }
}

impl Segments<'_> {
    /// Moves the frontier past `rows`, unless they are the last.
    pub(super) fn advance(
        &mut self,
        frontier: &mut Frontier,
        rows: Range<usize>,
        filtering: bool,
    ) -> Result<Record> {
        frontier.set_aside += self.source.load(rows.clone())?;
        let mut record = Record {
            rows: rows.clone(),
            sheets: frontier.candidates.drain(..).map(Sheet::new).collect(),
            set_aside: frontier.set_aside,
        };
        for (regime, sheet) in record.sheets.iter_mut().enumerate() {
            (0..sheet.old).try_for_each(|_| self.weigh_next(sheet, regime, &rows, filtering))?;
            sheet.ends = self.join.all(&sheet.closed);
        }
        let mut entering: Vec<f64> = self.source.chain.initial().iter().map(|chance| chance.ln()).collect();
        for (at, row) in rows.clone().enumerate() {
            if row > self.source.sequence.start {
                let arrivals = self.arrivals(row);
                let each = entering.iter_mut().zip(arrivals.iter());
                each.for_each(|(weight, arrivals)| *weight = self.join.dot(&frontier.ends, arrivals));
            }
            for (regime, sheet) in record.sheets.iter_mut().enumerate() {
                if entering[regime] > NEVER {
                    self.begin(sheet, row, entering[regime]);
                    self.weigh_next(sheet, regime, &rows, filtering)?;
                    let from = at / LANES * LANES;
                    self.join.onto(
                        &mut sheet.ends[from..],
                        0.0,
                        &sheet.closed[sheet.closed.len() - 1][from..],
                    );
                }
                frontier.ends[regime] = sheet.ends[at];
            }
        }
        if rows.end < self.source.sequence.end {
            self.hand_over(&mut record, frontier);
        }
        Ok(record)
    }

    fn begin(&self, sheet: &mut Sheet, row: usize, weight: f64) {
        sheet.candidates.starts.push(row);
        sheet.candidates.weights.push(weight);
        for states in [&mut sheet.candidates.states, &mut sheet.moved_on] {
            states.resize(states.len() + self.state_size, 0.0);
        }
    }

    /// Weighs the first candidate that has not been weighed yet.
    fn weigh_next(
        &self,
        sheet: &mut Sheet,
        regime: usize,
        block: &Range<usize>,
        filtering: bool,
    ) -> Result<()> {
        let (index, mut closed, mut open) = (sheet.closed.len(), [NEVER; ROWS], [NEVER; ROWS]);
        let span = self.source.span(regime, sheet.candidates.starts[index], block);
        let within = span.rows.start - block.start..span.rows.end - block.start;
        let needs_last = span.rows.end == block.end
            && (block.end == self.source.sequence.end || self.source.needing_length().is_none());
        let open_from = if filtering { within.start } else { within.end - usize::from(needs_last) };
        let state = &mut sheet.moved_on[index * self.state_size..][..self.state_size];
        self.source.weigh(
            &span,
            sheet.candidates.weights[index],
            state,
            &mut closed[within.clone()],
            &mut open[open_from..within.end],
        )?;
        if filtering {
            Join::Sum.onto(&mut sheet.covered, 0.0, &open);
        }
        sheet.closed.push(closed);
        sheet.alive.push(open[block.len() - 1]);
        Ok(())
    }

    /// Fills the frontier with the candidates that go on, and brings its weights back near zero.
    fn hand_over(&mut self, record: &mut Record, frontier: &mut Frontier) {
        let largest = record
            .sheets
            .iter()
            .flat_map(|sheet| &sheet.alive)
            .chain(&frontier.ends)
            .fold(NEVER, |top, &log| top.max(log));
        let shift = if largest > NEVER { largest } else { 0.0 };
        let (mut total, mut moved) = (0.0, 0.0);
        for (regime, sheet) in record.sheets.iter_mut().enumerate() {
            let (groups, mut next) = (self.groups(sheet, regime, record.rows.end), Candidates::default());
            sheet.heirs = vec![None; sheet.alive.len()];
            for (heir, group) in groups.iter().enumerate() {
                let end = groups.get(heir + 1).map_or(sheet.alive.len(), |next| next.first);
                let share = |member: usize| {
                    if end == group.first + 1 { 0.0 } else { sheet.alive[member] - group.log_weight }
                };
                let boost =
                    if group.log_weight > sheet.alive[group.leader] { -share(group.leader) } else { 0.0 };
                for member in
                    (group.first..end).filter(|&member| member == group.leader || sheet.alive[member] > NEVER)
                {
                    sheet.heirs[member] =
                        Some((heir, if group.log_weight > NEVER { share(member) } else { 0.0 }));
                    // However little was merged, the answer is no longer exact.
                    moved += if member == group.leader {
                        0.0
                    } else {
                        (sheet.alive[member] - shift).exp().max(f64::MIN_POSITIVE)
                    };
                }
                next.starts.push(sheet.candidates.starts[group.leader]);
                let steered =
                    self.source.steered(regime, sheet.candidates.starts[group.leader], record.rows.end - 1);
                next.weights.push(sheet.candidates.weights[group.leader] + steered + boost - shift);
                next.states
                    .extend_from_slice(&sheet.moved_on[group.leader * self.state_size..][..self.state_size]);
            }
            total += sheet.alive.iter().map(|log| (log - shift).exp()).sum::<f64>();
            frontier.candidates.push(next);
        }
        if moved > 0.0 && self.source.memory().is_none() {
            self.merged = self.merged.max((moved / total).max(f64::MIN_POSITIVE));
        }
        frontier.ends.iter_mut().for_each(|weight| *weight -= shift);
        frontier.set_aside += shift;
    }

    /// The candidates that can reach row `next`. Only those whose age no longer matters to their duration
    /// are merged, and never a sequence's first segment, whose length has another prior.
    fn groups(&self, sheet: &Sheet, regime: usize, next: usize) -> Vec<Group> {
        let (lengths, first) = (&self.source.chain.lengths()[regime], self.source.sequence.start);
        let each = sheet.candidates.starts.iter().zip(&sheet.alive).enumerate();
        let groups = each.map(|(index, (start, &log_weight))| Group {
            first: index,
            leader: index,
            log_weight,
            age: next - start,
        });
        if !lengths.is_unbounded() {
            return groups.filter(|group| group.age < lengths.horizon()).collect();
        }
        let mut groups: Vec<Group> = groups.filter(|group| group.log_weight > NEVER).collect();
        let settled = lengths.horizon().max(self.told_apart).max(self.source.memory().unwrap_or(0));
        let young = groups.split_off(groups.partition_point(|group| group.age >= settled));
        let mut old = groups.split_off(groups.partition_point(|group| group.age == next - first));
        let default = if next - first <= EXACT_ROWS { usize::MAX } else { CANDIDATES };
        let most = match self.source.memory() {
            Some(_) => 1,
            None if (next - first).is_multiple_of(ROWS) => self.candidates.unwrap_or(default),
            None => usize::MAX,
        };
        thin(&mut old, most, self.join);
        [groups, old, young].concat()
    }
}
