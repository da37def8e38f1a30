//! The M-step of Hamilton's form: the means given the lags, the lags given the means, and then the noise.
//!
//! Each cell's sums are the second moments of these variables: the departure at every lag from 0, a one,
//! and the centred inputs at every lag.

use super::{Hamilton, HamiltonRegime};
use crate::error::{Error, Result};
use crate::math::matrix::{Matrix, mirrored, solve_semidefinite};
use crate::math::vector::{dot, multiply};
use crate::observations::block::Block;
use crate::observations::family::Family;
use crate::observations::regression::constrained::{Directions, Quadratic, Term, advance, best_steps};
use crate::observations::regression::normal::Normal;
use crate::parameters::block::Part;
use crate::parameters::update::{NEGLIGIBLE, Update};
use crate::series::profile::Profile;

impl Hamilton {
    pub(super) fn variables(&self) -> usize {
        1 + (self.order + 1) * (1 + self.inputs())
    }

    /// For each regime and lag, the rows' departures from that regime's mean; zero in rows that have no term.
    pub(super) fn departures(&self, block: &Block) -> Vec<Vec<Vec<f64>>> {
        let at_lag = |regime: usize, lag: usize| {
            let own = &self.regimes[regime];
            let mut cells: Vec<f64> = block.column(0, lag).iter().map(|cell| cell - own.mean).collect();
            for (input, effect) in own.effects.iter().enumerate() {
                for (cell, input) in cells.iter_mut().zip(block.input(input, lag)) {
                    *cell -= effect * input;
                }
            }
            muted(cells, block)
        };
        (0..self.regimes.len())
            .map(|regime| (0..=self.order).map(|lag| at_lag(regime, lag)).collect())
            .collect()
    }

    pub(super) fn add_moments(&self, block: &Block, weights: &[f64], profile: &Profile, sums: &mut [f64]) {
        let departures = self.departures(block);
        let size = self.variables();
        let mut weighted = vec![0.0; block.width()];
        let centred = |(lag, input): (usize, usize)| {
            block.input(input, lag).iter().map(|cell| cell - profile.input_mean(input)).collect()
        };
        let inputs =
            (0..=self.order).flat_map(|lag| (0..self.inputs()).map(move |input| (lag, input))).map(centred);
        let common: Vec<_> =
            [vec![1.0; block.width()]].into_iter().chain(inputs).map(|cells| muted(cells, block)).collect();
        for (cell, (weights, sums)) in
            weights.chunks(block.width()).zip(sums.chunks_mut(size * size)).enumerate()
        {
            let own = self.history_of(cell).enumerate().map(|(lag, regime)| &departures[regime][lag]);
            let variables: Vec<_> = own.chain(&common).collect();
            for (i, row) in sums.chunks_mut(size).enumerate() {
                multiply(&mut weighted, weights, variables[i]);
                for (sum, other) in row.iter_mut().zip(&variables[..=i]) {
                    *sum += dot(&weighted, other);
                }
            }
        }
    }

    pub(super) fn maximised(&self, sums: &[f64], update: &mut Update) -> Result<Self> {
        if !sums.iter().all(|sum| sum.is_finite()) {
            return Err(Error::data("the squares of the values overflow; rescale the column"));
        }
        let size = self.variables();
        let lags = self.order + 1;
        let mut next = self.clone();
        let moments: Vec<_> =
            sums.chunks(size * size).map(|own| mirrored(Matrix::from_row_slice(size, size, own))).collect();
        let steps = next.step_means(&moments, update);
        // For each regime: its rows, and the moments of the departures from the new means.
        let mut pooled = vec![(0.0, Matrix::zeros(lags, lags)); self.regimes.len()];
        for (cell, moments) in moments.iter().enumerate() {
            let mut moved = Matrix::identity(size, lags);
            let own = &mut pooled[cell / self.layers()];
            for (lag, regime) in self.history_of(cell).enumerate() {
                for (at, step) in self.level_variables(lag).zip(&steps[regime]) {
                    moved[(at, lag)] -= step;
                }
            }
            own.0 += moments[(lags, lags)];
            own.1 += moved.tr_mul(&(moments * &moved));
        }
        next.step_lags(&pooled, update);
        let squares = |(regime, (rows, moments)): (&HamiltonRegime, &(f64, Matrix))| {
            let weights = Matrix::from_fn(lags, 1, |lag, _| regime.weight(lag));
            (*rows, weights.tr_mul(&(moments * &weights)))
        };
        let squares: Vec<_> = next.regimes.iter().zip(&pooled).map(squares).collect();
        for (regime, own) in next.regimes.iter_mut().enumerate() {
            update.report_evidence(regime, pooled[regime].0);
            if let Some(noise) = Normal::pooled(&squares, true, regime, update)? {
                own.variance = noise.covariance[0];
            }
        }
        Ok(next)
    }

