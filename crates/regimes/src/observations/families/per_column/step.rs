//! The M-step of a column of numbers: one damped Newton step, as in the EM gradient algorithm (Lange 1995).
//!
//! It has the fixed points of EM and the same rate near them. Curvatures are taken as downward, so that it leads uphill,
//! and each is raised in proportion to its slope, which shortens long steps and leaves short ones alone.

use super::distribution::{Collapse, Parameter};
use super::numeric::Numeric;
use crate::math::matrix::{Matrix, mirrored};
use crate::observations::regression::constrained::{Quadratic, Term, advance, any_shared, best_steps};
use crate::observations::support::Support;
use crate::parameters::block::{Domain, Part, Role};
use crate::parameters::update::{NEGLIGIBLE, Update};

/// The longest step of one coefficient, in its units.
const LONGEST_STEP: f64 = 2.0;
/// A start takes further steps while they are longer than this.
const SHORT_STEP: f64 = 0.3;

impl Numeric {
    /// `sums` has each regime's in turn.
    pub fn maximised(&self, column: usize, sums: &[f64], update: &mut Update) -> Self {
        let sums: Vec<&[f64]> = sums.chunks(self.each_statistics()).collect();
        let parameters: Vec<Parameter> = self.parameters().collect();
        let effects = (0..self.terms() - parameters.len()).map(Part::effect);
        let parts = parameters.iter().map(|own| Part::from(own.kind.part)).chain(effects);
        let terms: Vec<Term> = parts.map(|part| (part.on(column), 0.0)).collect();
        let ranges: Vec<_> =
            parameters.iter().map(|own| range(own, update.profile().least_deviation(column))).collect();

        let objective = |regime: usize| self.objective(regime, column, sums[regime], &terms, update);
        let mut quadratics: Vec<Quadratic> = (0..sums.len()).map(objective).collect();
        let slopes: Vec<Matrix> = quadratics.iter().map(|own| own.cross.clone()).collect();
        let units: Vec<Vec<f64>> = (0..sums.len()).map(|regime| self.term_units(regime, update)).collect();
        for (regime, quadratic) in quadratics.iter_mut().enumerate() {
            let mut pulls = Vec::new();
            for (term, (part, _)) in terms.iter().enumerate() {
                let group = update.group(*part, regime);
                let pull = group.iter().map(|&member| slopes[member][term]).sum::<f64>() / group.len() as f64;
                let presses = ranges.get(term).is_some_and(|[least, most]| {
                    let value = self.regimes[regime].values[term];
                    (value <= *least && pull < 0.0) || (value >= *most && pull > 0.0)
                });
                pulls.push((update.moves(*part, regime) && !presses).then_some(pull));
            }
            make_safe(quadratic, &pulls, &units[regime]);
        }

        let steps = best_steps(&quadratics, &[], &terms, update);
        let length = |regime: usize| {
            steps[regime]
                .own
                .iter()
                .zip(&units[regime])
                .map(|(step, unit)| step.abs() / unit)
                .fold(0.0, f64::max)
        };
        let mut next = self.clone();
        for (regime, own) in next.regimes.iter_mut().enumerate() {
            let length = if any_shared(&terms, update) {
                (0..steps.len()).map(length).fold(0.0, f64::max)
            } else {
                length(regime)
            };
            update.falls_short |= length > SHORT_STEP;
            let step = &steps[regime].own * (update.reach() * (LONGEST_STEP / length).min(1.0));
            for (at, (parameter, &[least, most])) in parameters.iter().zip(&ranges).enumerate() {
                let old = own.values[at];
                own.values[at] = parameter.moved(old, step[at]).clamp(least.min(old), most.max(old));
                let has_collapsed = match parameter.collapse {
                    Collapse::Never => false,
                    Collapse::AtFloor | Collapse::Below(_) => own.values[at] <= least,
                    Collapse::Above(_) => own.values[at] >= most,
                };
                if has_collapsed && update.moves(terms[at].0, regime) {
                    update.report_collapse(
                        regime,
                        sums[regime][0] * (1.0 - self.zero_mass(regime).unwrap_or(0.0)),
                    );
                }
            }
            for (effect, &step) in own.effects.iter_mut().flatten().zip(step.iter().skip(parameters.len())) {
                advance(effect, step);
            }
        }
        next
    }

