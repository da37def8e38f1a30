//! A question put to all the pieces of a job, and to all the jobs of a series.

use std::ops::Range;

use super::engine::Engine;
use super::hmm::lanes::{Group, groups};
use super::options::Options;
use super::pieces::{Need, Piece};
use super::plan::Plan;
use super::task::Task;
use crate::chain::Segment;
use crate::error::{ErrorKind, Result};
use crate::memory::{Part, Unfilled};
use crate::model::Model;
use crate::series::Series;
use crate::workers::Workers;

/// What the jobs of one question come to.
pub(super) struct Gathered<T> {
    /// The sum of what each returned.
    pub total: f64,
    pub merged: f64,
    pub exact: bool,
    /// What they appended, in order.
    pub items: Vec<T>,
}

impl Model {
    /// Gives `work` the pieces of each job, with their rows of the `outputs` and a list to append to.
    /// Each job zeroes its own rows, which brings them into its cache.
    pub(super) fn each_job<O: Send + Default, T: Send, const N: usize>(
        &self,
        (series, options, need): (&Series, &Options, Need),
        mut outputs: [&mut Unfilled<O>; N],
        work: impl Fn(&mut Engine, &[Piece], [&mut [O]; N], &mut Vec<T>) -> Result<f64> + Sync,
    ) -> Result<Gathered<T>> {
        let series = self.prepare(series)?;
        let workers = Workers::new(options.threads)?;
        let parts = Plan::follow((self, &series, options), need, |plan| {
            let mut rest = outputs.each_mut().map(|output| output.rows(series.rows()));
            let mut cut = |rows: usize| rest.each_mut().map(|rest| rest(rows));
            let jobs: Vec<_> = plan.jobs().into_iter().map(|job| (job, cut(job.rows().len()))).collect();
            workers.try_map_with(
                jobs,
                || Engine::new(self, &series, options),
                |engine, (job, outputs)| {
                    let mut items = Vec::new();
                    let total = work(engine, &plan.pieces(job), outputs.map(Part::zeroed), &mut items)?;
                    Ok(Gathered { total, merged: engine.merged(), exact: engine.is_exact(), items })
                },
            )
        })?;
        let items = Vec::with_capacity(parts.iter().map(|part| part.items.len()).sum());
        let mut all = Gathered { total: 0.0, merged: 0.0, exact: true, items };
        for part in parts {
            all.total += part.total;
            all.merged = all.merged.max(part.merged);
            all.exact &= part.exact;
            all.items.extend(part.items);
        }
        Ok(all)
    }

    /// The same for work that needs whole sequences, one at a time.
    pub(super) fn each_sequence<O: Send + Default, T: Send, const N: usize>(
        &self,
        series: &Series,
        options: &Options,
        outputs: [&mut Unfilled<O>; N],
        work: impl Fn(&mut Engine, Range<usize>, [&mut [O]; N], &mut Vec<T>) -> Result<f64> + Sync,
    ) -> Result<Gathered<T>> {
        self.each_job((series, options, Need::Whole), outputs, |engine, pieces, outputs, items| {
            let mut rest = with_widths(outputs, pieces.iter().map(|piece| piece.rows.len()).sum());
            pieces
                .iter()
                .map(|piece| work(engine, piece.rows.clone(), cut(&mut rest, piece.rows.len()), items))
                .sum()
        })
    }
}

fn with_widths<O, const N: usize>(arrays: [&mut [O]; N], rows: usize) -> [(usize, &mut [O]); N] {
    arrays.map(|array| (array.len() / rows.max(1), array))
}

/// Takes the first `rows` from each array.
fn cut<'a, O, const N: usize>(arrays: &mut [(usize, &'a mut [O]); N], rows: usize) -> [&'a mut [O]; N] {
    arrays.each_mut().map(|(width, rest)| rest.split_off_mut(..rows * *width).unwrap_or_default())
}

impl Engine<'_> {
    /// The log-likelihood of each piece that can be answered beside others. The task's arrays cover all the pieces; with
    /// expectations they are not used, and the occupancy and the family's sums are added to instead.
    pub fn run_in_lanes(&mut self, pieces: &[Piece], task: &mut Task) -> Vec<Option<f64>> {
        let mut answers = vec![None; pieces.len()];
        for members in groups(pieces) {
            let Some(hmm_lanes) = self.hmm_lanes() else { break };
            let found = hmm_lanes.run(&Group::new(pieces, &members), task);
            for (index, answer) in members.into_iter().zip(found) {
                answers[index] = answer;
            }
        }
        answers
    }

    /// The log-likelihood of each piece. The task's arrays cover them all.
    pub(super) fn run_all(&mut self, pieces: &[Piece], mut task: Task) -> Result<Vec<f64>> {
        let width = self.model.regimes() * self.model.family.likelihood().answer_length();
        let answers = self.run_in_lanes(pieces, &mut task);
        let mut run = |piece: &Piece| {
            let rows = piece.rows.start - pieces[0].rows.start..piece.rows.end - pieces[0].rows.start;
            match self.run(piece, task.part(rows, width)) {
                Err(error) if error.kind() == ErrorKind::Impossible && matches!(task, Task::Score) => {
                    Ok(f64::NEG_INFINITY)
                }
                other => other,
            }
        };
        pieces.iter().zip(answers).map(|(piece, answer)| answer.map_or_else(|| run(piece), Ok)).collect()
    }

    /// Appends the most likely segments of each piece in turn, and returns their log-probability.
    pub(super) fn decode_all(&mut self, pieces: &[Piece], segments: &mut Vec<Segment>) -> Result<f64> {
        let mut answers = vec![None; pieces.len()];
        let mut waiting = Vec::new();
        for members in groups(pieces) {
            let Some(hmm_lanes) = self.hmm_lanes() else { break };
            let (logs, found) = hmm_lanes.decode(&Group::new(pieces, &members));
            for ((index, log), found) in members.into_iter().zip(logs).zip(found) {
                answers[index] = log.map(|log| (log, waiting.len()..waiting.len() + found.len()));
                waiting.extend(found.iter().rev());
            }
        }
        segments.reserve(waiting.len());
        let append = |(piece, answer): (&Piece, Option<(f64, Range<usize>)>)| {
            let Some((log, place)) = answer else { return self.decode(piece, segments) };
            segments.extend_from_slice(&waiting[place]);
            Ok(log)
        };
        pieces.iter().zip(answers).map(append).sum()
    }
}
