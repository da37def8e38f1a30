//! Stationary autoregressive noise, by Burg's method.
//!
//! Each order adds the partial autocorrelation κ that minimises the forward and backward prediction errors, and the
//! Levinson-Durbin recursion gives the coefficients: φ_m(j) = φ_(m-1)(j) - κ φ_(m-1)(m - j). The lower orders are the
//! exact predictions for the first rows of a stretch. Lags count present cells.
//!
//! Source: Burg (1975), "Maximum entropy spectral analysis", thesis, Stanford University.

use std::borrow::Cow;
use std::sync::Arc;

use super::statistics::{dot, sum_of};
use super::stretches::Stretches;

/// The highest order that is tried unless one is asked for, and the rows that each order needs.
pub(super) const HIGHEST_ORDER: usize = 32;
const ROWS_PER_ORDER: usize = 8;
/// With more cells than this, the search stops after a few orders that gain nothing.
const LONG: usize = 16_384;
const PATIENCE: usize = 3;
/// The prior deviation of the first partial autocorrelation. That of lag m is this over m.
const PRIOR_DEVIATION: f64 = 0.6;
/// The prior's tail is heavy: a large partial autocorrelation costs at most this many nats.
const LARGEST_SURPRISE: f64 = 3.0;
const COST_PER_ORDER: f64 = 0.5;
/// Partial autocorrelations below this hardly move a probability, however sure they are.
const SLIGHT: f64 = 0.06;
/// The coefficients that are tried for an autoregression seen through independent noise, and where its filter is cut.
const PERSISTENCES: [f64; 8] = [0.6, 0.75, 0.85, 0.9, 0.94, 0.965, 0.98, 0.993];
const NEGLIGIBLE_PARTIAL: f64 = 0.004;
/// The steps of noise that wanders have at most this correlation time. A drift that lasts longer is a slope.
const LONGEST_DRIFT: f64 = 3.0;

#[derive(Clone)]
pub(super) struct Autoregression {
    /// For each order from 0, the coefficients, the latest lag first.
    filters: Vec<Vec<f64>>,
    /// The variance of each order's prediction error, over that of the highest.
    variances: Vec<f64>,
    /// The usual rows from one cell to the next.
    spacing: usize,
    /// For each row, the factor on the variance of its innovation; empty if there is none.
    pub volatility: Arc<Vec<f64>>,
    /// The Occam factor of its coefficients, in nats.
    pub cost: f64,
    /// What it adds to the log-likelihood of independent noise, less that cost.
    pub gain: f64,
}

/// What [`Autoregression::fit`] knows of the residuals.
#[derive(Clone, Copy)]
pub(super) struct Given {
    pub order: Option<usize>,
    /// The levels and slopes that were fitted to them, which bias the autocorrelations down.
    pub fitted: usize,
    /// A variance of independent noise that they are taken to have in addition.
    pub floor: f64,
    /// Whether they wander. The first partial autocorrelation is then all but 1, and the `floor` is that of the steps.
    pub wanders: bool,
}

impl Autoregression {
    pub fn independent() -> Self {
        Self::from_partials(&[], 1)
    }

    pub fn from_partials(partials: &[f64], spacing: usize) -> Self {
        let mut filters = vec![Vec::new()];
        let mut variances = vec![1.0];
        for (order, &partial) in partials.iter().enumerate() {
            filters.push(raised(&filters[order], partial));
            variances.push(variances[order] * (1.0 - partial * partial));
        }
        let last = variances[partials.len()];
        let variances = variances.into_iter().map(|variance| variance / last).collect();
        Self { filters, variances, spacing, volatility: Arc::default(), cost: 0.0, gain: 0.0 }
    }

