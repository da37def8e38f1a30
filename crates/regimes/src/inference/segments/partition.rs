//! Product partition models: a list of steps is cut into segments, and a partition weighs the product of their
//! weights. The [likelihood](SegmentLikelihood) gives those, prior included, so steps need not be rows.
//!
//! Source: Barry and Hartigan (1992), "Product partition models for change point problems", Annals of Statistics 20(1).

use std::f64::consts::LN_2;
use std::ops::Range;

use super::backward::{Flow, Visit, Visitor};
use super::engine::Segments;
use super::replay::Replay;
use super::scorer::Scorer;
use crate::chain::{Chain, Duration, End, Start};
use crate::error::Result;
use crate::inference::checkpoints::Checkpoints;
use crate::inference::choice::SegmentForm;
use crate::inference::traceback::{Chooser, Traceback};
use crate::math::LOG_ZERO;
use crate::math::logs::Semiring;
use crate::observations::SegmentLikelihood;
use crate::series::Series;

/// The blocks of a stretch. Each window replays one stretch, and each stretch keeps one frontier.
const STRETCH: usize = 8;

/// How segments are counted. A segment's regime is its number, from 0.
#[derive(Clone, Copy)]
pub(crate) enum Cuts {
    /// Any number of cuts; every segment has regime 0.
    Any,
    /// Exactly this many.
    Exactly(usize),
    /// Any number, and all segments after this many cuts share the last regime.
    CountedTo(usize),
}

pub(crate) struct Partition<'a> {
    likelihood: &'a dyn SegmentLikelihood,
    /// For each step, the earliest last step of a segment that starts there.
    earliest_ends: &'a [usize],
    cuts: Cuts,
    candidates: usize,
    chain: Chain,
    /// One empty row for each step.
    steps: Series<'static>,
}

/// The posterior over all partitions.
pub(crate) struct Smoothed {
    /// Of their total weight.
    pub log_weight: f64,
    /// For each regime, the probability that one of its segments starts at each step.
    pub starts: Vec<Vec<f64>>,
    /// See [`Score::merged`](crate::Score::merged).
    pub merged: f64,
    /// Each stretch of blocks, last first, and what flowed into it.
    stretches: Vec<(Replay, Flow)>,
}

/// One way for the steps to end.
pub(crate) struct LastSegment {
    pub regime: usize,
    pub start: usize,
    /// Of all partitions that end so.
    pub log_weight: f64,
}

impl<'a> Partition<'a> {
    /// There is at least one step. Old starts are merged down to `candidates` for each regime.
    pub fn new(
        likelihood: &'a dyn SegmentLikelihood,
        earliest_ends: &'a [usize],
        cuts: Cuts,
        candidates: usize,
    ) -> Result<Self> {
        let last = match cuts {
            Cuts::Any => 0,
            Cuts::Exactly(count) | Cuts::CountedTo(count) => count,
        };
        let certain = |regime: usize| (0..=last).map(|other| f64::from(other == regime)).collect::<Vec<_>>();
        let transitions = (0..=last).map(|regime| certain((regime + 1).min(last))).collect();
        // Each step then weighs a half, whether a segment ends there or not.
        let durations = vec![Duration::Geometric { min: 1, probability: 0.5 }; last + 1];
        let chain =
            Chain::new(certain(0), transitions)?.with_durations(durations, Start::Fresh, End::Complete)?;
        let steps = Series::new(vec![0.0; earliest_ends.len()], 1)?;
        Ok(Self { likelihood, earliest_ends, cuts, candidates, chain, steps })
    }

    fn with_engine<T>(&self, work: impl FnOnce(&mut Segments) -> Result<T>) -> Result<T> {
        let steps = self.steps.rows();
        let ending_rows = |regime: usize, start: usize| match self.cuts {
            Cuts::Exactly(count) if regime == count => self.earliest_ends[start].max(steps - 1)..steps,
            Cuts::Exactly(_) => self.earliest_ends[start]..steps - 1,
            _ => self.earliest_ends[start]..steps,
        };
        let form = SegmentForm::Whole(self.likelihood);
        let mut engine = Segments::new(&self.chain, &self.steps, form, Some(self.candidates));
        engine.scorer.ending_rows = Some(&ending_rows);
        engine.restart(0..steps, Semiring::SumProduct, 0);
        work(&mut engine)
    }

