//! Section 4: a noisy sinusoid whose frequency changes halfway.
//!
//! The paper gives the length, the switch and the number of components. The rest is chosen here.

use std::f64::consts::TAU;

use regimes::{FitOptions, Options, Random, Result, Series};

use crate::misplaced;

const ROWS: usize = 200;
const SWITCH: usize = 100;
const PERIODS: [f64; 2] = [25.0, 10.0];
const NOISE: f64 = 0.05;

pub const MODELS: [&str; 2] = ["mixture of 3", "autoregression of 2"];

/// For each model, how far its regimes are from the two halves, and from the sign of the values.
pub fn errors(seed: u64) -> Result<[[f64; 2]; 2]> {
    let (halves, mut random): (Vec<usize>, _) =
        ((0..ROWS).map(|row| row / SWITCH).collect(), Random::new(seed, 0));
    let draw = |phase: &mut f64, &half: &usize| {
        *phase += TAU / PERIODS[half];
        Some(phase.sin() + NOISE * random.normal())
    };
    let series = Series::new(halves.iter().scan(0.0, draw).collect::<Vec<_>>(), 1)?;
    let signs: Vec<usize> = series.values().iter().map(|&value| usize::from(value > 0.0)).collect();

    let (mut mixture, mut autoregression) = (FitOptions::default(), FitOptions::default());
    (mixture.regimes, autoregression.regimes) = (Some(2), Some(2));
    (mixture.family, mixture.components) = (Some("mixture".into()), Some(3));
    (autoregression.family, autoregression.order) = (Some("autoregressive".into()), Some(2));
    let judge = |options: &FitOptions| -> Result<[f64; 2]> {
        let found =
            regimes::fit(&series, options)?.model.smooth(&series, &Options::default())?.most_probable();
        Ok([misplaced(&found, &halves), misplaced(&found, &signs)])
    };
    Ok([judge(&mixture)?, judge(&autoregression)?])
}
