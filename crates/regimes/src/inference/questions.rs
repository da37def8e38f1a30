//! The questions that a model answers, shared out among threads sequence by sequence.

use std::ops::Range;

use super::lattice::Lattice;
use super::{Counts, Engine, Options, Smoothing, Task};
use crate::chain::duration::LONGEST_DURATION;
use crate::series::Batch;
use crate::workers::Workers;
use crate::{
    CountPosterior, Error, ErrorKind, Model, Posterior, Result, Score, Segmentation, Series, memory,
};

impl Model {
    /// The log-likelihood of the series.
    ///
    /// # Errors
    /// If the series does not have the model's columns, or holds a value that its family cannot read.
    pub fn score(&self, series: &Series, options: &Options) -> Result<Score> {
        let series = self.prepare(series)?;
        let batches = Workers::new(options.threads)?.try_map(series.batches(), |batch| {
            let mut engine = Engine::new(self, &series, options);
            let score = |rows| match engine.run(rows, Task::Score) {
                Err(error) if error.kind() == ErrorKind::Impossible => Ok(f64::NEG_INFINITY),
                other => other,
            };
            batch.sequences().map(score).collect::<Result<Vec<_>>>()
        })?;
        Ok(Score {
            log_likelihood: total(batches.iter().map(|batch| total(batch.iter().copied()))),
            sequences: batches.concat(),
        })
    }

    /// The probability of each regime at each row, given that row and the ones before it.
    ///
    /// # Errors
    /// As for [`Model::score`], and if the model rules the data out.
    pub fn filter(&self, series: &Series, options: &Options) -> Result<Posterior> {
        let (series, regimes) = (self.prepare(series)?, self.regimes());
        let mut probabilities = memory::zeros("filtering", &[series.rows(), regimes])?;
        let log_likelihood =
            each_batch(&series, options, [(&mut probabilities, regimes)], |batch, [out]| {
                let mut engine = Engine::new(self, &series, options);
                each_sequence(batch, |rows| {
                    engine.run(rows.clone(), Task::Filter(batch.part(out, &rows, regimes)))
                })
            })?;
        Ok(Posterior { regimes, probabilities, change: None, log_likelihood })
    }

    /// The probability of each regime, and of a change, at each row, given all rows.
    ///
    /// # Errors
    /// As for [`Model::filter`].
    pub fn smooth(&self, series: &Series, options: &Options) -> Result<Posterior> {
        let (series, regimes) = (self.prepare(series)?, self.regimes());
        let (mut probabilities, mut change) =
            (memory::zeros("smoothing", &[series.rows(), regimes])?, vec![0.0; series.rows()]);
        let log_likelihood = each_batch(
            &series,
            options,
            [(&mut probabilities, regimes), (&mut change, 1)],
            |batch, [out, change]| {
                let mut engine = Engine::new(self, &series, options);
                each_sequence(batch, |rows| {
                    let smoothing = Smoothing {
                        probabilities: batch.part(out, &rows, regimes),
                        change: Some(batch.part(change, &rows, 1)),
                        counts: None,
                    };
                    engine.run(rows, Task::Smooth(smoothing))
                })
            },
        )?;
        Ok(Posterior { regimes, probabilities, change: Some(change), log_likelihood })
    }

    /// The most likely list of segments, with the unseen parts of the first and last summed out.
    ///
    /// # Errors
    /// As for [`Model::filter`].
    pub fn segment(&self, series: &Series, options: &Options) -> Result<Segmentation> {
        let series = self.prepare(series)?;
        let batches = Workers::new(options.threads)?.try_map(series.batches(), |batch| {
            let (mut engine, mut segments) = (Engine::new(self, &series, options), Vec::new());
            Ok((each_sequence(batch, |rows| engine.decode(rows, &mut segments))?, segments))
        })?;
        let log_probability = total(batches.iter().map(|batch| batch.0));
        Ok(Segmentation {
            segments: batches.into_iter().flat_map(|batch| batch.1).collect(),
            log_probability,
        })
    }

    /// How long the segment at each row has lasted, given all rows. The age of an ongoing first segment
    /// includes its steps before the data.
    ///
    /// # Errors
    /// As for [`Model::filter`], and if `longest` is 0 or the answer would not fit in memory.
    pub fn age(&self, series: &Series, longest: usize, options: &Options) -> Result<CountPosterior> {
        self.count(series, Counts::Increasing, longest, options)
    }

    /// How long the segment at each row will still last, given all rows, and counting any steps past the data.
    ///
    /// # Errors
    /// As for [`Model::age`].
    pub fn time_left(&self, series: &Series, longest: usize, options: &Options) -> Result<CountPosterior> {
        self.count(series, Counts::Decreasing, longest, options)
    }

    fn count(
        &self,
        series: &Series,
        counts: Counts,
        longest: usize,
        options: &Options,
    ) -> Result<CountPosterior> {
        if !(1..=LONGEST_DURATION).contains(&longest) {
            return Err(Error::options(format!(
                "the longest count is {longest}; give a number from 1 to {LONGEST_DURATION}"
            )));
        }
        let (series, regimes) = (self.prepare(series)?, self.regimes());
        let mut probabilities =
            memory::zeros("this posterior of counts", &[series.rows(), regimes, longest])?;
        each_batch(&series, options, [(&mut probabilities, regimes * longest)], |batch, [out]| {
            let mut lattice = Lattice::new(self, &series, counts, options.smoother, longest);
            each_sequence(batch, |rows| {
                lattice.count(rows.clone(), batch.part(out, &rows, regimes * longest))
            })
        })?;
        Ok(CountPosterior { regimes, longest, probabilities })
    }
}

/// Starts from plus zero, unlike `sum`.
fn total(terms: impl Iterator<Item = f64>) -> f64 {
    terms.fold(0.0, |total, term| total + term)
}

fn each_sequence(batch: Batch, mut work: impl FnMut(Range<usize>) -> Result<f64>) -> Result<f64> {
    batch.sequences().try_fold(0.0, |total, rows| Ok(total + work(rows)?))
}

/// Hands each batch its own rows of the `outputs`, which come with their widths, and sums the results.
fn each_batch<const N: usize>(
    series: &Series,
    options: &Options,
    outputs: [(&mut Vec<f64>, usize); N],
    work: impl Fn(Batch, [&mut [f64]; N]) -> Result<f64> + Sync + Send,
) -> Result<f64> {
    let mut rests = outputs.map(|(output, width)| (output.as_mut_slice(), width));
    let mut cut = |rows: usize| {
        rests.each_mut().map(|(rest, width)| rest.split_off_mut(..rows * *width).unwrap_or_default())
    };
    let jobs: Vec<_> = series.batches().into_iter().map(|batch| (batch, cut(batch.rows().len()))).collect();
    Ok(total(
        Workers::new(options.threads)?.try_map(jobs, |(batch, outputs)| work(batch, outputs))?.into_iter(),
    ))
}
