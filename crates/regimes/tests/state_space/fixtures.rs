//! Model files that earlier releases wrote, which must open for good. They are never edited.

use std::fs;
use std::path::Path;

use regimes::Options;
use serde_json::Value;

use crate::models::{Case, unmerged};
use crate::oracle::Oracle;
use crate::support::*;

#[test]
fn every_saved_model_opens_whole_and_gives_its_recorded_score() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/version-1-state-space");
    let read =
        |name: &str| -> Value { serde_json::from_slice(&fs::read(folder.join(name)).unwrap()).unwrap() };
    let records = read("scores.json");
    assert_eq!(records.as_object().unwrap().len() + 1, fs::read_dir(&folder).unwrap().count());
    for (name, record) in records.as_object().unwrap() {
        let cells = |row: &Value| list(row).iter().map(|cell| cell.as_f64().unwrap_or(f64::NAN)).collect();
        let case = Case::new(read(name), vec![list(&record["rows"]).iter().map(cells).collect()]);
        let options =
            if case.file["observations"]["reset"] == true { Options::default() } else { unmerged() };
        let recorded = number(&record["log_likelihood"]);
        assert_eq!(saved(&case.model), case.file, "{name}");
        assert_close(case.model.score(&case.series, &options).unwrap().log_likelihood, recorded, 1e-12, name);
        assert_close(
            Oracle::new(&case.file, &case.sequences[0]).smoothed().log_likelihood,
            recorded,
            1e-12,
            name,
        );
    }
}
