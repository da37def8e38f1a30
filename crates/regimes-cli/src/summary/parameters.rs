//! The table of the regimes' parameters.

use regimes::Fit;
use regimes_report::wording::{observation_rows, timing_rows, title};

use super::grid;

const REGIMES_PER_TABLE: usize = 6;
const MOST_PARAMETERS: usize = 40;

pub fn describe(fit: &Fit) -> Vec<String> {
    let model = &fit.model;
    let mut lines = vec!["Regimes".to_string()];
    let regimes: Vec<usize> = (0..model.regimes()).collect();
    for (index, regimes) in regimes.chunks(REGIMES_PER_TABLE).enumerate() {
        let headings = regimes.iter().map(|&regime| format!("regime {}", title(model, regime)));
        let mut rows = vec![std::iter::once(String::new()).chain(headings).collect()];
        let mut observed = observation_rows(model, regimes);
        let left_out = observed.len().saturating_sub(MOST_PARAMETERS);
        observed.truncate(MOST_PARAMETERS);
        rows.extend(observed.into_iter().chain(timing_rows(model, &fit.shares, regimes)));
        if index > 0 {
            lines.push(String::new());
        }
        lines.extend(grid::aligned(&rows, 1));
        if left_out > 0 {
            lines.push(format!("  and {left_out} more in the model file, which -o saves"));
        }
    }
    lines
}
