//! A filter that takes a row at a time.

use std::collections::VecDeque;
use std::fmt;

use crate::answers::state::unpooled;
use crate::family::Likelihood;
use crate::inference::{Belief, Follower, Situation, Step, Visit, follower};
use crate::math::kalman::pool;
use crate::math::{largest, normalise};
use crate::{Error, ErrorKind, Model, Options, Posterior, Result, Series};

const LONGEST_LAG: usize = 10_000;

/// Filters one sequence as its rows arrive, in constant memory. Its answers are those of [`Model::filter`].
///
/// ```
/// use regimes::{Chain, Model, Options, Stream};
/// use serde_json::json;
///
/// let chain = Chain::new(vec![0.5, 0.5], vec![vec![0.95, 0.05], vec![0.1, 0.9]])?;
/// let counts = json!({"family": "poisson", "regimes": [{"rate": [2.0]}, {"rate": [9.0]}]});
/// let mut stream = Model::with_observations(chain, counts)?.stream(&Options::default())?.with_lag(1)?;
/// assert!(stream.push(&[5.0])?.probabilities[1] < 0.7);
///
/// let mut resumed = Stream::from_json(&stream.to_json()?)?;
/// resumed.push(&[12.0])?;
/// assert!(resumed.smoothed(1)?[1] > 0.9);
/// # Ok::<(), regimes::Error>(())
/// ```
pub struct Stream {
    pub(super) model: Model,
    pub(super) options: Options,
    follower: Box<dyn Follower>,
    pub(super) window: Series<'static>,
    /// After each of the last rows, oldest first; never empty.
    pub(super) beliefs: VecDeque<Belief>,
    pub(super) lag: usize,
    /// For a model with a transform, the latest row as it was given.
    pub(super) levels: Vec<f64>,
}

impl fmt::Debug for Stream {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Stream")
            .field("rows", &self.rows())
            .field("lag", &self.lag)
            .finish_non_exhaustive()
    }
}

impl Model {
    /// A filter that takes a row at a time. A segment family of your own keeps all its rows unless it
    /// [is local](crate::family::SegmentLikelihood::is_local).
    ///
    /// # Errors
    /// If an option does not apply to the model.
    pub fn stream(&self, options: &Options) -> Result<Stream> {
        let (follower, window) = (follower(self, options)?, Series::window(self.widths(), 0));
        Ok(Stream {
            model: self.clone(),
            options: options.clone(),
            follower,
            window,
            beliefs: [Belief::default()].into(),
            lag: 0,
            levels: Vec::new(),
        })
    }

    /// The cells of a row, of its inputs, and of its transition inputs.
    pub(super) fn widths(&self) -> [usize; 3] {
        [self.family.columns(), self.family.inputs(), self.chain.inputs()]
    }

    /// How many earlier rows a step may read.
    pub(super) fn reach(&self) -> usize {
        match self.family.likelihood() {
            Likelihood::Segments(segments) if !segments.is_local() => usize::MAX,
            Likelihood::Segments(segments) if segments.needs_length() => {
                self.chain.lengths().iter().map(|lengths| lengths.horizon()).max().unwrap_or(0)
            }
            other => other.by_rows().map_or(0, |(rows, _)| rows.history()),
        }
    }
}

impl Stream {
    /// Keeps what [`Stream::smoothed`] needs to look back this many rows. Memory grows in proportion.
    ///
    /// # Errors
    /// If the lag is above 10,000.
    pub fn with_lag(self, lag: usize) -> Result<Self> {
        if lag > LONGEST_LAG {
            return Err(Error::options(format!("`lag` is {lag}; give a number from 0 to {LONGEST_LAG}")));
        }
        Ok(Self { lag, ..self })
    }

    /// The model that it runs.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The number of rows that it has taken.
    pub fn rows(&self) -> usize {
        self.window.rows()
    }

    /// How many rows it can look back.
    pub fn lag(&self) -> usize {
        self.lag
    }

    /// The log density of the latest row, given the ones before it; 0 before the first.
    pub fn row_log_likelihood(&self) -> f64 {
        self.latest().latest
    }

    /// Takes the next row: the model's columns in its order, then its inputs, then its transition inputs. A
    /// symbol is its index. The answer has that one row, and the log-likelihood of all so far.
    ///
    /// # Errors
    /// If the row has the wrong length, holds a value that the family cannot read, or is ruled out. The stream
    /// is then as it was.
    pub fn push(&mut self, row: &[f64]) -> Result<Posterior> {
        let (at, model) = (self.rows(), self.model.clone());
        let (levels, row) = (row, &self.prepared(row).map_err(|error| error.moved_to(at))?);
        let hidden =
            if let Likelihood::State(hidden) = model.family.likelihood() { Some(hidden) } else { None };
        let length = model.family.likelihood().answer_length();
        let mut pooled = vec![0.0; model.regimes() * length];
        let belief = self.tried(row, false, &mut |chance, Situation { regime, state, .. }| match hidden {
            Some(hidden) => pool(hidden.size(), &mut pooled[regime * length..], chance, state),
            None => pooled[*regime] += chance,
        })?;
        let (probabilities, state) = match hidden {
            Some(hidden) => {
                let (probabilities, state) =
                    unpooled(hidden, &self.alone(row), pooled).map_err(|error| error.moved_to(at))?;
                (probabilities, Some(state))
            }
            None => {
                normalise(&mut pooled);
                (pooled, None)
            }
        };
        let (log_likelihood, merged, exact) =
            (belief.log_likelihood, belief.merged, !belief.has_approximated);
        self.accept(row, belief);
        if model.names.transform.is_some() {
            self.levels = levels[..model.family.columns()].to_vec();
        }
        Ok(Posterior {
            regimes: model.regimes(),
            probabilities,
            change: None,
            state,
            log_likelihood,
            merged,
            exact,
        })
    }

