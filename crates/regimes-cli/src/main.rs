//! The `regimes` program.

use std::process::ExitCode;

fn main() -> ExitCode {
    regimes_cli::run(std::env::args_os()).into()
}
