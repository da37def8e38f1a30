//! Segments that are a line, or a regression on inputs, plus autoregressive Gaussian noise.
//!
//! The noise starts afresh with each segment. Filtering a cell by the autoregression, and dividing by what the filter
//! leaves of a constant, makes it an independent reading of the level with a known weight (the Prais-Winsten
//! transformation). So a segment is described by the weighted [`moments`] of those readings.
//!
//! A segment's first cell is drawn as a jump from the cell before it. A *shock* is an innovation from the noise's heavy
//! tail: it has that density, tells nothing of the parameters, and serves as a lag. A segment that begins among
//! shocks takes them as ordinary cells.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use super::marginal::{CONSTANT, FIRST, LAST_ROW, MOMENTS, OPENING, Prior, SLOPED, TERMS, variance_priors};
use super::{BASELINE, ColumnLikelihood, Likelihood, States, moments};
use crate::changepoints::autoregression::Autoregression;
use crate::changepoints::statistics::{mean, variance};
use crate::changepoints::stretches::Stretches;
use crate::math::add_to;
use crate::math::matrix::{Matrix, solve_semidefinite};

/// The prior deviation of a segment's first autoregressive coefficient about the column's.
const OWN_LAG: f64 = 0.4;
/// The prior of a jump is flat up to this many deviations of the step from one cell to the next. From there it is
/// flat in the jump's logarithm, up to as many deviations of the whole column.
const JUMP: f64 = 2.0;

/// What a [`GaussianSegments`] is made from. The unit of the values is the deviation of the innovations.
pub(in crate::changepoints) struct Design<'a> {
    /// By sequence.
    pub cells: Stretches,
    /// For every row: the inputs, which have variance 1, and other columns with the prior variance of a segment's own
    /// coefficient on each.
    pub inputs: &'a [Vec<f64>],
    pub partners: Vec<(&'a [f64], f64)>,
    /// The rows of the shocks, in order, each with its log density.
    pub shocks: Vec<(usize, f64)>,
    pub noise: Autoregression,
    /// The variance of the values' rounding.
    pub floor: f64,
    /// The power to which the likelihood is raised, for noise that is not quite normal.
    pub power: f64,
    pub may_slope: bool,
    pub may_have_own_spread: bool,
    pub may_have_own_dependence: bool,
}

pub(in crate::changepoints) struct GaussianSegments {
    cells: Stretches,
    /// For each cell, its inputs and partners.
    regressors: Vec<f64>,
    regressor_count: usize,
    /// For each cell as it continues a segment, its weight and its variables. A shock has no weight.
    records: Vec<f64>,
    /// The indices of the cells that have another weight than the usual. With them go the running sums of the shocks, of
    /// their log densities, and of the logarithms of the other cells' precisions, halved.
    unusual: Vec<usize>,
    unusual_sums: Vec<[f64; 3]>,
    noise: Autoregression,
    prior: Prior,
    /// The limits of the prior of a jump, and the logarithm of its constant factor.
    jump: [f64; 3],
    mean: f64,
}

/// The mean of a segment under the column's dependence.
#[derive(Clone, Default)]
pub(in crate::changepoints) struct Estimate {
    /// The coefficients of the inputs, with their variances.
    pub effects: Vec<[f64; 2]>,
    /// The rise per row, and its variance. It is estimated even if the segment is more probably flat.
    pub slope: [f64; 2],
    pub is_sloped: bool,
    /// The row at which the level is best known, the level there with the inputs at 0, and its variance.
    pub centre: f64,
    pub level: [f64; 2],
}

