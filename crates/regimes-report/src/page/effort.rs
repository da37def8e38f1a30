//! How much of the further work a page can afford. It goes by the shape of the model and never by a clock, so
//! that the same data always give the same page.

use regimes::Duration;
use regimes::family::Likelihood;

use crate::findings::Findings;

/// What one section may take, in steps of roughly a nanosecond.
const BUDGET: f64 = 1e9;
/// The steps to build a model, for each of its parameters.
const BUILDING: f64 = 2e3;

/// The observed information takes the likelihood about once for each pair of parameters, and a dozen times
/// for each one.
pub fn allows_errors(findings: &Findings, parameters: usize) -> bool {
    let (parameters, rows) = (parameters as f64, findings.source.rows() as f64);
    parameters * (parameters + 12.0) * (rows * steps_per_row(findings) + BUILDING * parameters) <= BUDGET
}

/// For the likelihood.
fn steps_per_row(findings: &Findings) -> f64 {
    let (model, series) = (findings.model, findings.source.series);
    let (regimes, density) = (model.regimes() as f64, 2.0 + 0.5 * model.describe(0).len() as f64);
    let longest = findings.source.sequences.iter().map(|rows| rows.len()).max().unwrap_or(1);
    let durations = model.chain().durations().map_or(&[][..], |all| &all.regimes);
    let horizon = |duration: &Duration| duration.max().unwrap_or(duration.min());
    let counts = durations.iter().map(horizon).max().unwrap_or(1).min(longest) as f64;
    let is_bounded = !durations.is_empty() && durations.iter().all(|duration| duration.max().is_some());
    let starts = if is_bounded { counts } else { longest.min(1024) as f64 };
    let is_scaled =
        series.labels().is_none() && model.chain().inputs() == 0 && (is_bounded || durations.is_empty());
    let lattice = |layers: usize| layers as f64 * (density + 10.0 * (regimes + counts));
    let state =
        findings.smoothed.state.as_ref().map_or(0, |state| state.dimensions + findings.columns.len()) as f64;
    regimes
        * match model.family().likelihood() {
            Likelihood::Rows(_) if is_scaled => density + 0.5 * (regimes + counts),
            Likelihood::Rows(_) => lattice(1),
            Likelihood::Linked(_, chains) => {
                lattice(chains.first().map_or(1, |chain| chain.regimes().pow(2)))
            }
            Likelihood::Recent(_, layers) => layers as f64 * (density + 5.0),
            Likelihood::Segments(segments) if segments.needs_length() => starts * (10.0 + starts) * density,
            Likelihood::State(_) if model.family().to_json().is_ok_and(|fields| fields["reset"] != true) => {
                (regimes + counts) * (50.0 + state.powi(3))
            }
            Likelihood::State(_) => starts * (50.0 + state.powi(3)),
            _ => starts * 5.0 * density,
        }
}
