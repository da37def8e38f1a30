//! Section 5.1.1: three similar autoregressions, in segments of 30 to 50 rows.

use regimes::{Chain, Duration, End, FitOptions, Model, Options, Result, Series, Start};
use serde_json::json;

use crate::misplaced;

const ROWS: usize = 4004;
/// Each regime's coefficients, and the variance of the noise.
type Parameters = ([[f64; 3]; 3], f64);
const TRUTH: Parameters = ([[1.8, -0.99, 0.0], [1.65, -0.9, 0.1], [1.8, -0.85, 0.0]], 1.0);
const GUESS: Parameters = ([[0.8, -0.99, 0.0], [-0.65, 0.2, 0.1], [0.9, -0.35, -0.3]], 100.0);

pub const SETTINGS: [&str; 4] =
    ["known, geometric", "known, uniform", "learned, geometric", "learned, uniform"];
pub const IN_THE_PAPER: [[f64; 2]; 4] = [[0.16, 0.31], [0.07, 0.08], [0.15, 0.28], [0.07, 0.07]];

/// For each setting, the error of smoothing and that of the most likely path.
pub fn errors(seed: u64) -> Result<[[f64; 2]; 4]> {
    let drawn = model(uniform(Start::Fresh)?, TRUTH)?.simulate(ROWS, seed)?;
    let (series, path) = (&drawn.series, drawn.path());
    let judge = |model: Model| -> Result<[f64; 2]> {
        let smoothed = model.smooth(series, &Options::default())?.most_probable();
        Ok([
            misplaced(&smoothed, &path),
            misplaced(&model.segment(series, &Options::default())?.path(), &path),
        ])
    };
    let (geometric, uniform) = (geometric(&path)?, uniform(Start::Ongoing)?);
    Ok([
        judge(model(geometric.clone(), TRUTH)?)?,
        judge(model(uniform.clone(), TRUTH)?)?,
        judge(learned(geometric, series)?)?,
        judge(learned(uniform, series)?)?,
    ])
}

fn model(chain: Chain, (coefficients, variance): Parameters) -> Result<Model> {
    let regime = |lags: [f64; 3]| {
        let noise = json!({"family": "gaussian", "covariance": [[variance]]});
        json!({"intercept": [0], "coefficients": lags.map(|lag| [[lag]]), "noise": noise})
    };
    Model::with_observations(
        chain,
        json!({"family": "autoregressive", "order": 3, "regimes": coefficients.map(regime)}),
    )
}

fn uniform(start: Start) -> Result<Chain> {
    let switches = vec![vec![0.0, 0.5, 0.5], vec![0.5, 0.0, 0.5], vec![0.5, 0.5, 0.0]];
    let durations = vec![Duration::Uniform { min: 30, max: 50 }; 3];
    Chain::new(vec![1.0 / 3.0; 3], switches)?.with_durations(durations, start, End::Open)
}

/// The Markov chain under which the true path is most likely.
fn geometric(path: &[usize]) -> Result<Chain> {
    let mut counts = [[0.0; 3]; 3];
    path.windows(2).for_each(|pair| counts[pair[0]][pair[1]] += 1.0);
    let shares = |row: [f64; 3]| row.map(|count| count / row.iter().sum::<f64>()).to_vec();
    Chain::new(vec![1.0 / 3.0; 3], counts.map(shares).to_vec())
}

/// EM for the coefficients and the noise alone.
fn learned(chain: Chain, series: &Series) -> Result<Model> {
    let mut options = FitOptions::default();
    options.fix = ["intercept", "initial", "transitions"].map(String::from).to_vec();
    options.fix.extend(chain.durations().map(|_| "durations".into()));
    options.init = Some(model(chain, GUESS)?);
    Ok(regimes::fit(series, &options)?.model)
}
