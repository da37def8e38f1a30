//! The `regimes` command line, as a function that another program can call.
//!
//! Each line of modules imports only from the lines above it:
//!
//! ```text
//! messages
//! failure, watcher
//! options, input
//! output, summary
//! streaming
//! commands
//! ```

mod commands;
mod failure;
mod input;
mod messages;
mod options;
mod output;
mod streaming;
mod summary;
mod watcher;

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

/// Runs the command line on `args`, the first of which is the program's name, and returns its exit
/// status: 0 when done, 1 for bad data or a bad model, 2 for bad usage.
///
/// It uses the process's standard streams. `fit` takes over Ctrl-C for good, though a handler that was
/// there before is still called.
///
/// ```
/// assert_eq!(regimes_cli::run(["regimes", "--version"].map(Into::into)), 0);
/// assert_eq!(regimes_cli::run(["regimes", "fit"].map(Into::into)), 2);
/// ```
pub fn run(args: impl IntoIterator<Item = OsString>) -> u8 {
    messages::register_flags(&commands::Command::command());
    match commands::Command::try_parse_from(args) {
        Ok(command) => command.run().map_or_else(failure::Failure::report, |()| 0),
        Err(error) => {
            // If even this cannot be written, nobody is left to tell.
            let _ = error.print();
            if error.use_stderr() { failure::BAD_USAGE } else { 0 }
        }
    }
}
