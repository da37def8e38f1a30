//! Chains, as the fields that they have in a model file.

use serde_json::{Value, json};

use super::draw::Draw;

pub const DURATIONS: [&str; 5] = ["table", "uniform", "geometric", "poisson", "negative-binomial"];

/// A kind of chain with durations.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// `None` draws a family for each regime.
    pub family: Option<&'static str>,
    pub start: &'static str,
    pub end: &'static str,
}

/// Each family of durations and a mix of them, with each start and each end.
pub fn timings() -> Vec<Timing> {
    let families = DURATIONS.map(Some).into_iter().chain([None]);
    let sides = [("fresh", "open"), ("fresh", "complete"), ("ongoing", "open"), ("ongoing", "complete")];
    families.flat_map(|family| sides.map(|(start, end)| Timing { family, start, end })).collect()
}

/// It has zeros and self-transitions. `scale` bounds the minimum duration, and the spread above it.
pub fn random(draw: &mut Draw, regimes: usize, timing: Option<Timing>, scale: usize) -> Value {
    let transitions = draw.several(regimes, |draw| draw.distribution(regimes));
    let mut chain = json!({"initial": draw.distribution(regimes), "transitions": transitions});
    if let Some(Timing { family, start, end }) = timing {
        let durations = draw.several(regimes, |draw| {
            let family = family.unwrap_or_else(|| draw.pick(&DURATIONS));
            random_duration(draw, family, scale)
        });
        chain["durations"] = json!({"start": start, "end": end, "regimes": durations});
    }
    chain
}

fn random_duration(draw: &mut Draw, family: &str, scale: usize) -> Value {
    let min = if draw.chance(0.3) { 1 } else { draw.whole(1, scale) };
    let max = min + draw.whole(0, scale + 2);
    // Now and then all the weight is on the minimum.
    let count = if draw.chance(0.08) { 0.0 } else { draw.between(0.05, 0.6) * scale as f64 };
    let successes = draw.between(-1.0, 3.0).exp();
    match family {
        "table" => json!({"family": family, "min": min, "probabilities": draw.distribution(max - min + 1)}),
        "uniform" => json!({"family": family, "min": min, "max": max}),
        "geometric" => json!({"family": family, "min": min, "probability": 1.0 / (1.0 + count)}),
        "poisson" => json!({"family": family, "min": min, "max": max, "rate": count}),
        _ => json!({"family": family, "min": min, "max": max,
            "successes": successes, "probability": successes / (successes + count)}),
    }
}

/// A Markov chain that treats its regimes alike.
pub fn sticky(regimes: usize, stay: f64) -> Value {
    let entry = |from, to| if from == to { stay } else { (1.0 - stay) / (regimes - 1) as f64 };
    let transitions: Vec<Vec<f64>> =
        (0..regimes).map(|from| (0..regimes).map(|to| entry(from, to)).collect()).collect();
    json!({"initial": vec![1.0 / regimes as f64; regimes], "transitions": transitions})
}

/// Two regimes that take turns, with an open end.
pub fn alternating(start: &str, durations: Value) -> Value {
    json!({"initial": [0.4, 0.6], "transitions": [[0.0, 1.0], [1.0, 0.0]],
        "durations": {"start": start, "end": "open", "regimes": durations}})
}

/// Two durations of a family, with means from about 4 to 8.
pub fn example_durations(family: &str) -> Value {
    match family {
        "table" => json!([{"family": family, "min": 2, "probabilities": [0.3, 0.1, 0.15, 0.45]},
            {"family": family, "min": 4, "probabilities": [0.5, 0.2, 0.3]}]),
        "uniform" => json!([{"family": family, "min": 3, "max": 6}, {"family": family, "min": 5, "max": 11}]),
        "geometric" => json!([{"family": family, "min": 1, "probability": 0.25},
            {"family": family, "min": 3, "probability": 0.35}]),
        "poisson" => json!([{"family": family, "min": 1, "max": 8, "rate": 4.0},
            {"family": family, "min": 3, "max": 20, "rate": 2.5}]),
        _ => json!([{"family": family, "min": 1, "max": 30, "successes": 3.0, "probability": 0.45},
            {"family": family, "min": 2, "max": 12, "successes": 2.0, "probability": 0.4}]),
    }
}

/// The same chain or model with an open end, which can be simulated for any number of steps.
pub fn opened(model: &Value) -> Value {
    let mut model = model.clone();
    if let Some(durations) = model.get_mut("durations") {
        durations["end"] = json!("open");
    }
    model
}