    /// The variables that a mean and its effects multiply, this many rows back.
    fn level_variables(&self, lag: usize) -> impl Iterator<Item = usize> {
        let (one, count) = (self.order + 1, self.inputs());
        [one].into_iter().chain((0..count).map(move |input| one + 1 + lag * count + input))
    }

    /// A row's residual holds the means of all the regimes of its cell, so they move together. Returns each
    /// regime's step in its centred coefficients.
    fn step_means(&mut self, moments: &[Matrix], update: &Update) -> Vec<Matrix> {
        let effects =
            (0..self.inputs()).map(|input| (Part::effect(input), update.profile().input_mean(input)));
        let terms: Vec<Term> = [("mean".into(), 0.0)].into_iter().chain(effects).collect();
        let directions = Directions::of(&(0..self.regimes.len()).collect::<Vec<_>>(), &terms, update);
        let count = directions[0].own.nrows();
        let size = self.variables();
        let mut normal = Matrix::zeros(count + 1, count + 1);
        for (cell, moments) in moments.iter().enumerate() {
            // What each choice takes off the residual, and last the residual itself.
            let own = &self.regimes[cell / self.layers()];
            let mut lines = Matrix::zeros(size, count + 1);
            for (lag, regime) in self.history_of(cell).enumerate() {
                lines[(lag, count)] = own.weight(lag);
                for (at, along) in self.level_variables(lag).zip(directions[regime].centred.column_iter()) {
                    for (choice, along) in along.iter().enumerate() {
                        lines[(at, choice)] += own.weight(lag) * along;
                    }
                }
            }
            normal += lines.tr_mul(&(moments * &lines)) / own.variance;
        }
        let unit = update.profile().unit(0);
        for (own, Directions { centred, .. }) in self.regimes.iter().zip(&directions) {
            if let Some(prior) =
                Quadratic::ridge(&terms, std::slice::from_ref(&own.effects), |_| unit, update)
            {
                let mut square = normal.view_mut((0, 0), (count, count));
                square += centred * prior.gram * centred.transpose() / (unit * unit);
                let mut side = normal.view_mut((0, count), (count, 1));
                side += centred * prior.cross / (unit * unit);
            }
        }
        let cross = normal.view((0, count), (count, 1)).into_owned();
        let choices = if count == 0 {
            cross
        } else {
            solve_semidefinite(&normal.view((0, 0), (count, count)).into_owned(), &cross)
        };
        let moved = |(own, directions): (&mut HamiltonRegime, &Directions)| {
            let step = directions.step(&choices);
            for (value, &step) in [&mut own.mean].into_iter().chain(&mut own.effects).zip(&step.own) {
                advance(value, step);
            }
            step.centred
        };
        self.regimes.iter_mut().zip(&directions).map(moved).collect()
    }

    fn step_lags(&mut self, pooled: &[(f64, Matrix)], update: &Update) {
        if self.order == 0 {
            return;
        }
        let quadratic = |(own, (rows, moments)): (&HamiltonRegime, &(f64, Matrix))| {
            let lagged =
                moments.rows(1, self.order) * if *rows < NEGLIGIBLE { 0.0 } else { own.variance.recip() };
            let cross = &lagged * Matrix::from_fn(self.order + 1, 1, |lag, _| own.weight(lag));
            Quadratic { gram: lagged.columns(1, self.order).into_owned(), cross, precision: None }
        };
        let quadratics: Vec<_> = self.regimes.iter().zip(pooled).map(quadratic).collect();
        let steps = best_steps(&quadratics, &[], &vec![("coefficients".into(), 0.0); self.order], update);
        for (own, step) in self.regimes.iter_mut().zip(steps) {
            for (value, &step) in own.coefficients.iter_mut().zip(&step.own) {
                advance(value, step);
            }
        }
    }
}

fn muted(mut cells: Vec<f64>, block: &Block) -> Vec<f64> {
    for &row in block.gaps().iter() {
        cells[row] = 0.0;
    }
    cells
}