    /// Unless an order is given, it takes the one with the most evidence.
    pub fn fit(residuals: &Stretches, given: Given) -> Self {
        let cells = residuals.len() as f64;
        let highest = given
            .order
            .unwrap_or(HIGHEST_ORDER.min(residuals.len() / ROWS_PER_ORDER).max(usize::from(given.wanders)));
        let patience = if residuals.len() > LONG && given.order.is_none() { PATIENCE } else { highest };
        let limit = 1.0 - 0.5 / cells.max(1.0);
        let fitted_to_each = given.fitted as f64 / residuals.each().count() as f64;
        let mut forward = residuals.values.clone();
        let mut backward = residuals.values.clone();
        let mut partials = Vec::new();
        // For each order, the total cost and gain.
        let mut totals = vec![(0.0, 0.0)];
        let mut best = 0;
        // The correlation time of the steps of noise that wanders.
        let mut of_steps = 1.0;
        for order in 1..=highest {
            let long_enough = residuals.each().filter(|own| own.len() > order);
            let pairs = long_enough.map(|own| (own.start + order..own.end, own.start..own.end - order));
            let [mut products, mut squares, mut count, mut bias] = [0.0; 4];
            for (later, earlier) in pairs.clone() {
                count += later.len() as f64;
                bias += later.len() as f64 / (later.len() + order) as f64;
                products += dot(&forward[later.clone()], &backward[earlier.clone()]);
                squares += sum_of(&forward[later], &backward[earlier], |a, b| a * a + b * b);
            }
            squares += 2.0 * count * given.floor;
            let mut partial = if squares > 0.0 { 2.0 * products / squares } else { 0.0 };
            if count > 0.0 && squares > 4.0 * count * given.floor {
                partial += (1.0 + if order == 1 { partial } else { 0.0 }) * fitted_to_each * bias / count;
            }
            partial = partial.clamp(-limit, limit);
            let free = partial;
            if given.wanders && order == 1 {
                partial = limit;
            } else if given.wanders {
                // Beyond the first, these are the steps' partial autocorrelations with the other sign.
                partial = partial.max((of_steps - LONGEST_DRIFT) / (of_steps + LONGEST_DRIFT));
                of_steps *= (1.0 - partial) / (1.0 + partial);
            }
            for (later, earlier) in pairs {
                for (forward, backward) in forward[later].iter_mut().zip(&mut backward[earlier]) {
                    (*forward, *backward) = (*forward - partial * *backward, *backward - partial * *forward);
                }
            }
            partials.push(partial);
            let prior = (PRIOR_DEVIATION / order as f64).powi(2);
            let surprise = (0.5 * partial * partial / prior).min(LARGEST_SURPRISE);
            let cost = COST_PER_ORDER + 0.5 * (count * prior).ln_1p() + surprise;
            let gain = -0.5 * count * (partial * (partial - 2.0 * free)).ln_1p() - cost;
            totals.push((totals[order - 1].0 + cost, totals[order - 1].1 + gain));
            if given.order.is_some() || order == 1 && given.wanders || totals[order].1 > totals[best].1 {
                best = order;
            } else if order >= best + patience {
                break;
            }
        }
        let (cost, gain) = totals[best];
        let mut chosen = Self { cost, gain, ..Self::from_partials(&partials[..best], residuals.spacing()) };
        if given.order.is_none() && !given.wanders && partials.first().is_some_and(|first| *first > 0.0) {
            let observed = autocorrelations(&partials);
            for persistence in PERSISTENCES.into_iter().filter(|&own| own > observed[1]) {
                let rival = Self::red_and_white(persistence, &observed, cells, chosen.spacing);
                if rival.gain > chosen.gain {
                    chosen = rival;
                }
            }
        }
        let is_slight = partials.iter().all(|partial| partial.abs() < SLIGHT)
            && chosen.correlation_time() < 1.0 + 4.0 * SLIGHT;
        if is_slight && given.order.is_none() { Self::independent() } else { chosen }
    }

    /// A first-order autoregression seen through independent noise (ARMA(1, 1)), with the first of the `observed`
    /// autocorrelations. It takes many lags, but only two parameters.
    fn red_and_white(persistence: f64, observed: &[f64], cells: f64, spacing: usize) -> Self {
        let correlation = |lag: usize| observed[1] * persistence.powi(lag as i32 - 1);
        let mut partials = Vec::new();
        let mut filter: Vec<f64> = Vec::new();
        let mut variance = 1.0;
        for order in 1..observed.len() {
            let predicted: f64 =
                filter.iter().enumerate().map(|(lag, own)| own * correlation(order - 1 - lag)).sum();
            let partial = (correlation(order) - predicted) / variance;
            if partial < NEGLIGIBLE_PARTIAL {
                break;
            }
            partials.push(partial);
            filter = raised(&filter, partial);
            variance *= 1.0 - partial * partial;
        }
        // The variance of its errors on the data.
        let mut left = 1.0;
        for (lag, own) in filter.iter().enumerate() {
            let shared: f64 =
                filter.iter().enumerate().map(|(other, weight)| weight * observed[lag.abs_diff(other)]).sum();
            left += own * (shared - 2.0 * observed[lag + 1]);
        }
        let cost = 2.0 * COST_PER_ORDER
            + 0.5 * (cells * PRIOR_DEVIATION.powi(2)).ln_1p()
            + 0.5 * (PERSISTENCES.len() as f64).ln();
        Self { cost, gain: -0.5 * cells * left.ln() - cost, ..Self::from_partials(&partials, spacing) }
    }

