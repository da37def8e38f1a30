//! Model files that people get wrong.

use regimes::{ErrorKind, Model, Options};
use serde_json::{Value, json};

use crate::families::{ALL, Family, named};
use crate::kit::tiny_cases;
use crate::support::chains::{DURATIONS, alternating, example_durations};
use crate::support::draw::Draw;
use crate::support::parameters::pointers;
use crate::support::{assert_refused, merged, starting_at};

fn timed(family: &Family, durations: &'static str) -> Value {
    let names = json!({"names": ["calm", "wild"], "time": "date"});
    merged(&family.on_or_markov(alternating("fresh", example_durations(family.durations(durations)))), names)
}

fn with(model: &Value, pointer: &str, value: Value) -> Value {
    let mut model = model.clone();
    *model.pointer_mut(pointer).unwrap_or_else(|| panic!("no {pointer}")) = value;
    model
}

fn without(model: &Value, pointer: &str) -> Value {
    let (mut model, (parent, last)) = (model.clone(), pointer.rsplit_once('/').unwrap());
    match model.pointer_mut(parent).unwrap() {
        Value::Array(items) => drop(items.remove(last.parse().unwrap())),
        parent => drop(parent.as_object_mut().unwrap().shift_remove(last)),
    }
    model
}

/// `/a/0/b` as `a[0].b`.
fn place(pointer: &str) -> String {
    let step =
        |step: &str| if step.parse::<usize>().is_ok() { format!("[{step}]") } else { format!(".{step}") };
    pointer.split('/').skip(1).map(step).collect::<String>().trim_start_matches('.').into()
}

#[track_caller]
fn assert_named(model: &Value, place: &str, words: &str) {
    let error = Model::from_json(&model.to_string()).expect_err(&format!("{place} of {model}"));
    let (kind, text) = (error.kind(), error.to_string());
    assert!(
        kind == ErrorKind::Model && text.starts_with(place) && text.contains(words),
        "wanted {place} and {words}: {text}"
    );
}

