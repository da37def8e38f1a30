//! The questions that a model answers, shared out among threads sequence by sequence.

use super::answers::state::state_posterior;
use super::answers::{Boundaries, CountPosterior, Draws, Posterior, Score, Segmentation};
use super::jobs::Gathered;
use super::options::{Counts, Options};
use super::pieces::Need;
use super::switching_kalman::draw_states;
use super::task::{Smoothing, Task};
use crate::chain::Segment;
use crate::chain::duration::LONGEST_DURATION;
use crate::chain::segment::path_of;
use crate::error::{Error, Result};
use crate::memory;
use crate::memory::Unfilled;
use crate::model::Model;
use crate::observations::{Likelihood, LinearGaussian};
use crate::random::Random;
use crate::series::Series;

impl Model {
    /// The log-likelihood of the series (the forward algorithm).
    ///
    /// # Errors
    /// If the series does not have the model's columns, or holds a value that its family cannot read.
    #[doc(alias("forward algorithm", "log-likelihood", "loglik"))]
    pub fn score(&self, series: &Series, options: &Options) -> Result<Score> {
        let Gathered { total, merged, exact, items } =
            self.each_job::<f64, _, 0>((series, options, Need::Past), [], |engine, pieces, [], all| {
                let scores = engine.run_all(pieces, Task::Score)?;
                all.extend(pieces.iter().map(|piece| piece.before.is_some()).zip(scores.iter().copied()));
                Ok(scores.iter().sum())
            })?;
        // A piece that follows a cut belongs to the sequence before it.
        let mut sequences = Vec::with_capacity(items.len());
        for (follows_cut, score) in items {
            match sequences.last_mut() {
                Some(earlier) if follows_cut => *earlier += score,
                _ => sequences.push(score),
            }
        }
        Ok(Score { log_likelihood: total, sequences, merged, exact })
    }

    /// The probability of each regime at each row, given that row and the ones before it (filtering). For a
    /// Markov-switching regression this is the Hamilton filter, and for a switching linear dynamical system (SLDS) the
    /// switching Kalman filter.
    ///
    /// # Errors
    /// As for [`Model::score`], and if the model rules the data out.
    #[doc(alias("Hamilton filter", "Kalman filter", "Markov-switching", "SLDS"))]
    pub fn filter(&self, series: &Series, options: &Options) -> Result<Posterior> {
        let mut answers = self.answers("filtering", series)?;
        let all =
            self.each_job((series, options, Need::Past), [&mut answers], |engine, pieces, [out], _| {
                Ok(engine.run_all(pieces, Task::Filter(out))?.iter().sum())
            })?;
        self.posterior(series, answers.finish(), None, all)
    }

