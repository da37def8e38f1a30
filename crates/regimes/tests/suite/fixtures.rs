//! Model files that earlier releases wrote, which must open for good.
//!
//! Each folder holds the models of one version of the format, and `scores.json` with some data and a
//! log-likelihood for each. They are never edited. For a family that has none, the failing test prints one.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::families::{ALL, Family, named};
use crate::kit::Case;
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
        assert_close(score(&case.model, &case.series), recorded, 1e-12, name);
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