impl GaussianSegments {
    pub fn new(design: Design) -> Self {
        let Design { cells, inputs, partners, shocks, noise, floor, .. } = design;
        let narrow = JUMP * noise.step_deviation();
        let wide = (JUMP * variance(&cells.values).sqrt()).max(1.001 * narrow);
        let area = 2.0 * wide * (wide / narrow).acosh() / ((wide - narrow) * (wide + narrow)).sqrt();

        let mut precisions = vec![inputs.len() as f64 / (narrow * wide); inputs.len()];
        // Partners are among the variables in any case, for the effects that all segments share.
        precisions.extend(partners.iter().map(|partner| partner.1.recip()));
        if design.may_have_own_dependence {
            precisions.push(OWN_LAG.powi(-2));
        }
        let usual_weight = noise.remainder(usize::MAX).powi(2);
        let first_weight = noise.variance().recip();
        let rise = design.may_slope.then_some(wide * wide);
        let prior = Prior {
            inputs: inputs.len(),
            precisions,
            has_own: design.may_have_own_dependence,
            rise,
            first_weights: [first_weight, first_weight.min(usual_weight)],
            floor: floor,
            power: design.power,
            variances: variance_priors(design.may_have_own_spread, floor),
        };

        let columns: Vec<&[f64]> =
            inputs.iter().map(|input| &input[..]).chain(partners.iter().map(|own| own.0)).collect();
        let mut regressors = Vec::with_capacity(cells.len() * columns.len());
        for &row in if columns.is_empty() { &[][..] } else { &cells.rows } {
            regressors.extend(columns.iter().map(|column| column[row]));
        }
        let mut segments = Self {
            mean: mean(&cells.values),
            cells,
            regressors,
            regressor_count: columns.len(),
            records: Vec::new(),
            unusual: Vec::new(),
            unusual_sums: vec![[0.0; 3]],
            noise,
            prior,
            jump: [narrow, wide, -area.ln()],
        };
        segments.make_records(&shocks);
        segments
    }

    fn make_records(&mut self, shocks: &[(usize, f64)]) {
        let length = 1 + self.prior.variables();
        let mut records = vec![0.0; self.cells.len() * length];
        let mut shocks = shocks.iter().peekable();
        let remainder = self.noise.remainder(usize::MAX);
        let mut unusual = Vec::new();
        for sequence in self.cells.each() {
            for index in sequence.clone() {
                let record = &mut records[index * length..][..length];
                let is_early = index - sequence.start < self.noise.order().max(1);
                let own_remainder =
                    if is_early { self.noise.remainder(index - sequence.start) } else { remainder };
                let variance = self.write_record(sequence.start, index, [own_remainder, remainder], record);
                let row = self.cells.rows[index];
                while shocks.next_if(|shock| shock.0 < row).is_some() {}
                if let Some(shock) = shocks.next_if(|shock| shock.0 == row) {
                    record[0] = 0.0;
                    unusual.push((index, [1.0, shock.1, 0.0]));
                } else if variance != 1.0 {
                    unusual.push((index, [0.0, 0.0, -0.5 * variance.ln()]));
                }
            }
        }
        for (index, mut sums) in unusual {
            add_to(&mut sums, &self.unusual_sums[self.unusual.len()]);
            self.unusual.push(index);
            self.unusual_sums.push(sums);
        }
        self.records = records;
    }

    /// Writes the weight and variables of cell `index` in a segment from cell `first`, given what its filter and the
    /// full one leave of a constant. Returns the variance of its error.
    #[inline(always)]
    fn write_record(&self, first: usize, index: usize, remainders: [f64; 2], record: &mut [f64]) -> f64 {
        let Stretches { rows, values, .. } = &self.cells;
        let filter = self.noise.filter(index - first);
        let scale = remainders[0].recip();
        // Written as differences, so that a filter that is all but one loses no digits.
        let filtered = |cell: &dyn Fn(usize) -> f64| {
            let mut change = 0.0;
            for (lag, coefficient) in filter.iter().enumerate() {
                change += coefficient * (cell(index) - cell(index - 1 - lag));
            }
            cell(index) + change * scale
        };
        let previous = index.max(first + 1) - 1;
        let variance = self.noise.error_variance(index - first, rows[previous], rows[index]);
        record[0] = remainders[0] * remainders[0] / variance;
        for regressor in 0..self.regressor_count {
            record[1 + regressor] =
                filtered(&|cell| self.regressors[cell * self.regressor_count + regressor]);
        }
        if self.prior.precisions.len() > self.regressor_count {
            record[1 + self.regressor_count] =
                (values[previous] - values[first]) * scale + values[first] / remainders[1];
        }
        let last = record.len() - 1;
        if self.prior.rise.is_some() {
            record[last - 1] = filtered(&|cell| rows[cell] as f64);
        }
        record[last] = filtered(&|cell| values[cell]);
        variance
    }