    fn term_units(&self, regime: usize, update: &Update) -> Vec<f64> {
        let parameters = self.regimes[regime].values.len();
        let of_effect =
            |input: usize| self.unit(regime, 0) / update.profile().input_deviation(input).max(1e-150);
        let of_parameters = (0..parameters).map(|parameter| self.unit(regime, parameter));
        of_parameters.chain((0..self.terms() - parameters).map(of_effect)).collect()
    }

    /// A regime's expected log-likelihood and its priors, to second order.
    fn objective(
        &self,
        regime: usize,
        column: usize,
        sums: &[f64],
        terms: &[Term],
        update: &Update,
    ) -> Quadratic {
        let size = terms.len();
        let mut cross = Matrix::zeros(size, 1);
        let mut gram = Matrix::zeros(size, size);
        if sums[0] >= NEGLIGIBLE && sums.iter().all(|sum| sum.is_finite()) {
            cross.copy_from_slice(&sums[1..=size]);
            gram = mirrored(Matrix::from_row_slice(size, size, &sums[1 + size..]));
        }
        let own = &self.regimes[regime];
        for (at, (parameter, &chance)) in self.parameters().zip(&own.values).enumerate() {
            if parameter.kind.role == Role::Probability && chance > 0.0 && chance < 1.0 {
                let pseudocount = update.constraints.priors.pseudocount;
                cross[at] += pseudocount * (1.0 - 2.0 * chance);
                gram[(at, at)] += 2.0 * pseudocount * chance * (1.0 - chance);
            }
        }
        let unit = if self.has_linear_effects() { update.profile().unit(column) } else { 1.0 };
        if let Some(prior) = Quadratic::ridge(terms, &own.effects, |_| unit, update) {
            cross += prior.cross / (unit * unit);
            gram += prior.gram / (unit * unit);
        }
        Quadratic { gram, cross, precision: None }
    }

    /// Whether its effects are in the units of its column.
    pub fn has_linear_effects(&self) -> bool {
        self.distribution.support() == Support::Real
            && self.distribution.parameters()[0].kind.domain == Domain::Real
    }
}

/// Where a fit keeps a parameter, in a column whose least deviation is `floor`.
fn range(parameter: &Parameter, floor: f64) -> [f64; 2] {
    // No double lies much nearer to the ends of a domain.
    let [least, most] = match parameter.kind.domain {
        Domain::Positive => [1e-300, 1e150],
        Domain::Probability => [1e-300, 1.0 - 1e-15],
        _ => [f64::MIN, f64::MAX],
    };
    let [least, most] = [least.max(parameter.kind.limits[0]), most.min(parameter.kind.limits[1])];
    match parameter.collapse {
        Collapse::Never => [least, most],
        Collapse::AtFloor => [floor, most],
        Collapse::Below(limit) => [limit, most],
        Collapse::Above(limit) => [least, limit],
    }
}

/// Makes an objective concave and damps it. `pulls` has the slope of each term that may move, which for a shared one is
/// the mean over its regimes.
fn make_safe(Quadratic { gram, cross, .. }: &mut Quadratic, pulls: &[Option<f64>], units: &[f64]) {
    let size = pulls.len();
    let mut standard = Matrix::from_fn(size, size, |i, j| match (pulls[i], pulls[j]) {
        (Some(_), Some(_)) => gram[(i, j)] * units[i] * units[j],
        _ => f64::from(i == j),
    });
    if standard.clone().cholesky().is_none() {
        let mut eigen = standard.symmetric_eigen();
        eigen.eigenvalues.apply(|value| *value = value.abs());
        standard = eigen.recompose();
    }
    *gram = Matrix::from_fn(size, size, |i, j| match (pulls[i], pulls[j]) {
        (Some(pull), Some(_)) if i == j => {
            (standard[(i, i)] / units[i] + pull.abs() / LONGEST_STEP) / units[i]
        }
        (Some(_), Some(_)) => standard[(i, j)] / units[i] / units[j],
        _ => 0.0,
    });
    for (slope, pull) in cross.iter_mut().zip(pulls) {
        if pull.is_none() {
            *slope = 0.0;
        }
    }
}
