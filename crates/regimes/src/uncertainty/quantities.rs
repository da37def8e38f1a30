//! The numbers that get a standard error: the parameters as people read them.

use std::collections::HashMap;

use crate::model::or_numbered;
use crate::{Duration, Model};

pub(super) struct Quantities {
    /// Each one's regime and label.
    pub names: Vec<(usize, String)>,
    pub values: Vec<f64>,
}

impl Quantities {
    pub fn new(model: &Model) -> Self {
        let (names, values) = listed(model).unzip();
        Self { names, values }
    }

    /// Their values in another model of the same shape; NaN for one that it does not have.
    pub fn of(&self, model: &Model) -> Vec<f64> {
        let found: HashMap<_, _> = listed(model).collect();
        self.names.iter().map(|name| found.get(name).copied().unwrap_or(f64::NAN)).collect()
    }
}

fn listed(model: &Model) -> impl Iterator<Item = ((usize, String), f64)> {
    (0..model.regimes()).flat_map(move |regime| {
        let all = model.describe(regime).into_iter().chain(of_chain(model, regime));
        all.map(move |(name, value)| ((regime, name), value))
    })
}

fn of_chain(model: &Model, regime: usize) -> Vec<(String, f64)> {
    let (chain, mut lines) = (&model.chain, Vec::new());
    if chain.regimes() > 1 {
        lines.push(("initial".into(), chain.initial()[regime]));
        lines.extend(
            chain.transitions()[regime]
                .iter()
                .enumerate()
                .map(|(to, &chance)| (format!("transition to {to}"), chance)),
        );
    }
    if let Some(effects) = chain.effects() {
        let (logit, names) =
            (chain.logit(effects, regime), or_numbered(&model.names.transition_inputs, chain.inputs()));
        let reference = logit.reference(regime);
        for to in (0..chain.regimes()).filter(|&to| to != reference && logit.probabilities[to] > 0.0) {
            let each = names.iter().zip(&logit.effects[to]).zip(&logit.effects[reference]);
            lines.extend(each.map(|((name, own), base)| {
                (format!("effect of {name} on transition to {to} over {reference}"), own - base)
            }));
        }
    }
    let duration = chain.durations().map(|all| &all.regimes[regime]);
    if duration.map_or(chain.regimes() > 1, |duration| !matches!(duration, Duration::Uniform { .. })) {
        lines.push(("mean duration".into(), chain.mean_duration(regime)));
    }
    match duration {
        Some(Duration::NegativeBinomial { successes, .. }) => lines.push(("successes".into(), *successes)),
        Some(Duration::Table { min, probabilities }) => {
            lines.extend(
                probabilities
                    .iter()
                    .zip(*min..)
                    .map(|(&chance, length)| (format!("p(length {length})"), chance)),
            );
        }
        _ => {}
    }
    lines
}
