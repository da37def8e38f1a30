//! Belief networks (Bayesian networks), and the independences that they imply by d-separation.
//!
//! ```
//! use regimes::graph::{Method, Network};
//!
//! let network = Network::from_dot("digraph { {rain sprinkler} -> wet -> slippery }")?;
//! assert!(network.independent(&["rain"], &["sprinkler"], &[], Method::Paths)?.independent);
//!
//! let answer = network.independent(&["rain"], &["sprinkler"], &["slippery"], Method::Moral)?;
//! assert_eq!(answer.path.unwrap(), ["rain", "wet", "sprinkler"]);
//! # Ok::<(), regimes::Error>(())
//! ```

mod dot;
mod ids;
mod independence;
mod moral;
mod network;
mod paths;
mod question;
mod unrolled;

pub use independence::{Independence, Method};
pub use network::Network;
