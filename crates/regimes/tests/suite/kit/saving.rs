//! Saving and loading.

use serde_json::{Value, json};

use super::{Case, tiny_cases};
use crate::families::Family;
use crate::support::parameters::{COVARIANCES, at, field, moved, parameters, pointers};
use crate::support::{load, saved, score, sound_fit, starting_at};

pub fn saving_keeps_every_bit(family: &Family) {
    for case in tiny_cases(family, 2) {
        assert_kept(&case);
        assert_kept(&Case::new(with_extremes(&case.file), case.sequences));
    }
    let start = family.example_model();
    let series = load(&start).simulate(200, 1).unwrap().series;
    let fitted = sound_fit(&series, &starting_at(&start, json!({"max_iterations": 3}))).model;
    assert_eq!(score(&load(&saved(&fitted)), &series).to_bits(), score(&fitted, &series).to_bits());
}

/// Every zero probability or rate becomes 1e-300 or the smallest double, and one parameter gets near zero.
fn with_extremes(model: &Value) -> Value {
    let mut model = moved(model, &parameters(model, "/initial")[0], -690.0);
    let zeros: Vec<String> = pointers(&model)
        .into_iter()
        .filter(|pointer| {
            model.pointer(pointer) == Some(&json!(0.0)) && !COVARIANCES.contains(&field(pointer))
        })
        .collect();
    for (pointer, tiny) in zeros.iter().zip([1e-300, 5e-324].into_iter().cycle()) {
        *model.pointer_mut(pointer).unwrap() = json!(tiny);
    }
    model
}

fn assert_kept(case: &Case) {
    let written = saved(&case.model);
    for pointer in
        pointers(&case.file).iter().filter(|pointer| case.file.pointer(pointer).unwrap().is_number())
    {
        assert_eq!(at(&written, pointer).to_bits(), at(&case.file, pointer).to_bits(), "{pointer} of {case}");
    }
    let text = case.model.to_json().unwrap();
    let reopened = regimes::Model::from_json(&text).unwrap();
    assert_eq!(reopened.to_json().unwrap(), text);
    let (found, wanted) = (score(&reopened, &case.series), score(&case.model, &case.series));
    assert!(found.to_bits() == wanted.to_bits() && !found.is_nan(), "{found}, {wanted}: {case}");
}
