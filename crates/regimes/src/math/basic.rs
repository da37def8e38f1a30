//! Small operations on numbers and slices, with no vector instructions.

/// The logarithm of a weight of zero.
pub(crate) const LOG_ZERO: f64 = f64::NEG_INFINITY;

/// `ln(exp(a) + exp(b))`, with minus infinity standing for zero.
pub(crate) fn log_add(a: f64, b: f64) -> f64 {
    let (high, low) = if a > b { (a, b) } else { (b, a) };
    if low == f64::NEG_INFINITY { high } else { high + (low - high).exp().ln_1p() }
}

/// `ln(exp(a) / exp(b))`, taking 0 / 0 to be 0: what cannot happen passes no weight on.
pub(crate) fn log_divide(a: f64, b: f64) -> f64 {
    if b == f64::NEG_INFINITY { b } else { a - b }
}

/// The position and value of the first largest item; `(0, -inf)` if there is none.
pub(crate) fn largest(values: impl IntoIterator<Item = f64>) -> (usize, f64) {
    values
        .into_iter()
        .enumerate()
        .fold((0, f64::NEG_INFINITY), |best, next| if next.1 > best.1 { next } else { best })
}

/// `weights` divided by their sum, or `None` if the sum is too small to divide by.
pub(crate) fn normalised(weights: &[f64]) -> Option<Vec<f64>> {
    let total: f64 = weights.iter().sum();
    (total > 1e-290).then(|| weights.iter().map(|weight| weight / total).collect())
}

/// Adds `terms` to `totals`, item by item.
pub(crate) fn add_to(totals: &mut [f64], terms: &[f64]) {
    for (total, term) in totals.iter_mut().zip(terms) {
        *total += term;
    }
}

/// Copies of `items` in the given order.
pub(crate) fn picked<T: Clone>(items: &[T], order: &[usize]) -> Vec<T> {
    order.iter().map(|&index| items[index].clone()).collect()
}

/// The number of free parameters of a distribution whose zeros stay zero.
pub(crate) fn free_in(probabilities: &[f64]) -> usize {
    probabilities.iter().filter(|&&probability| probability > 0.0).count().saturating_sub(1)
}

/// Divides `weights` by their sum, which must be positive.
#[inline]
pub(crate) fn normalise(weights: &mut [f64]) {
    let total: f64 = weights.iter().sum();
    for weight in weights.iter_mut() {
        *weight /= total;
    }
}