    /// The probability of each regime `back` rows before the latest, given all rows so far. It is what
    /// [`Model::smooth`] gives for them with an open end, except that where answers are not exact the two
    /// approximate in different ways. It takes `back` steps for each regime.
    ///
    /// ```
    /// # use regimes::{Chain, Model, Options, Series};
    /// # let chain = Chain::new(vec![0.5, 0.5], vec![vec![0.9, 0.1], vec![0.25, 0.75]])?;
    /// # let counts = serde_json::json!({"family": "poisson", "regimes": [{"rate": [2.0]}, {"rate": [90.0]}]});
    /// # let model = Model::with_observations(chain, counts)?;
    /// // Counts at a rate of 2 or of 90. The second regime is left with probability 0.25.
    /// let mut stream = model.stream(&Options::default())?.with_lag(1)?;
    /// for count in [1.0, f64::NAN, 88.0] {
    ///     stream.push(&[count])?;
    /// }
    /// assert!((stream.smoothed(1)?[1] - 0.075 / (0.075 + 0.09)).abs() < 1e-9);
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no such row, or it lies beyond the stream's [lag](Stream::with_lag).
    pub fn smoothed(&mut self, back: usize) -> Result<Vec<f64>> {
        let Some(index) = self.beliefs.len().checked_sub(back.saturating_add(2)) else {
            return Err(Error::options(format!(
                "the stream can look back over {} row(s), counting the latest; push more, or raise `lag`",
                self.beliefs.len() - 1
            )));
        };
        let (first, regimes) = (self.rows() - 1 - back, 0..self.model.regimes());
        let supposing = |regime: usize| {
            let mut belief = Belief { log_likelihood: 0.0, ..self.beliefs[index].clone() };
            self.window.side.pinned = Some((first, regime));
            let outcome =
                (first..self.rows()).try_for_each(|row| self.step(row, false, &mut belief, &mut |_, _| {}));
            self.window.side.pinned = None;
            match outcome {
                Err(error) if error.kind() == ErrorKind::Impossible => Ok(f64::NEG_INFINITY),
                other => other.map(|()| belief.log_likelihood),
            }
        };
        let mut logs = regimes.map(supposing).collect::<Result<Vec<_>>>()?;
        let top = largest(logs.iter().copied()).1;
        logs.iter_mut().for_each(|log| *log = (*log - top).exp());
        normalise(&mut logs);
        Ok(logs)
    }

    /// The row as the family reads it. Its errors call the row 0.
    fn prepared(&self, row: &[f64]) -> Result<Vec<f64>> {
        let [columns, inputs, steering] = self.model.widths();
        if row.len() != columns + inputs + steering {
            let more = if inputs + steering > 0 {
                format!(" and {} input(s)", inputs + steering)
            } else {
                String::new()
            };
            return Err(Error::data(format!(
                "the row has {} cell(s), but the model has {columns} column(s){more}",
                row.len()
            )));
        }
        Series::new(row, row.len())?;
        let row = match self.model.names.transform {
            Some(transform) => [&transform.step(&self.levels, &row[..columns])?, &row[columns..]].concat(),
            None => row.to_vec(),
        };
        let alone = self.alone(&row);
        match self.model.family.symbols() {
            Some(symbols) => alone.with_symbols(symbols).map(|_| row),
            None => self.model.family.check(&alone).map(|()| row),
        }
    }

    /// A series of one row, with its inputs.
    fn alone(&self, row: &[f64]) -> Series<'static> {
        let mut alone = Series::window(self.model.widths(), 0);
        alone.push(row);
        alone
    }

    pub(super) fn latest(&self) -> &Belief {
        &self.beliefs[self.beliefs.len() - 1]
    }

    /// Moves a belief on by one of the window's rows.
    pub(super) fn step(
        &mut self,
        row: usize,
        in_detail: bool,
        belief: &mut Belief,
        visit: Visit,
    ) -> Result<()> {
        let step = Step { model: &self.model, series: &self.window, row, in_detail };
        belief.latest = self.follower.advance(step, belief, visit)?;
        belief.log_likelihood += belief.latest;
        Ok(())
    }

    /// The belief that a further row would lead to.
    pub(super) fn tried(&mut self, row: &[f64], in_detail: bool, visit: Visit) -> Result<Belief> {
        let (at, mut belief) = (self.rows(), self.latest().clone());
        self.window.push(row);
        let outcome = self.step(at, in_detail, &mut belief, visit);
        self.window.truncate(at);
        outcome.map(|()| belief)
    }

    pub(super) fn accept(&mut self, row: &[f64], belief: Belief) {
        self.window.push(row);
        self.beliefs.push_back(belief);
        self.beliefs.drain(..self.beliefs.len().saturating_sub(self.lag + 2));
        self.window.keep(self.model.reach().saturating_add(self.lag + 1));
    }

    /// Takes a row that is known to be sound.
    pub(super) fn take(&mut self, row: &[f64]) -> Result<()> {
        self.tried(row, false, &mut |_, _| {}).map(|belief| self.accept(row, belief))
    }
}
