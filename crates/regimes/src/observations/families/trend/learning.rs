//! The M-step of one column's priors in all regimes: their means, then their noises, then their covariances.

use super::parameters::{LEAST_SHAPE, MOST_SHAPE};
use super::posterior::statistics;
use super::prior::Prior;
use crate::math::matrix::{Matrix, mirrored, solve_semidefinite};
use crate::math::special::gamma_shape;
use crate::observations::regression::constrained::{Quadratic, Term, advance, best_steps};
use crate::observations::regression::normal::Normal;
use crate::parameters::block::Part;
use crate::parameters::update::{NEGLIGIBLE, Update};

/// The most that one step shrinks the noise of all segments.
const LEAST_FACTOR: f64 = 0.01;

/// One regime's [sums](statistics), all zero if they are of no use.
pub(super) struct RegimeSums<'a> {
    old: &'a Prior,
    segments: f64,
    pub rows: f64,
    precisions: f64,
    log_precisions: f64,
    departures: Matrix,
    squares: Matrix,
    /// The slope in the effects, and then the columns of the curvature.
    effects: Matrix,
}

impl<'a> RegimeSums<'a> {
    pub fn new(old: &'a Prior, sums: &[f64]) -> Self {
        let terms = old.mean.len();
        let inputs = old.effects.len();
        let zeros = vec![0.0; sums.len()];
        let sums =
            if sums[0] >= NEGLIGIBLE && sums.iter().all(|sum| sum.is_finite()) { sums } else { &zeros };
        Self {
            old,
            segments: sums[0],
            rows: sums[statistics(terms) - 1],
            precisions: sums[1],
            log_precisions: sums[2],
            departures: Matrix::from_column_slice(terms, 1, &sums[3..3 + terms]),
            squares: mirrored(Matrix::from_row_slice(terms, terms, &sums[3 + terms..][..terms * terms])),
            effects: Matrix::from_column_slice(inputs, 1 + inputs, &sums[statistics(terms)..]),
        }
    }

    /// The squares about a mean that has taken this step, per unit of the noise variance.
    fn squares_after(&self, step: &Matrix) -> Matrix {
        let gain = step * (&self.departures - step * (0.5 * self.precisions)).transpose();
        (&self.squares - &gain - gain.transpose()) / self.old.scale
    }
}

pub(super) fn maximised(regimes: &[RegimeSums], column: usize, update: &mut Update) -> Vec<Prior> {
    let steps: Vec<Matrix> = (0..regimes.len()).map(|regime| mean_step(regimes, regime, update)).collect();
    let learned = |(regime, RegimeSums { old, .. }): (usize, &RegimeSums)| {
        let (shape, mut scale, factor) = noise(regimes, (regime, column), update);
        let mut mean = old.mean.clone();
        let mut spread = old.spread.clone();
        let mut effects = old.effects.clone();
        for (mean, &step) in mean.iter_mut().zip(&steps[regime]) {
            advance(mean, step);
        }
        // Where rounding leaves the new covariance singular, keeping the old cannot lower the likelihood.
        if let Some(new) =
            covariance(regimes, &steps, regime, update).and_then(|new| Normal::new(new / factor))
        {
            (spread, scale) = (new, scale * factor);
        }
        if let Some(step) = effects_step(regimes, (regime, column), update) {
            for (effect, &step) in effects.iter_mut().zip(&step) {
                advance(effect, step);
            }
        }
        Prior::new(mean, spread, shape, scale, effects)
    };
    regimes.iter().enumerate().map(learned).collect()
}

/// The regimes whose rows go into this one's estimate of a part; none if it is fixed.
fn informative(regimes: &[RegimeSums], part: &str, regime: usize, update: &Update) -> Vec<usize> {
    let mut group = update.group(part, regime);
    group.retain(|&member| update.is_free(part, regime) && regimes[member].segments > 0.0);
    group
}

fn mean_step(regimes: &[RegimeSums], regime: usize, update: &Update) -> Matrix {
    let terms = regimes[regime].old.mean.len();
    let group = informative(regimes, "mean", regime, update);
    if let [only] = group[..] {
        return &regimes[only].departures / regimes[only].precisions;
    }
    let mut gram = Matrix::zeros(terms, terms);
    let mut cross = Matrix::zeros(terms, 1);
    for RegimeSums { old, precisions, departures, .. } in group.iter().map(|&member| &regimes[member]) {
        let precision = old.spread.precision() / old.scale;
        cross += &precision * departures;
        gram += precision * *precisions;
    }
    if group.is_empty() { cross } else { solve_semidefinite(&gram, &cross) }
}

