//! Tests of the program, run as a user runs it.

mod answers;
mod change_streams;
mod changes;
mod checkpoints;
mod choosing;
mod errors;
mod families;
mod fitting;
mod forecasts;
mod inputs;
mod names;
mod networks;
mod outputs;
mod reading;
mod reports;
mod state_space;
mod streams;
mod trust;

use std::fs;
use std::path::PathBuf;

use serde_json::{Value, json};
use tempfile::TempDir;

/// A folder to run in. It starts with the example series, and with `model.json` and `data.csv`.
struct Folder(TempDir);

/// What a run wrote.
struct Written {
    out: String,
    err: String,
}

/// Small enough to enumerate.
const VALUES: [f64; 5] = [0.1, 1.4, 2.9, 3.3, -0.5];

fn model() -> Value {
    json!({"format": "regimes-model", "version": 1, "initial": [0.6, 0.4], "transitions": [[0.8, 0.2], [0.3, 0.7]],
        "observations": {"family": "gaussian", "regimes": [
            {"mean": [0], "covariance": [[1]]}, {"mean": [3], "covariance": [[1]]}]}})
}

impl Folder {
    fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        for name in ["us-gnp.csv", "nile.csv", "geyser.csv"] {
            fs::copy(format!("{}/../../examples/data/{name}", env!("CARGO_MANIFEST_DIR")), folder.path(name))
                .unwrap();
        }
        let rows: String =
            VALUES.iter().zip(2001..).map(|(value, year)| format!("{year},{value}\n")).collect();
        folder.write("data.csv", format!("year,level\n{rows}"));
        folder.write_model(json!({}));
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    /// Writes `model.json` with these fields changed.
    fn write_model(&self, changes: Value) {
        let mut model = model();
        changes.as_object().unwrap().iter().for_each(|(field, value)| model[field] = value.clone());
        self.write("model.json", model.to_string());
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> std::process::Command {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_regimes"));
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command
    }

    #[track_caller]
    fn exits(&self, status: i32, arguments: &str, input: &str) -> Written {
        let done =
            assert_cmd::Command::from_std(self.command(arguments)).write_stdin(input).assert().code(status);
        let text = |bytes: &[u8]| String::from_utf8(bytes.to_vec()).unwrap();
        Written { out: text(&done.get_output().stdout), err: text(&done.get_output().stderr) }
    }

    #[track_caller]
    fn run(&self, arguments: &str) -> Written {
        self.exits(0, arguments, "")
    }

    #[track_caller]
    fn fails(&self, status: i32, arguments: &str, part: &str) {
        let written = self.exits(status, arguments, "");
        assert_has(&written.err, part);
        assert_eq!(written.out, "");
    }
}

impl Written {
    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }

    fn header(&self) -> &str {
        self.out.lines().next().unwrap()
    }

    fn column(&self, name: &str) -> Vec<String> {
        let mut reader = csv::Reader::from_reader(self.out.as_bytes());
        let index = reader.headers().unwrap().iter().position(|header| header == name).unwrap();
        reader.records().map(|record| record.unwrap()[index].into()).collect()
    }

    fn numbers(&self, name: &str) -> Vec<f64> {
        self.column(name).iter().map(|cell| cell.parse().unwrap()).collect()
    }

    fn number(&self) -> f64 {
        self.out.trim().parse().unwrap()
    }
}

/// Whatever the number of spaces between words.
#[track_caller]
fn assert_has(text: &str, part: &str) {
    let words: Vec<_> = text.split_whitespace().collect();
    assert!(words.join(" ").contains(part), "{part:?} is not in:\n{text}");
}

#[track_caller]
fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not {expected}");
}
