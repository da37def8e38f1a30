//! `regimes report`, and the `--report` of other commands.

use std::path::{Path, PathBuf};

use clap::Args;
use regimes::{Changepoints, Fit, Model, Options};
use regimes_report::{Fitting, Format, Source};

use super::question::Question;
use crate::failure::{Failure, Result};
use crate::input::dataset::Input;
use crate::messages;
use crate::output::destination::{Destination, is_same_place};

const EXAMPLES: &str = "\
The ending of -o chooses the result: .html is a page that works offline, and .svg or .png is its main picture. \
Without -o, the page goes to standard output.

Examples:
  regimes report gnp.csv --model model.json -o gnp.html
  regimes report gnp.csv --model model.json -o gnp.png";

/// Show what a model finds in a series, as a page or a picture
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Report {
    #[command(flatten)]
    question: Question,
}

#[derive(Args)]
pub struct ReportFlag {
    /// Also write a page (.html) that shows the result, or only its main picture (.svg or .png)
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

/// Where a report goes, and as what.
pub struct Target {
    destination: Destination,
    format: Format,
}

impl Report {
    pub fn run(self) -> Result<()> {
        let (destination, model) = self.question.begin()?;
        let format = format_of(&destination, "-o")?;
        let loaded = self.question.read(destination, model)?;
        let target = Target { destination: loaded.destination, format };
        target.of_model(&loaded.model, None, &loaded.input, &self.question.options())
    }
}

impl ReportFlag {
    pub fn path(&self) -> Option<&Path> {
        self.report.as_deref()
    }

    /// Finds out before any work is done whether the report can be written, and would replace none of the
    /// command's other files.
    pub fn open(&self, data: &Path, model: Option<&Path>, output: Option<&Path>) -> Result<Option<Target>> {
        let Some(path) = self.report.as_deref() else { return Ok(None) };
        if output.is_some_and(|output| is_same_place(output, path)) {
            return Err(Failure::Usage(format!(
                "-o and --report both name {}; give two files",
                path.display()
            )));
        }
        let inputs: Vec<&Path> = [Some(data), model].into_iter().flatten().collect();
        let destination =
            Destination::new(Some(path), &inputs).map_err(|failure| failure.for_flag("--report"))?;
        if matches!(destination, Destination::StandardOutput) {
            return Err(Failure::Usage("standard output takes the result, so give --report a file".into()));
        }
        Ok(Some(Target { format: format_of(&destination, "--report")?, destination }))
    }
}

impl Target {
    pub fn of_fit(&self, fit: &Fit, input: &Input, options: &Options) -> Result<()> {
        self.of_model(&fit.model, Some(&Fitting::from(fit)), input, options)
    }

    pub fn of_changepoints(&self, found: &Changepoints, input: &Input) -> Result<()> {
        self.write(input, |source| regimes_report::of_changepoints(found, source, self.format))
    }

    fn of_model(
        &self,
        model: &Model,
        fitting: Option<&Fitting>,
        input: &Input,
        options: &Options,
    ) -> Result<()> {
        self.write(input, |source| regimes_report::of_model(model, fitting, source, options, self.format))
    }

    fn write(&self, input: &Input, render: impl FnOnce(&Source) -> regimes::Result<Vec<u8>>) -> Result<()> {
        // A page is passed around, and the folders of its author's disk are no part of the result.
        let file = Path::new(input.source()).file_name().and_then(|name| name.to_str());
        let data = input.data();
        let name = file.unwrap_or(input.source());
        let bytes = input.with_series(|series| {
            let mut source = Source::new(series)
                .named(name)
                .with_notices(data.notices.iter().cloned())
                .with_coordinates(&input.coordinates);
            if let Some(time) = &data.time {
                source = source
                    .with_times(&time.name, time.labels.iter())
                    .with_instants(&data.instants, data.is_dated);
            }
            if let Some(sequence) = &data.sequence {
                source = source.with_sequences(&sequence.name, sequence.labels.iter());
            }
            render(&source)
        })?;
        self.destination.bytes(&bytes)?;
        if let Some(path) = self.destination.file() {
            let what = if self.format == Format::Html { "page" } else { "picture" };
            messages::notice(format!("wrote the {what} to {}", path.display()));
        }
        Ok(())
    }
}

/// A stream whose name asks for nothing else gets the page.
fn format_of(destination: &Destination, flag: &str) -> Result<Format> {
    match destination {
        Destination::File(path) => Format::of_path(path).ok_or_else(|| {
            Failure::Usage(format!(
                "{} does not say what to write; end {flag} in .html for the page, or in .svg or .png for the picture",
                path.display()
            ))
        }),
        Destination::Stream(path) => Ok(Format::of_path(path).unwrap_or(Format::Html)),
        _ => Ok(Format::Html),
    }
}