/// The shape, the scale, and a factor that the scale takes over from a new covariance.
fn noise(regimes: &[RegimeSums], (regime, column): (usize, usize), update: &mut Update) -> (f64, f64, f64) {
    let old = regimes[regime].old;
    let members = informative(regimes, "noise", regime, update);
    let group: Vec<&RegimeSums> = members.iter().map(|&member| &regimes[member]).collect();
    if group.is_empty() {
        return (old.shape, old.scale, 1.0);
    }
    let total = |of: fn(&RegimeSums) -> f64| group.iter().map(|own| of(own)).sum::<f64>();
    let segments = total(|own| own.segments);
    let floor = update.profile().least_deviation(column).powi(2);
    let precision = total(|own| own.precisions) / segments;
    let can_trade = update.is_free("covariance", regime)
        && update.group("covariance", regime) == update.group("noise", regime);
    let variance = old.scale / precision;
    let factor = if can_trade { inflation(&group) } else { 1.0 };
    if variance * factor <= floor * (1.0 + 1e-9) {
        update.report_collapse(regime, regimes[regime].rows);
    }
    // The typical variance is held at the floor, and the shape is the best for that variance.
    let over = variance.max(floor) / variance;
    let shape = gamma_shape(
        precision.ln() - total(|own| own.log_precisions) / segments + over - 1.0 - over.ln(),
        LEAST_SHAPE.min(old.shape),
        MOST_SHAPE.max(old.shape),
    );
    (shape, shape * variance.max(floor), factor.max(floor / variance.max(floor)))
}

/// The best factor on the noise of all segments at once, given their coefficients and variances.
///
/// The model has no use for it, since the scale can absorb it, but EM has (parameter expansion): without
/// it, the noise of segments that are much alike moves by ever smaller steps.
fn inflation(group: &[&RegimeSums]) -> f64 {
    let mut rows = 0.0;
    let mut whole = 0.0;
    let mut explained = 0.0;
    for own in group {
        let old = own.old;
        let factor = own.old.spread.precision_factor();
        rows += own.rows;
        whole += own.segments * (2.0 * old.shape + old.mean.len() as f64) + own.rows;
        explained += 2.0 * own.precisions + (factor.transpose() * &own.squares * &factor).trace() / old.scale;
    }
    // The difference holds the residuals only to the rounding of its terms.
    if rows > 1e-7 * whole { ((whole - explained) / rows).max(LEAST_FACTOR) } else { 1.0 }
}

fn covariance(regimes: &[RegimeSums], steps: &[Matrix], regime: usize, update: &Update) -> Option<Matrix> {
    let each = informative(regimes, "covariance", regime, update).into_iter();
    let each = each.map(|member| (regimes[member].segments, regimes[member].squares_after(&steps[member])));
    let (segments, squares) = each.reduce(|all, own| (all.0 + own.0, all.1 + own.1))?;
    Some(mirrored(squares) / segments)
}

/// The polynomial is integrated out, or effects of inputs that look like one would creep. That step is best only
/// while the rest stands still, so it is tentative.
fn effects_step(
    regimes: &[RegimeSums],
    (regime, column): (usize, usize),
    update: &mut Update,
) -> Option<Matrix> {
    let inputs = Some(regimes[regime].old.effects.len()).filter(|&inputs| inputs > 0)?;
    let terms: Vec<Term> = (0..inputs).map(|input| (Part::effect(input).on(column), 0.0)).collect();
    let quadratic = |own: &RegimeSums| Quadratic {
        gram: mirrored(own.effects.columns(1, inputs).into_owned()),
        cross: own.effects.columns(0, 1).into_owned(),
        precision: None,
    };
    let unit = |_| update.profile().unit(column);
    let prior =
        |own: &RegimeSums| Quadratic::ridge(&terms, std::slice::from_ref(&own.old.effects), unit, update);
    let priors: Vec<_> = regimes.iter().filter_map(prior).collect();
    let mut steps = best_steps(&regimes.iter().map(quadratic).collect::<Vec<_>>(), &priors, &terms, update);
    Some(steps.swap_remove(regime).own * update.reach())
}
