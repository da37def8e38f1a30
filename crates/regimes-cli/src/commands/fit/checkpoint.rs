//! The file in which a fit keeps its progress.

use std::path::{Path, PathBuf};
use std::{fs, io};

use clap::Args;
use regimes::Checkpoint;

use crate::failure::{Failure, Result};
use crate::input::files::is_dash;
use crate::output::destination::{Destination, is_same_place};

#[derive(Args)]
pub struct CheckpointFlag {
    /// Save the fit's progress to this file as it goes, and resume from it if it is there
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
}

impl CheckpointFlag {
    /// The file must not be one of the `outputs`. Any other that is not a checkpoint is refused for its content.
    pub fn open(&self, outputs: [Option<&Path>; 2]) -> Result<Option<Checkpoint>> {
        let Some(path) = &self.checkpoint else { return Ok(None) };
        let is_output = outputs.into_iter().flatten().any(|output| is_same_place(output, path));
        if is_output || is_dash(path) || (path.exists() && !path.is_file()) {
            return Err(Failure::Usage(format!(
                "--checkpoint is {}; give it a file of its own",
                path.display()
            )));
        }
        let saved = match fs::read(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
            other => other.map_err(|error| Failure::in_file(path.display(), error))?,
        };
        let file = Destination::File(path.clone());
        let save = move |text: &str| file.text(text).map_err(|failure| io::Error::other(failure.to_string()));
        Ok(Some(Checkpoint::new(Some(&String::from_utf8_lossy(&saved)), save)?))
    }
}
