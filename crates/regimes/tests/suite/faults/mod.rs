//! Kinds of input that break other tools, each with the right behaviour.

mod defaults;
pub mod degenerate;
pub mod durations;
pub mod fixing;
pub mod gaps;
mod impossible;
pub mod scales;
pub mod search;
pub mod sequences;

use crate::families::gaussian::levels;
use crate::support::{Rows, chains, file, load, rows_of};

/// 500 rows from two regimes with means 0 and 5 and variance 1, staying with probability 0.95, and their path.
fn two_levels(seed: u64) -> (Rows, Vec<usize>) {
    let drawn = load(&file(chains::sticky(2, 0.95), levels(&[0.0, 5.0]))).simulate(500, seed).unwrap();
    (rows_of(&drawn.series), drawn.path())
}