    /// What takes the chain's own weight out of a log weight.
    fn log_scale(&self) -> f64 {
        self.steps.rows() as f64 * LN_2
    }

    pub fn smooth(&self) -> Result<Smoothed> {
        self.with_engine(|engine| {
            let mut starts = Starts(vec![vec![0.0; self.steps.rows()]; self.chain.regimes()]);
            let mut flow = Flow::default();
            let mut stretches = Vec::new();
            let (total, replays) =
                engine.checkpointed_forward(Checkpoints::with_spacing(engine.block_count(), STRETCH))?;
            for mut replay in replays {
                stretches.push((replay.clone(), flow.clone()));
                engine
                    .replay(&mut replay, |engine, record| engine.flow_back(record, &mut flow, &mut starts))?;
            }
            let log_weight = total + self.log_scale();
            Ok(Smoothed { log_weight, starts: starts.0, merged: engine.merged, stretches })
        })
    }

    /// The probability of any start within each of the `windows` of steps, which are in order and apart.
    ///
    /// Adding up the steps' probabilities would count twice the partitions that start two segments there. Only one
    /// segment can cover the window's last step, so this adds up the candidates that do.
    pub fn any_start(&self, smoothed: Smoothed, windows: &[Range<usize>]) -> Result<Vec<f64>> {
        self.with_engine(|engine| {
            let mut visitor = Windows { windows, probabilities: vec![0.0; windows.len()] };
            let ended_by = |step: usize| windows.partition_point(|window| window.end <= step);
            for (mut replay, mut flow) in smoothed.stretches {
                if ended_by(replay.rows.start) < ended_by(replay.rows.end) {
                    engine.replay(&mut replay, |engine, record| {
                        engine.flow_back(record, &mut flow, &mut visitor)
                    })?;
                }
            }
            Ok(visitor.probabilities)
        })
    }

    /// The cuts of the heaviest partition, in order.
    pub fn best(&self) -> Result<Vec<usize>> {
        let mut starts = Vec::new();
        let mut found = |_, segment: crate::chain::Segment| starts.push(segment.start);
        self.with_engine(|engine| engine.trace(0..self.steps.rows(), 1, &mut Chooser::Largest, &mut found))?;
        Ok(starts.into_iter().rev().skip(1).collect())
    }

    /// Every possible last segment, from the forward pass alone.
    pub fn last_segments(&self) -> Result<Vec<LastSegment>> {
        self.with_engine(|engine| {
            let mut last = None;
            engine.forward(|_, _| {}, |record| last = Some(record))?;
            let mut found = Vec::new();
            if let Some(record) = &last {
                for (regime, index, log) in engine.closing(record).filter(|closing| closing.2 > LOG_ZERO) {
                    let start = record.regimes[regime].candidates.starts[index];
                    found.push(LastSegment {
                        regime,
                        start,
                        log_weight: log + record.log_scale + self.log_scale(),
                    });
                }
            }
            Ok(found)
        })
    }
}

struct Starts(Vec<Vec<f64>>);

impl Visitor for Starts {
    fn visit(&mut self, _: &Scorer, visit: Visit) -> Result<()> {
        visit.add_change(&mut self.0[visit.span.regime]);
        Ok(())
    }
}

struct Windows<'a> {
    windows: &'a [Range<usize>],
    probabilities: Vec<f64>,
}

impl Visitor for Windows<'_> {
    fn visit(&mut self, _: &Scorer, Visit { span, covering, .. }: Visit) -> Result<()> {
        let index = self.windows.partition_point(|window| window.end <= span.start);
        if let Some(window) = self.windows.get(index)
            && window.contains(&span.start)
            && span.rows.contains(&(window.end - 1))
        {
            self.probabilities[index] =
                (self.probabilities[index] + covering[window.end - 1 - span.rows.start]).min(1.0);
        }
        Ok(())
    }
}
