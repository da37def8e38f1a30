//! One row of a result.

use crate::inference::answers::{Boundaries, CountPosterior, Draws, Posterior, State};
use crate::prediction::{Forecast, OneStep};

#[track_caller]
fn row_of<T>(cells: &[T], width: usize, row: usize) -> &[T] {
    match cells.chunks_exact(width).nth(row) {
        Some(cells) => cells,
        None => panic!("there is no row {row}; this array has {} rows", cells.len() / width),
    }
}

impl Posterior {
    /// The probability of each regime at a row. It panics if there is no such row.
    ///
    /// ```
    /// # use regimes::{Chain, Model, Options, Series};
    /// # let chain = Chain::new(vec![0.5, 0.5], vec![vec![0.9, 0.1], vec![0.25, 0.75]])?;
    /// # let counts = serde_json::json!({"family": "poisson", "regimes": [{"rate": [2.0]}, {"rate": [90.0]}]});
    /// # let model = Model::with_observations(chain, counts)?;
    /// // Counts at a rate of 2 or of 90.
    /// let series = Series::new(vec![1.0, 88.0, 93.0], 1)?;
    /// let options = Options::default();
    /// assert!(model.smooth(&series, &options)?.row(1)[1] > 0.999);
    ///
    /// // The other results give their rows likewise.
    /// assert_eq!(model.sample(&series, 4, 0, &options)?.row(2), [1, 1, 1, 1]);
    /// assert!(model.boundaries(&series, &options)?.starts_at(1)[1] > 0.999);
    /// assert!((model.one_step(&series, &options)?.mean_at(0)[0] - 46.0).abs() < 1e-9);
    /// # Ok::<(), regimes::Error>(())
    /// ```
    pub fn row(&self, row: usize) -> &[f64] {
        row_of(&self.probabilities, self.regimes, row)
    }
}

impl CountPosterior {
    /// The S × `longest` probabilities at a row, as in [`Posterior::row`].
    pub fn row(&self, row: usize) -> &[f64] {
        row_of(&self.probabilities, self.regimes * self.longest, row)
    }
}

impl Draws {
    /// The regime of a row in each path, as in [`Posterior::row`].
    pub fn row(&self, row: usize) -> &[usize] {
        row_of(&self.paths, self.draws, row)
    }
}

impl Boundaries {
    /// The probability that a segment of each regime starts at a row, as in [`Posterior::row`].
    pub fn starts_at(&self, row: usize) -> &[f64] {
        row_of(&self.starts, self.regimes, row)
    }

    /// The probability that one ends there.
    pub fn ends_at(&self, row: usize) -> &[f64] {
        row_of(&self.ends, self.regimes, row)
    }
}

impl State {
    /// The mean of the state at a row, as in [`Posterior::row`].
    pub fn mean_at(&self, row: usize) -> &[f64] {
        row_of(&self.mean, self.dimensions, row)
    }

    /// Its H × H covariance.
    pub fn covariance_at(&self, row: usize) -> &[f64] {
        row_of(&self.covariance, self.dimensions * self.dimensions, row)
    }
}

impl Forecast {
    /// The probability of each regime at a step, counted from 0, as in [`Posterior::row`].
    pub fn probabilities_at(&self, step: usize) -> &[f64] {
        row_of(&self.probabilities, self.regimes, step)
    }

    /// The mean of each column at a step. It also panics if [`mean`](Self::mean) is empty.
    pub fn mean_at(&self, step: usize) -> &[f64] {
        row_of(&self.mean, self.columns, step)
    }
}

impl OneStep {
    /// The predicted mean of each column at a row, as in [`Posterior::row`]. It also panics if
    /// [`mean`](Self::mean) is empty.
    pub fn mean_at(&self, row: usize) -> &[f64] {
        row_of(&self.mean, self.columns, row)
    }

    /// The pseudo-residual of each column at a row, likewise.
    pub fn residuals_at(&self, row: usize) -> &[f64] {
        row_of(&self.residuals, self.columns, row)
    }
}
