//! Simulated observations against the oracle's density.

use regimes::Simulation;
use serde_json::Value;

use crate::families::{Family, Needs, Piece};
use crate::support::parameters::{displaced, parameters, slopes};
use crate::support::{chains, load, rows_of};

/// Under the distribution that made the data, and no other nearby, the slope of the log density along
/// every parameter has mean zero. That holds whatever the family's cells are.
pub fn draws_follow_the_density(family: &Family) {
    let mut chain = chains::alternating("fresh", chains::example_durations("uniform"));
    chain["durations"]["end"] = "complete".into();
    let truth = family.on_or_markov(chain);
    // The density of such a family reads the whole sequence again for each segment.
    let rows = if family.needs == Needs::EarlierRegimes { 12 } else { 40 };
    let drawn: Vec<Simulation> = (0..300).map(|seed| load(&truth).simulate(rows, seed).unwrap()).collect();
    let (right, wrong) =
        (surprise(family, &truth, &drawn), surprise(family, &displaced(&truth, "", 0.25), &drawn));
    assert!(right < 4.0 && wrong > 6.0, "{right} standard errors for the truth, {wrong} for another model");

    let again = load(&truth).simulate(rows, 0).unwrap();
    assert_eq!((again.series.values(), &again.segments), (drawn[0].series.values(), &drawn[0].segments));
}

/// The largest mean slope, in standard errors.
fn surprise(family: &Family, model: &Value, drawn: &[Simulation]) -> f64 {
    let along = |pointer: &String| {
        let densities =
            |model: &Value| drawn.iter().flat_map(|drawn| densities(family, model, drawn)).collect();
        let slopes = slopes(model, pointer, densities);
        slopes.iter().sum::<f64>().abs() / slopes.iter().map(|slope| slope * slope).sum::<f64>().sqrt()
    };
    let all: Vec<f64> = parameters(model, "/observations").iter().map(along).collect();
    assert!(all.iter().all(|size| size.is_finite()), "{all:?}");
    all.into_iter().fold(0.0, f64::max)
}

/// The log-likelihood of each true segment.
fn densities(family: &Family, model: &Value, drawn: &Simulation) -> Vec<f64> {
    let (rows, path) = (rows_of(&drawn.series), drawn.path());
    let pieces = drawn.segments.iter().map(|segment| Piece {
        observations: &model["observations"],
        regime: segment.regime,
        rows: &rows[..segment.start + segment.length],
        start: segment.start,
        before: 0,
        whole: segment.length,
        earlier_regimes: &path[..segment.start],
    });
    pieces.map(|piece| (family.log_likelihood)(&piece)).collect()
}