    /// The probability of each regime, and of a change, at each row, given all rows (forward-backward smoothing).
    /// This is also the E-step of Baum-Welch. It covers hidden Markov and semi-Markov models (HMM, HSMM) and switching
    /// linear dynamical systems (SLDS).
    ///
    /// # Errors
    /// As for [`Model::filter`].
    #[doc(alias(
        "forward-backward",
        "Baum-Welch",
        "Kim smoother",
        "Kalman smoother",
        "RTS",
        "HSMM",
        "SLDS",
        "predict_proba"
    ))]
    pub fn smooth(&self, series: &Series, options: &Options) -> Result<Posterior> {
        let mut answers = self.answers("smoothing", series)?;
        let mut change = Unfilled::new("smoothing", &[series.rows()])?;
        let all = self.each_job(
            (series, options, Need::All),
            [&mut answers, &mut change],
            |engine, pieces, [probabilities, change], _| {
                let smoothing = Smoothing { probabilities, change: Some(change), expectations: None };
                Ok(engine.run_all(pieces, Task::Smooth(smoothing))?.iter().sum())
            },
        )?;
        self.posterior(series, answers.finish(), Some(change.finish()), all)
    }

    fn answers(&self, purpose: &str, series: &Series) -> Result<Unfilled<f64>> {
        Unfilled::new(purpose, &[series.rows(), self.regimes(), self.family.likelihood().answer_length()])
    }

    fn posterior(
        &self,
        series: &Series,
        answers: Vec<f64>,
        change: Option<Vec<f64>>,
        all: Gathered<()>,
    ) -> Result<Posterior> {
        let (probabilities, state) = match self.family.likelihood() {
            Likelihood::State(model) => state_posterior(model, &self.prepare(series)?, answers)
                .map(|(probabilities, state)| (probabilities, Some(state)))?,
            _ => (answers, None),
        };
        let Gathered { total: log_likelihood, merged, exact, .. } = all;
        Ok(Posterior { regimes: self.regimes(), probabilities, change, state, log_likelihood, merged, exact })
    }

    /// Finds the most likely segments (Viterbi decoding), with the unseen parts of the first and last summed out.
    /// For a linked mixture, they are those of the most likely path of regimes and components.
    ///
    /// # Errors
    /// As for [`Model::filter`].
    #[doc(alias("Viterbi", "decode", "most likely path"))]
    pub fn segment(&self, series: &Series, options: &Options) -> Result<Segmentation> {
        let mut all =
            self.each_job::<f64, _, 0>((series, options, Need::Path), [], |engine, pieces, [], segments| {
                engine.decode_all(pieces, segments)
            })?;
        if self.chain.durations().is_none() {
            join_across_cuts(&mut all.items, series.bounds());
        }
        Ok(Segmentation {
            segments: all.items,
            log_probability: all.total,
            merged: all.merged,
            exact: all.exact,
        })
    }

    /// Draws whole paths of regimes from their posterior (forward filtering, backward sampling).
    ///
    /// # Errors
    /// As for [`Model::filter`], and if `draws` is 0 or the answer would not fit in memory.
    #[doc(alias("FFBS", "forward filtering backward sampling"))]
    pub fn sample(&self, series: &Series, draws: usize, seed: u64, options: &Options) -> Result<Draws> {
        if draws == 0 {
            return Err(Error::options("`draws` is 0; give 1 or more"));
        }
        let hidden = if let Likelihood::State(model) = self.family.likelihood() { Some(model) } else { None };
        let size = hidden.map_or(0, LinearGaussian::size);
        memory::check("this sample", &[series.rows(), draws, 1 + 2 * size])?;
        let mut paths = Unfilled::new("this sample", &[series.rows(), draws])?;
        let all = self.each_sequence(
            series,
            options,
            [&mut paths],
            |engine, rows, [paths], states: &mut Vec<f64>| {
                let first = states.len();
                let mut random = Random::new(seed, !(rows.start as u64));
                states.resize(first + rows.len() * draws * size, 0.0);
                for (draw, segments) in engine.draw(rows.clone(), draws, seed)?.iter().enumerate() {
                    for (cell, regime) in paths.iter_mut().skip(draw).step_by(draws).zip(path_of(segments)) {
                        *cell = regime;
                    }
                    let write = |row: usize, state: &[f64]| {
                        states[first + ((row - rows.start) * draws + draw) * size..][..size]
                            .copy_from_slice(state)
                    };
                    if let Some(model) = hidden {
                        draw_states(model, engine.series, segments, &mut random, write)?;
                    }
                }
                Ok(0.0)
            },
        )?;
        Ok(Draws {
            draws,
            paths: paths.finish(),
            states: hidden.map(|_| all.items),
            merged: all.merged,
            exact: all.exact,
        })
    }

    /// The segments of one draw from the posterior.
    pub(crate) fn drawn_segments(&self, series: &Series, options: &Options) -> Result<Vec<Segment>> {
        let all = self.each_sequence::<f64, _, 0>(series, options, [], |engine, rows, [], segments| {
            segments.extend(engine.draw(rows, 1, 0)?.concat());
            Ok(0.0)
        })?;
        Ok(all.items)
    }

    /// How long the segment at each row has lasted (its elapsed sojourn time), given all rows. The age of an
    /// ongoing first segment includes its steps before the data.
    ///
    /// # Errors
    /// As for [`Model::filter`], and if `longest` is 0 or the answer would not fit in memory.
    #[doc(alias("sojourn", "dwell time", "run length", "semi-Markov"))]
    pub fn age(&self, series: &Series, longest: usize, options: &Options) -> Result<CountPosterior> {
        self.count(series, Counts::Increasing, longest, options)
    }

    /// How long the segment at each row will still last (its residual sojourn time), given all rows, and counting
    /// any steps past the data.
    ///
    /// # Errors
    /// As for [`Model::age`].
    #[doc(alias("sojourn", "residual time", "semi-Markov"))]
    pub fn time_left(&self, series: &Series, longest: usize, options: &Options) -> Result<CountPosterior> {
        self.count(series, Counts::Decreasing, longest, options)
    }

    /// Where the segments of each regime start and end, given all rows.
    ///
    /// # Errors
    /// As for [`Model::filter`].
    pub fn boundaries(&self, series: &Series, options: &Options) -> Result<Boundaries> {
        let age = self.age(series, 2, options)?;
        let left = self.time_left(series, 2, options)?;
        let ones = |counts: &CountPosterior| counts.probabilities.iter().step_by(2).copied().collect();
        Ok(Boundaries {
            regimes: self.regimes(),
            starts: ones(&age),
            ends: ones(&left),
            merged: age.merged,
            exact: age.exact && left.exact,
        })
    }

    fn count(
        &self,
        series: &Series,
        form: Counts,
        longest: usize,
        options: &Options,
    ) -> Result<CountPosterior> {
        if !(1..=LONGEST_DURATION).contains(&longest) {
            return Err(Error::options(format!(
                "the longest count is {longest}; give a number from 1 to {LONGEST_DURATION}"
            )));
        }
        let mut probabilities =
            Unfilled::new("this posterior of counts", &[series.rows(), self.regimes(), longest])?;
        let all = self.each_sequence::<_, (), 1>(
            series,
            options,
            [&mut probabilities],
            |engine, rows, [out], _| {
                if rows.is_empty() { Ok(0.0) } else { engine.logarithmic().count(rows, form, longest, out) }
            },
        )?;
        Ok(CountPosterior {
            regimes: self.regimes(),
            longest,
            probabilities: probabilities.finish(),
            merged: all.merged,
            exact: all.exact,
        })
    }
}

/// On a Markov chain, two neighbouring segments of one regime are one, unless a sequence begins between them.
fn join_across_cuts(segments: &mut Vec<Segment>, bounds: &[usize]) {
    let mut bounds = bounds.iter().copied().peekable();
    segments.dedup_by(|later, earlier| {
        if later.regime != earlier.regime {
            return false;
        }
        while bounds.next_if(|&first| first < later.start).is_some() {}
        let begins_sequence = bounds.peek() == Some(&later.start);
        if !begins_sequence {
            earlier.length += later.length;
        }
        !begins_sequence
    });
}
