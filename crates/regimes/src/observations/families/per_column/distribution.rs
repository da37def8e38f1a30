//! What a distribution of one column supplies. It has no M-step of its own.

use std::cell::OnceCell;
use std::f64::consts::FRAC_PI_2;
use std::fmt::Debug;

use crate::math::marginal::{Marginal, sample_quantile};
use crate::math::special::log_factorial;
use crate::math::values::Values;
use crate::math::vector::LANES;
use crate::observations::support::Support;
use crate::parameters::block::{BlockKind, Domain, Role};
use crate::parameters::link::Link;

/// Inputs act on the first of its parameters, its location, through the link of that one's domain.
pub(super) trait Distribution: Debug + Send + Sync {
    /// In a model file and in the option `family`.
    fn name(&self) -> &str;

    fn support(&self) -> Support;

    fn parameters(&self) -> &[Parameter];

    /// Parameters that cover these values.
    fn start(&self, sample: &Sample) -> Vec<f64>;

    /// The `location` is on the scale of its link, and the `rest` of the parameters are as they stand.
    fn log_densities(&self, cells: &Cells, location: &Values, rest: &[f64]) -> Values;

    /// The same at several points. It is for a distribution to which a call costs more than its rows.
    fn log_densities_at(&self, cells: &Cells, points: &[(Values, Vec<f64>)]) -> Vec<Values> {
        points.iter().map(|(location, rest)| self.log_densities(cells, location, rest)).collect()
    }

    /// About how far the location must move, on the scale of its link, to make a clear difference to one row. If it is
    /// not known, it is measured at the start of a fit, along with that of the other parameters.
    fn unit(&self, parameters: &[f64]) -> Option<f64>;

    fn marginal(&self, parameters: &[f64], trials: f64) -> Marginal;

    /// For an exponential family: two values that have, with equal weights, the sufficient statistics of the `cells` under
    /// these `shares`. Without inputs, the M-step can then look at those two alone.
    fn condensed(&self, _cells: &Cells, _shares: &[f64]) -> Option<[f64; 2]> {
        None
    }

