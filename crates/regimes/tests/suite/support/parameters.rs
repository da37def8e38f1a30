//! The continuous parameters of any model file, and moves of them that keep it valid.

use serde_json::{Value, json};

use super::draw::normalised;
use super::{number, vector};

/// Fields whose innermost lists sum to one.
const DISTRIBUTIONS: [&str; 5] = ["initial", "transitions", "probabilities", "weights", "links"];
/// Fields that are symmetric and positive definite, where they are matrices.
pub const COVARIANCES: [&str; 4] = ["covariance", "dynamics_covariance", "initial_covariance", "scale"];
/// Fields that must stay above zero.
const POSITIVE: [&str; 11] = [
    "rate",
    "variance",
    "successes",
    "shape",
    "scale",
    "freedom",
    "sd",
    "sdlog",
    "size",
    "precision",
    "concentration",
];

/// The JSON pointer of every value in `json`, itself included, parents first.
pub fn pointers(json: &Value) -> Vec<String> {
    let children: Vec<(String, &Value)> = match json {
        Value::Array(items) => {
            items.iter().enumerate().map(|(index, item)| (index.to_string(), item)).collect()
        }
        Value::Object(fields) => fields.iter().map(|(name, field)| (name.clone(), field)).collect(),
        _ => Vec::new(),
    };
    let below = children
        .into_iter()
        .flat_map(|(name, child)| pointers(child).into_iter().map(move |rest| format!("/{name}{rest}")));
    std::iter::once(String::new()).chain(below).collect()
}

/// Those under `prefix` that are written with a decimal point. Exact zeros are part of the shape, and so are
/// the dynamics and the loading of a ready-made structure.
pub fn parameters(model: &Value, prefix: &str) -> Vec<String> {
    let is_structured = model["observations"]["structure"].is_string();
    let is_parameter = |pointer: &String| {
        pointer.starts_with(prefix)
            && !pointer.starts_with("/fitted_with")
            && !pointer.contains("/centre/")
            && model.pointer(pointer).is_some_and(Value::is_f64)
            && at(model, pointer) != 0.0
            && !(is_structured && ["dynamics", "loading"].contains(&field(pointer)))
    };
    pointers(model).into_iter().filter(is_parameter).collect()
}

/// The parameters, less those that the others decide: the first entry of each distribution, and the entries
/// below the diagonal of each covariance.
pub fn free_parameters(model: &Value) -> Vec<String> {
    let is_free = |pointer: &String| {
        let indices: Vec<usize> = pointer.rsplit('/').map_while(|step| step.parse().ok()).collect();
        match (field(pointer), &indices[..]) {
            (name, [last, ..]) if DISTRIBUTIONS.contains(&name) => *last > 0,
            (name, [column, row]) if COVARIANCES.contains(&name) => column >= row,
            _ => true,
        }
    };
    parameters(model, "").into_iter().filter(is_free).collect()
}

pub fn at(model: &Value, pointer: &str) -> f64 {
    number(model.pointer(pointer).unwrap_or_else(|| panic!("no {pointer} in {model}")))
}

/// The name of the innermost field on the way to a value.
pub fn field(pointer: &str) -> &str {
    pointer.rsplit('/').find(|step| step.parse::<usize>().is_err()).unwrap()
}

/// Moves one parameter, on the log or log-odds scale if it is bounded.
pub fn moved(model: &Value, pointer: &str, step: f64) -> Value {
    let (mut model, old) = (model.clone(), at(model, pointer));
    let ((parent, last), grown) = (pointer.rsplit_once('/').unwrap(), old * step.exp());
    let (matrix, row) = parent.rsplit_once('/').unwrap_or_default();
    let variance = |index: &str| model.pointer(&format!("{matrix}/{index}/{index}")).and_then(Value::as_f64);
    let deviations = variance(row).zip(variance(last)).map(|(first, second)| (first * second).sqrt());
    let distribution = model.pointer(&format!("/observations/distributions/{row}/distribution"));
    let is_share = matches!(
        (distribution.and_then(Value::as_str), last),
        (Some("beta"), "mean") | (Some("wrapped-cauchy"), "concentration")
    );
    let mut set = |pointer: &str, value: Value| *model.pointer_mut(pointer).unwrap() = value;
    match field(pointer) {
        name if is_share || ["probability", "zero_mass"].contains(&name) => {
            set(pointer, json!(grown / (grown + 1.0 - old)))
        }
        name if COVARIANCES.contains(&name) && deviations.is_some() => {
            let new = if row == last { grown } else { old + deviations.unwrap().min(1.0) * 0.1 * step };
            set(pointer, json!(new));
            set(&format!("{matrix}/{last}/{row}"), json!(new));
        }
        "coefficients" | "dynamics" => set(pointer, json!(old + 0.25 * step)),
        "products" => set(pointer, json!(old + 0.01 * step)),
        name if DISTRIBUTIONS.contains(&name) => {
            set(pointer, json!(grown));
            let weights = model.pointer_mut(parent).unwrap();
            *weights = json!(normalised(&vector(weights)));
        }
        name if POSITIVE.contains(&name) => set(pointer, json!(grown)),
        _ => set(pointer, json!(old + step)),
    }
    model
}

/// Moves every parameter under `prefix`, up and down by turns. An intercept under gamma noise goes well
/// down, so that the model's own draws stay possible.
pub fn displaced(model: &Value, prefix: &str, step: f64) -> Value {
    let steps = [step, -step].into_iter().cycle();
    let is_floor = |pointer: &str| {
        let noise =
            pointer.split_once("/intercept").map(|(regression, _)| format!("{regression}/noise/family"));
        noise.is_some_and(|noise| model.pointer(&noise).unwrap() == "gamma")
    };
    parameters(model, prefix).iter().zip(steps).fold(model.clone(), |model, (pointer, step)| {
        moved(&model, pointer, if is_floor(pointer) { -3.0 * step.abs() } else { step })
    })
}

/// The slope of each value of `function` along [`moved`].
pub fn slopes(model: &Value, pointer: &str, function: impl Fn(&Value) -> Vec<f64>) -> Vec<f64> {
    let [above, below] = [1e-4, -1e-4].map(|step| function(&moved(model, pointer, step)));
    above.iter().zip(below).map(|(above, below)| (above - below) / 2e-4).collect()
}

/// The largest error among the parameters under `prefix`: absolute up to 1, and relative above.
pub fn distance(found: &Value, truth: &Value, prefix: &str) -> f64 {
    let error = |pointer: &String| {
        (at(found, pointer) - at(truth, pointer)).abs() / at(truth, pointer).abs().max(1.0)
    };
    parameters(truth, prefix).iter().map(error).reduce(f64::max).unwrap()
}
