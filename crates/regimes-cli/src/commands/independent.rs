//! `regimes independent`.

use std::path::PathBuf;

use clap::Args;
use regimes::graph::{Method, Network};

use crate::failure::Result;
use crate::input::files::read_parsed;
use crate::messages::printable;
use crate::options::one_of;
use crate::output::destination::Destination;

const EXAMPLE: &str = "\
Writes \"independent\", or a path that is open. The exit status is 0 either way.
For a name with a comma in it, repeat the flag and give that name alone.

Example:
  regimes independent lawn.dot --x rain --y sprinkler --given season,wet";

/// Tell whether two sets of nodes in a belief network are independent given a third (d-separation)
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub struct Independent {
    /// A directed acyclic graph in Graphviz's DOT language, or - for standard input
    graph: PathBuf,
    /// The first set of nodes
    #[arg(long, value_name = "A,B", required = true)]
    x: Vec<String>,
    /// The second set of nodes
    #[arg(long, value_name = "A,B", required = true)]
    y: Vec<String>,
    /// The nodes whose values are known [default: none]
    #[arg(long, value_name = "A,B")]
    given: Vec<String>,
    /// Decide by blocked paths (d-separation), or by separation in the moralised ancestral graph
    #[arg(long, default_value = "paths", value_parser = one_of::<Method>())]
    method: Method,
    /// Write JSON: independent and, if that is false, an open path
    #[arg(long)]
    json: bool,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Independent {
    pub fn run(self) -> Result<()> {
        let destination = Destination::new(self.output.as_deref(), &[&self.graph])?;
        let network = read_parsed(&self.graph, Network::from_dot)?;
        let [x, y, given] = [&self.x, &self.y, &self.given].map(|arguments| nodes(&network, arguments));
        let answer = network.independent(&x, &y, &given, self.method)?;
        if self.json {
            return destination.json(&answer);
        }
        destination.text(&format!("{}\n", printable(&answer.to_string())))
    }
}

/// An argument is one node's whole name if it can be, and otherwise a list.
fn nodes<'a>(network: &Network, arguments: &'a [String]) -> Vec<&'a str> {
    let names = |argument: &'a String| {
        if network.nodes().contains(argument) {
            return vec![argument.as_str()];
        }
        argument.split(',').map(str::trim).filter(|name| !name.is_empty()).collect()
    };
    arguments.iter().flat_map(names).collect()
}
