//! Small summaries of lists of numbers.

/// A quantile is taken from at most this many evenly spaced values.
const SAMPLE: usize = 2048;
/// The deviation of a normal variable over its median absolute value.
pub(super) const MEDIAN_TO_DEVIATION: f64 = 1.482_602_218_505_602;

/// The value with this `share` of the others below it, or 0 if there are none. It reorders them.
pub(super) fn quantile(values: &mut [f64], share: f64) -> f64 {
    if values.is_empty() {
        return 0.0;
    }
    let place = ((share * values.len() as f64) as usize).min(values.len() - 1);
    *values.select_nth_unstable_by(place, f64::total_cmp).1
}

pub(super) fn median(values: &mut [f64]) -> f64 {
    quantile(values, 0.5)
}

/// Indices below `count`: all of them, or a fixed number that are spread out and follow no period.
pub(super) fn sample(count: usize) -> impl Iterator<Item = usize> + Clone {
    let taken = count.min(SAMPLE);
    let stride = count / taken.max(1);
    (0..taken)
        .map(move |index| index * count / taken + (index.wrapping_mul(0x9e37_79b1) >> 12 & 0xf_ffff) % stride)
}

/// A quantile of the absolute values, from a [`sample`] of them.
pub(super) fn absolute_quantile(values: &[f64], share: f64) -> f64 {
    quantile(&mut sample(values.len()).map(|index| values[index].abs()).collect::<Vec<_>>(), share)
}

/// `Σ term(a, b)`, in several running sums so that none waits for the last.
#[inline(always)]
pub(super) fn sum_of(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let length = a.len().min(b.len());
    let (a, a_rest) = a[..length].as_chunks::<8>();
    let (b, b_rest) = b[..length].as_chunks::<8>();
    let mut sums = [0.0; 8];
    for index in 0..a.len() {
        for lane in 0..8 {
            sums[lane] += term(a[index][lane], b[index][lane]);
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)).sum::<f64>()
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_of(a, b, |a, b| a * b)
}

/// 0 if there are no values.
pub(super) fn mean(values: &[f64]) -> f64 {
    sum_of(values, values, |value, _| value) / values.len().max(1) as f64
}

pub(super) fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    sum_of(values, values, |value, _| (value - centre).powi(2)) / values.len().max(1) as f64
}

/// The correlation of two lists, or 0 if either is constant.
pub(super) fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let scale = variance(a).sqrt() * variance(b).sqrt() * a.len() as f64;
    let centres = [mean(a), mean(b)];
    if scale > 0.0 { sum_of(a, b, |a, b| (a - centres[0]) * (b - centres[1])) / scale } else { 0.0 }
}

/// The correlation of each value with the next.
pub(super) fn autocorrelation(values: &[f64]) -> f64 {
    if values.len() < 3 { 0.0 } else { correlation(&values[1..], &values[..values.len() - 1]) }
}

/// The mean of a power of the standardised values, or 0 if they are constant.
pub(super) fn standard_moment(values: &[f64], order: i32) -> f64 {
    let centre = mean(values);
    let deviation = variance(values).sqrt();
    if deviation == 0.0 {
        return 0.0;
    }
    values.iter().map(|value| ((value - centre) / deviation).powi(order)).sum::<f64>() / values.len() as f64
}