    pub fn order(&self) -> usize {
        self.filters.len() - 1
    }

    /// Whether the cells are independent and have one variance.
    pub fn is_white(&self) -> bool {
        self.order() == 0 && self.volatility.is_empty()
    }

    /// What the filter makes of the variance of independent noise.
    pub fn gain_of_white_noise(&self) -> f64 {
        1.0 + dot(self.filter(usize::MAX), self.filter(usize::MAX))
    }

    /// The coefficients for a cell that has this many before it.
    #[inline]
    pub fn filter(&self, earlier: usize) -> &[f64] {
        &self.filters[earlier.min(self.order())]
    }

    /// The prediction of the cell after these.
    #[inline]
    pub fn predict(&self, earlier: &[f64]) -> f64 {
        let mut prediction = 0.0;
        for (lag, coefficient) in self.filter(earlier.len()).iter().enumerate() {
            prediction += coefficient * earlier[earlier.len() - 1 - lag];
        }
        prediction
    }

    /// The variance of that prediction's error at `row`, after a cell at row `last`. Beyond the usual spacing it grows
    /// as that of a first-order autoregression would.
    #[inline]
    pub fn error_variance(&self, earlier: usize, last: usize, row: usize) -> f64 {
        let mut variance = self.variances[earlier.min(self.order())];
        if earlier > 0 && row - last > self.spacing && self.correlation() > 0.0 {
            let kept = self.correlation().powf((row - last) as f64 / self.spacing as f64 - 1.0);
            variance += 2.0 * self.correlation().powi(2) * self.variance() * (1.0 - kept);
        }
        variance * self.volatility.get(row).unwrap_or(&1.0)
    }

    /// The errors of its predictions, each scaled to the variance of the innovations.
    pub fn innovations<'a>(&self, residuals: &'a Stretches) -> Cow<'a, [f64]> {
        if self.is_white() {
            return Cow::Borrowed(&residuals.values);
        }
        let mut errors = residuals.values.clone();
        for own in residuals.each() {
            for index in own.clone() {
                errors[index] -= self.predict(&residuals.values[own.start..index]);
                let last = residuals.rows[index.max(own.start + 1) - 1];
                let variance = self.error_variance(index - own.start, last, residuals.rows[index]);
                if variance != 1.0 {
                    errors[index] /= variance.sqrt();
                }
            }
        }
        Cow::Owned(errors)
    }

    /// The correlation of neighbouring cells.
    pub fn correlation(&self) -> f64 {
        self.filter(1).first().copied().unwrap_or(0.0)
    }

    /// The variance of the noise, over that of the innovations.
    pub fn variance(&self) -> f64 {
        self.variances[0]
    }

    /// The deviation of the step from one cell to the next, over that of the innovations.
    pub fn step_deviation(&self) -> f64 {
        (2.0 * self.variance() * (1.0 - self.correlation())).sqrt()
    }

    /// What the filter for a cell with this many before it leaves of a constant 1.
    #[inline]
    pub fn remainder(&self, earlier: usize) -> f64 {
        // Rounding must not take a filter that is all but a difference to zero or below.
        (1.0 - self.filter(earlier).iter().sum::<f64>()).max(1e-12)
    }

    /// How many cells tell as much of a level as one independent cell (the integrated autocorrelation time).
    pub fn correlation_time(&self) -> f64 {
        1.0 / (self.remainder(usize::MAX).powi(2) * self.variance())
    }
}

/// The coefficients of the next order (the Levinson-Durbin recursion).
fn raised(filter: &[f64], partial: f64) -> Vec<f64> {
    filter
        .iter()
        .zip(filter.iter().rev())
        .map(|(own, mirrored)| own - partial * mirrored)
        .chain([partial])
        .collect()
}

/// From lag 0.
fn autocorrelations(partials: &[f64]) -> Vec<f64> {
    let mut correlations = vec![1.0];
    let mut filter = Vec::new();
    for &partial in partials {
        filter = raised(&filter, partial);
        correlations
            .push(filter.iter().zip(correlations.iter().rev()).map(|(own, earlier)| own * earlier).sum());
    }
    correlations
}
