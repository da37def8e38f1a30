//! Segments that are a line, or a regression on inputs, plus autoregressive Gaussian noise.
//!
//! The noise starts afresh with each segment, whose first cell is drawn as a jump from the cell before it. The other
//! cells are [`Readings`] of its level, so a segment is described by their weighted [`moments`]. One that begins among
//! shocks takes them as ordinary cells.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use super::column::{BASELINE, ColumnLikelihood, States};
use super::marginal::{CONSTANT, FIRST, LAST_ROW, MOMENTS, OPENING, Prior, TERMS, Variants, variance_priors};
use super::moments;
use super::product::Likelihood;
use super::readings::{Readings, with_scratch};
use crate::changepoints::autoregression::Autoregression;
use crate::changepoints::statistics::{mean, variance};
use crate::changepoints::stretches::Stretches;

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
    /// Whether they are so many that a run of them is no sign of a change.
    pub has_many_shocks: bool,
    pub noise: Autoregression,
    /// The variance of the values' rounding.
    pub floor: f64,
    /// The power to which the likelihood is raised, for noise that is not quite normal.
    pub power: f64,
    pub variants: Variants,
    pub may_slope: bool,
    pub may_have_own_spread: bool,
    pub may_have_own_dependence: bool,
}

pub(in crate::changepoints) struct GaussianSegments {
    pub(super) readings: Readings,
    pub(super) prior: Prior,
    /// The limits of the prior of a jump, and the logarithm of its constant factor.
    jump: [f64; 3],
    mean: f64,
}

impl GaussianSegments {
    pub fn new(design: Design) -> Self {
        let Design { cells, inputs, partners, noise, floor, .. } = design;
        let narrow = JUMP * noise.step_deviation();
        let wide = (JUMP * variance(&cells.values).sqrt()).max(1.001 * narrow);
        let area = 2.0 * wide * (wide / narrow).acosh() / ((wide - narrow) * (wide + narrow)).sqrt();

        let mut precisions = vec![inputs.len() as f64 / (narrow * wide); inputs.len()];
        // Partners are among the variables in any case, for the effects that all segments share.
        precisions.extend(partners.iter().map(|partner| partner.1.recip()));
        precisions.extend(design.may_have_own_dependence.then_some(OWN_LAG.powi(-2)));
        let first_weight = noise.variance().recip();
        let prior = Prior {
            inputs: inputs.len(),
            precisions,
            has_own: design.may_have_own_dependence,
            rise: design.may_slope.then_some(wide * wide),
            first_weights: [first_weight, first_weight.min(noise.remainder(usize::MAX).powi(2))],
            floor,
            power: design.power,
            variants: design.variants,
            variances: variance_priors(
                design.may_have_own_spread.then_some(design.variants.far_variance),
                floor,
            ),
        };
        let regressors: Vec<&[f64]> =
            inputs.iter().map(|input| &input[..]).chain(partners.iter().map(|own| own.0)).collect();
        let mean = mean(&cells.values);
        let mut readings =
            Readings::new(cells, noise, &regressors, [prior.has_own, design.may_slope], &design.shocks);
        if design.has_many_shocks {
            readings.longest_opening = 1;
        }
        Self { readings, prior, jump: [narrow, wide, -area.ln()], mean }
    }

    /// Those that are no additive outliers, in deviations of the innovations.
    pub fn cells(&self) -> &Stretches {
        &self.readings.cells
    }

    /// Whether a segment from row `start` takes the shock at `row` as one.
    pub fn is_shock_within(&self, start: usize, row: usize) -> bool {
        let cells = self.readings.of_rows(start..row);
        cells.len() >= self.readings.shocks_from(cells.start)
    }

    /// What raising the likelihood to its power takes from the log-likelihood of these segments.
    pub fn tempered_away(&mut self, segments: &[Range<usize>]) -> f64 {
        if self.prior.power == 1.0 || segments.is_empty() {
            return 0.0;
        }
        let tempered = Likelihood::of(self).total(segments);
        let power = std::mem::replace(&mut self.prior.power, 1.0);
        let whole = Likelihood::of(self).total(segments);
        self.prior.power = power;
        whole - tempered
    }

