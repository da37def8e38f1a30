//! The E-step. Its result is a set of sums, so the results on any parts of the data add up.

use std::ops::Range;
use std::sync::Mutex;

use serde::{Deserialize, Serialize};

use super::Profile;
use crate::chain::counts::ChainCounts;
use crate::inference::{Engine, Smoothing, Task};
use crate::math::add_to;
use crate::math::vector::sum;
use crate::observations::block::{BLOCK, blocks};
use crate::observations::{Block, Likelihood};
use crate::series::Batch;
use crate::workers::Workers;
use crate::{Model, Options, Result, Segment, Series, memory};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Statistics {
    pub log_likelihood: f64,
    pub chain: ChainCounts,
    pub family: Vec<f64>,
    /// The expected number of rows in each regime.
    pub occupancy: Vec<f64>,
}

impl Statistics {
    fn new(model: &Model) -> Self {
        Self {
            log_likelihood: 0.0,
            chain: ChainCounts::new(&model.chain),
            family: vec![0.0; model.family.statistics()],
            occupancy: vec![0.0; model.regimes()],
        }
    }

    fn merged(mut self, other: Self) -> Self {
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

    pub fn expect(&self, model: &Model) -> Result<Statistics> {
        let options = Options::default();
        self.gather(model, |batch, probabilities, sums| {
            let mut engine = Engine::new(model, &self.series, &options);
            for rows in batch.sequences() {
                let probabilities = &mut probabilities[..rows.len() * model.regimes()];
                let smoothing =
                    Smoothing { probabilities, change: None, counts: Some(&mut sums.totals.chain) };
                sums.totals.log_likelihood += engine.run(rows.clone(), Task::Smooth(smoothing))?;
                sums.add(rows, probabilities);
            }
            Ok(())
        })
    }

    /// The family's sums if each regime held exactly its own `segments`, which may overlap or leave
    /// rows out, and every row besides with a weight of `background`.
    pub fn suppose(&self, model: &Model, segments: &[Segment], background: f64) -> Result<Vec<f64>> {
        let regimes = model.regimes();
        let mut weights = memory::zeros("fitting", &[self.series.rows(), regimes])?;
        weights.fill(background);
        for segment in segments {
            (segment.start..segment.start + segment.length)
                .for_each(|row| weights[row * regimes + segment.regime] += 1.0);
        }
        let mut sums = Sums::new(model, self);
        self.series
            .sequences()
            .for_each(|rows| sums.add(rows.clone(), &weights[rows.start * regimes..rows.end * regimes]));
        Ok(sums.totals.family)
    }

    fn gather(
        &self,
        model: &Model,
        work: impl Fn(Batch, &mut [f64], &mut Sums) -> Result<()> + Sync,
    ) -> Result<Statistics> {
        let parts = self.workers.try_map(self.series.batches(), |batch| {
            let longest = batch.sequences().map(|rows| rows.len()).max().unwrap_or(0);
            let spare = self
                .spare
                .lock()
                .ok()
                .and_then(|mut spare| spare.pop())
                .filter(|spare| spare.len() >= longest * model.regimes());
            let mut probabilities =
                spare.map_or_else(|| memory::zeros("fitting", &[longest, model.regimes()]), Ok)?;
            let mut sums = Sums::new(model, self);
            work(batch, &mut probabilities, &mut sums)?;
            if let Ok(mut spare) = self.spare.lock() {
                spare.push(probabilities);
            }
            Ok(sums.totals)
        })?;
        Ok(parts.into_iter().reduce(Statistics::merged).unwrap_or_else(|| Statistics::new(model)))
    }
}

/// Feeds a family its rows and their weights, block by block.
struct Sums<'a> {
    model: &'a Model,
    data: &'a Data<'a>,
    block: Block,
    weights: Vec<f64>,
    totals: Statistics,
}

impl<'a> Sums<'a> {
    fn new(model: &'a Model, data: &'a Data) -> Self {
        let Likelihood::Rows(likelihood) = model.family.likelihood();
        let block = Block::new(data.series.columns(), likelihood.history());
        Self {
            model,
            data,
            block,
            weights: vec![0.0; model.regimes() * BLOCK],
            totals: Statistics::new(model),
        }
    }

    /// `probabilities` is T × S, for the sequence that has these `rows`.
    fn add(&mut self, rows: Range<usize>, probabilities: &[f64]) {
        let (Likelihood::Rows(likelihood), regimes) = (self.model.family.likelihood(), self.model.regimes());
        for (block, probabilities) in blocks(rows.clone()).zip(probabilities.chunks(BLOCK * regimes)) {
            self.block.load(&self.data.series, rows.start, block.clone());
            let weights = &mut self.weights[..regimes * self.block.width()];
            for (regime, (weights, occupancy)) in
                weights.chunks_mut(self.block.width()).zip(&mut self.totals.occupancy).enumerate()
            {
                weights
                    .iter_mut()
                    .zip(probabilities.chunks_exact(regimes))
                    .for_each(|(weight, row)| *weight = row[regime]);
                weights[block.len()..].fill(0.0);
                *occupancy += sum(weights);
            }
            likelihood.accumulate(&self.block, weights, &self.data.profile, &mut self.totals.family);
        }
    }
}