    /// Those that are no additive outliers, in deviations of the innovations.
    pub fn cells(&self) -> &Stretches {
        &self.cells
    }

    /// Whether a segment from row `start` takes the shock at `row` as one.
    pub fn is_shock_within(&self, start: usize, row: usize) -> bool {
        let first = self.cells.index(start);
        self.cells.index(row) >= first + self.shocks_from(first)
    }

    /// The size of the innovation at the first cell from `row`, if the segment `before` went on through it.
    pub fn innovation_at(&self, row: usize, before: &Estimate) -> f64 {
        let index = self.cells.index(row);
        if index == self.cells.len() || self.cells.bounds.binary_search(&index).is_ok() {
            return 0.0;
        }
        let first = self.cells.bounds[self.cells.bounds.partition_point(|&bound| bound <= index) - 1];
        let mut record = vec![0.0; 1 + self.prior.variables()];
        self.write_record(first, index, [self.noise.remainder(index - first); 2], &mut record);
        let last = record.len() - 1;
        let mut mean = before.level[0]
            + before.effects.iter().zip(&record[1..]).map(|(effect, input)| effect[0] * input).sum::<f64>();
        if before.is_sloped {
            mean += before.slope[0] * (record[last - 1] - before.centre);
        }
        (record[last] - mean).abs() * record[0].sqrt()
    }

    fn is_shock(&self, index: usize) -> bool {
        self.records.get(index * (1 + self.prior.variables())) == Some(&0.0)
    }

    /// The number of shocks among some cells, and the sum of the terms that their weights leave out.
    #[inline]
    fn unusual_among(&self, cells: Range<usize>) -> [f64; 2] {
        let before = |index: usize| self.unusual_sums[self.unusual.partition_point(|&other| other < index)];
        let [start, end] = [before(cells.start), before(cells.end)];
        [end[0] - start[0], end[1] - start[1] + self.prior.power * (end[2] - start[2])]
    }

    fn summarise_cells(&self, cells: Range<usize>, summary: &mut [f64]) {
        if cells.is_empty() {
            return;
        }
        let variables = self.prior.variables();
        let records = &self.records[cells.start * (1 + variables)..cells.end * (1 + variables)];
        moments::of_records(variables, records, &mut summary[MOMENTS..]);
        let [shocks, constant] = self.unusual_among(cells.clone());
        summary[TERMS] = cells.len() as f64 - shocks;
        summary[CONSTANT] = constant;
        summary[LAST_ROW] = self.cells.rows[cells.end - 1] as f64;
        let squares = summary[MOMENTS + moments::length(variables) - 1]
            + summary[MOMENTS] * (summary[MOMENTS + variables] - self.mean).powi(2);
        summary[BASELINE] =
            constant - 0.5 * self.prior.power * (squares + summary[TERMS] * (TAU.ln() + self.prior.floor));
    }

    /// The log density of a segment's first cell.
    fn log_jump(&self, index: usize) -> f64 {
        let [narrow, wide, log_constant] = self.jump;
        if self.cells.bounds.binary_search(&index).is_ok() {
            return -(PI * wide).ln();
        }
        let jump = self.cells.values[index] - self.cells.values[index - 1];
        log_constant - ((jump * jump + narrow * narrow).sqrt() * (1.0 + (jump / wide).powi(2))).ln()
    }

