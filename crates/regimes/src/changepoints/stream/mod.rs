//! Bayesian online change-point detection, over a window of the latest rows.
//!
//! After each row, a forward pass gives the posterior of where the current segment began (its run length). The noise is
//! chosen as for a whole series, from the window, and chosen again every few rows.
//!
//! Source: Adams and MacKay (2007), "Bayesian online changepoint detection", arXiv:0710.3742.

mod saved;

use std::fmt;

use serde::{Deserialize, Serialize};

use super::checks;
use super::data::{Data, InputBasis};
use super::detection::shares;
use super::grid::Grid;
use super::noise::Hypothesis;
use super::options::{ChangepointOptions, Settings};
use super::posterior::Cells;
use super::results::NoiseModel;
use super::selection::Selection;
use crate::error::{Error, Result};
use crate::inference::Cuts;
use crate::math::largest;
use crate::series::Series;

const WINDOW: usize = 1000;
const WINDOWS: std::ops::RangeInclusive<usize> = 20..=100_000;
const RECENT: usize = 20;
/// The noise is chosen again when the rows have grown by this share.
const GROWTH: usize = 32;
const MOST_SYMBOLS: usize = 10_000;

/// Watches one sequence for changes as its rows arrive, in constant memory (Bayesian online change-point detection).
///
/// It allows for the same noise as [`changepoints`](crate::changepoints), and never reads a later row. One row far from
/// the rest is an outlier; from the second, it may be a change.
///
/// ```
/// use regimes::{ChangeStream, ChangepointOptions, Random};
///
/// let mut random = Random::new(1, 0);
/// let mut stream = ChangeStream::new(1, 0, &ChangepointOptions::default())?;
/// for _ in 0..200 {
///     stream.push(&[random.normal()])?;
/// }
/// assert!(stream.push(&[9.0])?.probability < 0.1);
///
/// let mut resumed = ChangeStream::from_json(&stream.to_json())?;
/// let answer = resumed.push(&[8.0])?;
/// assert!(answer.probability > 0.9);
/// assert_eq!(answer.last_change, Some(200));
/// # Ok::<(), regimes::Error>(())
/// ```
#[doc(alias("online", "BOCPD", "run length"))]
pub struct ChangeStream {
    state: State,
    settings: Settings,
    /// `None` until there are values.
    noise: Option<Chosen>,
}

/// All that is saved. The noise follows from it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct State {
    options: ChangepointOptions,
    columns: usize,
    inputs: usize,
    window: usize,
    recent: usize,
    /// The rows taken, and how many of the latest came after the noise was chosen.
    rows: usize,
    fresh: usize,
    /// The rows that it holds, transformed and with their inputs. `None` is a missing cell.
    cells: Vec<Option<f64>>,
    /// With a transform, the latest rows as they were given.
    levels: Vec<Option<f64>>,
    /// In the order in which they came. Cells index them.
    symbols: Vec<String>,
}

/// The noise, and what else was settled with it.
struct Chosen {
    hypothesis: Hypothesis,
    basis: InputBasis,
    wandering: Vec<bool>,
}

/// What a [`ChangeStream`] makes of its latest row.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RecentChange {
    /// The probability that the current segment began within the [recent](ChangeStream::with_recent) rows.
    pub probability: f64,
    /// The most probable first row of the current segment, counted from the stream's first; `None` if the window more
    /// likely holds no change.
    pub last_change: Option<usize>,
}

impl fmt::Debug for ChangeStream {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("ChangeStream").field("rows", &self.rows()).finish_non_exhaustive()
    }
}

impl ChangeStream {
    /// For rows of this many `columns`, followed by this many `inputs`.
    ///
    /// # Errors
    /// If there are no columns, or an option is out of range or needs a whole series.
    pub fn new(columns: usize, inputs: usize, options: &ChangepointOptions) -> Result<Self> {
        Self::from_state(State {
            options: options.clone(),
            columns,
            inputs,
            window: WINDOW,
            recent: RECENT,
            rows: 0,
            fresh: 0,
            cells: Vec::new(),
            levels: Vec::new(),
            symbols: Vec::new(),
        })
    }

    fn from_state(state: State) -> Result<Self> {
        let State { window, recent, ref options, .. } = state;
        let settings = Settings::new(options)?;
        let refused = |message: String| Err(Error::options(message));
        if state.columns == 0 {
            return Err(Error::data("a stream needs at least one column"));
        }
        if options.count.is_some() || options.evidence {
            let option = if options.evidence { "evidence" } else { "count" };
            return refused(format!(
                "`{option}` needs the whole series, which a stream does not have; leave it out"
            ));
        }
        if !WINDOWS.contains(&window) {
            return refused(format!(
                "`window` is {window}; give a number from {} to {}",
                WINDOWS.start(),
                WINDOWS.end()
            ));
        }
        if !(1..=window).contains(&recent) {
            return refused(format!("`recent` is {recent}; give a number from 1 to the `window`, {window}"));
        }
        let mut stream = Self { state, settings, noise: None };
        stream.choose_noise(stream.held() - stream.state.fresh)?;
        Ok(stream)
    }