    #[inline]
    fn summarise_cells(&self, cells: Range<usize>, summary: &mut [f64]) {
        if cells.is_empty() {
            return;
        }
        let Prior { power, floor, .. } = self.prior;
        let variables = self.prior.variables();
        self.readings.write_moments(cells.clone(), &mut summary[MOMENTS..self.prior.first_cell()]);
        let unusual = self.readings.unusual(cells.clone());
        summary[TERMS] = cells.len() as f64 - unusual.shocks;
        summary[CONSTANT] = unusual.log_density_of_shocks - power * unusual.log_deviation;
        summary[LAST_ROW] = self.cells().rows[cells.end - 1] as f64;
        let squares = summary[self.prior.first_cell() - 1]
            + summary[MOMENTS] * (summary[MOMENTS + variables] - self.mean).powi(2);
        summary[BASELINE] = summary[CONSTANT] - 0.5 * power * (squares + summary[TERMS] * (TAU.ln() + floor));
    }

    /// The log density of a segment's first cell.
    fn log_jump(&self, index: usize) -> f64 {
        let [narrow, wide, log_constant] = self.jump;
        let Stretches { values, bounds, .. } = self.cells();
        if bounds.binary_search(&index).is_ok() {
            return -(PI * wide).ln();
        }
        let jump = values[index] - values[index - 1];
        log_constant - ((jump * jump + narrow * narrow).sqrt() * (1.0 + (jump / wide).powi(2))).ln()
    }

    /// Adds to a state the cells that its own start affects, and returns the rest.
    fn open(&self, state: &mut [f64], mut cells: Range<usize>) -> Range<usize> {
        let readings = &self.readings;
        let variables = self.prior.variables();
        with_scratch(1 + variables, |record| {
            if state[FIRST] == 0.0
                && let Some(first) = cells.next()
            {
                readings.write_record(first, first, record);
                state[self.prior.first_cell()..].copy_from_slice(&record[1..]);
                state[FIRST] = first as f64 + 1.0;
                state[OPENING] = (readings.noise.order().max(readings.shocks_from(first)).max(1) - 1) as f64;
                state[CONSTANT] = self.log_jump(first);
                state[LAST_ROW] = readings.cells.rows[first] as f64;
            }
            while state[OPENING] > 0.0
                && let Some(index) = cells.next()
            {
                let first = state[FIRST] as usize - 1;
                state[OPENING] -= 1.0;
                state[LAST_ROW] = readings.cells.rows[index] as f64;
                if readings.is_shock(index) && index >= first + readings.shocks_from(first) {
                    state[CONSTANT] += readings.unusual(index..index + 1).log_density_of_shocks;
                    continue;
                }
                let variance = readings.write_record(first, index, record);
                state[TERMS] += 1.0;
                state[CONSTANT] -= 0.5 * self.prior.power * variance.ln();
                moments::merge(variables, &mut state[MOMENTS..], record);
            }
        });
        cells
    }

    /// It leaves the baseline as it is.
    pub(super) fn extend_by_cells(&self, state: &mut [f64], cells: Range<usize>) {
        let rest = self.open(state, cells);
        if !rest.is_empty() {
            with_scratch(self.width(), |summary| {
                self.summarise_cells(rest, summary);
                summary[BASELINE] = 0.0;
                self.merge(state, summary);
            });
        }
    }
}

impl ColumnLikelihood for GaussianSegments {
    fn width(&self) -> usize {
        self.prior.first_cell() + self.prior.variables()
    }

    fn summarise(&self, rows: Range<usize>, summary: &mut [f64]) {
        self.summarise_cells(self.readings.of_rows(rows), summary);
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
            self.extend_by_cells(state, self.readings.of_rows(rows));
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
