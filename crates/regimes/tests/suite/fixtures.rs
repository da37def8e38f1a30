//! Model files that earlier releases wrote, which must open for good.
//!
//! Each folder holds the models of one version of the format, and `scores.json` with some data and a
//! log-likelihood for each. They are never edited. For a family that has none, the failing test prints one.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::families::{ALL, Family, named};
use crate::kit::Case;
use crate::kit::sides::{attended, brisk, histories, with_effects, with_transition_effects};
use crate::oracle::log_sum;
use crate::support::chains::{DURATIONS, alternating, example_durations};
use crate::support::draw::Draw;
use crate::support::*;

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/version-1")
}

fn read(name: &str) -> Value {
    serde_json::from_str(&fs::read_to_string(folder().join(name)).unwrap()).unwrap()
}

#[test]
fn every_saved_model_opens_whole_and_gives_its_recorded_score() {
    let records = read("scores.json");
    assert_eq!(records.as_object().unwrap().len() + 1, fs::read_dir(folder()).unwrap().count());
    for (name, record) in records.as_object().unwrap() {
        let cells = |row: &Value| list(row).iter().map(|cell| cell.as_f64().unwrap_or(f64::NAN)).collect();
        let case = Case::new(read(name), vec![list(&record["rows"]).iter().map(cells).collect()]);
        assert_eq!(saved(&case.model), case.file, "{name}");
        let (family, recorded) =
            (named(record["family"].as_str().unwrap()), number(&record["log_likelihood"]));
        let found = case.model.score(&case.series, &exact_engines_for(&case.model)[0]).unwrap();
        assert_close(found.log_likelihood, recorded, 1e-12, name);
        assert_close(case.exact(family)[0].log_likelihood, recorded, 1e-12, name);
    }
}

#[test]
fn every_family_has_a_saved_model() {
    let families = ALL
        .iter()
        .map(|(name, family)| (format!("{}.json", name.replace('_', "-")), *name, family.example_model()));
    let durations = DURATIONS.iter().zip(["ongoing", "fresh"].iter().cycle()).map(|(durations, start)| {
        let model = file(alternating(start, example_durations(durations)), (named("gaussian").example)());
        (format!("{durations}-durations.json"), "gaussian", model)
    });
    let absent = families.chain(durations).filter(|wanted| !folder().join(&wanted.0).exists());
    let proposals: Vec<String> =
        absent.map(|(file, family, model)| proposal(&file, family, named(family), model)).collect();
    assert!(proposals.is_empty(), "add these to {}:\n{}", folder().display(), proposals.join("\n"));
}

/// A fitted model, so that its numbers have all their digits, and its entry in `scores.json`.
fn proposal(file: &str, name: &str, family: &Family, model: Value) -> String {
    let draw = &mut Draw::new(1);
    let training = Case::simulated(model, &[60; 12], 0.0, draw);
    let fitted =
        sound_fit(&training.series, &starting_at(&training.file, json!({"max_iterations": 3}))).model;
    let case = Case::simulated(saved(&fitted), &[8], 0.1, draw);
    let record = json!({"family": name, "rows": case.sequences[0], "log_likelihood": case.exact(family)[0].log_likelihood});
    format!("--- {file}\n{}--- in scores.json\n\"{file}\": {record}", fitted.to_json().unwrap())
}

/// Each family's `effects` have a shape of their own.
const WITH_INPUTS: [&str; 10] = [
    "student",
    "count_columns",
    "categorical",
    "poisson",
    "gaussian",
    "mixture",
    "opening_autoregressive",
    "hamilton",
    "trend",
    "template",
];

/// A case whose rows end in two inputs and a transition input.
fn with_inputs(model: Value, rows: &Rows) -> Case {
    let (width, cut) =
        (rows[0].len(), |from: usize, to: usize| rows.iter().map(|row| row[from..to].to_vec()).collect());
    let mut case = Case::new(model, vec![cut(0, width - 3)]);
    case.series = case.series.with_inputs(series(&cut(width - 3, width - 1))).unwrap();
    case.series = case.series.with_transition_inputs(series(&cut(width - 1, width))).unwrap();
    case
}

#[test]
fn every_saved_model_with_inputs_opens_whole_and_gives_its_recorded_score() {
    let (mut proposals, mut records) = (Vec::new(), read("../version-1-inputs/scores.json"));
    for name in WITH_INPUTS {
        let file = format!("{}.json", name.replace('_', "-"));
        let Value::Object(record) = records[&file].take() else {
            proposals.push(proposal_with_inputs(&file, named(name)));
            continue;
        };
        let case = with_inputs(read(&format!("../version-1-inputs/{file}")), &matrix(&record["rows"]));
        assert_eq!(saved(&case.model), case.file, "{name}");
        assert_close(score(&case.model, &case.series), number(&record["log_likelihood"]), 1e-12, name);
        assert_close(enumerated(named(name), &case), number(&record["log_likelihood"]), 1e-12, name);
    }
    assert!(proposals.is_empty(), "add these to version-1-inputs:\n{}", proposals.join("\n"));
}

fn enumerated(family: &Family, case: &Case) -> f64 {
    log_sum(histories(family, case, 0, case.series.rows(), true).iter().map(|history| history.1))
}

fn proposal_with_inputs(file: &str, family: &Family) -> String {
    let draw = &mut Draw::new(1);
    let names =
        json!({"inputs": ["price", "rain"], "transition_inputs": ["season"], "names": ["calm", "wild"]});
    let truth =
        merged(&with_transition_effects(&with_effects(&brisk(family, false), 2, draw), 1, draw), names);
    let training = attended(truth, &[60; 12], 0.0, 0.0, draw);
    let options =
        json!({"max_iterations": 3, "share": ["effects"], "initial": "stationary", "pseudocount": 0.5});
    let fitted = sound_fit(&training.series, &starting_at(&training.file, options)).model;
    let drawn = attended(saved(&fitted), &[6], 0.0, 0.0, draw).series;
    let parts = [&drawn, drawn.inputs().unwrap(), drawn.transition_inputs().unwrap()].map(rows_of);
    let rows: Rows = (0..6).map(|row| parts.iter().flat_map(|part| part[row].clone()).collect()).collect();
    let record =
        json!({"rows": rows, "log_likelihood": enumerated(family, &with_inputs(saved(&fitted), &rows))});
    format!("--- {file}\n{}--- in scores.json\n\"{file}\": {record}", fitted.to_json().unwrap())
}
