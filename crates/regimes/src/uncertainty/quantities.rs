//! The numbers that get a standard error: the parameters as people read them.

use std::collections::{HashMap, HashSet};

use crate::chain::{Duration, Moves};
use crate::math::circular::wrapped;
use crate::model::Model;
use crate::parameters::constraints::Constraints;

pub(super) struct Quantities {
    /// Each one's regime and label.
    pub names: Vec<(usize, String)>,
    pub values: Vec<f64>,
    /// Those that the shape of the chain leaves no choice of.
    pub forced: HashSet<(usize, String)>,
    /// The places of those that are directions.
    angles: Vec<usize>,
    /// If they are the probabilities along some curves instead, the transition inputs at each point.
    settings: Vec<Vec<f64>>,
}

impl Quantities {
    pub fn new(model: &Model, constraints: &Constraints) -> Self {
        let (names, values): (Vec<_>, _) = listed(model).unzip();
        let is_angle = |regime: usize| {
            model
                .quantities(regime)
                .into_iter()
                .filter(|own| own.is_angle)
                .map(move |own| (regime, own.label))
        };
        let angles = (0..model.regimes())
            .flat_map(is_angle)
            .filter_map(|name| names.iter().position(|own| *own == name))
            .collect();
        let forced = |regime| forced(model, constraints, regime).into_iter().map(move |name| (regime, name));
        Self {
            names,
            values,
            forced: (0..model.regimes()).flat_map(forced).collect(),
            angles,
            settings: Vec::new(),
        }
    }

    pub fn of_curves(model: &Model, settings: Vec<Vec<f64>>) -> Self {
        Self {
            names: Vec::new(),
            values: probabilities(model, &settings),
            forced: HashSet::new(),
            angles: Vec::new(),
            settings,
        }
    }

    /// Their values in another model of the same shape; NaN for one that it does not have. A direction is taken within half
    /// a turn of its own value.
    pub fn of(&self, model: &Model) -> Vec<f64> {
        if !self.settings.is_empty() {
            return probabilities(model, &self.settings);
        }
        let found: HashMap<_, _> = listed(model).collect();
        let mut values: Vec<f64> =
            self.names.iter().map(|name| found.get(name).copied().unwrap_or(f64::NAN)).collect();
        for &at in &self.angles {
            values[at] = self.values[at] + wrapped(values[at] - self.values[at]);
        }
        values
    }
}

/// At each setting of the inputs in turn, the transitions and then the shares.
pub(super) fn probabilities(model: &Model, settings: &[Vec<f64>]) -> Vec<f64> {
    let mut all = Vec::new();
    for inputs in settings {
        let rows: Vec<_> = (0..model.regimes()).map(|from| model.chain.departures(from, inputs)).collect();
        all.extend(rows.concat());
        let shares = model.chain.with_transitions(rows).ok().and_then(|chain| chain.long_run_shares());
        all.extend(shares.unwrap_or_else(|| vec![f64::NAN; model.regimes()]));
    }
    all
}

fn listed(model: &Model) -> impl Iterator<Item = ((usize, String), f64)> {
    (0..model.regimes()).flat_map(move |regime| {
        let all = model.describe(regime).into_iter().chain(of_chain(model, regime));
        all.map(move |(name, value)| ((regime, name), value))
    })
}

/// With durations, a fit lets a regime follow itself only if the family can tell, or if it has to.
fn forced(model: &Model, constraints: &Constraints, regime: usize) -> Vec<String> {
    let chain = &model.chain;
    let moves = model.rules.chain.unwrap_or_default();
    let count = model.regimes();
    let may_stay = chain.durations().is_none()
        || model.family.likelihood().sees_starts()
        || chain.transitions()[regime][regime] > 0.0;
    let is_allowed = |to: usize| {
        if to == regime {
            may_stay
        } else {
            constraints.allows(regime, to) && moves.next(regime, count).is_none_or(|next| next == to)
        }
    };
    let has_choice = (0..count).filter(|&to| is_allowed(to)).count() > 1;
    let mut names: Vec<_> =
        (0..count).filter(|&to| !(has_choice && is_allowed(to))).map(transition).collect();
    if moves == Moves::LeftToRight {
        names.push("initial".into());
    }
    if !has_choice && chain.durations().is_none() {
        names.push("mean duration".into());
    }
    names
}

fn transition(to: usize) -> String {
    format!("transition to {to}")
}

fn of_chain(model: &Model, regime: usize) -> Vec<(String, f64)> {
    let (chain, mut lines) = (&model.chain, Vec::new());
    if chain.regimes() > 1 {
        lines.push(("initial".into(), chain.initial()[regime]));
        lines.extend(
            chain.transitions()[regime].iter().enumerate().map(|(to, &chance)| (transition(to), chance)),
        );
    }
    if let Some(effects) = chain.effects() {
        let logit = chain.logit(effects, regime);
        let [_, names] = model.regressors();
        if let Some(first) = chain.initial_logit().filter(|_| regime > 0) {
            let each = names.iter().zip(&first.effects[regime]).zip(&first.effects[0]);
            lines.extend(
                each.map(|((name, own), base)| (format!("effect of {name} on initial over 0"), own - base)),
            );
        }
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
