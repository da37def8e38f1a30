//! Factorials, and the gamma distribution's shape, which several M-steps have to solve for.

use std::sync::LazyLock;

pub(crate) use statrs::function::gamma::digamma;

/// Zero for a missing count.
pub(crate) fn log_factorial(count: f64) -> f64 {
    static SMALL: LazyLock<Vec<f64>> =
        LazyLock::new(|| (1..=1024).map(|next| libm::lgamma(next.into())).collect());
    SMALL.get(count as usize).copied().unwrap_or_else(|| libm::lgamma(count + 1.0))
}

/// The likeliest shape within `least..=most` for values whose `ln(mean) - mean(ln)` is `spread`.
pub(crate) fn gamma_shape(spread: f64, least: f64, most: f64) -> f64 {
    let excess = |shape: f64| shape.ln() - digamma(shape) - spread;
    if excess(most) >= 0.0 {
        return most;
    }
    // ln k - ψ(k) lies between 1 / 2k and 1 / k, and falls.
    let mut low = 0.5 / spread;
    let mut high = 1.0 / spread;
    for _ in 0..50 {
        let middle = 0.5 * (low + high);
        if excess(middle) > 0.0 { low = middle } else { high = middle }
    }
    low.max(least).min(most)
}

#[cfg(test)]
mod tests {
    use super::gamma_shape;

    #[test]
    fn an_exponential_has_eulers_constant_as_its_spread() {
        assert!((gamma_shape(0.577_215_664_901_532_9, 0.0, 1e6) - 1.0).abs() < 1e-12);
        assert_eq!([gamma_shape(0.0, 2.0, 50.0), gamma_shape(9.0, 2.0, 50.0)], [50.0, 2.0]);
    }
}