#[test]
fn a_whole_number_may_be_written_with_a_point() {
    let model = timed(named("autoregressive"), "uniform");
    let mut pointed = model.clone();
    for pointer in ["/version", "/observations/order", "/durations/regimes/0/min", "/durations/regimes/1/max"]
    {
        pointed = with(&pointed, pointer, json!(model.pointer(pointer).unwrap().as_u64().unwrap() as f64));
    }
    let reopened = |file: &Value| Model::from_json(&file.to_string()).unwrap().to_json().unwrap();
    assert!(pointed.to_string().contains(r#""version":1.0"#));
    assert_eq!(reopened(&pointed), reopened(&model));
}

pub fn a_bad_value_anywhere_is_named_by_its_field(family: &Family) {
    for model in DURATIONS.map(|durations| timed(family, durations)) {
        for pointer in &pointers(&model)[1..] {
            let (value, place) = (model.pointer(pointer).unwrap(), place(pointer));
            let wrong = if value.is_string() { json!(3) } else { json!("text") };
            assert_named(&with(&model, pointer, wrong), &format!("{place}: "), "");
            if value.is_object() {
                assert_named(&with(&model, pointer, merged(value, json!({"typo": 1}))), &place, "typo");
            }
        }
    }
}

#[test]
fn a_missing_field_is_named() {
    let optional = ["names", "time", "durations", "start", "end", "reset", "diagonal", "structure"];
    for model in ALL.iter().zip(DURATIONS.iter().cycle()).map(|(entry, durations)| timed(entry.1, durations))
    {
        for pointer in &pointers(&model)[1..] {
            let (parent, field) = pointer.rsplit_once('/').unwrap();
            // These are only missed because of other fields, and the error may lie with either.
            if ["links", "opening", "products", "degree", "zero_mass"].contains(&field) {
                assert_named(&without(&model, pointer), "observations", field);
            } else if field.parse::<usize>().is_err() && !optional.contains(&field) {
                assert_named(&without(&model, pointer), &place(parent), field);
            }
        }
    }
}

#[test]
fn a_value_out_of_range_is_named_with_the_rule() {
    let chain = [
        ("table", "/initial", json!([0.5, 0.4]), "sums to 0.9"),
        ("table", "/initial", json!([]), "empty"),
        ("table", "/initial/0", json!(-0.1), "from 0 to 1"),
        ("table", "/transitions", json!([[0.5, 0.5]]), "length 1"),
        ("table", "/transitions/1", json!([1.0]), "length 1"),
        ("table", "/transitions/1", json!([0.7, 0.7]), "sums to 1.4"),
        ("table", "/names", json!(["calm", "calm"]), "twice"),
        ("table", "/names", json!(["calm"]), "length 1"),
        ("table", "/durations/start", json!("stale"), "ongoing"),
        ("table", "/durations/end", json!("closed"), "complete"),
        ("table", "/durations/regimes", json!([]), "length 0"),
        ("table", "/durations/regimes/1/family", json!("weibull"), "negative-binomial"),
        ("table", "/durations/regimes/1/probabilities", json!([0.5]), "sums to 0.5"),
        ("uniform", "/durations/regimes/0/min", json!(0), "from 1"),
        ("uniform", "/durations/regimes/0/min", json!(2.5), "whole number"),
        ("uniform", "/durations/regimes/0/max", json!(0), "from 3"),
        ("uniform", "/durations/regimes/0/max", json!(1u64 << 60), "from 3"),
        ("geometric", "/durations/regimes/1/probability", json!(0), "above 0"),
        ("poisson", "/durations/regimes/1/rate", json!(-1), "0 or more"),
        ("negative-binomial", "/durations/regimes/0/successes", json!(0), "above 0"),
        ("negative-binomial", "/durations/regimes/0/probability", json!(1.5), "at most 1"),
    ];
    for (durations, pointer, value, rule) in chain {
        assert_named(
            &with(&timed(named("poisson"), durations), pointer, value),
            &format!("{}: ", place(pointer)),
            rule,
        );
    }
    let observations = [
        ("poisson", "family", json!("cauchy"), "gaussian"),
        ("poisson", "regimes", json!([{"rate": [1.0]}]), "length 1"),
        ("poisson", "regimes/1/rate/0", json!(-2), "from 0"),
        ("poisson", "regimes/1/rate", json!([1.0]), "length 1"),
        ("categorical", "symbols", json!(["a", "b", "a"]), "twice"),
        ("categorical", "regimes/1/probabilities", json!([0.5, 0.5]), "one per symbol"),
        ("gaussian", "regimes/1/mean", json!([0.0]), "one per column"),
        ("gaussian", "regimes/1/covariance", json!([[1.0, 2.0], [2.0, 1.0]]), "positive definite"),
        ("gaussian", "regimes/1/covariance", json!([[1.0, 0.5], [0.1, 1.0]]), "symmetric"),
        ("diagonal_gaussian", "regimes/0/covariance", json!([[1.0, 0.5], [0.5, 1.0]]), "diagonal"),
        ("hamilton", "order", json!(14), "lists"),
        ("hamilton", "regimes/1/coefficients", json!([0.5]), "one per lag"),
        ("hamilton", "regimes/1/variance", json!(0), "above 0"),
        ("mixture", "regimes/1/weights", json!([0.5, 0.6]), "sums to 1.1"),
        ("mixture", "regimes/1/components/1/mean", json!([0.0]), "one per column"),
        ("autoregressive", "regimes/1/coefficients", json!([[[0.5]]]), "one per lag"),
        ("autoregressive", "regimes/1/noise/covariance", json!([[0.0]]), "positive definite"),
        ("vector_autoregressive", "regimes/1/coefficients/0/1", json!([0.5]), "one per column"),
    ];
    for (family, pointer, value, rule) in observations {
        let pointer = format!("/observations/{pointer}");
        assert_named(
            &with(&named(family).example_model(), &pointer, value),
            &format!("{}: ", place(&pointer)),
            rule,
        );
    }
}

#[test]
fn a_later_version_is_refused_before_its_fields_are_read() {
    let later = merged(&named("poisson").example_model(), json!({"version": 99, "novelty": true}));
    assert_named(&later, "version: is 99", "upgrade");
}

#[test]
fn text_that_is_no_model_is_refused() {
    let text = named("poisson").example_model().to_string();
    for end in 0..text.len() {
        assert_refused(Model::from_json(&text[..end]), ErrorKind::Model, &["not valid JSON"]);
    }
    assert_refused(Model::from_json(&"[".repeat(100_000)), ErrorKind::Model, &["not valid JSON"]);
    assert_refused(Model::from_json("[1, 2]"), ErrorKind::Model, &["not a model file"]);
    let repeated = text.replace("\"version\":1", "\"version\":1,\"initial\":[1,0]");
    assert_refused(Model::from_json(&repeated), ErrorKind::Model, &["\"initial\"", "twice"]);
}

fn mutated(model: &Value, draw: &mut Draw) -> Value {
    let all = pointers(model);
    let pointer = draw.pick(&all[1..]);
    let numbers = [0.0, -0.0, -1.0, 1.0, 5e-324, 1e-300, 1e-17, 1e17, 1e300, -1e300, f64::MAX];
    let others = [
        json!(null),
        json!([]),
        json!([[]]),
        json!({}),
        json!(true),
        json!(0),
        json!(1),
        json!(40),
        json!(u64::MAX),
    ];
    match draw.whole(0, 5) {
        0 => without(model, &pointer),
        1 => with(model, &pointer, model.pointer(&draw.pick(&all)).unwrap().clone()),
        2 => with(model, &pointer, draw.pick(&others)),
        _ => with(model, &pointer, json!(draw.pick(&numbers))),
    }
}

/// A mutant that opens must also answer every question with an error or without a NaN.
pub fn mutated_files_never_panic(family: &Family) {
    let (draw, mut opened) = (&mut Draw::new(25), 0);
    for case in tiny_cases(family, 2) {
        for mutant in draw.several(60, |draw| mutated(&case.file, draw)) {
            let Ok(model) = Model::from_json(&mutant.to_string()) else { continue };
            let (series, options, mut numbers) = (&case.series, &Options::default(), Vec::new());
            numbers.extend(model.score(series, options).map(|score| score.log_likelihood));
            numbers.extend(model.segment(series, options).map(|found| found.log_probability));
            let posteriors =
                [model.filter(series, options), model.smooth(series, options)].into_iter().flatten();
            numbers.extend(
                posteriors.flat_map(|found| [found.probabilities, found.change.unwrap_or_default()].concat()),
            );
            numbers.extend(
                model.time_left(series, 3, options).into_iter().flat_map(|found| found.probabilities),
            );
            if mutant["durations"]["end"] != "complete" {
                numbers.extend(model.simulate(20, 0).iter().flat_map(|drawn| drawn.series.values()));
            }
            let fit = regimes::fit(series, &starting_at(&mutant, json!({"max_iterations": 2})));
            numbers.extend(fit.map(|fit| fit.log_likelihood));
            assert!(
                !numbers.iter().any(|number| number.is_nan()),
                "{numbers:?} from {mutant} on {:?}",
                case.sequences
            );
            opened += 1;
        }
    }
    assert!(opened > 50);
}
