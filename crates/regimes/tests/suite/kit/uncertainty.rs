//! Standard errors against the truth, and against a curvature that is taken here.

use nalgebra::DMatrix;
use regimes::{Model, Options, Series, Status, Uncertainty, UncertaintyOptions};
use serde_json::json;

use super::sides::{attended, brisk, with_effects};
use crate::families::Family;
use crate::support::draw::Draw;
use crate::support::parameters::{free_parameters, moved};
use crate::support::*;

fn uncertainty(model: &Model, series: &Series) -> Uncertainty {
    model.uncertainty(series, &UncertaintyOptions::default(), &Options::default()).unwrap()
}

/// A regime's estimates are strongly correlated, so the spread of their errors has few degrees of freedom.
pub fn standard_errors_cover_the_truth(family: &Family) {
    let case = attended(brisk(family, false), &[10; 40], 0.0, 0.7, &mut Draw::new(9));
    let model = sound_fit(&case.series, &starting_at(&case.file, json!({}))).model;
    let found = uncertainty(&model, &case.series);
    let mut errors = Vec::new();
    for estimate in found.estimates.iter().filter(|estimate| estimate.status == Status::Estimated) {
        let (low, high) = estimate.interval.unwrap();
        assert!(low < estimate.value && estimate.value < high, "{estimate:?}");
        let truth = case.model.describe(estimate.regime).into_iter().find(|own| own.0 == estimate.parameter);
        errors.extend(truth.map(|truth| (truth.1 - estimate.value) / estimate.standard_error.unwrap()));
    }
    let spread = (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt();
    let are_most = 10 * errors.len() >= 8 * 2 * model.describe(0).len();
    assert!(are_most && (0.3..2.5).contains(&spread) && found.warnings.is_empty(), "{errors:?}: {found:?}");
}

/// At a maximum the errors do not depend on the coordinates. So the inverse Hessian in the numbers of the
/// model's file, and the delta method, must give each error that the library finds in its own coordinates.
pub fn standard_errors_are_those_of_the_inverse_hessian(family: &Family) {
    let draw = &mut Draw::new(9);
    let mut truth = brisk(family, false);
    // The effects on symbols count only relative to each other, which would leave the Hessian singular.
    if load(&truth).family().symbols().is_none() {
        truth = with_effects(&truth, 1, draw);
    }
    // There are enough rows, and first rows, to keep every parameter off its boundary.
    let lengths = if family.takes_markov_chains() { vec![8; 100] } else { vec![25; 12] };
    let case = attended(truth, &lengths, 0.02, 0.7, draw);
    let options = json!({"tolerance": 1e-12, "max_iterations": 5000});
    let model = sound_fit(&case.series, &starting_at(&case.file, options)).model;
    let file = saved(&model);
    let pointers = free_parameters(&file);
    let at = |steps: &[(usize, f64)]| {
        load(&steps.iter().fold(file.clone(), |file, &(axis, step)| moved(&file, &pointers[axis], step)))
    };
    let covariance =
        information(pointers.len(), |steps| score(&at(steps), &case.series)).try_inverse().unwrap();
    let sides: Vec<_> =
        (0..pointers.len()).map(|axis| [STEP, -STEP].map(|step| at(&[(axis, step)]))).collect();
    let found = uncertainty(&model, &case.series);
    assert!(found.warnings.is_empty(), "{found:?}");
    for estimate in &found.estimates {
        let value = |model: &Model| quantity(model, estimate.regime, &estimate.parameter);
        let slopes = sides.iter().map(|[above, below]| (value(above) - value(below)) / (2.0 * STEP));
        let gradient = DMatrix::from_iterator(pointers.len(), 1, slopes);
        let wanted = gradient.dot(&(&covariance * &gradient)).sqrt();
        let ratio = estimate.standard_error.unwrap_or(f64::NAN) / wanted;
        assert_close(ratio, 1.0, 0.01, format_args!("{estimate:?} against {wanted}: {file}"));
    }
}

const STEP: f64 = 1e-3;

/// Minus the Hessian, by central differences, of a function of steps along some axes.
fn information(axes: usize, log_likelihood: impl Fn(&[(usize, f64)]) -> f64) -> DMatrix<f64> {
    let top = log_likelihood(&[]);
    let curvature = |along: &[usize]| {
        let side = |step: f64| log_likelihood(&along.iter().map(|&axis| (axis, step)).collect::<Vec<_>>());
        (2.0 * top - side(STEP) - side(-STEP)) / (STEP * STEP)
    };
    let mut matrix = DMatrix::zeros(axes, axes);
    for i in 0..axes {
        matrix[(i, i)] = curvature(&[i]);
        for j in 0..i {
            matrix[(i, j)] = 0.5 * (curvature(&[i, j]) - matrix[(i, i)] - matrix[(j, j)]);
            matrix[(j, i)] = matrix[(i, j)];
        }
    }
    matrix
}

/// The number that an estimate of this label stands for.
fn quantity(model: &Model, regime: usize, label: &str) -> f64 {
    let chain = model.chain();
    match (label, label.strip_prefix("transition to ")) {
        (_, Some(to)) => chain.transitions()[regime][to.parse::<usize>().unwrap()],
        ("initial", _) => chain.initial()[regime],
        ("mean duration", _) => chain.mean_duration(regime),
        _ => model.describe(regime).into_iter().find(|own| own.0 == label).expect(label).1,
    }
}
