//! Cells under autoregressive noise as independent readings of a level (the Prais-Winsten transformation).
//!
//! A cell is filtered by the autoregression, and divided by what the filter leaves of a constant. Its *record* is then a
//! weight and some variables: the regressors, the previous cell, the row and the value, all treated alike.
//!
//! A *shock* is an innovation from the noise's heavy tail. It has that density and no weight, and serves as a lag.

use std::ops::Range;

use super::moments;
use crate::changepoints::autoregression::Autoregression;
use crate::changepoints::stretches::Stretches;
use crate::math::add_to;

/// The moments of each run of this many cells are kept, so that a long range takes few steps.
const BLOCK: usize = 32;

pub(super) struct Readings {
    /// By sequence.
    pub cells: Stretches,
    pub noise: Autoregression,
    /// For each regressor, its value at each cell.
    regressors: Vec<Vec<f64>>,
    /// Whether the previous cell and the row are variables.
    has_lag: bool,
    has_row: bool,
    /// The most shocks that a segment which begins among them takes as ordinary cells.
    pub longest_opening: usize,
    /// For each order of the filter, what it leaves of a constant, and one over that.
    remainders: Vec<[f64; 2]>,
    /// For each cell as it continues a segment.
    records: Vec<f64>,
    blocks: Vec<f64>,
    /// The cells that have another weight than the usual, and the running [`Unusual`] sums before each and after all.
    unusual: Vec<usize>,
    sums: Vec<[f64; 3]>,
}

/// What the weights of some cells leave out.
pub(super) struct Unusual {
    pub shocks: f64,
    pub log_density_of_shocks: f64,
    /// Of the other cells.
    pub log_deviation: f64,
}

impl Readings {
    /// The `regressors` have a value for every row. The `shocks` are rows in order, each with its log density.
    pub fn new(
        cells: Stretches,
        noise: Autoregression,
        regressors: &[&[f64]],
        [has_lag, has_row]: [bool; 2],
        shocks: &[(usize, f64)],
    ) -> Self {
        let mut readings = Self {
            regressors: regressors
                .iter()
                .map(|own| cells.rows.iter().map(|&row| own[row]).collect())
                .collect(),
            remainders: (0..=noise.order())
                .map(|order| noise.remainder(order))
                .map(|own| [own, own.recip()])
                .collect(),
            cells,
            noise,
            has_lag,
            has_row,
            longest_opening: usize::MAX,
            records: Vec::new(),
            blocks: Vec::new(),
            unusual: Vec::new(),
            sums: vec![[0.0; 3]],
        };
        readings.make_records(shocks);
        let variables = readings.variables();
        readings.blocks = vec![0.0; readings.cells.len() / BLOCK * moments::length(variables)];
        let blocks = readings.blocks.chunks_exact_mut(moments::length(variables));
        for (block, records) in blocks.zip(readings.records.chunks_exact(BLOCK * (1 + variables))) {
            moments::of_records(variables, records, block);
        }
        readings
    }

    fn make_records(&mut self, shocks: &[(usize, f64)]) {
        let length = 1 + self.variables();
        let mut records = vec![0.0; self.cells.len() * length];
        let mut unusual = Vec::new();
        for sequence in self.cells.each() {
            let own = records[sequence.start * length..].chunks_exact_mut(length);
            if length == 2 && self.noise.is_white() {
                for (record, &value) in own.zip(&self.cells.values[sequence]) {
                    record.copy_from_slice(&[1.0, value]);
                }
                continue;
            }
            for (index, record) in sequence.clone().zip(own) {
                let variance = self.write_record(sequence.start, index, record);
                if variance != 1.0 {
                    unusual.push((index, [0.0, 0.0, 0.5 * variance.ln()]));
                }
            }
        }
        for &(row, log_density) in shocks {
            let index = self.cells.index(row);
            if self.cells.rows.get(index) == Some(&row) {
                records[index * length] = 0.0;
                unusual.push((index, [1.0, log_density, 0.0]));
            }
        }
        unusual.retain(|(index, sums)| sums[0] > 0.0 || records[index * length] > 0.0);
        unusual.sort_by_key(|own| own.0);
        for (index, mut sums) in unusual {
            add_to(&mut sums, &self.sums[self.unusual.len()]);
            self.unusual.push(index);
            self.sums.push(sums);
        }
        self.records = records;
    }

