//! One regime's regression as a least-squares problem: its coefficients, and the sums that they are learned from.

use crate::math::matrix::{Matrix, solve_semidefinite};

/// A shared step is held back by this share of its own curvature, so that it stays put in a direction that
/// the regimes' own coefficients cover up to rounding.
const DAMPING: f64 = 1e-12;

pub(super) struct LeastSquares<'a> {
    /// A row for each regressor, of which the first is 1, and a column for each output.
    pub coefficients: Matrix,
    pub covariance: Matrix,
    /// The second moments of the regressors less their `centres`, and of the residuals.
    pub moments: Matrix,
    pub centres: &'a [f64],
}

/// Regressors whose coefficients move at once.
pub(super) struct FreeRegressors {
    pub regressors: Vec<usize>,
    /// Whether the intercept makes up for the centres. Otherwise a slope has to turn about zero.
    pub is_centred: bool,
}

/// The matrix and the right side of normal equations.
type Equations = (Matrix, Matrix);

impl LeastSquares<'_> {
    pub fn weight(&self) -> f64 {
        self.moments[(0, 0)]
    }

    /// Of the residuals.
    pub fn squares(&self) -> Matrix {
        let (first, outputs) = self.coefficients.shape();
        self.moments.view((first, first), (outputs, outputs)).into_owned()
    }

    /// What each of the free regressors is, in terms of the centred regressors.
    fn directions(&self, FreeRegressors { regressors, is_centred }: &FreeRegressors) -> Matrix {
        Matrix::from_fn(regressors.len(), self.coefficients.nrows(), |row, at| match regressors[row] {
            own if own == at => 1.0,
            own if at == 0 && !is_centred => self.centres[own],
            _ => 0.0,
        })
    }

    /// For a step of these `free` regressors, after which those that `follow` take their best.
    pub fn equations(&self, free: &FreeRegressors, follow: Option<&FreeRegressors>) -> Equations {
        let count = self.coefficients.nrows();
        let mut directions = self.directions(free);
        let products = |a: &Matrix, b: &Matrix| a * self.moments.view((0, 0), (count, count)) * b.transpose();
        let mut damping = Matrix::zeros(directions.nrows(), directions.nrows());
        if let Some(others) = follow.map(|follow| self.directions(follow)) {
            damping.set_diagonal(&(products(&directions, &directions).diagonal() * DAMPING));
            let covered = solve_semidefinite(&products(&others, &others), &products(&others, &directions));
            directions -= covered.transpose() * others;
        }
        (products(&directions, &directions) + damping, directions * self.moments.view_range(..count, count..))
    }

    /// Adds a row of `step` to the coefficients of each free regressor, and moves the residuals' moments with them.
    pub fn advance(&mut self, free: &FreeRegressors, step: &Matrix) {
        let (count, outputs) = self.coefficients.shape();
        let size = self.moments.nrows();
        let mut change = Matrix::identity(size, size);
        change.view_mut((count, 0), (outputs, count)).copy_from(&(-step.transpose() * self.directions(free)));
        self.moments = &change * &self.moments * change.transpose();
        for (&regressor, step) in free.regressors.iter().zip(step.row_iter()) {
            for (output, step) in step.iter().enumerate() {
                self.coefficients[(regressor, output)] += step;
                if regressor > 0 && free.is_centred {
                    self.coefficients[(0, output)] -= step * self.centres[regressor];
                }
            }
        }
    }
}

/// The step that some regimes take together, given the equations and the covariance of each. Where their noises
/// differ, each counts by its precision.
pub(super) fn common_step(members: Vec<(Equations, &Matrix)>) -> Matrix {
    let (count, outputs) = members[0].0.1.shape();
    let first = members[0].1;
    let is_alike = members.iter().all(|member| member.1 == first);
    let stacked = if is_alike { 1 } else { outputs };
    let mut gram = Matrix::zeros(count * stacked, count * stacked);
    let mut cross = Matrix::zeros(count, outputs);
    for (own, covariance) in members {
        if is_alike {
            (gram, cross) = (gram + own.0, cross + own.1);
        } else {
            let precision = solve_semidefinite(covariance, &Matrix::identity(outputs, outputs));
            (gram, cross) = (gram + precision.kronecker(&own.0), cross + own.1 * precision);
        }
    }
    let cross = Matrix::from_column_slice(count * stacked, outputs / stacked, cross.as_slice());
    Matrix::from_column_slice(count, outputs, solve_semidefinite(&gram, &cross).as_slice())
}
