//! The filter of a state-space model, fed a row at a time.

use super::filter::{Belief, Filter};
use crate::inference::{Counts, Options};
use crate::math::vector::Join;
use crate::observations::Likelihood;
use crate::{Error, Model, Posterior, Result, Series};

/// With reset and no longest duration, the Gaussians kept for the starts of a long segment.
const RESET_GAUSSIANS: usize = 128;

/// Filters one sequence as its rows arrive, in constant memory.
///
/// Its answers are those of [`Model::filter`]. The exception is a model with reset and no longest duration
/// once it has had to merge starts, which the two do in different ways.
///
/// ```
/// use regimes::{Chain, Model, Options};
/// use serde_json::json;
///
/// let level = json!({"dynamics": [[1]], "drift": [0], "dynamics_covariance": [[0]], "loading": [[1]],
///     "offset": [0], "covariance": [[1]], "initial_mean": [0], "initial_covariance": [[1]]});
/// let chain = Chain::new(vec![1.0], vec![vec![1.0]])?;
/// let model = Model::with_observations(chain, json!({"family": "state-space", "regimes": [level]}))?;
///
/// let mut stream = model.stream(&Options::default())?;
/// assert_eq!(stream.push(&[4.0])?.state.unwrap().mean, [2.0]);
/// assert_eq!(stream.push(&[f64::NAN])?.state.unwrap().mean, [2.0]);
/// # Ok::<(), regimes::Error>(())
/// ```
pub struct Stream {
    filter: Filter,
    beliefs: [Belief; 2],
    /// The model's transform, and the latest row as it was given.
    transform: Option<(crate::Transform, Vec<f64>)>,
    rows: usize,
    log_likelihood: f64,
}

impl Model {
    /// A filter that takes a row at a time.
    ///
    /// # Errors
    /// Unless the family is `state-space`.
    pub fn stream(&self, options: &Options) -> Result<Stream> {
        let Likelihood::State(model) = self.family.likelihood() else {
            return Err(Error::options(
                "only the state-space family can be filtered a row at a time; filter the whole series",
            ));
        };
        options.validate(self.family.likelihood())?;
        let (form, most) = match model.reset {
            true => (Counts::Increasing, options.candidates.unwrap_or(RESET_GAUSSIANS)),
            false => (options.counts.unwrap_or(Counts::Decreasing), options.gaussians.unwrap_or(1)),
        };
        let filter = Filter::new(&self.chain, model, (form, 1, Join::Sum), most);
        Ok(Stream {
            beliefs: [filter.empty_belief(), filter.empty_belief()],
            filter,
            transform: self.names.transform.map(|transform| (transform, Vec::new())),
            rows: 0,
            log_likelihood: 0.0,
        })
    }
}

impl Stream {
    /// Takes the next row, with the model's columns in its order. The answer has that one row, and the
    /// log-likelihood of all so far.
    ///
    /// # Errors
    /// If the row has the wrong length, holds an infinity or is ruled out. The stream is then as it was.
    pub fn push(&mut self, row: &[f64]) -> Result<Posterior> {
        let columns = self.filter.model.systems[0].output.outputs();
        if row.len() != columns {
            return Err(Error::data(format!(
                "the row has {} cell(s), but the model has {columns} column(s)",
                row.len()
            )));
        }
        let had_merged = self.filter.has_merged;
        self.take_levels(row).map_err(|error| {
            self.filter.has_merged = had_merged;
            error.moved_to(self.rows)
        })
    }

    fn take_levels(&mut self, row: &[f64]) -> Result<Posterior> {
        let Some((transform, previous)) = &self.transform else { return self.take(row) };
        let (transform, changes) = (*transform, transform.step(previous, row)?);
        self.take(&changes).inspect(|_| self.transform = Some((transform, row.to_vec())))
    }

    /// Its errors call the row 0.
    fn take(&mut self, row: &[f64]) -> Result<Posterior> {
        let (series, [before, after]) = (Series::new(row, row.len())?, &mut self.beliefs);
        let log = self.filter.step(Some(&*before).filter(|_| self.rows > 0), row, after);
        let log = log.map_err(|obstacle| obstacle.at(&series, 0))?;
        let mut pooled = vec![0.0; after.len() * self.filter.model.pooled_length()];
        self.filter.pool(after, &mut pooled);
        let (probabilities, state) = crate::answers::state::unpooled(&self.filter.model, &series, pooled)?;
        std::mem::swap(before, after);
        (self.rows, self.log_likelihood) = (self.rows + 1, self.log_likelihood + log);
        let (regimes, exact) = (probabilities.len(), !self.filter.has_merged);
        Ok(Posterior {
            regimes,
            probabilities,
            change: None,
            state: Some(state),
            log_likelihood: self.log_likelihood,
            merged: 0.0,
            exact,
        })
    }
}
