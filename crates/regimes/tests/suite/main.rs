//! The library's tests through its public interface, as one binary so that it links once.
//!
//! To put a new family through all of them, see [`families`]. Set `REGIMES_TEST_EFFORT` to a whole number
//! to try that many times as many random cases.

mod changepoints;
mod checkpoints;
mod checks;
mod constraints;
mod families;
mod faults;
mod fixtures;
mod forecasts;
mod forms;
mod graph;
mod inputs;
mod kit;
mod labels;
mod levels;
mod long;
mod model_file;
mod options;
mod oracle;
mod parts;
mod results;
mod selection;
mod support;
mod typed;
mod uncertainty;