    pub fn regressors(&self) -> usize {
        self.regressors.len()
    }

    pub fn variables(&self) -> usize {
        self.regressors.len() + usize::from(self.has_lag) + usize::from(self.has_row) + 1
    }

    /// Writes the record of cell `index` in a segment from cell `first`. Returns the variance of its error.
    #[inline(always)]
    pub fn write_record(&self, first: usize, index: usize, record: &mut [f64]) -> f64 {
        let Stretches { rows, values, .. } = &self.cells;
        let filter = self.noise.filter(index - first);
        let [remainder, scale] = self.remainders[filter.len()];
        let previous = index.max(first + 1) - 1;
        let variance = self.noise.error_variance(index - first, rows[previous], rows[index]);
        record[0] = remainder * remainder / variance;
        for (out, regressor) in record[1..].iter_mut().zip(&self.regressors) {
            *out = filtered(filter, scale, |lag| regressor[index - lag]);
        }
        if self.has_lag {
            // Only its distance from the first cell matters, and that must be on the scale of the other cells'.
            let usual = self.remainders[self.remainders.len() - 1][1];
            record[1 + self.regressors.len()] =
                (values[previous] - values[first]) * scale + values[first] * usual;
        }
        let last = record.len() - 1;
        if self.has_row {
            record[last - 1] = filtered(filter, scale, |lag| rows[index - lag] as i64 as f64);
        }
        record[last] = filtered(filter, scale, |lag| values[index - lag]);
        variance
    }

    /// Writes the moments of some cells that continue a segment, over zeros.
    #[inline]
    pub fn write_moments(&self, cells: Range<usize>, out: &mut [f64]) {
        let variables = self.variables();
        let length = moments::length(variables);
        let records =
            |cells: Range<usize>| &self.records[cells.start * (1 + variables)..cells.end * (1 + variables)];
        let whole = cells.start.div_ceil(BLOCK)..cells.end / BLOCK;
        if whole.is_empty() {
            return moments::of_records(variables, records(cells), out);
        }
        moments::of_records(variables, records(cells.start..whole.start * BLOCK), out);
        for block in self.blocks[whole.start * length..whole.end * length].chunks_exact(length) {
            moments::merge(variables, out, block);
        }
        with_scratch(length, |rest| {
            moments::of_records(variables, records(whole.end * BLOCK..cells.end), rest);
            moments::merge(variables, out, rest);
        });
    }

    #[inline]
    pub fn unusual(&self, cells: Range<usize>) -> Unusual {
        let first = self.unusual.partition_point(|&index| index < cells.start);
        let within = self.unusual[first..].iter().take(2).take_while(|&&index| index < cells.end).count();
        let end = if within < 2 {
            first + within
        } else {
            self.unusual.partition_point(|&index| index < cells.end)
        };
        let sum = |entry: usize| self.sums[end][entry] - self.sums[first][entry];
        Unusual { shocks: sum(0), log_density_of_shocks: sum(1), log_deviation: sum(2) }
    }

    pub fn is_shock(&self, index: usize) -> bool {
        self.records.get(index * (1 + self.variables())) == Some(&0.0)
    }

    /// The shocks from a cell on that a segment from there takes as ordinary.
    pub fn shocks_from(&self, first: usize) -> usize {
        (first..).take(self.longest_opening).take_while(|&index| self.is_shock(index)).count()
    }

    /// The cells of some rows.
    #[inline]
    pub fn of_rows(&self, rows: Range<usize>) -> Range<usize> {
        self.cells.index(rows.start)..self.cells.index(rows.end)
    }
}

/// `cell` takes a lag. This is written as differences, so that a filter that is all but one loses no digits.
#[inline(always)]
fn filtered(filter: &[f64], scale: f64, cell: impl Fn(usize) -> f64) -> f64 {
    let mut change = 0.0;
    for (lag, coefficient) in filter.iter().enumerate() {
        change += coefficient * (cell(0) - cell(1 + lag));
    }
    cell(0) + change * scale
}

/// Lends `work` some zeros, from the stack if they are few.
#[inline(always)]
pub(super) fn with_scratch(length: usize, work: impl FnOnce(&mut [f64])) {
    const FEW: usize = 20;
    if length <= FEW { work(&mut [0.0; FEW][..length]) } else { work(&mut vec![0.0; length]) }
}