    /// Adds to a state the cells that its own start affects, and returns the rest.
    fn open(&self, state: &mut [f64], mut cells: Range<usize>) -> Range<usize> {
        let variables = self.prior.variables();
        let remainder = self.noise.remainder(usize::MAX);
        with_scratch(1 + variables, |record| {
            if state[FIRST] == 0.0
                && let Some(first) = cells.next()
            {
                self.write_record(first, first, [1.0, remainder], record);
                state[self.prior.first_cell()..].copy_from_slice(&record[1..]);
                state[FIRST] = first as f64 + 1.0;
                state[OPENING] = (self.noise.order().max(self.shocks_from(first)).max(1) - 1) as f64;
                state[CONSTANT] = self.log_jump(first);
                state[LAST_ROW] = self.cells.rows[first] as f64;
            }
            while state[OPENING] > 0.0
                && let Some(index) = cells.next()
            {
                let first = state[FIRST] as usize - 1;
                state[OPENING] -= 1.0;
                state[LAST_ROW] = self.cells.rows[index] as f64;
                if self.is_shock(index) && index >= first + self.shocks_from(first) {
                    state[CONSTANT] += self.unusual_among(index..index + 1)[1];
                    continue;
                }
                let variance =
                    self.write_record(first, index, [self.noise.remainder(index - first), remainder], record);
                state[TERMS] += 1.0;
                state[CONSTANT] -= 0.5 * self.prior.power * variance.ln();
                moments::merge(variables, &mut state[MOMENTS..], record);
            }
        });
        cells
    }

    /// The length of the run of shocks from a cell.
    fn shocks_from(&self, first: usize) -> usize {
        (first..).take_while(|&index| self.is_shock(index)).count()
    }

    /// The total weight of a segment, its means, and its centred products.
    fn moments_of(&self, rows: Range<usize>) -> (Vec<f64>, Matrix) {
        let variables = self.prior.variables();
        let mut state = vec![0.0; self.width()];
        self.extend_by_cells(&mut state, self.cells.index(rows.start)..self.cells.index(rows.end));
        let first = [&self.prior.first_weights[..1], &state[self.prior.first_cell()..]].concat();
        moments::merge(variables, &mut state[MOMENTS..], &first);
        let product = |i: usize, j: usize| state[MOMENTS + moments::product(variables, i.max(j), i.min(j))];
        let products = Matrix::from_fn(variables, variables, product);
        (state, products)
    }

    fn extend_by_cells(&self, state: &mut [f64], cells: Range<usize>) {
        let rest = self.open(state, cells);
        with_scratch(self.width(), |summary| {
            self.summarise_cells(rest, summary);
            summary[BASELINE] = 0.0;
            self.merge(state, summary);
        });
    }

    /// The posterior mean of a segment's line and inputs' effects, with variances for innovations of variance 1.
    pub fn estimate(&self, rows: Range<usize>) -> Estimate {
        let (state, products) = self.moments_of(rows);
        let value = self.prior.variables() - 1;
        let means = &state[MOMENTS + 1..];
        let mut estimate = Estimate {
            level: [means[value], state[MOMENTS].recip()],
            slope: [0.0, f64::INFINITY],
            ..Estimate::default()
        };
        if let Some(rise) = self.prior.rise {
            let span = (state[LAST_ROW] - state[self.prior.first_cell() + value - 1]).max(1.0);
            let prior = span * span / rise;
            let precision = products[(value - 1, value - 1)].max(0.0) + prior;
            let slope = products[(value, value - 1)] / precision;
            let squares = products[(value, value)].max(0.0) + state[TERMS] * self.prior.floor + 1.0;
            let explained = (slope * slope * precision / squares).min(1.0 - f64::EPSILON);
            let evidence = 0.5 * (prior / precision).ln() - 0.5 * state[TERMS] * (-explained).ln_1p();
            estimate.is_sloped = evidence + (SLOPED / (1.0 - SLOPED)).ln() > 0.0;
            estimate.slope = [slope, precision.recip()];
            estimate.centre = means[value - 1];
        }
        let inputs = self.prior.inputs;
        if inputs > 0 {
            let mut precision = products.view((0, 0), (inputs, inputs)).into_owned();
            for input in 0..inputs {
                precision[(input, input)] += self.prior.precisions[input];
            }
            let covariance = solve_semidefinite(&precision, &Matrix::identity(inputs, inputs));
            for input in 0..inputs {
                let effect =
                    (0..inputs).map(|other| covariance[(input, other)] * products[(value, other)]).sum();
                estimate.effects.push([effect, covariance[(input, input)]]);
                estimate.level[0] -= effect * means[input];
                let shared: f64 = (0..inputs).map(|other| covariance[(input, other)] * means[other]).sum();
                estimate.level[1] += means[input] * shared;
            }
        }
        estimate
    }

