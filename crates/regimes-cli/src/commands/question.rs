//! What the commands that put a question to a model have in common.

use std::path::{Path, PathBuf};

use clap::Args;
use regimes::{Model, Options, Series};

use crate::failure::Result;
use crate::input::dataset::Input;
use crate::input::files::read_model;
use crate::input::flags::DataFlags;
use crate::input::side_columns::SideColumns;
use crate::options::Flags;
use crate::output::destination::Destination;

#[derive(Args)]
pub struct Question {
    /// The model, as saved by `fit -o` or written by hand
    #[arg(long, value_name = "FILE")]
    model: PathBuf,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    pub data: DataFlags,
    #[command(flatten)]
    pub side_columns: SideColumns,
    #[command(flatten)]
    flags: Flags<Options>,
}

/// A question whose files have been read and checked.
pub struct LoadedQuestion {
    pub model: Model,
    pub input: Input,
    pub destination: Destination,
    options: Options,
}

impl Question {
    pub fn open(self) -> Result<LoadedQuestion> {
        let (destination, model) = self.begin()?;
        self.read(destination, model)
    }

    /// All that can be checked before the data are read.
    pub fn begin(&self) -> Result<(Destination, Model)> {
        self.begin_with(None)
    }

    /// The same for a command that reads a `further` file.
    pub fn begin_with(&self, further: Option<&Path>) -> Result<(Destination, Model)> {
        let inputs: Vec<&Path> = self.files().into_iter().chain(further).collect();
        let destination = Destination::new(self.output.as_deref(), &inputs)?;
        Ok((destination, read_model(&self.model)?))
    }

    pub fn read(&self, destination: Destination, model: Model) -> Result<LoadedQuestion> {
        let (input, model) = self.data.read_for(model, &self.side_columns)?;
        Ok(LoadedQuestion { model, input, destination, options: self.options() })
    }

    /// The data and the model.
    pub fn files(&self) -> [&Path; 2] {
        [self.data.path(), &self.model]
    }

    pub fn options(&self) -> Options {
        self.flags.options.clone()
    }
}

impl LoadedQuestion {
    /// What the data call the model's columns, in the model's order.
    pub fn columns(&self) -> Vec<String> {
        self.model.column_labels()
    }

    pub fn ask<T>(
        &self,
        question: impl FnOnce(&Model, &Series, &Options) -> regimes::Result<T>,
    ) -> Result<T> {
        self.input.with_series(|series| question(&self.model, series, &self.options))
    }
}
