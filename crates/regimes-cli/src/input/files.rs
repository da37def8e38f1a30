//! The bytes of the data and of the model file.

use std::fmt::Display;
use std::fs::File;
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

pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    if is_dash(path) {
        return Ok(Box::new(io::stdin().lock()));
    }
    Ok(Box::new(File::open(path).map_err(|error| unreadable(path, error))?))
}

/// A pipe may be endless, so it is given up before it takes all the memory.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let most = regimes::free_memory().map_or(u64::MAX, |free| free as u64 / 2);
    let mut bytes = Vec::new();
    match open(path)?.take(most).read_to_end(&mut bytes).map_err(|error| unreadable(path, error))? {
        length if length as u64 == most => Err(unreadable(
            path,
            "it is too large for memory; score, filter and changepoints can take it with --stream",
        )),
        _ => Ok(bytes),
    }
}

fn unreadable(path: &Path, reason: impl Display) -> Failure {
    Failure::Input(format!("cannot read {}: {reason}", name(path)))
}

pub fn read_model(path: &Path) -> Result<Model> {
    read_parsed(path, Model::from_json)
}

pub fn read_parsed<T>(path: &Path, parse: fn(&str) -> regimes::Result<T>) -> Result<T> {
    let bytes = read(path)?;
    let text = regimes_data::decode(&bytes).map_err(|error| Failure::in_file(name(path), error))?;
    parse(&text).map_err(|error| Failure::in_file(name(path), error))
}
