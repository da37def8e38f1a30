//! A filter that takes a row at a time.

use std::collections::VecDeque;
use std::fmt;

use crate::error::{Error, ErrorKind, Result};
use crate::inference::answers::state::state_posterior;
use crate::inference::answers::{Posterior, State};
use crate::inference::{Belief, OnlineFilter, Options, Step, Visit, online_filter};
use crate::math::kalman::collapse;
use crate::math::{largest, normalise};
use crate::memory;
use crate::model::Model;
use crate::observations::{Likelihood, Situation};
use crate::series::Series;

const LONGEST_LAG: usize = 10_000;

/// Filters one sequence as its rows arrive, in constant memory (online filtering).
/// Its answers are those of [`Model::filter`].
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
#[doc(alias("online", "real-time"))]
pub struct Stream {
    pub(super) model: Model,
    pub(super) options: Options,
    online_filter: Box<dyn OnlineFilter>,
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
        let online_filter = online_filter(self, options)?;
        let window = Series::window(self.widths(), 0);
        Ok(Stream {
            model: self.clone(),
            options: options.clone(),
            online_filter,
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
    /// symbol, or a factor's level, is its index. The answer has that one row, and the log-likelihood of all so far.
    ///
    /// # Errors
    /// If the row has the wrong length, holds a value that the family cannot read, or is ruled out. The stream
    /// is then as it was.
    pub fn push(&mut self, row: &[f64]) -> Result<Posterior> {
        let [columns, inputs, transition_inputs] = self.model.given_widths();
        if row.len() != columns + inputs + transition_inputs {
            let more = if inputs + transition_inputs > 0 {
                format!(" and {} input(s)", inputs + transition_inputs)
            } else {
                String::new()
            };
            return Err(Error::data(format!(
                "the row has {} cell(s), but the model has {columns} column(s){more}",
                row.len()
            )));
        }
        self.extend(row)
    }

    /// Takes any number of rows, end to end. It answers them as [`Stream::push`] would, in less time.
    ///
    /// ```
    /// use regimes::{Chain, Model, Options};
    /// use serde_json::json;
    ///
    /// let chain = Chain::new(vec![0.5, 0.5], vec![vec![0.95, 0.05], vec![0.1, 0.9]])?;
    /// let counts = json!({"family": "poisson", "regimes": [{"rate": [2.0]}, {"rate": [90.0]}]});
    /// let mut stream = Model::with_observations(chain, counts)?.stream(&Options::default())?;
    /// assert_eq!(stream.extend(&[1.0, 3.0, 88.0])?.most_probable(), [0, 0, 1]);
    /// assert_eq!(stream.extend(&[2.0, -1.0]).unwrap_err().row(), Some(4));
    /// assert_eq!(stream.rows(), 3);
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Stream::push`], for any of the rows. None of them is then taken.
    pub fn extend(&mut self, rows: &[f64]) -> Result<Posterior> {
        let at = self.rows();
        let (prepared, levels) = self.prepared(rows).map_err(|error| error.moved_to(at))?;
        for row in 0..prepared.rows() {
            self.window.push(&prepared.whole_row(row));
        }
        let (beliefs, probabilities, state) =
            self.filtered(&prepared).inspect_err(|_| self.window.truncate(at))?;
        self.remember(beliefs);
        self.levels = levels;
        let &Belief { log_likelihood, merged, has_approximated, .. } = self.latest();
        let regimes = self.model.regimes();
        let exact = !has_approximated;
        Ok(Posterior { regimes, probabilities, change: None, state, log_likelihood, merged, exact })
    }

    /// For the `fresh` rows at the end of the window: the beliefs that are worth keeping, and the answers.
    fn filtered(&mut self, fresh: &Series) -> Result<(Vec<Belief>, Vec<f64>, Option<State>)> {
        let likelihood = self.model.family.likelihood();
        let regimes = self.model.regimes();
        let hidden = if let Likelihood::State(hidden) = likelihood { Some(hidden) } else { None };
        let end = self.rows();
        let length = likelihood.answer_length();
        let at = end - fresh.rows();
        let mut collapsed = memory::zeros("filtering", &[fresh.rows(), regimes, length])?;
        let mut visit = |row: usize, chance: f64, Situation { regime, state, .. }: &Situation| {
            let cells = &mut collapsed[((row - at) * regimes + regime) * length..];
            match hidden {
                Some(hidden) => collapse(hidden.size(), cells, chance, state),
                None => cells[0] += chance,
            }
        };
        let mut beliefs = Vec::<Belief>::new();
        let mut row = at;
        for next in end.saturating_sub(self.lag + 1).max(at + 1)..=end {
            let mut belief = beliefs.last().unwrap_or(self.latest()).clone();
            let step = Step { model: &self.model, series: &self.window, row, in_detail: false };
            self.online_filter.advance_to(step, next, &mut belief, &mut visit)?;
            beliefs.push(belief);
            row = next;
        }
        let Some(hidden) = hidden else {
            for row in collapsed.chunks_mut(regimes) {
                normalise(row);
            }
            return Ok((beliefs, collapsed, None));
        };
        let (probabilities, state) =
            state_posterior(hidden, fresh, collapsed).map_err(|error| error.moved_to(at))?;
        Ok((beliefs, probabilities, Some(state)))
    }

    /// The probability of each regime `back` rows before the latest, given all rows so far (fixed-lag
    /// smoothing). It is what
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
    #[doc(alias("fixed-lag smoothing"))]
    pub fn smoothed(&mut self, back: usize) -> Result<Vec<f64>> {
        let Some(index) = self.beliefs.len().checked_sub(back.saturating_add(2)) else {
            return Err(Error::options(format!(
                "the stream can look back over {} row(s), counting the latest; push more, or raise `lag`",
                self.beliefs.len() - 1
            )));
        };
        let first = self.rows() - 1 - back;
        let regimes = 0..self.model.regimes();
        let log_likelihood_given = |regime: usize| {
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
        let mut logs = regimes.map(log_likelihood_given).collect::<Result<Vec<_>>>()?;
        let top = largest(logs.iter().copied()).1;
        for log in logs.iter_mut() {
            *log = (*log - top).exp();
        }
        normalise(&mut logs);
        Ok(logs)
    }

    /// The rows as the family reads them, with their inputs, and the levels that the transform needs after them. Its
    /// errors count the rows from 0.
    fn prepared(&self, rows: &[f64]) -> Result<(Series<'static>, Vec<f64>)> {
        let model = &self.model;
        let [columns, inputs, transition_inputs] = model.given_widths();
        let mut given = Series::new(rows, columns + inputs + transition_inputs)?;
        let has_regressors = !(model.names.factors.is_empty() && model.names.cycles.is_empty());
        let regressors = has_regressors.then(|| model.expanded_inputs());
        if has_regressors {
            for (cell, levels) in model.given_symbols().into_iter().enumerate() {
                given = levels
                    .into_iter()
                    .try_fold(given, |given, levels| given.with_column_symbols(cell, levels))?;
            }
        }
        let mut prepared = Series::window(model.widths(), 0);
        let mut levels = self.levels.clone();
        let mut cells = Vec::new();
        for (index, row) in given.values().chunks(given.columns()).enumerate() {
            let (own, beside) = row.split_at(columns);
            cells.clear();
            if let Some(transform) = model.names.transform {
                cells.extend(transform.step(&levels, own).map_err(|error| error.moved_to(index))?);
                levels.extend(own);
                levels.drain(..levels.len().saturating_sub(transform.memory() * columns));
            } else {
                cells.extend(own);
            }
            match &regressors {
                Some([first, second]) => {
                    cells.extend(first.iter().map(|own| own.value(beside)));
                    cells.extend(second.iter().map(|own| own.value(&beside[inputs..])));
                }
                None => cells.extend(beside),
            }
            prepared.push(&cells);
        }
        let prepared = model.with_symbols(prepared)?;
        model.family.check(&prepared)?;
        Ok((prepared, levels))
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
        belief.latest = self.online_filter.advance(step, belief, visit)?;
        belief.log_likelihood += belief.latest;
        Ok(())
    }

    /// The belief that a further row would lead to.
    pub(super) fn belief_after(&mut self, row: &[f64], in_detail: bool, visit: Visit) -> Result<Belief> {
        let at = self.rows();
        let mut belief = self.latest().clone();
        self.window.push(row);
        let outcome = self.step(at, in_detail, &mut belief, visit);
        self.window.truncate(at);
        outcome.map(|()| belief)
    }

    /// Takes the beliefs after the window's latest rows, and forgets what is no longer needed.
    fn remember(&mut self, beliefs: impl IntoIterator<Item = Belief>) {
        self.beliefs.extend(beliefs);
        self.beliefs.drain(..self.beliefs.len().saturating_sub(self.lag + 2));
        self.window.keep(self.model.reach().saturating_add(self.lag + 1));
    }

    /// Takes a row that is known to be sound.
    pub(super) fn take(&mut self, row: &[f64]) -> Result<()> {
        let belief = self.belief_after(row, false, &mut |_, _| {})?;
        self.window.push(row);
        self.remember([belief]);
        Ok(())
    }
}
