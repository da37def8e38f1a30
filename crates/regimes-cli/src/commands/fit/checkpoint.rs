//! The file in which a fit keeps its progress.

use std::path::Path;
use std::{fs, io};

use regimes::Checkpoint;

use crate::failure::{Failure, Result};
use crate::input::files::is_dash;
use crate::output::destination::{Destination, is_same_place};

/// The file must not be one of the `outputs`. Any other that is not a checkpoint is refused for its content.
pub fn open(path: &Path, outputs: [Option<&Path>; 2]) -> Result<Checkpoint> {
    let is_output = outputs.into_iter().flatten().any(|output| is_same_place(output, path));
    if is_output || is_dash(path) || (path.exists() && !path.is_file()) {
        return Err(Failure::Usage(format!("--checkpoint is {}; give it a file of its own", path.display())));
    }
    let saved = match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
        other => other.map_err(|error| Failure::in_file(path.display(), error))?,
    };
    let file = Destination::File(path.into());
    let save = move |text: &str| file.text(text).map_err(|failure| io::Error::other(failure.to_string()));
    Ok(Checkpoint::new(Some(&String::from_utf8_lossy(&saved)), save)?)
}