    /// What its counts are out of.
    fn trials(&self) -> Trials {
        Trials::Unbounded
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Trials {
    Unbounded,
    One,
    Column,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Parameter {
    pub kind: BlockKind,
    pub collapse: Collapse,
}

/// Where a parameter makes the likelihood grow without bound.
#[derive(Clone, Copy, Debug)]
pub(super) enum Collapse {
    Never,
    /// At the least deviation of its column.
    AtFloor,
    Below(f64),
    Above(f64),
}

impl Parameter {
    pub const fn location(name: &'static str, domain: Domain) -> Self {
        Self { kind: BlockKind::new(name, &[], domain), collapse: Collapse::Never }
    }

    pub const fn noise(name: &'static str, domain: Domain, collapse: Collapse) -> Self {
        Self { kind: BlockKind::new(name, &[], domain).with_role(Role::Noise), collapse }
    }

    pub const fn probability(name: &'static str) -> Self {
        let kind = BlockKind::new(name, &[], Domain::Probability).with_role(Role::Probability);
        Self { kind, collapse: Collapse::Never }
    }

    pub const fn at_least(self, limit: f64, meaning: &'static str) -> Self {
        Self { kind: self.kind.at_least(limit, meaning), ..self }
    }

    pub const fn at_most(self, limit: f64, meaning: &'static str) -> Self {
        Self { kind: self.kind.at_most(limit, meaning), ..self }
    }

    /// The value after a `step` on the scale of its link.
    pub fn moved(&self, value: f64, step: f64) -> f64 {
        if step == 0.0 {
            return value;
        }
        let link = match self.kind.domain {
            Domain::Positive => Link::Log,
            Domain::Probability => Link::Logit,
            Domain::Angle => Link::Circular,
            _ => Link::Identity,
        };
        link.moved(&[value], 0, step)
    }

    pub fn linked(&self, value: f64) -> f64 {
        match self.kind.domain {
            Domain::Positive => value.ln(),
            Domain::Probability => value.ln() - (-value).ln_1p(),
            _ => value,
        }
    }

    pub fn unlinked(&self, linked: f64) -> f64 {
        match self.kind.domain {
            Domain::Positive => linked.exp(),
            Domain::Probability => (1.0 + (-linked).exp()).recip(),
            _ => linked,
        }
    }
}

/// A block's cells of one column, with what all regimes need of them. Those without a term hold some value of the
/// support.
pub(super) struct Cells {
    pub rows: usize,
    pub values: Values,
    pub trials: Values,
    logs: OnceCell<Values>,
    log_factorials: OnceCell<Values>,
    log_choices: OnceCell<Values>,
    directions: OnceCell<[Values; 2]>,
}

impl Cells {
    pub fn new(values: Vec<f64>, trials: Values) -> Self {
        let [logs, log_factorials, log_choices] = Default::default();
        Self {
            rows: values.len(),
            values: Values::Each(values),
            trials,
            logs,
            log_factorials,
            log_choices,
            directions: OnceCell::new(),
        }
    }

    /// For counts that are all small: each different one once, and the place of every row's among those.
    pub fn distinct_counts(&self) -> Option<(Self, Vec<usize>)> {
        const SMALL: usize = 512;
        let Values::Each(counts) = &self.values else { return None };
        let mut place_of = [u16::MAX; SMALL];
        let mut distinct = Vec::with_capacity(counts.len());
        let mut places = Vec::with_capacity(counts.len());
        for &count in counts {
            let place = place_of.get_mut(count as u32 as usize)?;
            if *place == u16::MAX {
                *place = distinct.len() as u16;
                distinct.push(count);
            }
            places.push(usize::from(*place));
        }
        distinct.resize(distinct.len().next_multiple_of(LANES), 0.0);
        Some((Self::new(distinct, self.trials.clone()), places))
    }

    pub fn ln(&self) -> &Values {
        self.logs.get_or_init(|| self.values.clone().ln())
    }

    pub fn ln_factorial(&self) -> &Values {
        self.log_factorials.get_or_init(|| self.values.clone().map(log_factorial))
    }

    /// The cosines and the sines.
    pub fn directions(&self) -> &[Values; 2] {
        self.directions
            .get_or_init(|| [0.0, FRAC_PI_2].map(|axis| (&self.values - axis).haversine() * -2.0 + 1.0))
    }

    /// Of the binomial coefficient.
    pub fn ln_choices(&self) -> &Values {
        let of_others = |trials: f64, count: f64| log_factorial(trials) - log_factorial(trials - count);
        self.log_choices
            .get_or_init(|| self.trials.clone().zip(&self.values, of_others) - self.ln_factorial())
    }
}

/// Some of a column's values, per unit of any exposure or trials, in rising order. There is at least one.
pub(super) struct Sample(pub Vec<f64>);

impl Sample {
    pub fn mean_of(&self, function: impl Fn(f64) -> f64) -> f64 {
        self.0.iter().map(|&value| function(value)).sum::<f64>() / self.0.len() as f64
    }

    pub fn mean(&self) -> f64 {
        self.mean_of(|value| value)
    }

    /// One if they are all alike.
    pub fn deviation_of(&self, function: impl Fn(f64) -> f64) -> f64 {
        let mean = self.mean_of(&function);
        let deviation = self.mean_of(|value| (function(value) - mean).powi(2)).sqrt();
        if deviation > 0.0 { deviation } else { 1.0 }
    }

    pub fn deviation(&self) -> f64 {
        self.deviation_of(|value| value)
    }

    pub fn median(&self) -> f64 {
        sample_quantile(&self.0, 0.5)
    }

    pub fn direction(&self) -> f64 {
        self.mean_of(f64::sin).atan2(self.mean_of(f64::cos))
    }
}
