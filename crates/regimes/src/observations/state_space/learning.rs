//! The M-step: three regressions per regime, any part of which may be fixed or shared.

use super::StateSpace;
use crate::family::Update;
use crate::learning::NEGLIGIBLE;
use crate::math::kalman::{Affine, System};
use crate::math::matrix::{Matrix, flat, mirrored, raised_to_floor, semidefinite, solve_semidefinite};
use crate::observations::{Equation, LinearGaussian};
use crate::{Error, Result};

/// The names of each equation's intercept, slope and covariance.
pub(super) const PARTS: [[&str; 3]; 3] = [
    ["initial_mean", "", "initial_covariance"],
    ["drift", "dynamics", "dynamics_covariance"],
    ["offset", "loading", "noise"],
];

/// One regime's equation, with the second moments of (1, its centred input, its residual).
struct Lesson {
    affine: Affine,
    moments: Matrix,
}

impl Lesson {
    fn weight(&self) -> f64 {
        self.moments[(0, 0)]
    }

    /// The moments of the inputs along `directions`, and theirs with the residual.
    fn normal_equations(&self, directions: &Matrix) -> (Matrix, Matrix) {
        let inputs = directions.ncols();
        let along = directions * self.moments.rows(0, inputs);
        (along.columns(0, inputs) * directions.transpose(), along.columns_range(inputs..).into_owned())
    }

    /// Adds a step along each direction to the coefficients, and moves the residual's moments with them.
    fn advance(&mut self, (free, directions): &(Vec<usize>, Matrix), step: &Matrix, centre: &[f64]) {
        let (inputs, size) = (directions.ncols(), self.moments.nrows());
        let mut change = Matrix::identity(size, size);
        change.view_mut((inputs, 0), (size - inputs, inputs)).copy_from(&(-step.transpose() * directions));
        self.moments = &change * &self.moments * change.transpose();
        for (row, &input) in free.iter().enumerate() {
            for (output, step) in step.row(row).iter().enumerate() {
                match input.checked_sub(1) {
                    None => self.affine.intercept[output] += step,
                    Some(input) => self.affine.slope[output * (inputs - 1) + input] += step,
                }
                if input > 0 && free[0] == 0 {
                    self.affine.intercept[output] -= step * centre[input - 1];
                }
            }
        }
    }

    fn squares(&self) -> Matrix {
        let (first, outputs) = (1 + self.affine.inputs(), self.affine.outputs());
        self.moments.view((first, first), (outputs, outputs)).into_owned()
    }
}

/// The inputs that move together, and what each is in terms of the centred ones. Without the intercept,
/// a slope has to move about zero rather than about the centre.
fn directions(inputs: usize, [intercept, slope]: [bool; 2], centre: &[f64]) -> Option<(Vec<usize>, Matrix)> {
    let free: Vec<usize> = (0..=inputs).filter(|&input| if input == 0 { intercept } else { slope }).collect();
    let entry = |row: usize, input: usize| {
        if input == 0 && !intercept { centre[free[row] - 1] } else { f64::from(input == free[row]) }
    };
    let matrix = Matrix::from_fn(free.len(), 1 + inputs, entry);
    (!free.is_empty()).then_some((free, matrix))
}

/// The step that all regimes take together. Where their noises differ, each counts by its precision.
fn common_step(lessons: &[Lesson], directions: &Matrix) -> Matrix {
    let (count, outputs) = (directions.nrows(), lessons[0].affine.outputs());
    let equations = lessons.iter().map(|lesson| lesson.normal_equations(directions));
    if lessons.iter().all(|lesson| lesson.affine.covariance == lessons[0].affine.covariance) {
        let (gram, cross) = equations
            .fold((Matrix::zeros(count, count), Matrix::zeros(count, outputs)), |sums, own| {
                (sums.0 + own.0, sums.1 + own.1)
            });
        return solve_semidefinite(&gram, &cross);
    }
    let (mut gram, mut cross) =
        (Matrix::zeros(count * outputs, count * outputs), Matrix::zeros(count, outputs));
    for (lesson, own) in lessons.iter().zip(equations) {
        let precision = solve_semidefinite(
            &Matrix::from_row_slice(outputs, outputs, &lesson.affine.covariance),
            &Matrix::identity(outputs, outputs),
        );
        (gram, cross) = (gram + precision.kronecker(&own.0), cross + own.1 * precision);
    }
    let step = solve_semidefinite(&gram, &Matrix::from_column_slice(count * outputs, 1, cross.as_slice()));
    Matrix::from_column_slice(count, outputs, step.as_slice())
}