    /// Sets how many of the latest rows it learns from; 1,000 unless set. A change too small to show within them is
    /// missed, and so is a season longer than a third of them.
    ///
    /// # Errors
    /// Unless it is from 20 to 100,000, and at least the [recent](ChangeStream::with_recent) rows.
    pub fn with_window(self, window: usize) -> Result<Self> {
        Self::from_state(State { window, ..self.state })
    }

    /// Sets how many of the latest rows count as recent; 20 unless set.
    ///
    /// # Errors
    /// Unless it is from 1 to the [window](ChangeStream::with_window).
    pub fn with_recent(self, recent: usize) -> Result<Self> {
        Self::from_state(State { recent, ..self.state })
    }

    /// The number of rows that it has taken.
    pub fn rows(&self) -> usize {
        self.state.rows
    }

    /// The options that it was made with.
    pub fn options(&self) -> &ChangepointOptions {
        &self.state.options
    }

    /// See [`ChangeStream::with_window`].
    pub fn window(&self) -> usize {
        self.state.window
    }

    /// See [`ChangeStream::with_recent`].
    pub fn recent(&self) -> usize {
        self.state.recent
    }

    /// What it takes the noise of each column to be; `None` for one that has not varied.
    pub fn noise(&self) -> Vec<Option<NoiseModel>> {
        self.noise
            .as_ref()
            .map_or(vec![None; self.state.columns], |own| own.hypothesis.describe(&own.wandering))
    }

    /// Takes the next row: its columns and then its inputs, with NaN for a missing cell.
    ///
    /// # Errors
    /// If the row has the wrong length or a value that cannot be read, or earlier rows were symbols. The stream is
    /// then as it was.
    pub fn push(&mut self, row: &[f64]) -> Result<RecentChange> {
        if !self.state.symbols.is_empty() && row.iter().any(|cell| !cell.is_nan()) {
            return Err(self.placed(Error::data("the stream has read symbols, so it cannot take numbers")));
        }
        let cells = self.prepared(row).map_err(|error| self.placed(error))?;
        if let Some(transform) = self.state.options.transform {
            let State { levels, columns, .. } = &mut self.state;
            levels.extend(row[..*columns].iter().copied().map(present));
            levels.drain(..levels.len().saturating_sub(transform.memory() * *columns));
        }
        self.take(cells.into_iter().map(present))
    }

    /// Takes the next row of words, with `None` for a missing one.
    ///
    /// # Errors
    /// If the row has the wrong length, the stream has had numbers or 10,000 other words, or its options are for
    /// numbers. It is then as it was.
    pub fn push_symbols(&mut self, row: &[Option<&str>]) -> Result<RecentChange> {
        let State { symbols, cells, options, .. } = &self.state;
        let fault = if symbols.is_empty() && cells.iter().any(Option::is_some) {
            Some("the stream has read numbers, so it cannot take symbols")
        } else if symbols.len() + row.len() > MOST_SYMBOLS {
            Some("there are too many different symbols to be categories; give a column of fewer")
        } else if options.transform.is_some() || self.state.inputs > 0 {
            Some("the data are symbols, which have no `transform` and no `inputs`; leave those out")
        } else {
            None
        };
        let sample = self.series(&vec![Some(0.0); self.width()])?.with_symbols([""])?;
        let checked = fault.map_or(Ok(()), |fault| Err(Error::data(fault))).and(self.check_length(row.len()));
        checked.and_then(|()| checks::values(&sample, &self.settings)).map_err(|error| self.placed(error))?;
        let symbols = &mut self.state.symbols;
        let mut code = |word: &str| {
            symbols.iter().position(|other| other == word).unwrap_or_else(|| {
                symbols.push(word.into());
                symbols.len() - 1
            })
        };
        let codes: Vec<Option<f64>> = row.iter().map(|word| word.map(|word| code(word) as f64)).collect();
        self.take(codes.into_iter())
    }

    fn placed(&self, error: Error) -> Error {
        match error.row() {
            Some(_) => error.moved_to(self.rows()),
            None => error.placed(format!("row {}", self.rows())).at_row(self.rows()),
        }
    }

    fn width(&self) -> usize {
        self.state.columns + self.state.inputs
    }

    fn held(&self) -> usize {
        self.state.cells.len() / self.width()
    }

