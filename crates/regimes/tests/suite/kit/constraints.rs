//! Parts that are shared or held in one regime, and priors. A fit must end where its objective is flat.

use regimes::Series;
use serde_json::{Value, json};

use super::sides::{attended, brisk, with_effects};
use crate::families::Family;
use crate::support::draw::Draw;
use crate::support::parameters::{at, displaced, field, moved, parameters, pointers};
use crate::support::*;

/// The steepest slope of an objective, where each group of parameters moves as one.
pub fn steepest(model: &Value, groups: &[Vec<String>], objective: impl Fn(&Value) -> f64) -> (f64, String) {
    let slope = |group: &Vec<String>| {
        let along = |step: f64| {
            objective(&group.iter().fold(model.clone(), |model, pointer| moved(&model, pointer, step)))
        };
        (((along(1e-4) - along(-1e-4)) / 2e-4).abs(), group[0].clone())
    };
    groups.iter().map(slope).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

pub fn each_alone(pointers: Vec<String>) -> Vec<Vec<String>> {
    pointers.into_iter().map(|pointer| vec![pointer]).collect()
}

fn twin(pointer: &str) -> String {
    pointer.replacen("/regimes/0/", "/regimes/1/", 1)
}

pub fn of_part(model: &Value, regime: usize, fields: &[&str]) -> Vec<String> {
    let own = parameters(model, &format!("/observations/regimes/{regime}/"));
    own.into_iter().filter(|pointer| fields.contains(&field(pointer))).collect()
}

const PRECISE: fn() -> Value = || json!({"tolerance": 1e-11, "max_iterations": 3000, "threads": 1});

/// The truth shares the part too, and labels keep the regimes apart whatever it is.
pub fn a_shared_part_is_equal_and_best_for_all(family: &Family) {
    let example = brisk(family, false);
    let all = 3
        + 2 * usize::from(!family.takes_markov_chains())
        + family.parts.iter().map(|part| part.2).sum::<usize>();
    for &(name, fields, count) in family.parts.iter().chain([&("effects", &["effects"][..], 0)]) {
        let draw = &mut Draw::new(5);
        let mut truth = if name == "effects" { with_effects(&example, 1, draw) } else { example.clone() };
        for pointer in of_part(&truth, 0, fields) {
            *truth.pointer_mut(&twin(&pointer)).unwrap() = json!(at(&truth, &pointer));
        }
        let case = attended(truth, &[10; 60], 0.02, 0.7, draw);
        let options = merged(&PRECISE(), json!({"share": [name]}));
        let fit = sound_fit(&case.series, &starting_at(&displaced(&case.file, "", 0.2), options));
        let (found, shared) = (saved(&fit.model), of_part(&saved(&fit.model), 0, fields));
        assert!(
            shared.iter().all(|pointer| at(&found, pointer) == at(&found, &twin(pointer))),
            "{name}: {found}"
        );
        assert!(name == "effects" || fit.parameters == all - count / 2, "{name}: {}", fit.parameters);

        let mut others = parameters(&found, "/observations");
        others.retain(|pointer| !fields.contains(&field(pointer)));
        let pairs = shared.into_iter().map(|pointer| vec![twin(&pointer), pointer]).collect();
        let slope = steepest(&found, &[pairs, each_alone(others)].concat(), |model| {
            score(&load(model), &case.series)
        });
        assert!(slope.0 < 0.02, "sharing {name} leaves {slope:?} after {}: {found}", fit.iterations);
    }
}

/// The documented priors: so many imaginary counts, stays and uncorrelated rows.
pub fn log_prior(model: &Value, series: &Series, [pseudocount, sticky, shrinkage]: [f64; 3]) -> f64 {
    let rough = |column: usize| {
        let cells = series.values()[column..].iter().step_by(series.columns()).filter(|cell| !cell.is_nan());
        let steps: Vec<f64> = cells.clone().zip(cells.skip(1)).map(|(a, b)| 0.5 * (a - b).powi(2)).collect();
        steps.iter().sum::<f64>() / steps.len() as f64
    };
    let closeness = |entries: Vec<f64>| {
        let covariance = nalgebra::DMatrix::from_vec(series.columns(), series.columns(), entries);
        let inverse = covariance.clone().try_inverse().unwrap();
        let spread: f64 = (0..series.columns()).map(|column| inverse[(column, column)] * rough(column)).sum();
        -0.5 * shrinkage * (covariance.determinant().ln() + spread)
    };
    let term = |pointer: &String| match (model.pointer(pointer).unwrap(), pointer.rsplit('/').next().unwrap())
    {
        (own, "covariance" | "scale") if shrinkage > 0.0 && own[0].is_array() => {
            closeness(matrix(own).concat())
        }
        (own, "variance") => closeness(vec![number(own)]),
        (own, "probability" | "zero_mass") if pointer.starts_with("/observations/regimes") => {
            pseudocount * (number(own) * (1.0 - number(own))).ln()
        }
        (Value::Number(_), _) if at(model, pointer) > 0.0 => {
            let is_chance =
                ["initial", "transitions", "probabilities", "weights", "links"].contains(&field(pointer));
            let is_stay = (0..3).any(|regime| *pointer == format!("/transitions/{regime}/{regime}"));
            (f64::from(is_chance) * pseudocount + f64::from(is_stay) * sticky) * at(model, pointer).ln()
        }
        _ => 0.0,
    };
    pointers(model).iter().map(term).sum()
}

pub fn priors_and_a_part_held_in_one_regime_give_a_maximum(family: &Family) {
    let (case, options) =
        (attended(brisk(family, false), &[10; 50], 0.02, 0.7, &mut Draw::new(6)), (family.options)());
    let has_covariance = family.is_continuous && options["family"] != "trend" && options["noise"] != "gamma";
    let priors =
        [2.0, if family.takes_markov_chains() { 30.0 } else { 0.0 }, if has_covariance { 5.0 } else { 0.0 }];
    let ((name, fields, _), start) = (family.parts[0], displaced(&case.file, "", 0.2));
    let options = json!({"fix": [format!("{name}:1")], "pseudocount": priors[0], "sticky": priors[1], "shrinkage": priors[2]});
    let fit = sound_fit(&case.series, &starting_at(&start, merged(&PRECISE(), options)));
    let found = saved(&fit.model);
    let (kept, free): (Vec<_>, Vec<_>) =
        parameters(&start, "").into_iter().partition(|pointer| at(&found, pointer) == at(&start, pointer));
    assert_eq!(kept, of_part(&start, 1, fields));
    let [without, with] = [[0.0; 3], priors].map(|priors| {
        let objective =
            |model: &Value| score(&load(model), &case.series) + log_prior(model, &case.series, priors);
        steepest(&found, &each_alone(free.clone()), objective)
    });
    assert!(without.0 > 0.2 && with.0 < 0.02, "{without:?} and {with:?} after {}: {found}", fit.iterations);
}
