//! Why a command ended early, and the exit status that says so.

use std::fmt::{self, Display};

use regimes::ErrorKind;

use crate::messages;

const BAD_INPUT: u8 = 1;
pub const BAD_USAGE: u8 = 2;

pub type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// The data, the model or a file is at fault.
    Input(String),
    /// The flags are at fault.
    Usage(String),
    /// Whoever was reading the output has seen enough.
    ClosedPipe,
}

impl Failure {
    pub fn in_file(file: impl Display, fault: impl Display) -> Self {
        Self::Input(format!("{file}: {fault}"))
    }

    pub fn with_hint(self, hint: &str) -> Self {
        match self {
            Self::Input(message) => Self::Input(message + hint),
            Self::Usage(message) => Self::Usage(message + hint),
            Self::ClosedPipe => self,
        }
    }

    /// For the file of another `flag` than -o.
    pub fn for_flag(self, flag: &str) -> Self {
        self.reworded("give -o", &format!("give {flag}"))
    }

    pub fn reworded(self, from: &str, to: &str) -> Self {
        let reworded = |message: String| message.replace(from, to);
        match self {
            Self::Input(message) => Self::Input(reworded(message)),
            Self::Usage(message) => Self::Usage(reworded(message)),
            Self::ClosedPipe => self,
        }
    }

    /// Tells the user, and returns the exit status.
    pub fn report(self) -> u8 {
        let (status, message) = match self {
            Self::Input(message) => (BAD_INPUT, message),
            Self::Usage(message) => (BAD_USAGE, message),
            Self::ClosedPipe => return 0,
        };
        messages::error(message);
        status
    }
}

impl Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Input(message) | Self::Usage(message) => message,
            Self::ClosedPipe => "the output was closed",
        })
    }
}

impl From<regimes::Error> for Failure {
    fn from(error: regimes::Error) -> Self {
        match error.kind() {
            ErrorKind::Options => Self::Usage(messages::with_flags(&error.to_string())),
            // Here the names between backticks are fields of the file.
            ErrorKind::Model => Self::Input(error.to_string()),
            _ => Self::Input(messages::with_flags(&error.to_string())),
        }
    }
}
