//! The M-step: three regressions per regime, any part of which may be fixed or shared.

use std::collections::BTreeSet;

use super::StateSpace;
use super::least_squares::{FreeRegressors, LeastSquares, common_step};
use super::parameters::PARTS;
use crate::error::{Error, Result};
use crate::math::kalman::{Affine, System};
use crate::math::matrix::{Matrix, flat, mirrored, raised_to_floor, semidefinite};
use crate::observations::linear_gaussian::{Equation, LinearGaussian};
use crate::parameters::block::Part;
use crate::parameters::update::{NEGLIGIBLE, Update};

/// For each regime and regressor, the regimes that have its coefficients in common; none if they are held.
struct Ties(Vec<Vec<Vec<usize>>>);

impl Ties {
    /// The regressors of a regime that exactly this `group` has in common.
    fn free(&self, regime: usize, group: &[usize]) -> Option<FreeRegressors> {
        let own = &self.0[regime];
        let regressors: Vec<usize> = (0..own.len()).filter(|&regressor| own[regressor] == group).collect();
        let is_centred = !own[0].is_empty() && own[0].iter().all(|member| group.contains(member));
        (!regressors.is_empty()).then_some(FreeRegressors { regressors, is_centred })
    }

    /// Moves what each group shares, allowing for what its members will do alone, and then lets them.
    fn learn(&self, problems: &mut [LeastSquares]) {
        let alone = |(regime, problem): (usize, &LeastSquares)| {
            if problem.weight() >= NEGLIGIBLE { self.free(regime, &[regime]) } else { None }
        };
        let own: Vec<Option<FreeRegressors>> = problems.iter().enumerate().map(alone).collect();
        for group in self.0.iter().flatten().filter(|group| group.len() > 1).collect::<BTreeSet<_>>() {
            let members: Vec<(usize, FreeRegressors)> =
                group.iter().filter_map(|&regime| Some((regime, self.free(regime, group)?))).collect();
            let equations = members.iter().map(|&(regime, ref free)| {
                (problems[regime].equations(free, own[regime].as_ref()), &problems[regime].covariance)
            });
            let step = common_step(equations.collect());
            for (regime, free) in members.iter() {
                problems[*regime].advance(free, &step);
            }
        }
        for (problem, free) in problems.iter_mut().zip(&own) {
            if let Some(free) = free {
                problem
                    .advance(free, &common_step(vec![(problem.equations(free, None), &problem.covariance)]));
            }
        }
    }
}

impl StateSpace {
    pub(super) fn maximised(&self, sums: &[f64], update: &mut Update) -> Result<Self> {
        if !sums.iter().all(|sum| sum.is_finite()) {
            return Err(Error::data("the squares of the hidden state overflow; rescale the columns"));
        }
        let [first, step, output] = Equation::ALL.map(|equation| self.learned(equation, sums, update));
        let system = |(((first, _), (step, _)), (output, effects))| System { first, step, output, effects };
        let mut systems: Vec<System> = first.into_iter().zip(step).zip(output).map(system).collect();
        for regime in 0..systems.len() {
            if self.learns_offset(update) {
                self.move_offset_to_levels(regime, &mut systems[regime]);
            }
            let rows = sums[self.model.offset(regime, Equation::Output)];
            update.report_evidence(regime, rows);
            if update.is_free("noise", regime)
                && let Some(raised) = raised_noise(&systems[regime], update)
            {
                update.report_collapse(regime, rows);
                for member in update.group("noise", regime) {
                    systems[member].output.covariance = flat(&raised);
                }
            }
        }
        Ok(Self {
            model: LinearGaussian { systems: systems.into(), reset: self.model.reset },
            structure: self.structure,
        })
    }

    /// The levels of a structure stand in for an offset. Given them, an effect could hardly move if its input were
    /// far from zero. So the step learns an offset too, common to all regimes, and hands it on to the first levels.
    fn learns_offset(&self, update: &Update) -> bool {
        let can_move = |(regime, system): (usize, &System)| {
            update.is_free("initial_mean", regime)
                && self.structure.is_some_and(|structure| structure.has_free_levels(system))
        };
        self.has("effects") && self.model.systems.iter().enumerate().all(can_move)
    }

    fn move_offset_to_levels(&self, regime: usize, System { first, output, .. }: &mut System) {
        let levels = first.intercept.iter_mut().step_by(self.model.size() / self.model.columns());
        for ((level, offset), &old) in
            levels.zip(&mut output.intercept).zip(&self.model.systems[regime].output.intercept)
        {
            *level += std::mem::replace(offset, old) - old;
        }
    }

    fn ties(&self, equation: Equation, update: &Update) -> Ties {
        let regimes = 0..self.model.systems.len();
        let affine = equation.of(&self.model.systems[0]);
        let [intercept, slope, effects, _] = PARTS[equation as usize];
        let part_of = |regressor: usize| match regressor {
            0 => Part::from(intercept),
            _ if regressor <= affine.inputs() => Part::from(slope),
            _ => Part { name: effects, ..Part::effect(regressor - affine.inputs() - 1) },
        };
        let tied = |regime: usize, regressor: usize| match part_of(regressor) {
            Part { name: "offset", .. } if self.learns_offset(update) => regimes.clone().collect(),
            part if self.has(part.name) && update.moves(part, regime) => update.group(part, regime),
            _ => Vec::new(),
        };
        let regressors = 0..self.model.variables(equation) - affine.outputs();
        Ties(regimes.clone().map(|regime| regressors.clone().map(|at| tied(regime, at)).collect()).collect())
    }

