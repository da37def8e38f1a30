//! The commands, one to a file or folder.

mod changepoints;
mod check;
mod filter;
mod fit;
mod forecast;
mod independent;
mod inspect;
mod network;
mod one_step;
mod question;
mod report;
mod sample;
mod score;
mod segment;
mod simulate;
mod smooth;
mod uncertainty;

use clap::Parser;

use crate::failure::Result;

const EXAMPLES: &str = "\
Examples:
  regimes changepoints nile.csv
  regimes fit gnp.csv --columns growth --regimes 2 -o model.json --report gnp.html
  regimes smooth gnp.csv --model model.json
  regimes forecast gnp.csv --model model.json --steps 8

Exit status: 0 done, 1 bad data or model, 2 bad usage.";

/// Finds the regimes in a time series, with hidden Markov, semi-Markov (HSMM) and Markov-switching models:
/// when its behaviour changed, to what, and how sure that is
#[derive(Parser)]
#[command(name = "regimes", bin_name = "regimes", version, max_term_width = 110, after_help = EXAMPLES)]
pub enum Command {
    Fit(Box<fit::Fit>),
    Changepoints(changepoints::Changepoints),
    Segment(segment::Segment),
    Smooth(smooth::Smooth),
    Filter(filter::Filter),
    Forecast(forecast::Forecast),
    OneStep(one_step::OneStep),
    Score(score::Score),
    Check(check::Check),
    Uncertainty(uncertainty::Uncertainty),
    Report(report::Report),
    Sample(sample::Sample),
    Simulate(simulate::Simulate),
    Inspect(inspect::Inspect),
    Independent(independent::Independent),
    Network(network::Network),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Fit(command) => command.run(),
            Self::Changepoints(command) => command.run(),
            Self::Segment(command) => command.run(),
            Self::Smooth(command) => command.run(),
            Self::Filter(command) => command.run(),
            Self::Forecast(command) => command.run(),
            Self::OneStep(command) => command.run(),
            Self::Score(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Uncertainty(command) => command.run(),
            Self::Report(command) => command.run(),
            Self::Sample(command) => command.run(),
            Self::Simulate(command) => command.run(),
            Self::Inspect(command) => command.run(),
            Self::Independent(command) => command.run(),
            Self::Network(command) => command.run(),
        }
    }
}