impl StateSpace {
    pub(super) fn maximised(&self, sums: &[f64], update: &mut Update) -> Result<Self> {
        if !sums.iter().all(|sum| sum.is_finite()) {
            return Err(Error::data("the squares of the hidden state overflow; rescale the columns"));
        }
        let [first, step, output] = Equation::ALL.map(|equation| self.learned(equation, sums, update));
        let mut systems: Vec<System> = first
            .into_iter()
            .zip(step)
            .zip(output)
            .map(|((first, step), output)| System { first, step, output })
            .collect();
        for regime in 0..systems.len() {
            let rows = sums[self.model.offset(regime, Equation::Output)];
            update.report_evidence(regime, rows);
            if let Some(raised) =
                raised_noise(&systems[regime], update).filter(|_| update.is_free("noise", regime))
            {
                update.report_collapse(regime, rows);
                let affected =
                    if update.is_shared("noise") { &mut systems[..] } else { &mut systems[regime..=regime] };
                affected.iter_mut().for_each(|system| system.output.covariance = flat(&raised));
            }
        }
        Ok(Self {
            model: LinearGaussian { systems: systems.into(), reset: self.model.reset },
            structure: self.structure,
        })
    }

    /// First the shared coefficients given the others, then each regime's own, and then the covariances.
    fn learned(&self, equation: Equation, sums: &[f64], update: &Update) -> Vec<Affine> {
        let ([intercept, slope, covariance], variables, centre) =
            (PARTS[equation as usize], self.model.variables(equation), self.model.centre());
        let lesson = |(regime, system): (usize, &System)| {
            let own = &sums[self.model.offset(regime, equation)..][..variables * variables];
            Lesson {
                affine: equation.of(system).clone(),
                moments: mirrored(Matrix::from_row_slice(variables, variables, own)),
            }
        };
        let mut lessons: Vec<Lesson> = self.model.systems.iter().enumerate().map(lesson).collect();
        let (inputs, is_free) = (lessons[0].affine.inputs(), |part: &str, regime: usize| {
            self.has(part) && update.is_free(part, regime)
        });
        if let Some(shared) = directions(
            inputs,
            [intercept, slope].map(|part| is_free(part, 0) && update.is_shared(part)),
            centre,
        ) {
            let step = common_step(&lessons, &shared.1);
            lessons.iter_mut().for_each(|lesson| lesson.advance(&shared, &step, centre));
        }
        for (regime, lesson) in
            lessons.iter_mut().enumerate().filter(|(_, lesson)| lesson.weight() >= NEGLIGIBLE)
        {
            if let Some(own) = directions(
                inputs,
                [intercept, slope].map(|part| is_free(part, regime) && !update.is_shared(part)),
                centre,
            ) {
                lesson.advance(&own, &common_step(std::slice::from_ref(lesson), &own.1), centre);
            }
        }
        let finished = |(regime, lesson): (usize, &Lesson)| {
            let pooled =
                if update.is_shared(covariance) { &lessons[..] } else { std::slice::from_ref(lesson) };
            let noise = self.noise(equation, pooled).filter(|_| is_free(covariance, regime));
            Affine {
                covariance: noise.map_or_else(|| lesson.affine.covariance.clone(), |noise| flat(&noise)),
                ..lesson.affine.clone()
            }
        };
        lessons.iter().enumerate().map(finished).collect()
    }

    fn noise(&self, equation: Equation, lessons: &[Lesson]) -> Option<Matrix> {
        let least = if matches!(equation, Equation::First) { self.model.fewest_firsts() } else { NEGLIGIBLE };
        let weight =
            Some(lessons.iter().map(Lesson::weight).sum::<f64>()).filter(|&weight| weight >= least)?;
        let squares = lessons.iter().map(Lesson::squares).reduce(|a, b| a + b)?;
        // Where there was no noise, the residual is nothing but rounding.
        let is_quiet =
            |i: usize| lessons.iter().all(|own| own.affine.covariance[i * (squares.nrows() + 1)] == 0.0);
        let residuals = semidefinite(
            squares
                .map_with_location(|i, j, sum| if is_quiet(i) || is_quiet(j) { 0.0 } else { sum / weight }),
        );
        Some(match (self.structure, equation) {
            (Some(structure), Equation::Step) => structure.state_noise(&residuals),
            (Some(_), Equation::Output) => Matrix::from_diagonal(&residuals.diagonal()),
            _ => residuals,
        })
    }
}

/// The rows' own noise may vanish as long as the state's, over two steps, leaves them some variance. If it
/// does not, this is the rows' noise at the floor.
fn raised_noise(System { step, output, .. }: &System, update: &Update) -> Option<Matrix> {
    let (size, columns) = (step.outputs(), output.outputs());
    let [dynamics, pushes] =
        [&step.slope, &step.covariance].map(|entries| Matrix::from_row_slice(size, size, entries));
    let (loading, noise) = (
        Matrix::from_row_slice(columns, size, &output.slope),
        Matrix::from_row_slice(columns, columns, &output.covariance),
    );
    let floors: Vec<f64> = (0..columns).map(|column| update.profile().least_deviation(column)).collect();
    let whole =
        &loading * (&dynamics * &pushes * dynamics.transpose() + pushes) * loading.transpose() + &noise;
    raised_to_floor(&mirrored(whole), &floors).and_then(|_| raised_to_floor(&noise, &floors))
}
