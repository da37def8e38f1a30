//! The bytes of the data and of the model file.

use std::io::{self, Read};
use std::path::Path;

use regimes::Model;

use crate::failure::{Failure, Result};

/// Whether a path stands for standard input or output.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn name(path: &Path) -> String {
    if is_dash(path) { "standard input".into() } else { path.display().to_string() }
}

pub fn read(path: &Path) -> Result<Vec<u8>> {
    let from_standard_input = || {
        let mut bytes = Vec::new();
        io::stdin().read_to_end(&mut bytes).map(|_| bytes)
    };
    let bytes = if is_dash(path) { from_standard_input() } else { std::fs::read(path) };
    bytes.map_err(|error| Failure::Input(format!("cannot read {}: {error}", name(path))))
}

pub fn read_model(path: &Path) -> Result<Model> {
    read_parsed(path, Model::from_json)
}

pub fn read_parsed<T>(path: &Path, parse: fn(&str) -> regimes::Result<T>) -> Result<T> {
    let bytes = read(path)?;
    let text = regimes_data::decode(&bytes).map_err(|error| Failure::in_file(name(path), error))?;
    parse(&text).map_err(|error| Failure::in_file(name(path), error))
}
