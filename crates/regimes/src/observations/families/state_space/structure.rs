//! Ready-made systems, in which only the noises are learned. Each column has states of its own: its level
//! and, after that, its slope or velocity.

use serde::{Deserialize, Serialize};

use crate::math::kalman::{Affine, System};
use crate::math::matrix::{Matrix, flat};
use crate::parameters::block::Domain;

/// The choices of the option `structure`.
pub const STRUCTURES: [&str; 3] = ["local-level", "local-trend", "constant-velocity"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Structure {
    /// A random walk, seen through noise.
    LocalLevel,
    /// A level and a slope that both walk at random.
    LocalTrend,
    /// A position whose velocity is pushed by white noise in continuous time.
    ConstantVelocity,
}

/// The noise that one unit of white acceleration adds to (position, velocity) in a row, and its inverse.
const ACCELERATION_NOISE: [f64; 4] = [1.0 / 3.0, 0.5, 0.5, 1.0];
const ACCELERATION_PRECISION: [f64; 4] = [12.0, -6.0, -6.0, 4.0];

impl Structure {
    pub fn named(name: &str) -> Option<Self> {
        [Self::LocalLevel, Self::LocalTrend, Self::ConstantVelocity]
            .into_iter()
            .find(|own| own.name() == name)
    }

    pub fn name(self) -> &'static str {
        STRUCTURES[self as usize]
    }

    /// That of the covariance of the state's noise.
    pub fn noise_domain(self) -> Domain {
        if self == Self::ConstantVelocity { Domain::ScaledCovariance(2) } else { Domain::Covariance }
    }

    pub fn per_column(self) -> usize {
        if self == Self::LocalLevel { 1 } else { 2 }
    }

    pub fn size(self, columns: usize) -> usize {
        self.per_column() * columns
    }

    /// The free parameters of the state's noise.
    pub fn parameters(self, columns: usize) -> usize {
        if self == Self::LocalTrend { 2 * columns } else { columns }
    }

    /// For each column: its first level, and the variances of that, of its state's noise, of its own noise
    /// and of its first slope.
    pub fn system(self, columns: &[[f64; 5]]) -> System {
        let each = self.per_column();
        let size = self.size(columns.len());
        let count = columns.len();
        let blocks = |entry: &dyn Fn(usize, usize, usize) -> f64| {
            flat(&Matrix::from_fn(size, size, |i, j| {
                if i / each == j / each { entry(i / each, i % each, j % each) } else { 0.0 }
            }))
        };
        let pattern = |i: usize, j: usize| {
            if self == Self::ConstantVelocity {
                ACCELERATION_NOISE[2 * i + j]
            } else {
                f64::from(i == j) * [1.0, 0.1][i]
            }
        };
        let mean = (0..size).map(|i| if i % each == 0 { columns[i / each][0] } else { 0.0 }).collect();
        System {
            first: Affine {
                intercept: mean,
                slope: Vec::new(),
                covariance: blocks(&|column, i, j| f64::from(i == j) * columns[column][1 + 3 * i]),
            },
            step: Affine {
                intercept: vec![0.0; size],
                slope: blocks(&|_, i, j| f64::from(i <= j)),
                covariance: blocks(&|column, i, j| columns[column][2] * pattern(i, j)),
            },
            output: Affine {
                intercept: vec![0.0; count],
                slope: flat(&Matrix::from_fn(count, size, |column, j| f64::from(j == column * each))),
                covariance: flat(&Matrix::from_fn(count, count, |i, j| f64::from(i == j) * columns[i][3])),
            },
            effects: Vec::new(),
        }
    }

    /// Whether raising a level in this system raises its column for good, and does nothing else. A model file
    /// can give a structure other matrices.
    pub fn has_free_levels(self, system: &System) -> bool {
        let own = self.system(&vec![[0.0; 5]; system.output.outputs()]);
        (&own.step.slope, &own.output.slope) == (&system.step.slope, &system.output.slope)
    }

    /// The likeliest noise of the state that has this structure, given the residuals' covariance.
    pub fn state_noise(self, residuals: &Matrix) -> Matrix {
        if self != Self::ConstantVelocity {
            return Matrix::from_diagonal(&residuals.diagonal());
        }
        let intensity = |first: usize| {
            0.5 * (0..4)
                .map(|at| ACCELERATION_PRECISION[at] * residuals[(first + at / 2, first + at % 2)])
                .sum::<f64>()
        };
        residuals.map_with_location(|i, j, _| {
            if i / 2 == j / 2 {
                intensity(i / 2 * 2).max(0.0) * ACCELERATION_NOISE[i % 2 * 2 + j % 2]
            } else {
                0.0
            }
        })
    }
}
