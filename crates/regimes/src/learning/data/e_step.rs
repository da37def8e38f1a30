//! The E-step: the forward-backward algorithm over all sequences, and the family's sums under its posterior.

use std::ops::Range;
use std::sync::Mutex;

use crate::error::Result;
use crate::inference::{Engine, Expectations, Need, Options, Piece, Plan, Smoothing, Task};
use crate::learning::statistics::Statistics;
use crate::math::aligned::Aligned;
use crate::math::vector::{sum, transpose};
use crate::memory;
use crate::model::Model;
use crate::observations::block::{BLOCK, blocks};
use crate::observations::{Block, Likelihood, RowLikelihood};
use crate::series::Series;
use crate::series::profile::Profile;
use crate::workers::Workers;

/// The means of making E-steps on one series.
pub(crate) struct EStep<'a> {
    pub series: Series<'a>,
    pub profile: Profile,
    pub workers: Workers,
    /// Arrays of probabilities, kept between E-steps because fresh memory costs as much as filling it.
    spare: Mutex<Vec<Vec<f64>>>,
}

impl<'a> EStep<'a> {
    /// `series` has been through [`Model::prepare`].
    pub fn new(series: Series<'a>, profile: Profile, workers: Workers) -> Self {
        Self { series, profile, workers, spare: Mutex::default() }
    }

    /// If it `is_last`, no M-step will follow, and the family's sums may be left out.
    pub fn run(&self, model: &Model, options: &Options, is_last: bool) -> Result<Statistics> {
        let parts = Plan::follow((model, &self.series, options), Need::All, |plan| {
            let engine = || Engine::new(model, &self.series, options);
            self.workers.try_map_with(plan.jobs(), engine, |engine, problem| {
                self.expect_pieces((model, engine), &plan.pieces(problem), is_last)
            })
        })?;
        Ok(parts.into_iter().reduce(Statistics::plus).unwrap_or_else(|| Statistics::new(model)))
    }

    fn expect_pieces(
        &self,
        (model, engine): (&Model, &mut Engine),
        pieces: &[Piece],
        is_last: bool,
    ) -> Result<Statistics> {
        let mut totals = Statistics::new(model);
        let answers = engine.run_in_lanes(pieces, &mut self.task(&mut totals, [&mut [], &mut []], is_last));
        totals.log_likelihood = answers.iter().flatten().sum();
        let left = || pieces.iter().zip(&answers).filter(|own| own.1.is_none()).map(|own| own.0);
        if let Some(longest) = left().map(|piece| piece.rows.len()).max() {
            let size =
                longest * model.regimes() * (model.family.likelihood().answer_length() + extra_layers(model));
            let spare =
                self.spare.lock().ok().and_then(|mut spare| spare.pop()).filter(|spare| spare.len() >= size);
            let mut scratch = spare.map_or_else(|| memory::zeros("fitting", &[size]), Ok)?;
            let mut accumulator = if is_last { None } else { RowAccumulator::new(model, self) };
            for piece in left() {
                self.expect_piece((model, engine, accumulator.as_mut()), piece, &mut scratch, &mut totals)?;
            }
            if let Ok(mut spare) = self.spare.lock() {
                spare.push(scratch);
            }
        }
        Ok(Statistics { merged: engine.merged(), exact: engine.is_exact(), ..totals })
    }

    fn task<'b>(
        &'b self,
        totals: &'b mut Statistics,
        [probabilities, layers]: [&'b mut [f64]; 2],
        is_last: bool,
    ) -> Task<'b> {
        let Statistics { chain, family, occupancy, .. } = totals;
        let expectations =
            Expectations { chain, family, profile: &self.profile, layers, occupancy, feeds_family: !is_last };
        Task::Smooth(Smoothing { probabilities, change: None, expectations: Some(expectations) })
    }

    fn expect_piece(
        &self,
        (model, engine, accumulator): (&Model, &mut Engine, Option<&mut RowAccumulator>),
        piece: &Piece,
        scratch: &mut [f64],
        totals: &mut Statistics,
    ) -> Result<()> {
        let rows = piece.rows.clone();
        let length = model.family.likelihood().answer_length();
        let (probabilities, rest) = scratch.split_at_mut(rows.len() * model.regimes() * length);
        let layers = &mut rest[..probabilities.len() * extra_layers(model)];
        totals.chain.begin();
        totals.log_likelihood += engine
            .run(piece, self.task(totals, [&mut *probabilities, &mut *layers], accumulator.is_none()))?;
        let leaving =
            probabilities.iter().step_by(length).take(rows.len().saturating_sub(1) * model.regimes());
        totals.chain.began(
            &model.chain,
            &self.series,
            rows.start,
            probabilities.iter().step_by(length).copied(),
        );
        totals.chain.finish(&model.chain, &self.series, rows.start, leaving.copied());
        if let Likelihood::State(hidden) = model.family.likelihood() {
            hidden.add_outputs(&self.series, rows.start, &self.profile, probabilities, &mut totals.family);
        }
        match accumulator {
            Some(accumulator) => accumulator.add(
                piece.first(),
                rows,
                if layers.is_empty() { probabilities } else { layers },
                totals,
            ),
            None => {
                for row in probabilities.chunks_exact(model.regimes() * length) {
                    for (rows, answer) in totals.occupancy.iter_mut().zip(row.chunks_exact(length)) {
                        *rows += answer[0];
                    }
                }
            }
        }
        Ok(())
    }
}

/// The layers per regime whose probabilities the family needs besides those of the regimes.
fn extra_layers(model: &Model) -> usize {
    match model.family.likelihood() {
        Likelihood::Rows(_) => 0,
        other => other.by_rows().map_or(0, |(_, layers)| layers),
    }
}

/// Feeds a family of rows its rows and their weights, block by block.
pub(crate) struct RowAccumulator<'a> {
    likelihood: &'a dyn RowLikelihood,
    pub layers: usize,
    e_step: &'a EStep<'a>,
    block: Block,
    weights: Aligned,
}

impl<'a> RowAccumulator<'a> {
    pub fn new(model: &'a Model, e_step: &'a EStep) -> Option<Self> {
        let (likelihood, layers) = model.family.likelihood().by_rows()?;
        let block = Block::new(&e_step.series, likelihood.history());
        Some(Self {
            likelihood,
            layers,
            e_step,
            block,
            weights: Aligned::filled(model.regimes() * layers * BLOCK, 0.0),
        })
    }

    /// `probabilities` is T × S × layers, for these `rows` of the sequence that begins at `first`.
    pub fn add(&mut self, first: usize, rows: Range<usize>, probabilities: &[f64], totals: &mut Statistics) {
        let count = self.weights.len() / BLOCK;
        for (block, probabilities) in blocks(rows.clone()).zip(probabilities.chunks(BLOCK * count)) {
            self.block.load(&self.e_step.series, first, block);
            let weights = &mut self.weights[..count * self.block.width()];
            transpose(weights, probabilities, count);
            for (layer, weights) in weights.chunks(self.block.width()).enumerate() {
                totals.occupancy[layer / self.layers] += sum(weights);
            }
            if let Some(muted) = &self.e_step.series.side.muted {
                for at in self.block.rows().enumerate().filter(|&(_, row)| muted[row]).map(|(at, _)| at) {
                    for weight in weights[at..].iter_mut().step_by(self.block.width()) {
                        *weight = 0.0;
                    }
                }
            }
            self.likelihood.accumulate(&self.block, weights, &self.e_step.profile, &mut totals.family);
        }
    }
}
