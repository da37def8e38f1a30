//! What is said to the user on standard error.

use std::fmt::Display;
use std::io::Write;
use std::sync::OnceLock;

use regimes::options::Declared;
use regimes::{FitOptions, Model};
pub use regimes_report::wording::{counted, merging};

/// The long flags of all commands, without their dashes.
static FLAGS: OnceLock<Vec<String>> = OnceLock::new();

/// Tells [`with_flags`] which flags there are.
pub fn register_flags(program: &clap::Command) {
    let arguments = program.get_subcommands().flat_map(clap::Command::get_arguments);
    FLAGS.get_or_init(|| arguments.filter_map(clap::Arg::get_long).map(String::from).collect());
}

pub fn notice(message: impl Display) {
    tell("note", message);
}

pub fn notices(messages: &[String]) {
    for message in messages {
        notice(message);
    }
}

/// Says so if an answer is not exact.
pub fn approximation(model: &Model, merged: f64, exact: bool) {
    if exact {
        return;
    }
    if merged > 0.0 {
        notice(format!("{}; a larger --candidates merges less", merging(merged)));
    } else if model.description().resets {
        notice("the answer is approximate: segment starts were merged; a larger --candidates merges less");
    } else {
        notice(
            "the answer is approximate: a larger --gaussians buys accuracy, in smooth together with --smoother parallel",
        );
    }
}

pub fn warning(message: impl Display) {
    tell("warning", message);
}

pub fn error(message: impl Display) {
    tell("error", message);
}

fn tell(kind: &str, message: impl Display) {
    // A closed standard error is no reason to lose the result.
    let _ = writeln!(std::io::stderr(), "{kind}: {}", printable(&message.to_string()));
}

/// Text from a file, without the characters that would steer a terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// A message of the library, with each option that it names between backticks turned into its flag.
pub fn with_flags(message: &str) -> String {
    let mut message = message.to_string();
    // The upper end of a range has no flag of its own.
    for option in FitOptions::declarations() {
        if let Some(upper_end) = option.up_to {
            message = message.replace(&format!("`{upper_end}`"), &format!("`{}`", option.name));
        }
    }
    for flag in FLAGS.get().into_iter().flatten() {
        message = message.replace(&format!("`{}`", flag.replace('-', "_")), &format!("--{flag}"));
    }
    message
}

pub fn all_with_flags(messages: &[String]) -> Vec<String> {
    messages.iter().map(|message| with_flags(message)).collect()
}

/// Column names between backticks, as the reader writes them.
pub fn quoted(names: &[String]) -> String {
    format!("`{}`", names.join("`, `"))
}
