//! A series as the search reads it: column by column, with uncorrelated inputs.

use std::ops::Range;

use super::options::{MIN_LENGTH, Settings};
use super::statistics::{dot, mean};
use crate::series::Series;

/// An input is collinear if those before it leave less than this share of its variance.
const COLLINEAR: f64 = 1e-12;
/// Before any have been seen, a change is expected once a sequence, but not more often than this: in a
/// short one the data could not outweigh that expectation.
const SHORTEST_WAIT: usize = 100;

const MANY_CELLS: usize = 20_000;

pub(super) struct Data {
    /// A cell is missing too if one of its row's inputs is.
    pub columns: Vec<Vec<f64>>,
    pub inputs: Vec<Vec<f64>>,
    /// Those that have rows.
    pub sequences: Vec<Range<usize>>,
    pub has_symbols: bool,
    /// For each column, whether it is known to wander like a random walk.
    pub wandering: Vec<bool>,
    pub settings: Settings,
}

impl Data {
    pub fn new(series: &Series, basis: &InputBasis, settings: Settings) -> Self {
        let mut columns: Vec<Vec<f64>> =
            (0..series.columns()).map(|index| series.column(index).collect()).collect();
        if series.inputs().is_some_and(Series::has_gaps) {
            for row in (0..series.rows()).filter(|&row| !is_complete(series, row)) {
                for column in &mut columns {
                    column[row] = f64::NAN;
                }
            }
        }
        let combined = |weights: &Vec<f64>| {
            let cell = |row: usize| -> f64 {
                let terms = weights.iter().zip(series.inputs_at(row)).zip(&basis.means);
                terms.map(|((weight, input), mean)| weight * (input - mean)).sum()
            };
            (0..series.rows()).map(cell).collect()
        };
        Self {
            columns,
            inputs: basis.weights.iter().map(combined).collect(),
            sequences: series.sequences().filter(|rows| !rows.is_empty()).collect(),
            wandering: vec![false; series.columns()],
            has_symbols: series.symbols().is_some(),
            settings,
        }
    }

    pub fn rows(&self) -> usize {
        self.columns[0].len()
    }

    /// Whether work that seldom matters should be left out.
    pub fn is_large(&self) -> bool {
        self.rows() * self.columns.len() > MANY_CELLS
    }

    /// The most consecutive outliers on one side.
    pub fn longest_run(&self) -> usize {
        self.settings.min_length.clamp(2, MIN_LENGTH) - 1
    }

    /// The rows of each segment, given the `changes` in order.
    pub fn segments(&self, changes: &[usize]) -> Vec<Range<usize>> {
        let mut edges: Vec<usize> = self.sequences.iter().map(|rows| rows.start).collect();
        edges.extend(changes);
        edges.push(self.rows());
        edges.sort_unstable();
        edges.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }

    /// The prior log odds of a change at a row, when there are this many `others`.
    ///
    /// The rate of changes is itself unknown, so each one makes the next more likely.
    pub fn log_odds(&self, others: usize) -> f64 {
        let sequences = self.sequences.len();
        let rate = (sequences + others) as f64 / self.rows().max(SHORTEST_WAIT * sequences) as f64;
        rate.min(1.0).ln()
    }

    /// The same under the sensitivity that was asked for. The noise is chosen without that.
    pub fn sensitive_log_odds(&self, others: usize) -> f64 {
        (self.log_odds(others) + 2.0 * self.settings.sensitivity.ln()).min(0.0)
    }

    /// The prior log odds of one placing of this many changes against none.
    pub fn log_prior(&self, changes: usize) -> f64 {
        (0..changes).map(|others| self.log_odds(others)).sum()
    }
}

fn is_complete(series: &Series, row: usize) -> bool {
    !series.inputs_at(row).iter().any(|input| input.is_nan())
}

/// Combinations of the inputs that have mean 0, variance 1 and no correlation (Gram-Schmidt).
#[derive(Clone, Default)]
pub(super) struct InputBasis {
    means: Vec<f64>,
    weights: Vec<Vec<f64>>,
    /// The inputs that add nothing to a constant and the inputs before them.
    pub collinear: Vec<usize>,
}

impl InputBasis {
    pub fn new(series: &Series) -> Self {
        let mut basis = Self::default();
        let mut directions: Vec<Vec<f64>> = Vec::new();
        for input in 0..series.input_columns() {
            let complete = (0..series.rows()).filter(|&row| is_complete(series, row));
            let mut cells: Vec<f64> = complete.map(|row| series.inputs_at(row)[input]).collect();
            let first = cells.first().copied().unwrap_or(0.0);
            let centre = first + mean(&cells.iter().map(|cell| cell - first).collect::<Vec<_>>());
            basis.means.push(centre);
            for cell in &mut cells {
                *cell -= centre;
            }
            let count = cells.len() as f64;
            let before = dot(&cells, &cells);
            let mut weights = vec![0.0; series.input_columns()];
            weights[input] = 1.0;
            for (direction, others) in directions.iter().zip(&basis.weights) {
                let share = dot(&cells, direction) / count;
                subtract(&mut cells, share, direction);
                subtract(&mut weights, share, others);
            }
            let left = dot(&cells, &cells);
            if left > COLLINEAR * before {
                let deviation = (left / count).sqrt();
                directions.push(cells.iter().map(|cell| cell / deviation).collect());
                basis.weights.push(weights.iter().map(|weight| weight / deviation).collect());
            } else {
                basis.collinear.push(input);
            }
        }
        basis
    }
}

/// `values -= factor · other`.
pub(super) fn subtract(values: &mut [f64], factor: f64, other: &[f64]) {
    for (value, other) in values.iter_mut().zip(other) {
        *value -= factor * other;
    }
}