    fn check_length(&self, length: usize) -> Result<()> {
        let State { columns, inputs, .. } = self.state;
        if length == columns + inputs {
            return Ok(());
        }
        Err(Error::data(format!(
            "there are {length} cell(s), but the stream has {columns} column(s) and {inputs} input(s)"
        )))
    }

    /// The row as it is held.
    fn prepared(&self, row: &[f64]) -> Result<Vec<f64>> {
        self.check_length(row.len())?;
        Series::new(row, row.len())?;
        let mut cells = row.to_vec();
        if let Some(transform) = self.state.options.transform {
            let levels: Vec<f64> = self.state.levels.iter().copied().map(number).collect();
            cells.splice(..self.state.columns, transform.step(&levels, &row[..self.state.columns])?);
        }
        checks::values(
            &self.series(&cells.iter().copied().map(present).collect::<Vec<_>>())?,
            &self.settings,
        )?;
        Ok(cells)
    }

    fn series(&self, cells: &[Option<f64>]) -> Result<Series<'static>> {
        let part = |columns: std::ops::Range<usize>| {
            let rows = cells.chunks_exact(self.width()).flat_map(|row| &row[columns.clone()]);
            Series::new(rows.copied().map(number).collect::<Vec<_>>(), columns.len())
        };
        let series = part(0..self.state.columns)?;
        if self.state.inputs == 0 {
            Ok(series)
        } else {
            series.with_inputs(part(self.state.columns..self.width())?)
        }
    }

    fn data(&self, series: &Series, basis: &InputBasis) -> Data {
        Data { has_symbols: !self.state.symbols.is_empty(), ..Data::new(series, basis, self.settings) }
    }

    /// From the first `rows` that it holds.
    fn choose_noise(&mut self, rows: usize) -> Result<()> {
        if rows > 0 {
            let series = self.series(&self.state.cells[..rows * self.width()])?;
            let basis = InputBasis::new(&series);
            let mut data = self.data(&series, &basis);
            let hypothesis = Selection::new(&mut data).best;
            self.noise = Some(Chosen { hypothesis, basis, wandering: data.wandering });
        }
        Ok(())
    }

    fn take(&mut self, row: impl Iterator<Item = Option<f64>>) -> Result<RecentChange> {
        self.state.cells.extend(row);
        self.state.rows += 1;
        self.state.fresh += 1;
        if self.state.fresh * GROWTH < self.held()
            && let Some(answer) = self.answer()?
        {
            return Ok(answer);
        }
        let forgotten = self.held().saturating_sub(self.state.window) * self.width();
        self.state.cells.drain(..forgotten);
        self.state.fresh = 0;
        self.choose_noise(self.held())?;
        self.answer()?
            .ok_or_else(|| self.placed(Error::data("the noise cannot read the rows that it was chosen for")))
    }

    /// `None` if the noise must be chosen again first.
    fn answer(&self) -> Result<Option<RecentChange>> {
        let Some(Chosen { hypothesis, basis, wandering }) = &self.noise else { return Ok(None) };
        let data =
            Data { wandering: wandering.clone(), ..self.data(&self.series(&self.state.cells)?, basis) };
        let Some(hypothesis) = hypothesis.carried(&data) else { return Ok(None) };
        let held = self.held();
        let first_recent = held.saturating_sub(self.state.recent).max(1);
        let grid =
            Grid::toward_end(held, &[&hypothesis.changes[..], &[first_recent - 1, first_recent]].concat());
        let log_odds = data.sensitive_log_odds(hypothesis.changes.len().saturating_sub(1));
        let cells = Cells::new(&data, &hypothesis, &grid, log_odds).with_open_end();
        let last = cells.partition(Cuts::Any, usize::MAX)?.last_segments()?;
        let chances = shares(last.iter().map(|own| own.log_weight).collect());
        let since = |row: usize| -> f64 {
            last.iter()
                .zip(&chances)
                .filter(|(own, _)| grid.edges[own.start] >= row)
                .map(|(_, chance)| chance)
                .sum()
        };
        let density = |(own, chance): (&crate::inference::LastSegment, &f64)| {
            if own.start == 0 { 0.0 } else { chance / grid.territory(own.start).len() as f64 }
        };
        let mode = grid.edges[last[largest(last.iter().zip(&chances).map(density)).0].start];
        let last_change = (since(1) > 0.5).then_some(self.rows() - held + mode);
        Ok(Some(RecentChange { probability: since(first_recent).clamp(0.0, 1.0) + 0.0, last_change }))
    }
}

fn present(cell: f64) -> Option<f64> {
    (!cell.is_nan()).then_some(cell)
}

fn number(cell: Option<f64>) -> f64 {
    cell.unwrap_or(f64::NAN)
}
