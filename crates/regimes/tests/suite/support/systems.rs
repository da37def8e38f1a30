//! The regimes of a state-space model, as the fields that they have in a model file.

use nalgebra::DMatrix;
use regimes::{Options, Smoother};
use serde_json::{Value, json};

use super::draw::Draw;
use super::matrix;

pub type Matrix = DMatrix<f64>;

pub fn dense(json: &Value) -> Matrix {
    let rows = matrix(json);
    Matrix::from_row_slice(rows.len(), rows[0].len(), &rows.concat())
}

/// Enough Gaussians that a tiny case merges none, and the smoother that is then exact.
pub fn unmerged() -> Options {
    let mut options = Options::default();
    (options.gaussians, options.smoother) = (Some(100_000), Some(Smoother::Parallel));
    options
}

/// With no zeros, and stable dynamics.
pub fn random_system(draw: &mut Draw, size: usize, columns: usize) -> Value {
    let reach = 0.95 / size as f64;
    json!({
        "dynamics": draw.several(size, |draw| draw.several(size, |draw| draw.between(-reach, reach))),
        "drift": draw.normals(size),
        "dynamics_covariance": draw.covariance(size, false),
        "loading": draw.several(columns, |draw| draw.normals(size)),
        "offset": draw.normals(columns),
        "covariance": draw.covariance(columns, false),
        "initial_mean": draw.normals(size),
        "initial_covariance": draw.covariance(size, false),
    })
}

/// One state, seen directly.
pub fn scalar(dynamics: f64, push: f64, noise: f64) -> Value {
    json!({"dynamics": [[dynamics]], "drift": [0.0], "dynamics_covariance": [[push]], "loading": [[1.0]],
        "offset": [0.0], "covariance": [[noise]], "initial_mean": [0.0], "initial_covariance": [[1.0]]})
}