    /// Each regime's new equation, with the effects of its inputs.
    fn learned(&self, equation: Equation, sums: &[f64], update: &Update) -> Vec<(Affine, Vec<f64>)> {
        let variables = self.model.variables(equation);
        let first = equation.of(&self.model.systems[0]);
        let states = first.inputs();
        let outputs = first.outputs();
        let inputs = variables - outputs - states - 1;
        let centres = &[&[0.0], self.model.centre(), &update.profile().input_means()].concat();
        let problem = |(regime, system): (usize, &System)| {
            let affine = equation.of(system);
            let own = &sums[self.model.offset(regime, equation)..];
            let coefficient = |regressor: usize, output: usize| match regressor.checked_sub(1) {
                None => affine.intercept[output],
                Some(axis) if axis < states => affine.weights(output)[axis],
                Some(at) => system.effects[output * inputs + at - states],
            };
            LeastSquares {
                coefficients: Matrix::from_fn(variables - outputs, outputs, coefficient),
                covariance: Matrix::from_row_slice(outputs, outputs, &affine.covariance),
                moments: mirrored(Matrix::from_row_slice(
                    variables,
                    variables,
                    &own[..variables * variables],
                )),
                centres,
            }
        };
        let mut problems: Vec<LeastSquares> = self.model.systems.iter().enumerate().map(problem).collect();
        self.ties(equation, update).learn(&mut problems);
        let squares = squares(&problems, |regime| update.group(PARTS[equation as usize][3], regime));
        let finished = |(regime, problem): (usize, &LeastSquares)| {
            let part = |first: usize, count: usize| {
                problem.coefficients.rows(first, count).into_owned().as_slice().to_vec()
            };
            let covariance =
                flat(self.noise(equation, &squares, regime, update).as_ref().unwrap_or(&problem.covariance));
            (Affine { intercept: part(0, 1), slope: part(1, states), covariance }, part(1 + states, inputs))
        };
        problems.iter().enumerate().map(finished).collect()
    }

    /// `None` if it is held, or has too little to learn from.
    fn noise(
        &self,
        equation: Equation,
        squares: &[(f64, Matrix)],
        regime: usize,
        update: &Update,
    ) -> Option<Matrix> {
        let (part, least) = match equation {
            Equation::First => ("initial_covariance", self.model.fewest_firsts()),
            Equation::Step => ("dynamics_covariance", NEGLIGIBLE),
            Equation::Output => {
                let noise = semidefinite(update.covariance(squares, regime)?);
                return Some(if self.structure.is_some() {
                    Matrix::from_diagonal(&noise.diagonal())
                } else {
                    noise
                });
            }
        };
        let members = update.group(part, regime).into_iter().map(|member| squares[member].clone());
        let (weight, sum) = members.reduce(|a, b| (a.0 + b.0, a.1 + b.1))?;
        let noise = (weight >= least && update.is_free(part, regime)).then(|| semidefinite(sum / weight))?;
        Some(match (self.structure, equation) {
            (Some(structure), Equation::Step) => structure.state_noise(&noise),
            _ => noise,
        })
    }
}

/// Each regime's weight and the squares of its residuals. Where its `group` had no noise, those are nothing but
/// rounding.
fn squares(problems: &[LeastSquares], group: impl Fn(usize) -> Vec<usize>) -> Vec<(f64, Matrix)> {
    let own = |(regime, problem): (usize, &LeastSquares)| {
        let group = group(regime);
        let is_quiet = |i: usize| group.iter().all(|&member| problems[member].covariance[(i, i)] == 0.0);
        let kept = |i: usize, j: usize, sum: f64| if is_quiet(i) || is_quiet(j) { 0.0 } else { sum };
        (problem.weight(), problem.squares().map_with_location(kept))
    };
    problems.iter().enumerate().map(own).collect()
}

/// The rows' own noise may vanish as long as the state's, over two steps, leaves them some variance. If it
/// does not, this is the rows' noise at the floor.
fn raised_noise(System { step, output, .. }: &System, update: &Update) -> Option<Matrix> {
    let size = step.outputs();
    let columns = output.outputs();
    let [dynamics, state_noise] =
        [&step.slope, &step.covariance].map(|entries| Matrix::from_row_slice(size, size, entries));
    let loading = Matrix::from_row_slice(columns, size, &output.slope);
    let noise = Matrix::from_row_slice(columns, columns, &output.covariance);
    let floors: Vec<f64> = (0..columns).map(|column| update.profile().least_deviation(column)).collect();
    let whole =
        &loading * (&dynamics * &state_noise * dynamics.transpose() + state_noise) * loading.transpose()
            + &noise;
    raised_to_floor(&mirrored(whole), &floors).and_then(|_| raised_to_floor(&noise, &floors))
}
