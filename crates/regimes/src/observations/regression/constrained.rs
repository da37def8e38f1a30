//! Steps in the coefficients of one regression per regime, when any of them may be fixed or shared.
//!
//! Sums are taken about each regressor's centre. Where the intercept can make up for it, a coefficient moves
//! about that centre too, which keeps its digits. Otherwise it has to move about zero.

use crate::math::matrix::{Matrix, solve_semidefinite};
use crate::parameters::block::Part;
use crate::parameters::update::Update;

/// A coefficient's part, and the centre of its regressor. The first of a list is the intercept.
pub(in crate::observations) type Term = (Part<'static>, f64);

/// What each of the numbers that a step may choose does to one regime, with a row for each number.
pub(in crate::observations) struct Directions {
    /// To the coefficients of the centred regressors, and to the model's own.
    pub centred: Matrix,
    pub own: Matrix,
    /// The term that each number moves, and the first regime in which it does.
    choices: Vec<(Part<'static>, usize)>,
}

/// One regime's objective for a step X in its centred coefficients, with a column per output:
/// the trace of `precision · (Xᵀ cross - Xᵀ gram X / 2)`.
pub(in crate::observations) struct Quadratic {
    pub gram: Matrix,
    pub cross: Matrix,
    /// May be left out unless the outputs [are coupled](are_coupled), or if there is only one.
    pub precision: Option<Matrix>,
}

/// With a row per term and a column per output. A fixed coefficient's step is exactly zero, and a shared
/// one's is the same in every bit.
pub(in crate::observations) struct Step {
    pub centred: Matrix,
    pub own: Matrix,
}

impl Directions {
    /// For each of these regimes, which share with no others.
    pub fn of(regimes: &[usize], terms: &[Term], update: &Update) -> Vec<Self> {
        let mut choices = Vec::new();
        for (term, &regime) in
            (0..terms.len()).flat_map(|term| regimes.iter().map(move |regime| (term, regime)))
        {
            let group = update.group(terms[term].0, regime);
            let makes_up = |&member: &usize| {
                update.moves(terms[0].0, member)
                    && update.group(terms[0].0, member).iter().all(|other| group.contains(other))
            };
            if group[0] == regime && update.moves(terms[term].0, regime) {
                choices.push((term, group.iter().all(makes_up), group));
            }
        }
        let matrix = |regime: usize, sign: f64| {
            Matrix::from_fn(choices.len(), terms.len(), |choice, column| match &choices[choice] {
                (.., group) if !group.contains(&regime) => 0.0,
                (term, ..) if column == *term => 1.0,
                (term, is_centred, _) if column == 0 && *is_centred == (sign < 0.0) => sign * terms[*term].1,
                _ => 0.0,
            })
        };
        regimes
            .iter()
            .map(|&regime| Self {
                centred: matrix(regime, 1.0),
                own: matrix(regime, -1.0),
                choices: choices.iter().map(|(term, _, group)| (terms[*term].0, group[0])).collect(),
            })
            .collect()
    }

    pub fn is_empty(&self) -> bool {
        self.own.nrows() == 0
    }

    pub fn step(&self, choices: &Matrix) -> Step {
        // Term by term, since a matrix product may add in another order for each regime.
        let along = |directions: &Matrix| {
            Matrix::from_fn(directions.ncols(), choices.ncols(), |term, output| {
                directions.column(term).iter().zip(&choices.column(output)).map(|(a, b)| a * b).sum()
            })
        };
        Step { centred: along(&self.centred), own: along(&self.own) }
    }
}

pub(in crate::observations) fn any_shared(terms: &[Term], update: &Update) -> bool {
    terms.iter().any(|term| update.is_shared(term.0.name))
}

/// Whether the best step depends on the precision of the noise.
pub(in crate::observations) fn are_coupled(terms: &[Term], update: &Update) -> bool {
    any_shared(terms, update)
        || update.constraints.priors.ridge > 0.0
        || update.constraints.holds_single_outputs("effects")
}

impl Quadratic {
    /// The ridge prior, given the `effects` of each input (a row for each output), which are the last of the `terms`.
    /// Each output's are in its own `unit`.
    pub fn ridge(
        terms: &[Term],
        effects: &[Vec<f64>],
        unit: impl Fn(usize) -> f64,
        update: &Update,
    ) -> Option<Self> {
        if update.constraints.priors.ridge == 0.0 || effects.is_empty() {
            return None;
        }
        let outputs = effects.len();
        let diagonal = |size, entry: &dyn Fn(usize) -> f64| {
            Matrix::from_diagonal(&(0..size).map(entry).collect::<Vec<_>>().into())
        };
        let gram = diagonal(terms.len(), &|term| update.ridge(terms[term].0));
        let cross = Matrix::from_fn(terms.len(), outputs, |term, output| {
            terms[term].0.input.map_or(0.0, |input| -gram[(term, term)] * effects[output][input])
        });
        Some(Self { gram, cross, precision: Some(diagonal(outputs, &|output| unit(output).powi(-2))) })
    }
}

/// The best step for each regime, under any `priors`, of which there is one for each regime or none.
pub(in crate::observations) fn best_steps(
    quadratics: &[Quadratic],
    priors: &[Quadratic],
    terms: &[Term],
    update: &Update,
) -> Vec<Step> {
    let regimes: Vec<usize> = (0..quadratics.len()).collect();
    let together = if any_shared(terms, update) { regimes.len() } else { 1 };
    regimes
        .chunks(together)
        .flat_map(|regimes| {
            let directions = Directions::of(regimes, terms, update);
            let of_regime = |(&regime, directions)| {
                [&quadratics[regime]].into_iter().chain(priors.get(regime)).map(move |own| (own, directions))
            };
            let choices = best_choices(
                &regimes.iter().zip(&directions).flat_map(of_regime).collect::<Vec<_>>(),
                update,
            );
            directions.into_iter().map(move |directions| directions.step(&choices))
        })
        .collect()
}

fn best_choices(objectives: &[(&Quadratic, &Directions)], update: &Update) -> Matrix {
    let (first, directions) = objectives[0];
    let count = directions.own.nrows();
    let outputs = first.cross.ncols();
    let size = if first.precision.is_some() { count * outputs } else { count };
    let mut gram = Matrix::zeros(size, size);
    let mut cross = Matrix::zeros(count, outputs);
    if count == 0 {
        return cross;
    }
    for (quadratic, Directions { centred, .. }) in objectives {
        let own = (centred * &quadratic.gram * centred.transpose(), centred * &quadratic.cross);
        (gram, cross) = match &quadratic.precision {
            Some(precision) => (gram + precision.kronecker(&own.0), cross + own.1 * precision),
            None => (gram + own.0, cross + own.1),
        };
    }
    // An effect that is held for one output drops out of the equations.
    if size == count * outputs && update.constraints.holds_single_outputs("effects") {
        for at in 0..size {
            let (part, regime) = directions.choices[at % count];
            if part.output.is_none() && !update.moves(part.on(at / count), regime) {
                gram.row_mut(at).fill(0.0);
                gram.column_mut(at).fill(0.0);
            }
        }
    }
    let choices =
        solve_semidefinite(&gram, &Matrix::from_column_slice(size, cross.len() / size, cross.as_slice()));
    Matrix::from_column_slice(count, outputs, choices.as_slice())
}

/// Adds a step to a coefficient. A step of zero leaves even the sign of a zero alone.
pub(in crate::observations) fn advance(coefficient: &mut f64, step: f64) {
    if step != 0.0 {
        *coefficient += step;
    }
}