    /// What raising the likelihood to its power takes from the log-likelihood of these segments.
    pub fn tempered_away(&mut self, segments: &[Range<usize>]) -> f64 {
        if self.prior.power == 1.0 || segments.is_empty() {
            return 0.0;
        }
        let total = |own: &Self| Likelihood::new([own as &dyn ColumnLikelihood].into_iter()).total(segments);
        let tempered = total(self);
        let power = std::mem::replace(&mut self.prior.power, 1.0);
        let whole = total(self);
        self.prior.power = power;
        whole - tempered
    }

    /// The least-squares coefficients of the inputs and partners, if all these segments share them.
    pub fn shared_effects(&self, segments: &[Range<usize>]) -> Vec<f64> {
        let variables = self.prior.variables();
        let mut total = Matrix::zeros(variables, variables);
        for rows in segments {
            let mut products = self.moments_of(rows.clone()).1;
            if self.prior.rise.is_some() && products[(variables - 2, variables - 2)] > 0.0 {
                let with_row = products.column(variables - 2).into_owned();
                products -= &with_row * with_row.transpose() / with_row[variables - 2];
            }
            total += products;
        }
        let count = self.regressor_count;
        let gram = total.view((0, 0), (count, count)).into_owned();
        solve_semidefinite(&gram, &total.view((0, variables - 1), (count, 1)).into_owned())
            .as_slice()
            .to_vec()
    }
}

/// Lends `work` some zeros, from the stack if they are few.
#[inline(always)]
fn with_scratch(length: usize, work: impl FnOnce(&mut [f64])) {
    const FEW: usize = 20;
    if length <= FEW { work(&mut [0.0; FEW][..length]) } else { work(&mut vec![0.0; length]) }
}

impl ColumnLikelihood for GaussianSegments {
    fn width(&self) -> usize {
        self.prior.first_cell() + self.prior.variables()
    }

    fn summarise(&self, rows: Range<usize>, summary: &mut [f64]) {
        self.summarise_cells(self.cells.index(rows.start)..self.cells.index(rows.end), summary);
    }

    fn merge(&self, summary: &mut [f64], next: &[f64]) {
        for entry in [BASELINE, TERMS, CONSTANT] {
            summary[entry] += next[entry];
        }
        summary[LAST_ROW] = summary[LAST_ROW].max(next[LAST_ROW]);
        moments::merge(self.prior.variables(), &mut summary[MOMENTS..], &next[MOMENTS..]);
    }

    fn extend(&self, state: &mut [f64], rows: Range<usize>, summary: &[f64]) {
        if self.is_opening(state) {
            self.extend_by_cells(state, self.cells.index(rows.start)..self.cells.index(rows.end));
            state[BASELINE] += summary[BASELINE];
        } else {
            self.merge(state, summary);
        }
    }

    fn is_opening(&self, state: &[f64]) -> bool {
        state[FIRST] == 0.0 || state[OPENING] > 0.0
    }

    fn log_likelihoods(&self, states: States, out: &mut [f64]) {
        self.prior.log_marginals(states, out);
    }
}
