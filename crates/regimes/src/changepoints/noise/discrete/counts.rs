//! The negative binomial distribution of counts, and that of an outlying one.

/// A size of this many times the mean count stands for the Poisson.
const POISSON: f64 = 1e3;

pub(super) fn log_negative_binomial(count: f64, mean: f64, size: f64) -> f64 {
    let log_zero = -size * (mean / size).ln_1p();
    if count == 0.0 {
        return log_zero;
    }
    log_zero + libm::lgamma(count + size)
        - libm::lgamma(size)
        - libm::lgamma(count + 1.0)
        - count * (size / mean).ln_1p()
}

/// The size that gives counts with these means their squared errors (the method of moments).
pub(super) fn moment_size(counts: impl Iterator<Item = [f64; 3]>) -> f64 {
    let [mut excess, mut squares, mut total, mut cells] = [0.0; 4];
    for [count, mean, exposure] in counts {
        excess += (count - mean).powi(2) - mean;
        squares += mean * mean / exposure;
        total += mean;
        cells += 1.0;
    }
    let largest = POISSON * (total / cells).max(1.0);
    if excess * largest > squares { squares / excess } else { largest }
}

/// The log probability of a count as an outlier: their share, times a tail that falls with the square.
pub(super) fn log_outlier(count: f64, outliers: usize, cells: usize) -> f64 {
    ((outliers as f64 + 0.1) / cells as f64).ln() - 2.0 * count.ln_1p()
}
