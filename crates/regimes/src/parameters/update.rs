//! What an M-step may change, and what it has to report.

use serde::{Deserialize, Serialize};

use super::block::Part;
use super::constraints::Constraints;
use crate::math::matrix::Matrix;
use crate::math::{add_to, normalised};
use crate::series::profile::Profile;

/// Parameters that rest on less weight than this, in rows, are left as they are.
pub(crate) const NEGLIGIBLE: f64 = 1e-12;
/// A regime that holds fewer rows than this is empty.
pub(crate) const EMPTY: f64 = 0.01;

/// A sign that a fit is degenerate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Degeneracy {
    Collapsed { regime: usize, rows: f64 },
    Empty { regime: usize, part: String },
    Idle { regime: usize },
}

/// The setting of one M-step, for [`Family::maximise`](crate::Family::maximise).
pub struct Update<'a> {
    pub(crate) constraints: &'a Constraints,
    profile: &'a Profile,
    pub(crate) degeneracies: Vec<Degeneracy>,
    step_size: f64,
    /// Whether the family has asked for its step size, and so can take a shorter step.
    pub(crate) is_tentative: bool,
    /// Whether the step fell well short of the best parameters for these sums, so that a start should take another.
    pub(crate) falls_short: bool,
}

impl<'a> Update<'a> {
    pub(crate) fn new(constraints: &'a Constraints, profile: &'a Profile, step_size: f64) -> Self {
        Self {
            constraints,
            profile,
            degeneracies: Vec::new(),
            step_size,
            is_tentative: false,
            falls_short: false,
        }
    }

    /// Whether one of the family's [parts](crate::Family::parts) may change in a regime.
    pub fn is_free(&self, part: &str, regime: usize) -> bool {
        !self.constraints.holds(part, regime)
    }

    /// The same for one input or one column of a part.
    pub(crate) fn moves(&self, part: Part, regime: usize) -> bool {
        !self.constraints.holds(part, regime)
    }

    /// The precision of the ridge prior on a part in a regression's link; zero unless it is an input's effect.
    pub(crate) fn ridge(&self, part: Part) -> f64 {
        part.input
            .map_or(0.0, |input| self.constraints.priors.ridge * self.profile.input_deviation(input).powi(2))
    }

    /// Whether any regimes share a part.
    pub(crate) fn is_shared(&self, part: &str) -> bool {
        self.constraints.is_shared(part)
    }

    /// The regimes that share a part with this one, itself included, in rising order.
    pub(crate) fn group<'p>(&self, part: impl Into<Part<'p>>, regime: usize) -> Vec<usize> {
        self.constraints.group(part, regime)
    }

    /// What the prior adds to the counts of a distribution.
    pub(crate) fn pseudocounts(&self, probabilities: &[f64]) -> Vec<f64> {
        self.constraints.priors.counts(probabilities)
    }

    /// A regime's new probabilities, given each regime's counts.
    pub(crate) fn distribution<'c>(
        &self,
        part: impl Into<Part<'c>>,
        regime: usize,
        counts: impl Fn(usize) -> &'c [f64],
        old: &[f64],
    ) -> Vec<f64> {
        let part = part.into();
        if !self.moves(part, regime) {
            return old.to_vec();
        }
        let mut pooled = vec![0.0; old.len()];
        for member in self.group(part, regime) {
            add_to(&mut pooled, counts(member));
            add_to(&mut pooled, &self.pseudocounts(old));
        }
        normalised(&pooled).unwrap_or_else(|| old.to_vec())
    }

    /// The new covariance of a regime's `noise`, given each regime's rows and the sum of the squares of its
    /// residuals. `None` if it is fixed, or has no rows to learn from.
    pub(crate) fn covariance(&self, squares: &[(f64, Matrix)], regime: usize) -> Option<Matrix> {
        let group = self.group("noise", regime);
        let (rows, mut sum) =
            group.iter().map(|&member| squares[member].clone()).reduce(|a, b| (a.0 + b.0, a.1 + b.1))?;
        let pseudo_rows = self.constraints.priors.shrinkage * group.len() as f64;
        for column in 0..sum.nrows() {
            sum[(column, column)] += pseudo_rows * self.profile.roughness(column).powi(2);
        }
        (rows >= NEGLIGIBLE && self.is_free("noise", regime)).then(|| sum / (rows + pseudo_rows))
    }

    /// For a step that is not sure to raise the likelihood: the share of it to take, from 1 down to 0. If
    /// the likelihood falls, the M-step is made again with less.
    #[doc(alias = "step_size")]
    pub fn reach(&mut self) -> f64 {
        self.is_tentative = true;
        self.step_size
    }

    /// The summary of the data.
    pub fn profile(&self) -> &Profile {
        self.profile
    }

    /// Reports that a spread, learned from this many `rows` of a regime, was raised to
    /// [`Profile::least_deviation`].
    pub fn report_collapse(&mut self, regime: usize, rows: f64) {
        self.degeneracies.push(Degeneracy::Collapsed { regime, rows });
    }

    /// Reports the weight of a regime's rows that have a likelihood term. A regime that explains nothing
    /// can still hold gaps and first rows, so its share does not show that it is empty.
    pub fn report_evidence(&mut self, regime: usize, rows: f64) {
        if rows < EMPTY {
            self.degeneracies.push(Degeneracy::Idle { regime });
        }
    }

    /// Reports that some `part` of a regime, such as a component, explains no rows.
    pub fn report_empty(&mut self, regime: usize, part: String) {
        self.degeneracies.push(Degeneracy::Empty { regime, part });
    }
}
