//! The head of a saved stream.

use serde_json::Value;

use crate::error::{Error, Result};

/// The JSON of a saved stream, if it has this `format` and `version`.
pub(crate) fn saved_stream(text: &str, format: &str, version: u64) -> Result<Value> {
    let json: Value = serde_json::from_str(text.trim_start_matches('\u{feff}')).unwrap_or_default();
    if json["format"] != format {
        return Err(Error::model(
            "",
            "this is not a saved stream, or not the whole of one; start a new stream",
        ));
    }
    if json["version"] != version {
        return Err(Error::model(
            "version",
            format!(
                "is {}, but this release reads streams up to version {version}; upgrade regimes",
                json["version"]
            ),
        ));
    }
    Ok(json)
}
