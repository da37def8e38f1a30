//! The E-step. Its result is a set of sums, so the results on any parts of the data add up.

use std::ops::Range;
use std::sync::Mutex;

use serde::{Deserialize, Serialize};

use super::Profile;
use crate::chain::counts::ChainCounts;
use crate::inference::{Engine, Expectations, Smoothing, Task};
use crate::math::add_to;
use crate::math::aligned::Aligned;
use crate::math::vector::{sum, transpose};
use crate::observations::block::{BLOCK, blocks};
use crate::observations::{Block, Likelihood, RowLikelihood};
use crate::series::Batch;
use crate::workers::Workers;
use crate::{Model, Options, Result, Series, memory};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Statistics {
    pub log_likelihood: f64,
    /// Set once the parts have been added up.
    pub log_prior: f64,
    pub chain: ChainCounts,
    pub family: Vec<f64>,
    /// The expected number of rows in each regime.
    pub occupancy: Vec<f64>,
    pub merged: f64,
    pub exact: bool,
}

impl Statistics {
    pub fn new(model: &Model) -> Self {
        Self {
            log_likelihood: 0.0,
            log_prior: 0.0,
            chain: ChainCounts::new(&model.chain),
            family: vec![0.0; model.family.statistics()],
            occupancy: vec![0.0; model.regimes()],
            merged: 0.0,
            exact: true,
        }
    }

    /// What EM climbs.
    pub fn objective(&self) -> f64 {
        self.log_likelihood + self.log_prior
    }

    pub fn plus(mut self, other: Self) -> Self {
        (self.merged, self.exact) = (self.merged.max(other.merged), self.exact && other.exact);
        self.log_likelihood += other.log_likelihood;
        self.chain.merge(&other.chain);
        add_to(&mut self.family, &other.family);
        add_to(&mut self.occupancy, &other.occupancy);
        self
    }
}

/// The data of a fit.
pub(super) struct Data<'a> {
    pub series: Series<'a>,
    pub profile: Profile,
    pub workers: Workers,
    /// Arrays of probabilities, kept between E-steps because fresh memory costs as much as filling it.
    spare: Mutex<Vec<Vec<f64>>>,
}

impl<'a> Data<'a> {
    /// `series` has been through [`Model::prepare`].
    pub fn new(series: Series<'a>, profile: Profile, workers: Workers) -> Self {
        Self { series, profile, workers, spare: Mutex::default() }
    }

    /// If it `is_last`, no M-step will follow, and the family's sums may be left out.
    pub fn expect(&self, model: &Model, options: &Options, is_last: bool) -> Result<Statistics> {
        let parts = self.workers.try_map(self.series.batches(), |batch| {
            let (longest, layers) =
                (batch.sequences().map(|rows| rows.len()).max().unwrap_or(0), extra_layers(model));
            let size = longest * model.regimes() * (model.family.likelihood().answer_length() + layers);
            let spare =
                self.spare.lock().ok().and_then(|mut spare| spare.pop()).filter(|spare| spare.len() >= size);
            let mut scratch = spare.map_or_else(|| memory::zeros("fitting", &[size]), Ok)?;
            let statistics = self.expect_batch(model, options, batch, is_last, &mut scratch);
            if let Ok(mut spare) = self.spare.lock() {
                spare.push(scratch);
            }
            statistics
        })?;
        Ok(parts.into_iter().reduce(Statistics::plus).unwrap_or_else(|| Statistics::new(model)))
    }

    fn expect_batch(
        &self,
        model: &Model,
        options: &Options,
        batch: Batch,
        is_last: bool,
        scratch: &mut [f64],
    ) -> Result<Statistics> {
        let (mut engine, mut totals, mut feeder) = (
            Engine::new(model, &self.series, options)?,
            Statistics::new(model),
            Feeder::new(model, self).filter(|_| !is_last),
        );
        let length = model.family.likelihood().answer_length();
        for rows in batch.sequences() {
            let (probabilities, rest) = scratch.split_at_mut(rows.len() * model.regimes() * length);
            let layers = &mut rest[..probabilities.len() * extra_layers(model)];
            totals.chain.begin();
            let expectations = Some(Expectations {
                chain: &mut totals.chain,
                family: &mut totals.family,
                profile: &self.profile,
                layers,
            });
            totals.log_likelihood += engine
                .run(rows.clone(), Task::Smooth(Smoothing { probabilities, change: None, expectations }))?;
            let leaving =
                probabilities.iter().step_by(length).take(rows.len().saturating_sub(1) * model.regimes());
            totals.chain.finish(&model.chain, &self.series, rows.start, leaving.copied());
            if let Likelihood::State(hidden) = model.family.likelihood() {
                hidden.add_outputs(
                    &self.series,
                    rows.start,
                    &self.profile,
                    probabilities,
                    &mut totals.family,
                );
            }
            match &mut feeder {
                Some(feeder) => {
                    feeder.add(rows, if layers.is_empty() { probabilities } else { layers }, &mut totals)
                }
                None => probabilities.chunks_exact(model.regimes() * length).for_each(|row| {
                    totals
                        .occupancy
                        .iter_mut()
                        .zip(row.chunks_exact(length))
                        .for_each(|(rows, answer)| *rows += answer[0]);
                }),
            }
        }
        Ok(Statistics { merged: engine.merged(), exact: engine.is_exact(), ..totals })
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
pub(super) struct Feeder<'a> {
    likelihood: &'a dyn RowLikelihood,
    pub layers: usize,
    data: &'a Data<'a>,
    block: Block,
    weights: Aligned,
}

impl<'a> Feeder<'a> {
    pub fn new(model: &'a Model, data: &'a Data) -> Option<Self> {
        let (likelihood, layers) = model.family.likelihood().by_rows()?;
        let block = Block::new(&data.series, likelihood.history());
        Some(Self {
            likelihood,
            layers,
            data,
            block,
            weights: Aligned::filled(model.regimes() * layers * BLOCK, 0.0),
        })
    }

    /// `probabilities` is T × S × layers, for the sequence that has these `rows`.
    pub fn add(&mut self, rows: Range<usize>, probabilities: &[f64], totals: &mut Statistics) {
        let count = self.weights.len() / BLOCK;
        for (block, probabilities) in blocks(rows.clone()).zip(probabilities.chunks(BLOCK * count)) {
            self.block.load(&self.data.series, rows.start, block);
            let weights = &mut self.weights[..count * self.block.width()];
            transpose(weights, probabilities, count);
            for (layer, weights) in weights.chunks(self.block.width()).enumerate() {
                totals.occupancy[layer / self.layers] += sum(weights);
            }
            if let Some(muted) = &self.data.series.side.muted {
                for at in self.block.rows().enumerate().filter(|&(_, row)| muted[row]).map(|(at, _)| at) {
                    weights[at..].iter_mut().step_by(self.block.width()).for_each(|weight| *weight = 0.0);
                }
            }
            self.likelihood.accumulate(&self.block, weights, &self.data.profile, &mut totals.family);
        }
    }
}
